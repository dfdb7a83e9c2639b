package slurm

import (
	"testing"
	"time"
)

// Hurry shortens the pauses between tries for the length of a test.
func Hurry(t *testing.T) {
	before := firstPause
	firstPause = time.Millisecond
	t.Cleanup(func() { firstPause = before })
}
