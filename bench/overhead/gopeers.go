package main

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/panjf2000/ants/v2"
)

// heapTree is the binary tree as one would write it by hand in Go: task i has inputs
// 2i+1 and 2i+2, the last of them to finish starts it, and buffers are pooled.
type heapTree struct {
	bytes    int
	finished []atomic.Int32
	outputs  []*[]int64
	buffers  sync.Pool
}

func newHeapTree(n, bytes int) *heapTree {
	h := &heapTree{bytes: bytes, finished: make([]atomic.Int32, n), outputs: make([]*[]int64, n)}
	h.buffers.New = func() any { return new(make([]int64, bytes/8)) }
	return h
}

// do runs task i, and returns its parent and whether that is now ready.
func (h *heapTree) do(i int) (parent int, ready bool) {
	if h.bytes > 0 {
		output := h.buffers.Get().(*[]int64)
		(*output)[0] = 1
		for input := 2*i + 1; input <= 2*i+2 && input < len(h.outputs); input++ {
			(*output)[0] += (*h.outputs[input])[0]
			h.buffers.Put(h.outputs[input])
		}
		h.outputs[i] = output
	}
	return (i - 1) / 2, i > 0 && h.finished[(i-1)/2].Add(1) == 2
}

func (h *heapTree) check() error {
	if h.bytes == 0 {
		return nil
	}
	return problem{tasks: len(h.outputs), bytes: h.bytes}.check((*h.outputs[0])[0])
}

func goroutineRound(n, bytes int) (timing, error) {
	began := time.Now()
	h, done := newHeapTree(n, bytes), make(chan struct{})
	built := time.Now()
	var task func(int)
	task = func(i int) {
		if parent, ready := h.do(i); ready {
			go task(parent)
		} else if i == 0 {
			close(done)
		}
	}
	for leaf := n / 2; leaf < n; leaf++ {
		go task(leaf)
	}
	<-done
	return timing{built.Sub(began), time.Since(built)}, h.check()
}

// antsRound submits from one goroutine, as a Submit inside a full pool would hang.
func antsRound(n, bytes int) (timing, error) {
	began := time.Now()
	h, inner := newHeapTree(n, bytes), make(chan int, n)
	pool, err := ants.NewPool(workers)
	if err != nil {
		return timing{}, err
	}
	defer pool.Release()
	built := time.Now()
	var all sync.WaitGroup
	all.Add(n)
	for submitted, leaf := 0, n/2; submitted < n; submitted++ {
		i := leaf
		if len(inner) > 0 || leaf == n {
			i = <-inner
		} else {
			leaf++
		}
		err := pool.Submit(func() {
			defer all.Done()
			if parent, ready := h.do(i); ready {
				inner <- parent
			}
		})
		if err != nil {
			return timing{}, err
		}
	}
	all.Wait()
	return timing{built.Sub(began), time.Since(built)}, h.check()
}
