// Package keeper runs commands so that none of their processes outlives the run.
//
// The commands are children of a second process, the keeper, which is this program
// started again under another name. It is a subreaper: whatever a command starts
// stays its descendant, even after setsid and a double fork. When the pipe from the
// run closes, as it does however the run ends, the keeper kills them all.
//
// The keeper signals only children that it has not yet reaped, and the groups that
// they lead. The kernel cannot have given such an id to anyone else.
package keeper

import (
	"encoding/gob"
	"errors"
	"io"
	"sync"
	"time"
)

// ErrLost says that the keeper ended before it was told to.
var ErrLost = errors.New("the process that watches the commands was killed")

// ErrUnsupported is the error on systems other than Linux.
var ErrUnsupported = errors.New("running a workflow needs Linux, where Bonsai can measure and stop all that " +
	"a command starts; planning one works on every system")

// A Command is a program to run, with no standard input.
type Command struct {
	Args []string // the first is its path
	Dir  string
	Env  []string // in addition to the run's
	// Log receives both outputs. It is emptied first, unless Append is set.
	Log    string
	Append bool
	// Output is a folder. The command has failed if it leaves a process that may write there.
	Output string
}

// An Exit says how a command ended. None of its processes is left.
type Exit struct {
	Failure string // such as "exit status 3"; empty on success
	Stopped bool   // it was still running when it was told to stop
	// Memory is the most that its processes held at a sample. Largest is the most that was
	// resident in any one of them at any time, which may include files that it mapped and
	// no sample saw; or 0 if that says nothing.
	Memory, Largest int64
	// Stragglers counts the processes that were killed after the command had ended.
	Stragglers int
}

// A Sample is the memory that is held at one moment.
type Sample struct {
	Commands map[int]int64 // by id; 0 has the processes whose command is unknown
	Keeper   int64
}

type request struct {
	ID     int
	Start  *Command
	Stop   bool
	Grace  time.Duration
	Sample bool
}

type reply struct {
	ID     int
	Exit   *Exit
	Sample *Sample
}

// A Keeper is the run's end of the pipes. It is safe for concurrent use.
type Keeper struct {
	requests io.Closer
	samples  chan Sample
	gone     chan struct{} // closed once no process is left

	sending sync.Mutex
	encoder *gob.Encoder

	mu    sync.Mutex
	exits map[int]chan Exit
}

// connect reads replies until there are no more, and then calls cleanUp.
func connect(requests io.WriteCloser, replies io.Reader, cleanUp func()) *Keeper {
	k := &Keeper{
		requests: requests, encoder: gob.NewEncoder(requests),
		samples: make(chan Sample, 1), gone: make(chan struct{}), exits: map[int]chan Exit{},
	}
	go func() {
		defer close(k.gone)
		defer cleanUp()
		for decoder := gob.NewDecoder(replies); ; {
			var r reply
			if decoder.Decode(&r) != nil {
				return
			}
			k.receive(r)
		}
	}()
	return k
}

func (k *Keeper) receive(r reply) {
	if r.Sample != nil {
		k.samples <- *r.Sample
		return
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.exits[r.ID] <- *r.Exit
	delete(k.exits, r.ID)
}

func (k *Keeper) send(r request) {
	k.sending.Lock()
	defer k.sending.Unlock()
	_ = k.encoder.Encode(r) // whoever waits for the reply sees that the keeper is gone
}

// Start starts a command under an id above 0 that no other has had. The function
// that it returns waits for the command to end.
func (k *Keeper) Start(id int, c Command) (wait func() (Exit, error)) {
	exit := make(chan Exit, 1)
	k.mu.Lock()
	k.exits[id] = exit
	k.mu.Unlock()
	k.send(request{ID: id, Start: &c})
	return func() (Exit, error) {
		select {
		case e := <-exit:
			return e, nil
		case <-k.gone:
			return Exit{}, ErrLost
		}
	}
}

// Stop asks a command's processes to end, and kills those that are left after grace.
func (k *Keeper) Stop(id int, grace time.Duration) { k.send(request{ID: id, Stop: true, Grace: grace}) }

// Sample measures the commands. Calls must not overlap.
func (k *Keeper) Sample() (Sample, error) {
	k.send(request{Sample: true})
	select {
	case s := <-k.samples:
		return s, nil
	case <-k.gone:
		return Sample{}, ErrLost
	}
}

// Close kills whatever is left, and waits until it has gone.
func (k *Keeper) Close() {
	_ = k.requests.Close()
	<-k.gone
}
