package table

import (
	"encoding/json"
	"strconv"
)

// A Column is one field of a row of type T. Its constructors take the function
// that finds the field.
type Column[T any] struct {
	name   string
	format func(line []byte, row *T) []byte
	parse  func(cell []byte, row *T) error
}

// Int returns a column of whole numbers.
func Int[T any, N ~uint8 | ~int | ~int64](name string, field func(*T) *N) Column[T] {
	return Column[T]{
		name,
		func(line []byte, row *T) []byte { return strconv.AppendInt(line, int64(*field(row)), 10) },
		func(cell []byte, row *T) error {
			n, err := strconv.ParseInt(string(cell), 10, 64)
			if *field(row) = N(n); int64(N(n)) != n {
				return strconv.ErrRange
			}
			return err
		},
	}
}

// Float returns a column of finite numbers, which read back exactly.
func Float[T any](name string, field func(*T) *float64) Column[T] {
	return Column[T]{
		name,
		func(line []byte, row *T) []byte { return strconv.AppendFloat(line, *field(row), 'g', -1, 64) },
		func(cell []byte, row *T) (err error) {
			*field(row), err = strconv.ParseFloat(string(cell), 64)
			return err
		},
	}
}

// Bool returns a column of true and false.
func Bool[T any](name string, field func(*T) *bool) Column[T] {
	return Column[T]{
		name,
		func(line []byte, row *T) []byte { return strconv.AppendBool(line, *field(row)) },
		func(cell []byte, row *T) (err error) {
			*field(row), err = strconv.ParseBool(string(cell))
			return err
		},
	}
}

// Text returns a column of strings.
func Text[T any, S ~string](name string, field func(*T) *S) Column[T] {
	return Column[T]{
		name,
		func(line []byte, row *T) []byte {
			quoted, _ := json.Marshal(field(row)) // a string always can be
			return append(line, quoted...)
		},
		func(cell []byte, row *T) error { return json.Unmarshal(cell, field(row)) },
	}
}
