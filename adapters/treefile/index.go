package treefile

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"golang.org/x/text/unicode/norm"
)

// none is the row of a name that no task has.
const none = -1

// An index finds the row that has an id.
type index struct {
	*draft
	exact lookup
	loose map[string]int // by canonical spelling, made when first needed; none if shared
}

// newIndex checks a draft that has been read to its end.
func newIndex(d *draft) (*index, error) {
	if d.rows.len == 0 {
		return nil, d.r.ErrorAt(0, "the file has no tasks")
	}
	if err := d.numbers.Check(); err != nil {
		return nil, err
	}
	x := &index{draft: d}
	for row, task := range d.rows.all() {
		if first, taken := x.exact.get(task.id); taken {
			return nil, d.errorAt(row, "duplicate id %.60q: line %d has it too", d.id(row), d.rows.at(first).line)
		}
		x.exact.add(task.id, row)
	}
	return x, nil
}

// find returns the row that has an id, in this spelling or else in another, or none.
func (x *index) find(id symbol) (int, error) {
	if row, ok := x.exact.get(id); ok {
		return row, nil
	}
	if x.loose == nil {
		x.respell()
	}
	text := x.symbols.name(id)
	plain := x.canonical(text)
	row, respelled := x.loose[plain]
	if same := x.findExactly(plain); !respelled {
		row = same
	} else if same != none {
		row = none
	}
	if !textio.MayBeThousands([]byte(text)) {
		return row, nil
	}
	mark := len(text) - 4
	_, proved := x.numbers.IsDecimal(text[mark])
	if large := x.findExactly(text[:mark] + text[mark+1:]); !proved && (large != none || plain == text) {
		return none, fmt.Errorf("%q may have decimals or thousands; write it as its id is written", text)
	}
	return row, nil
}

func (x *index) findExactly(id string) int {
	if row, ok := x.exact.get(x.symbols.intern([]byte(id))); ok {
		return row
	}
	return none
}

// respell fills x.loose, once a parent such as 1000.000 has shown what 1.000 is.
func (x *index) respell() {
	for _, task := range x.rows.all() {
		if task.parent > blank {
			text := []byte(x.symbols.name(task.parent))
			if _, isID := x.exact.get(task.parent); !isID {
				_, _ = x.numbers.Float(text) // only for the evidence
			}
		}
	}
	x.loose = map[string]int{}
	for row, task := range x.rows.all() {
		if task.id < 0 {
			continue
		}
		if key := x.canonical(x.id(row)); key != x.id(row) {
			if _, shared := x.loose[key]; shared {
				row = none
			}
			x.loose[key] = row
		}
	}
}

// canonical undoes what programs do to an id without meaning to change it: a data
// frame turns 3 into 3.0 in a column that has an empty cell, and macOS stores accents
// apart from their letters. 1,000 stays unless the comma is the file's decimal mark.
func (x *index) canonical(id string) string {
	id = strings.TrimSpace(id)
	if textio.MayBeThousands([]byte(id)) {
		if taken, _ := x.numbers.IsDecimal(id[len(id)-4]); !taken {
			return id
		}
	}
	if strings.IndexAny(id, "+-0123456789") == 0 {
		if v, err := textio.ParseFloat([]byte(strings.Replace(id, ",", ".", 1))); err == nil && v == math.Trunc(v) && math.Abs(v) < 1<<53 {
			return strconv.FormatInt(int64(v), 10)
		}
	}
	return norm.NFC.String(id)
}

// unknown words the error about an id that no task has, in the given role.
func (x *index) unknown(role string, id symbol, advice string) error {
	text := x.symbols.name(id)
	for row, task := range x.rows.all() {
		if strings.EqualFold(x.id(row), text) {
			advice = fmt.Sprintf("ids differ by letter case, and line %d has %.60q", task.line, x.id(row))
			break
		}
	}
	return fmt.Errorf("unknown %s %.60q; %s", role, text, advice)
}

// mustFind is like find, and fails if no task has the id.
func (x *index) mustFind(role string, id symbol) (int, error) {
	row, err := x.find(id)
	if err == nil && row == none {
		err = x.unknown(role, id, "no task has that id")
	}
	return row, err
}
