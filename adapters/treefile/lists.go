package treefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"unicode"
)

// A field is one value of a task as the file spells it: a text, or a list of them.
type field struct {
	heading *heading // nil if the task has no such field
	text    []byte
	ends    []int // of the items in text, if the file itself has lists
	isList  bool
}

// items calls use for each item of a list. In a text, semicolons or bars separate
// them, as do commas if commas is set or the text is in brackets, as Python prints it.
func (f *field) items(commas bool, use func(item []byte) error) error {
	if f.isList {
		start := 0
		for _, end := range f.ends {
			if err := use(f.text[start:end]); err != nil {
				return err
			}
			start = end
		}
		return nil
	}
	rest, separators := f.text, ";|"
	if n := len(rest); n > 1 && (rest[0] == '[' && rest[n-1] == ']' || rest[0] == '{' && rest[n-1] == '}') {
		rest, commas = rest[1:n-1], true
	}
	if commas {
		separators = ";|,"
	}
	for {
		if rest = bytes.TrimLeft(rest, " \t\n;|,"); len(rest) == 0 {
			return nil
		}
		item, after, err := cutItem(rest, separators)
		if err == nil {
			err = use(item)
		}
		if rest = after; err != nil {
			return err
		}
	}
}

// cutItem takes the first item off a list. It may be in Python's quotes or JSON's.
func cutItem(list []byte, separators string) (item, rest []byte, err error) {
	switch list[0] {
	case '\'':
		if item, rest, closed := bytes.Cut(list[1:], []byte("'")); closed {
			return item, rest, nil
		}
	case '"':
		var text string
		decoder := json.NewDecoder(bytes.NewReader(list))
		if decoder.Decode(&text) != nil {
			return nil, nil, errors.New("an item in double quotes is not a whole JSON string")
		}
		return []byte(text), list[decoder.InputOffset():], nil
	}
	end := 0
	for depth := 0; end < len(list); end++ {
		c := list[end]
		if c == '(' {
			depth++
		} else if c == ')' {
			depth--
		} else if strings.IndexByte(separators, c) >= 0 && (c != ',' || depth <= 0) { // ('x', 1) may be an id
			break
		}
	}
	return bytes.TrimSpace(list[:end]), list[end:], nil
}

// printedList matches a tuple or an empty set as Python prints it, or a vector as R does.
var printedList = regexp.MustCompile(`(?s)^(?:c?\((.*)\)|(?:set|list)\(\)|(?:character|integer|numeric)\(0\))$`)

// innerItems takes apart an item that is no task's id, and so may be a list itself: a
// printed one, or words between blanks.
func innerItems(item string) (items []string, isList bool) {
	parts := printedList.FindStringSubmatch(item)
	if parts == nil {
		items = strings.Fields(item)
		return items, len(items) > 1
	}
	err := (&field{text: []byte(parts[1])}).items(true, func(item []byte) error {
		items = append(items, string(item))
		return nil
	})
	return items, err == nil
}

// appendItem appends an id to a list in a cell, so that items gives it back.
func appendItem(list []byte, id string) []byte {
	if len(list) > 0 {
		list = append(list, ';')
	}
	first := []rune(id[:min(len(id), 4)])[0]
	if (unicode.IsLetter(first) || unicode.IsDigit(first)) && !strings.ContainsAny(id, ";|,\n") && strings.TrimSpace(id) == id {
		return append(list, id...)
	}
	return appendString(list, id)
}

// appendString appends text as a JSON string.
func appendString(row []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(row, quoted...)
}
