// Package units parses and prints sizes, budgets, counts and times the way
// people write them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// Unit returns the bytes in a unit, whatever its letter case. KB, MB and so on
// are powers of 1000; KiB, Ki and a bare K (as in Slurm) are powers of 1024.
func Unit(name string) (bytes int64, ok bool) {
	name = strings.ToLower(name)
	switch name {
	case "":
		return 0, false
	case "b", "byte", "bytes":
		return 1, true
	}
	power := strings.IndexByte("kmgtpe", name[0]) + 1
	if power == 0 {
		return 0, false
	}
	switch name[1:] {
	case "", "i", "ib":
		return 1 << (10 * power), true
	case "b":
		return int64(math.Pow10(3 * power)), true
	}
	return 0, false
}

// Cut splits text such as "1.5 GiB" into its number and the letters after it.
func Cut(s string) (number, unit string) {
	s = strings.TrimSpace(s)
	number = strings.TrimRightFunc(s, unicode.IsLetter)
	return strings.TrimSpace(number), s[len(number):]
}

// ParseSize parses a number of bytes, such as 4096, 1e6, 1.0D+03, 512MiB,
// 1.5 GB or 2G. A size with a unit is rounded to whole bytes. A fraction of a byte
// is rounded up, except under 1 KiB, where the unit was more likely forgotten.
func ParseSize(s string) (int64, error) {
	number, name := Cut(s)
	f, ok := parseDecimal(number)
	if !ok {
		return 0, fmt.Errorf("%.40q is not a size such as 4096, 512MiB or 1.5GB", s)
	}
	unit := int64(1)
	if name != "" {
		// A bare E is more likely a number cut short than exbibytes.
		if unit, ok = Unit(name); !ok || strings.EqualFold(name, "e") {
			return 0, fmt.Errorf("%.40q has an unknown unit; use B, KiB, MiB, GiB, TiB, or kB, MB, GB, TB", s)
		}
	}
	if f < 0 {
		return 0, fmt.Errorf("%.40q is negative", s)
	}
	// Whole numbers stay exact beyond the 53 bits of a float.
	if n, err := strconv.ParseInt(number, 10, 64); err == nil && n <= math.MaxInt64/unit {
		return n * unit, nil
	}
	if unit == 1 && f != math.Trunc(f) {
		if f < 1024 {
			return 0, fmt.Errorf("%.40q is not a whole number of bytes", s)
		}
		f = math.Ceil(f)
	}
	if f = math.Round(f * float64(unit)); f >= math.MaxInt64 {
		return 0, fmt.Errorf("%.40q is too large: sizes end at 8 EiB", s)
	}
	return int64(f), nil
}

// parseDecimal parses a finite number, whose exponent may be Fortran's D.
func parseDecimal(s string) (float64, bool) {
	if i := strings.IndexAny(s, "dD"); i >= 0 {
		s = s[:i] + "e" + s[i+1:]
	}
	f, err := strconv.ParseFloat(s, 64)
	return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0) && !strings.ContainsAny(s, "xX_")
}
