package record

import (
	"context"
	"runtime/metrics"
	"time"

	"github.com/bonsai-sched/bonsai/internal/procmem"
	"github.com/bonsai-sched/bonsai/runtime"
)

const (
	// Sampling slows down as a run goes on, from the first interval to the last.
	firstInterval, lastInterval = 2 * time.Millisecond, 100 * time.Millisecond
	// maxSamples bounds the samples of a run of any length.
	maxSamples = 1 << 13
)

// A sampler follows the memory of the process.
type sampler struct {
	began  time.Time
	cancel context.CancelFunc
	done   chan struct{}

	meter              *procmem.Meter
	resident           series
	base, highWater    int64
	markRose           bool
	heap               [1]metrics.Sample
	heapBase, heapPeak int64
}

func startSampler() *sampler {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sampler{began: time.Now(), cancel: cancel, done: make(chan struct{}), meter: procmem.OpenMeter()}
	s.heap[0].Name = "/memory/classes/heap/objects:bytes"
	s.heapBase = s.readHeap()
	s.base, s.highWater = s.meter.Read()
	s.resident.add(runtime.Sample{Bytes: s.base})
	go s.follow(ctx)
	return s
}

func (s *sampler) follow(ctx context.Context) {
	defer close(s.done)
	defer s.meter.Close()
	timer := time.NewTimer(firstInterval)
	defer timer.Stop()
	for ctx.Err() == nil {
		select {
		case <-timer.C:
			s.sample()
			timer.Reset(min(firstInterval+time.Since(s.began)/200, lastInterval))
		case <-ctx.Done():
		}
	}
	s.sample()
}

func (s *sampler) sample() {
	bytes, mark := s.meter.Read()
	// If the kernel's high-water mark rose, it caught a peak between two samples.
	// Resetting it would catch more, but falsify time(1) for the whole program.
	if mark > s.highWater {
		s.highWater, s.markRose, bytes = mark, true, max(bytes, mark)
	}
	s.resident.add(runtime.Sample{Time: time.Since(s.began), Bytes: bytes})
	s.heapPeak = max(s.heapPeak, s.readHeap())
}

func (s *sampler) readHeap() int64 {
	metrics.Read(s.heap[:])
	return int64(s.heap[0].Value.Uint64())
}

func (s *sampler) stop() {
	s.cancel()
	<-s.done
}

// describe sets a run's process figures, on the run's own clock.
func (s *sampler) describe(run *Run) {
	run.HeapGrowth = max(s.heapPeak-s.heapBase, 0)
	if s.base == 0 {
		return
	}
	run.ProcessBase, run.ProcessPeakSampled = s.base, !s.markRose && s.highWater > s.base
	lead := run.Began.Sub(s.began)
	for _, sample := range s.resident.samples {
		sample.Time = max(sample.Time-lead, 0)
		if sample.Time > run.Makespan && sample.Bytes <= run.ProcessPeak {
			continue // only a new peak can still be the run's doing
		}
		sample.Time = min(sample.Time, run.Makespan)
		run.ProcessProfile = append(run.ProcessProfile, sample)
		run.ProcessPeak = max(run.ProcessPeak, sample.Bytes)
	}
}

// A series holds at most maxSamples, evenly spread, and never loses a peak.
type series struct {
	samples []runtime.Sample
	step    time.Duration // samples in the same step merge into the highest
}

func (s *series) add(sample runtime.Sample) {
	if len(s.samples) == maxSamples {
		all := s.samples
		s.samples, s.step = all[:0], sample.Time/(maxSamples/2)+1
		for _, earlier := range all {
			s.add(earlier)
		}
	}
	last := len(s.samples) - 1
	if s.step == 0 || last < 0 || s.samples[last].Time/s.step != sample.Time/s.step {
		s.samples = append(s.samples, sample)
	} else if sample.Bytes > s.samples[last].Bytes {
		s.samples[last] = sample
	}
}
