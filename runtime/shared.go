package runtime

import (
	"fmt"
	"hash/crc32"
)

// checkSharedBuffers stands in for the race detector, which cannot see memory outside
// the Go heap. It notes the checksum of each output that several tasks will read,
// and fails if such an input no longer has its own.
func (w *worker) checkSharedBuffers() error {
	r, t := w.run, &w.task
	for i, input := range r.graph.Inputs(t.id) {
		if n := len(r.graph.Readers(input)); n > 1 && checksum(t.inputs[i]) != r.checksums[input] {
			return fmt.Errorf("input %d, %s, is read-only because %d tasks read it, but this task or another that was running wrote to it",
				i, r.describeOutput(input), n)
		}
	}
	for index := range r.graph.OutputCount(t.id) {
		if output := r.graph.OutputID(t.id, index); len(r.graph.Readers(output)) > 1 {
			r.checksums[output] = checksum(t.OutputAt(index))
		}
	}
	return nil
}

func checksum(b []byte) uint32 { return crc32.ChecksumIEEE(b) }

func (r *run) describeOutput(output int) string {
	id, index := r.graph.Producer(output)
	if r.graph.OutputCount(id) == 1 {
		return fmt.Sprintf("the output of %q", r.graph.Name(id))
	}
	return fmt.Sprintf("output %d of %q", index, r.graph.Name(id))
}
