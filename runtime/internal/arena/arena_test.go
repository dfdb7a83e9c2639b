package arena

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"github.com/bonsai-sched/bonsai/internal/race"
)

const mib = 1 << 20

func open(t *testing.T) (*Arena, *Cache) {
	a := new(Arena)
	t.Cleanup(func() {
		if err := a.Reset(); err != nil {
			t.Error(err)
		}
	})
	return a, NewAccount(a, 0, 0).NewCache(1)
}

// take returns a buffer with the given byte at each end and on each page.
func take(t *testing.T, c *Cache, n int64, mark byte) *Buffer {
	t.Helper()
	b, err := c.Take(n)
	if err != nil {
		t.Fatal(err)
	}
	markPages(b.Bytes(), mark)
	return b
}

func markPages(b []byte, mark byte) {
	for i := 0; i < len(b); i += 4096 {
		b[i] = mark
	}
	b[len(b)-1] = mark
}

func marked(b []byte, mark byte) bool {
	for i := 0; i < len(b); i += 4096 {
		if b[i] != mark {
			return false
		}
	}
	return true
}

func TestRandomUseKeepsContentsAndCounts(t *testing.T) {
	a, c := open(t)
	random := rand.New(rand.NewPCG(1, 2))
	size := func() int64 { return 1 + random.Int64N(1<<random.IntN(23)) }
	var live [100]*Buffer
	var total int64
	for range 10_000 {
		i := random.IntN(len(live))
		b, mark := live[i], byte(i)
		total -= b.Len()
		switch {
		case b == nil:
			b = take(t, c, size(), mark)
		case !marked(b.Bytes(), mark) || b.Bytes()[b.Len()-1] != mark:
			t.Fatalf("a buffer of %d bytes was overwritten", b.Len())
		case random.IntN(3) == 0:
			old := b.Len()
			var err error
			if b, err = c.Resize(b, size()); err != nil || !marked(b.Bytes()[:min(old, b.Len())], mark) {
				t.Fatalf("resizing from %d to %d lost the contents: %v", old, b.Len(), err)
			}
			markPages(b.Bytes(), mark)
		default:
			c.Free(b)
			b = nil
		}
		live[i], total = b, total+b.Len()
		if c.Settle(); c.account.Live() != total || uintptr(unsafe.Pointer(unsafe.SliceData(b.Bytes())))%Alignment != 0 {
			t.Fatalf("the account has %d of %d bytes; the buffer is at %p", c.account.Live(), total, b.Bytes())
		}
	}
	for _, b := range live {
		c.Free(b)
	}
	if c.Flush(); a.Held() != 0 {
		t.Errorf("%d bytes are still held", a.Held())
	}
}

func TestHolesDoNotStayResident(t *testing.T) {
	for _, size := range []int64{12 << 10, 100 << 10, 3 * mib} {
		a, c := open(t)
		var every2nd []*Buffer
		for range 16 * mib / size {
			take(t, c, size, 1)
			every2nd = append(every2nd, take(t, c, 2*size, 2))
		}
		for _, b := range slices.Backward(every2nd) {
			c.Free(b)
		}
		last := take(t, c, 32*mib, 3)
		if resident := a.pool.Resident(); resident > int(Footprint(48*mib))+mib {
			t.Errorf("holes of %d bytes: %d MiB are resident for a peak of 48", 2*size, resident/mib)
		}
		c.Free(last)
		if err := a.Trim(); err != nil || a.pool.Resident() > 18*mib {
			t.Errorf("holes of %d bytes: %d MiB are resident after a trim to 16: %v", 2*size, a.pool.Resident()/mib, err)
		}
	}
}

func TestFreedBuffersArePoisonedUnderRace(t *testing.T) {
	if !race.Enabled {
		t.Skip("needs -race")
	}
	_, c := open(t)
	for _, n := range []int64{100, mib} {
		b := take(t, c, n, 1)
		stale := b.Bytes()
		if c.Free(b); bytes.Count(stale, []byte{Poison}) != len(stale) {
			t.Errorf("a freed buffer of %d bytes is not poisoned", n)
		}
	}
}

func TestKeptBuffersDoNotPinTheOnesBetweenThem(t *testing.T) {
	a, c := open(t)
	var between []*Buffer
	for range 5000 {
		between = append(between, take(t, c, 3000, 1))
		if _, err := c.TakeKept(1100); err != nil {
			t.Fatal(err)
		}
	}
	for _, b := range between {
		c.Free(b)
	}
	c.Flush()
	if err := a.Trim(); err != nil || a.pool.Resident() > 6*mib {
		t.Errorf("%d MiB are resident for 5.5 kept: %v", a.pool.Resident()/mib, err)
	}
}

func TestAPeakThatCannotBeMappedAtOnceStillGivesLargeRegions(t *testing.T) {
	a, _ := open(t)
	c := NewAccount(a, 0, 1<<55).NewCache(1)
	if first, second := take(t, c, 3*mib, 1), take(t, c, 3*mib, 2); first.region != second.region {
		t.Error("each buffer has a region of its own")
	}
}
