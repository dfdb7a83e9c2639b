package dag

import "slices"

// Lists holds a list of numbers for each of 0, 1, 2 and so on. In the zero value all
// are empty.
type Lists struct {
	// List i is Items[First[i]:First[i+1]]. First may be nil if no list has two items,
	// as with the parents of a tree: list i is then Items[i], or empty if that is -1.
	First, Items []int32
}

// At returns a list, which the caller must not change.
func (l *Lists) At(i int) []int32 {
	if l.First != nil {
		end := l.First[i+1]
		return l.Items[l.First[i]:end:end]
	}
	if i >= len(l.Items) || l.Items[i] < 0 {
		return nil
	}
	return l.Items[i : i+1 : i+1]
}

// Len returns the number of lists that are stored.
func (l *Lists) Len() int {
	if l.First == nil {
		return len(l.Items)
	}
	return len(l.First) - 1
}

// NewLists returns no lists, with room for the given numbers of lists and items.
// Append to Items and call [Lists.End] to add one.
func NewLists(lists, items int) Lists {
	return Lists{make([]int32, 1, lists+1), make([]int32, 0, items)}
}

// End makes a list of the items appended since the previous one.
func (l *Lists) End() { l.First = append(l.First, int32(len(l.Items))) }

// Transpose returns n lists, of which list j has every i whose list has j, in
// increasing order. No list may have an item twice.
func (l *Lists) Transpose(n int) Lists {
	if l.First != nil && len(l.Items) <= n {
		if t, ok := l.transposeSingles(n); ok {
			return t
		}
	}
	first := make([]int32, n+2)
	for _, j := range l.Items {
		if j >= 0 {
			first[j+2]++
		}
	}
	for j := 2; j < len(first); j++ {
		first[j] += first[j-1]
	}
	// first[j+1] is where list j begins; filling it moves that to where it ends.
	items := make([]int32, first[n+1])
	for i := range l.Len() {
		for _, j := range l.At(i) {
			items[first[j+1]] = int32(i)
			first[j+1]++
		}
	}
	return Lists{first[:n+1], items}
}

func (l *Lists) transposeSingles(n int) (_ Lists, ok bool) {
	items := slices.Repeat([]int32{-1}, n)
	for i := range l.Len() {
		for _, j := range l.At(i) {
			if items[j] >= 0 {
				return Lists{}, false
			}
			items[j] = int32(i)
		}
	}
	return Lists{Items: items}, true
}

// Gather returns the lists of the given numbers, with each item j as rename[j], or left
// out if that is negative. A nil rename keeps the items as they are.
func (l *Lists) Gather(order []int, rename []int32) Lists {
	if len(l.Items) == 0 {
		return Lists{}
	}
	gathered := NewLists(len(order), len(l.Items))
	for _, i := range order {
		for _, j := range l.At(i) {
			if rename != nil {
				j = rename[j]
			}
			if j >= 0 {
				gathered.Items = append(gathered.Items, j)
			}
		}
		gathered.End()
	}
	return gathered
}

// compact returns n lists in the form without First, if they allow it.
func (l Lists) compact(n int) Lists {
	if l.First != nil && len(l.Items) > n {
		return l
	}
	items := slices.Repeat([]int32{-1}, n)
	for i := range items {
		switch list := l.At(i); len(list) {
		case 0:
		case 1:
			items[i] = list[0]
		default:
			return l
		}
	}
	return Lists{Items: items}
}
