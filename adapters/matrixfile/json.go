package matrixfile

import (
	"hash/maphash"
	"regexp"

	"github.com/bonsai-sched/bonsai/internal/textio"
)

var jsonStart = regexp.MustCompile(`^\s*(\{\s*"|\[\s*([{\[]|[-+.\deE]+\s*(,\s*(-?\d|null|NaN)|\]\s*$)))`)

// A jsonTable reads a list of numbers, or a list of such lists, as NumPy's tolist and
// pandas' to_json give them. A list is an array, or an object's values in their order.
type jsonTable struct {
	*textio.JSON
	table
	numbers *textio.Numbers
	seed    maphash.Seed
	keys    uint64 // a hash of the first inner list's
	keyed   bool   // the outer list is an object
}

func readJSON(r *textio.Reader, rows int) (table, error) {
	j := &jsonTable{JSON: textio.NewJSON(r), numbers: textio.NewNumbers(r), seed: maphash.MakeSeed()}
	j.numbers.JSON, j.keyed = true, j.Peek() == '{'
	isSplit := false
	err := j.list(func(key string) error {
		switch {
		case key == "data" && j.Peek() == '[' && j.rows == 0: // the orient "split"
			isSplit, j.keyed = true, false
			return j.list(j.row)
		case isSplit || key == "name" || key == "columns" || key == "index":
			return j.Skip()
		}
		return j.row(key)
	})
	if err == nil {
		err = j.End()
	}
	if err == nil && j.keyed && j.cols == rows { // pandas writes columns by default
		j.transpose()
	}
	if err == nil {
		err = j.numbers.Check()
	}
	return j.table, err
}

// list calls item for each value of an array or an object.
func (j *jsonTable) list(item func(key string) error) error {
	if j.Peek() == '[' {
		return j.Array(func() error { return item("") })
	}
	previous := int64(-1)
	return j.Object(func(key []byte) error {
		if n, isNumber := textio.Digits(key); isNumber && n <= previous { // as sorting them as text leaves them
			return j.Errorf("the key %q comes after \"%d\", so the order of the values is in doubt; write an array", key, previous)
		} else if isNumber {
			previous = n
		}
		return item(string(key))
	})
}

func (j *jsonTable) row(string) (err error) {
	before := len(j.values)
	var keys maphash.Hash
	keys.SetSeed(j.seed)
	if j.Nested() {
		err = j.list(func(key string) error {
			_, _ = keys.WriteString(key) // cannot fail
			return j.number()
		})
	} else {
		err = j.number()
	}
	switch n := len(j.values) - before; {
	case err != nil:
		return err
	case j.rows == 0:
		j.cols, j.keys = n, keys.Sum64()
	case n != j.cols:
		return j.Errorf("found %d numbers, where the first list has %d", n, j.cols)
	case keys.Sum64() != j.keys:
		return j.Errorf("these keys differ from the first object's, or are in another order")
	}
	j.rows++
	return nil
}

func (j *jsonTable) number() error {
	text, err := j.Scalar()
	if err != nil {
		return err
	} else if len(text) == 0 {
		return j.Errorf("a value is null")
	}
	v, err := j.numbers.Float(text)
	if err == nil {
		err = j.grow(1)
	}
	if err != nil {
		return j.Errorf("%w", err)
	}
	j.values = append(j.values, v)
	return nil
}

func (t *table) transpose() {
	values := make([]float64, len(t.values))
	for k, v := range t.values {
		values[k%t.cols*t.rows+k/t.cols] = v
	}
	t.values, t.rows, t.cols = values, t.cols, t.rows
}
