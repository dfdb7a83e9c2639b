package treefile

import (
	"hash/maphash"
	"math"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

// A symbol stands for an id or a file's name in four bytes, however often it is
// mentioned. A negative one is the complement of a plain number, which is not stored.
type symbol int32

// blank is the symbol of the empty text.
const blank symbol = 0

// symbols interns texts. A map of strings would take three times the memory, all
// of it for the collector to scan.
type symbols struct {
	text  strings.Builder
	ends  []int    // the text of s is text[ends[s-1]:ends[s]]
	slots []uint64 // open addressing: 32 bits of hash above a symbol, or 0
	seed  maphash.Seed
}

func newSymbols() *symbols {
	return &symbols{ends: []int{0}, slots: make([]uint64, 64), seed: maphash.MakeSeed()}
}

// decimal returns the value of a number in its shortest spelling, or -1.
func decimal(text []byte) int {
	v, ok := textio.Digits(text)
	if !ok || v > math.MaxInt32 || len(text) > 1 && text[0] == '0' {
		return -1
	}
	return int(v)
}

func (t *symbols) intern(text []byte) symbol {
	if n := decimal(text); n >= 0 || len(text) == 0 {
		return ^symbol(n)
	}
	hash, mask := maphash.Bytes(t.seed, text)>>32, uint64(len(t.slots)-1)
	i := hash & mask
	for ; t.slots[i] != 0; i = (i + 1) & mask {
		if s := symbol(t.slots[i]); t.slots[i]>>32 == hash && t.name(s) == string(text) {
			return s
		}
	}
	s := symbol(len(t.ends))
	t.text.Write(text)
	t.ends, t.slots[i] = append(t.ends, t.text.Len()), hash<<32|uint64(s)
	if 3*len(t.ends) > 2*len(t.slots) {
		t.rehash()
	}
	return s
}

func (t *symbols) rehash() {
	slots, mask := make([]uint64, 2*len(t.slots)), uint64(2*len(t.slots)-1)
	for _, slot := range t.slots {
		i := slot >> 32 & mask
		for slot != 0 && slots[i] != 0 {
			i = (i + 1) & mask
		}
		slots[i] |= slot
	}
	t.slots = slots
}

func (t *symbols) name(s symbol) string {
	switch {
	case s < 0:
		return strconv.Itoa(int(^s))
	case s == blank:
		return ""
	}
	return t.text.String()[t.ends[s-1]:t.ends[s]]
}

// A lookup maps symbols to positions. The zero value is empty.
type lookup struct {
	dense  [2][]int32 // for texts and for numbers: a position plus 1
	sparse map[symbol]int32
	count  int
}

func (s symbol) place() (kind, i int) {
	if s < 0 {
		return 1, int(^s)
	}
	return 0, int(s)
}

// get returns none for a symbol that is not mapped.
func (l *lookup) get(s symbol) (position int, ok bool) {
	if kind, i := s.place(); i < len(l.dense[kind]) && l.dense[kind][i] != 0 {
		return int(l.dense[kind][i] - 1), true
	}
	return int(l.sparse[s] - 1), l.sparse[s] != 0
}

// add maps a symbol, in place of what it was mapped to.
func (l *lookup) add(s symbol, position int) {
	kind, i := s.place()
	if l.count++; s < 0 && i >= len(l.dense[kind]) && i > 4*l.count+1<<16 {
		if l.sparse == nil {
			l.sparse = map[symbol]int32{}
		}
		l.sparse[s] = int32(position + 1)
		return
	}
	if short := i + 1 - len(l.dense[kind]); short > 0 {
		l.dense[kind] = append(l.dense[kind], make([]int32, max(short, i/2))...)
	}
	l.dense[kind][i] = int32(position + 1)
}
