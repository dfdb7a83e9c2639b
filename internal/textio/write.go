package textio

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/atomicfile"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// WriteFile is the counterpart of Open. It writes what fill produces to path
// atomically, compressed if path ends in .gz or .zst, or to standard output if
// path is "-". A terminal gets control characters escaped; files and pipes get
// the very bytes.
func WriteFile(path string, fill func(io.Writer) error) error {
	if raw := fill; isDevice(path) {
		fill = func(w io.Writer) error { return raw(NewPrintableWriter(w)) }
	}
	if path == "-" {
		return buffered(os.Stdout, fill)
	}
	if err := checkCompression(path); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) (err error) {
		var packer io.WriteCloser
		switch strings.ToLower(filepath.Ext(path)) {
		case ".gz":
			packer = gzip.NewWriter(w)
		case ".zst":
			packer, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
		default:
			return fill(w)
		}
		if err != nil {
			return err
		}
		if err := buffered(packer, fill); err != nil {
			return err
		}
		return packer.Close()
	})
}

func isDevice(path string) bool {
	info, err := os.Stat(path)
	if path == "-" {
		info, err = os.Stdout.Stat()
	}
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// CheckWrite reports why WriteFile would fail to create a file, so that a long job
// can be refused before it starts.
func CheckWrite(path string) error {
	if err := checkCompression(path); err != nil {
		return err
	}
	return atomicfile.Check(path)
}

func checkCompression(path string) error {
	if strings.EqualFold(filepath.Ext(path), ".bz2") {
		return fmt.Errorf("cannot write %s: bzip2 is only read; use .gz or .zst", path)
	}
	return nil
}

func buffered(dst io.Writer, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(dst, bufferSize)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}

// Ext returns the extension of path in lower case, looking past that of its
// compression: ".csv" for "Tree.CSV.gz".
func Ext(path string) string {
	path = strings.ToLower(path)
	switch ext := filepath.Ext(path); ext {
	case ".gz", ".zst", ".bz2":
		return filepath.Ext(strings.TrimSuffix(path, ext))
	default:
		return ext
	}
}

// AppendFloat appends the digits that read back as v, without an exponent
// unless that would be unwieldy, and without the sign of a zero.
func AppendFloat(row []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case size == 0:
		return append(row, '0')
	case size < 1e-6 || size >= 1e21:
		return strconv.AppendFloat(row, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(row, v, 'f', -1, 64)
}
