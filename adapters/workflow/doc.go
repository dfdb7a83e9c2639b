// Package workflow runs a graph of shell commands inside budgets of memory and disk.
//
// A workflow is a YAML file of steps, which docs/workflows.md describes. Each step
// expands to tasks; a task's command reads "$@" and writes "$OUT". One budget may cover
// the commands' memory and the files that wait between them, or each may have its own.
// The planner orders the tasks from estimates of both, and they are booked in that order.
// As estimates can be wrong, a run also samples what the commands really hold, and
// stops the newest if the total is about to pass a budget.
//
// A run keeps its state in a work folder. However it ends, the next run there goes
// on from the tasks that had finished. With a [Cluster], such as package slurm's,
// parts of the graph run as jobs that share the folder.
//
// Running needs Linux. It starts the calling program a second time, to watch the
// commands and kill them if the caller dies; that process never reaches main, but
// the init functions of some packages run in it.
package workflow
