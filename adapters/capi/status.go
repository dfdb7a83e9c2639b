//go:build cgo

package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/bonsai-sched/bonsai/planner"
	"github.com/bonsai-sched/bonsai/runtime"
)

// An invalidError is the caller's mistake.
type invalidError struct{ error }

func invalid(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }

// asInvalid blames the caller for an error, which may be nil.
func asInvalid(err error) error {
	if err == nil {
		return nil
	}
	return invalidError{err}
}

// A callbackError is what a callback returned, if not 0.
type callbackError int32

func (e callbackError) Error() string { return fmt.Sprintf("the callback returned %d", int32(e)) }

// guard is the body of every exported function. It turns an error or a panic into a
// status, and a message for the calling thread, to which cgo has tied this goroutine.
func guard(body func() error) (status C.bonsai_status) {
	defer C.bridge_leave(C.bridge_enter())
	defer func() {
		if recovered := recover(); recovered != nil {
			setError(fmt.Sprint("internal error: ", recovered))
			status = C.BONSAI_INTERNAL
		}
	}()
	err := body()
	if err != nil {
		setError(err.Error())
	}
	return statusOf(err)
}

func setError(message string) {
	C.bridge_set_error((*C.char)(unsafe.Pointer(unsafe.StringData(message))), C.size_t(len(message)))
}

func statusOf(err error) C.bonsai_status {
	task, _ := errors.AsType[*runtime.TaskError](err)
	switch {
	case err == nil:
		return C.BONSAI_OK
	case task != nil && task.Stack != nil:
		return C.BONSAI_INTERNAL
	case errors.Is(err, context.Canceled):
		return C.BONSAI_CANCELLED
	case is[callbackError](err):
		return C.BONSAI_FAILED
	case is[*planner.BudgetError](err), is[*runtime.ShortfallError](err):
		return C.BONSAI_BUDGET
	case is[*runtime.ReserveError](err):
		return C.BONSAI_RESERVE
	case is[invalidError](err):
		return C.BONSAI_INVALID
	}
	return C.BONSAI_SYSTEM
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
