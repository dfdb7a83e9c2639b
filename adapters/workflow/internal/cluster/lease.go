package cluster

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

// A running job renews a file this often. That shows that it lives, whatever the cluster
// says; and if the file is gone the job has been given up, and ends itself.
const renewal = 2 * time.Second

var errGivenUp = errors.New("the job was withdrawn, or replaced by another try")

// holdLease returns a context that is cancelled if the lease is taken away.
func holdLease(ctx context.Context, t ticket) (_ context.Context, release func(), _ error) {
	path := t.file(leaseFile)
	if err := os.WriteFile(path, nil, 0o666); err != nil {
		return nil, nil, err
	}
	held, cancel := context.WithCancelCause(ctx)
	released, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-released:
				return
			case now := <-time.After(renewal):
				if errors.Is(os.Chtimes(path, now, now), fs.ErrNotExist) {
					cancel(errGivenUp)
				}
			}
		}
	}()
	return held, func() {
		close(released)
		<-done
		cancel(nil)
		revokeLease(t)
	}, nil
}

func revokeLease(t ticket) { _ = os.Remove(t.file(leaseFile)) } // or it goes with the submission

// renewed returns when a lease was last renewed, by the job's clock, or the zero time.
func renewed(t ticket) time.Time {
	f, err := os.Open(t.file(leaseFile)) // which makes NFS ask the server, as stat does not
	if err != nil {
		return time.Time{}
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}
