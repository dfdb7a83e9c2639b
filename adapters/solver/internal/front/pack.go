package front

import (
	"unsafe"

	"github.com/bonsai-sched/bonsai/adapters/solver/internal/kernel"
)

// MaxPacked is the most values in a panel that is kept packed.
//
// Padding and merging make half of a small panel zeros. Such a panel is factored
// in scratch, which stays in the cache, and only its nonzeros are kept, after a
// bit for each value that says where they go. A large panel has few zeros, and is
// factored where it is kept.
const MaxPacked = 1 << 16

// KeptLen is the number of values that keeping the panel takes, given its
// structural nonzeros. The panel is packed if that is less than PanelLen.
func (s Shape) KeptLen(nonzeros int) int {
	full := s.PanelLen()
	if full > MaxPacked {
		return full
	}
	return min(full, maskLen(full)+nonzeros)
}

// maskLen is the number of values that a bit for each of n takes.
func maskLen(n int) int { return (n + 63) / 64 }

func split(kept []float64, n int) (masks []byte, nonzeros []float64) {
	return unsafe.Slice((*byte)(unsafe.Pointer(&kept[:maskLen(n)][0])), n/height), kept[maskLen(n):]
}

// Pack puts a factored panel in kept, and spoils the panel.
//
// A structural zero is a sum of products with a zero, so it is exactly zero, and
// the nonzeros fit. The exception is a product with an infinity. Then some are
// dropped, but the row that overflowed is bound to fail as a pivot.
func Pack(kept, panel []float64) {
	masks, nonzeros := split(kept, len(panel))
	copy(nonzeros, kernel.Squeeze(panel, masks))
}

// Unpack undoes Pack.
func Unpack(panel, kept []float64) {
	masks, nonzeros := split(kept, len(panel))
	kernel.Expand(panel, nonzeros, masks)
}
