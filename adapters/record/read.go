package record

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/bonsai-sched/bonsai/adapters/record/internal/table"
	"github.com/bonsai-sched/bonsai/internal/textio"
)

// Detect reports whether text, the start of a decompressed file, is that of a record.
func Detect(text []byte) bool {
	return bytes.HasPrefix(text, []byte(`{"format":"`+formatName+`"`))
}

// ReadFile reads the record at path, or on standard input if path is "-".
func ReadFile(path string) (*Record, error) {
	in, err := textio.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	return Read(in)
}

// Read reads a record, compressed or not. One that is damaged, cut short or of a
// later version is refused.
func Read(src io.Reader) (*Record, error) {
	in, err := textio.NewReader(src, "")
	if err != nil {
		return nil, err
	}
	defer in.Close()
	h, err := readHeader(in)
	if err != nil {
		return nil, err
	}
	r, graph := h.record(), new(graphRows)
	first := []table.Target{taskTable.Into(&graph.tasks), slotTable.Into(&r.Plan.Slots), predictedTable.Into(&r.Plan.Profile)}
	added := []table.Target{
		outputTable.Into(&graph.outputs), inputTable.Into(&graph.inputs), waitTable.Into(&graph.waits), spillTable.Into(&r.Plan.SpilledOutputs),
	}
	if run := r.Run; run != nil {
		first = append(first, attemptTable.Into(&run.Attempts), resumedTable.Into(&run.Resumed), arenaTable.Into(&run.Profile), processTable.Into(&run.ProcessProfile))
		added = append(added, measuredOutputTable.Into(&run.Outputs), unfinishedTable.Into(&run.Unfinished), replanTable.Into(&run.Replans))
	}
	if h.Version > 1 {
		first, added = append(first, added...), nil
	}
	if err := table.Read(in, first, added); err != nil {
		return nil, err
	}
	if r.Tree, err = graph.build(); err == nil {
		err = r.Check()
	}
	if err != nil {
		return nil, in.ErrorAt(0, "%w", err)
	}
	return r, nil
}

func readHeader(in *textio.Reader) (*header, error) {
	if !in.Scan() && in.Err() != nil {
		return nil, in.Err()
	}
	if !Detect(in.Bytes()) {
		return nil, in.ErrorAt(0, "not a run record: --record writes one")
	}
	var h header
	err := json.Unmarshal(in.Bytes(), &h)
	if h.Version > version {
		return nil, in.ErrorAt(0, "the record has version %d, and this release reads up to version %d", h.Version, version)
	}
	if err != nil {
		return nil, in.Errorf("the record's header is damaged: %w", err)
	}
	return &h, nil
}
