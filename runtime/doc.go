// Package runtime runs a plan's tasks in parallel, and never lets them hold more
// bytes than the plan predicted.
//
// [Run] calls a [Func] for each task on a fixed set of workers. The function
// finds its buffers in a [Task]. They come from an [Arena] outside the Go heap,
// which counts them as they come and go; that count is the measured peak.
//
// # Buffers
//
// Every buffer starts on a 64-byte boundary and is not zeroed: it holds whatever
// an earlier task left there. The garbage collector does not see it, so it must
// not hold Go pointers. [View] gives it a numeric type.
//
//	Buffer            Valid until
//	scratch           the function returns
//	inputs            the function returns; it may overwrite one that it alone reads
//	outputs           the function returns, when they pass to their readers
//	keep              the Result is closed
//	unread outputs    the Result is closed; under re-planning they may move before Run returns
//
// Using a buffer after that corrupts other tasks' data or crashes the process.
// Under the race detector, freed buffers are filled with 0xFF bytes, which read as
// NaN, so that such use shows, and a write to an input that other tasks read too
// fails the run.
//
// A task's writes happen before its successors start, and all writes happen before
// Run returns.
//
// # Wrong sizes
//
// A task may outgrow its declared sizes within the plan's reserve. With [WithSizes]
// or [WithReplanning] it may use the whole budget instead, and the run changes its
// order, or spills, to finish within that.
//
// # Telemetry
//
// A run emits spans and metrics through the OpenTelemetry API, to the global
// providers unless options name others. If nothing records them, tasks pay nothing.
package runtime
