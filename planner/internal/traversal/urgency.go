package traversal

// freeing is above the drop of any stretch.
const freeing = 1<<62 + 1

// urgency ranks independent stretches of an order, each of which changes the bytes held by
// net and ends drop below its own peak. The most urgent first is the best order: those
// that free memory, by how little they need, and then the others, by how far they drop.
func urgency(drop, net int64) int64 {
	if net < 0 {
		return freeing - (drop + net)
	}
	return drop
}

// dropOf is the inverse of [urgency].
func dropOf(urgency, net int64) int64 {
	if net < 0 {
		return freeing - urgency - net
	}
	return urgency
}
