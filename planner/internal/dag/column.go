package dag

// A Column holds a value for each task but leaves trailing zeros out, so that a
// field which a graph does not use costs no memory.
type Column[T comparable] []T

// At returns a task's value.
func (c Column[T]) At(task int) (value T) {
	if task < len(c) {
		value = c[task]
	}
	return value
}

// Set stores a task's value. If the column must grow, it grows to hold room tasks.
func (c *Column[T]) Set(task int, value T, room int) {
	var zero T
	if value != zero || task < len(*c) {
		c.store(task, value, room)
	}
}

func (c *Column[T]) store(task int, value T, room int) {
	if task >= len(*c) {
		grown := make(Column[T], room)
		copy(grown, *c)
		*c = grown
	}
	(*c)[task] = value
}

func (c Column[T]) gather(order []int) Column[T] {
	if len(c) == 0 {
		return nil
	}
	gathered := make(Column[T], len(order))
	for i, task := range order {
		gathered[i] = c.At(task)
	}
	return gathered
}
