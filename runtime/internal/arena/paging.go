package arena

// A Hole is a buffer that keeps its addresses but has given up its pages. The buffer
// is empty meanwhile.
type Hole struct {
	buffer *Buffer
	length int64
	size   int
}

// PageOut gives the system the pages of b, whose contents are lost, and stops
// counting it. The hole must go to PageIn or Abandon, even after an error.
func (c *Cache) PageOut(b *Buffer) (Hole, error) {
	h := Hole{b, b.length, b.size}
	poison(b.Bytes())
	c.unsettled, b.length = c.unsettled-b.length, 0
	if c.arena == nil {
		return h, nil
	}
	a := c.arena
	a.mu.Lock()
	defer a.mu.Unlock()
	a.held -= h.size
	return h, a.pool.Release(b.region.Region, b.offset, b.end())
}

// PageIn gives the buffer its length again, with arbitrary contents. After an error
// it is still a hole.
func (c *Cache) PageIn(h Hole) error {
	if a := c.arena; a != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.hold(h.size)
		if err := a.warm(h.buffer, h.buffer.offset); err != nil {
			return err
		}
	}
	c.unsettled, h.buffer.length = c.unsettled+h.length, h.length
	return nil
}

// Abandon squares the arena's count for a hole whose buffer has been or will be freed.
func (c *Cache) Abandon(h Hole) {
	if a := c.arena; a != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.held += h.size
	}
}
