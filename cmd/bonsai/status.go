package main

import (
	"errors"
	"fmt"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// Exit statuses, besides 0.
const (
	statusFailed      = 1
	statusUsage       = 2 // or bad input
	statusBudget      = 3
	statusInterrupted = 130
)

type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// withStatus makes err end the program with the given status. It keeps nil.
func withStatus(status int, err error) error {
	if err == nil {
		return nil
	}
	return statusError{err, status}
}

func usageErrorf(format string, args ...any) error {
	return withStatus(statusUsage, fmt.Errorf(format, args...))
}

func statusOf(err error) int {
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	}
	if _, ok := errors.AsType[*planner.BudgetError](err); ok || errors.Is(err, textio.ErrMemory) {
		return statusBudget
	}
	if _, ok := errors.AsType[*textio.Error](err); ok {
		return statusUsage
	}
	return statusFailed
}
