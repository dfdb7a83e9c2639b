package record

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/bonsai-sched/bonsai/internal/atomicfile"
)

// WriteFile saves a record at path, which gets all of it or is left as it was.
func WriteFile(path string, r *Record) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Write(w, r) })
}

// Write writes a record as JSON Lines compressed with zstd.
func Write(w io.Writer, r *Record) error {
	if err := r.Check(); err != nil {
		return err
	}
	// The smallest encoder: a record is often written when memory is short.
	packed, err := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<18),
		zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithLowerEncoderMem(true))
	if err != nil {
		return err
	}
	lines := bufio.NewWriterSize(packed, 1<<16)
	return cmp.Or(writeLines(lines, r), lines.Flush(), packed.Close())
}

func writeLines(w io.Writer, r *Record) error {
	err := cmp.Or(
		json.NewEncoder(w).Encode(headerOf(r)),
		writeGraph(w, r.Tree),
		slotTable.Write(w, r.Plan.Slots),
		spillTable.Write(w, r.Plan.SpilledOutputs),
		predictedTable.Write(w, r.Plan.Profile),
	)
	if err != nil || r.Run == nil {
		return err
	}
	return cmp.Or(
		attemptTable.Write(w, r.Run.Attempts),
		resumedTable.Write(w, r.Run.Resumed),
		arenaTable.Write(w, r.Run.Profile),
		processTable.Write(w, r.Run.ProcessProfile),
		measuredOutputTable.Write(w, r.Run.Outputs),
		unfinishedTable.Write(w, r.Run.Unfinished),
		replanTable.Write(w, r.Run.Replans),
	)
}
