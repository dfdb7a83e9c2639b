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
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(kept[:maskLen(n)]))), n/height), kept[maskLen(n):]
}

// A Packer packs panels whose nonzeros are not known beforehand.
type Packer struct {
	masks    [MaxPacked / 64]float64
	mask     []float64
	nonzeros []float64
}

// Squeeze spoils a factored panel, and returns the number of values that it takes
// when packed.
func (p *Packer) Squeeze(panel []float64) int {
	p.mask = p.masks[:maskLen(len(panel))]
	masks, _ := split(p.mask, len(panel))
	p.nonzeros = kernel.Squeeze(panel, masks)
	return len(p.mask) + len(p.nonzeros)
}

// CopyTo puts the last panel in kept, or as much as fits, and returns what is left
// of kept.
func (p *Packer) CopyTo(kept []float64) []float64 {
	kept = kept[copy(kept, p.mask):]
	return kept[copy(kept, p.nonzeros):]
}

// Unpack restores a packed panel.
func Unpack(panel, kept []float64) {
	masks, nonzeros := split(kept, len(panel))
	kernel.Expand(panel, nonzeros, masks)
}
