// Package planner decides how to run a graph of tasks on several workers inside a
// memory budget, and predicts the time and memory that the run will take.
//
// Describe the tasks with a [Builder] or [FromParents], then call [Schedule]. The
// [Plan] says in which order and on which worker the tasks start; package runtime
// runs it. [MinMemory] and [TradeOff] help to choose a budget, and [Graph.Rest]
// plans a run that has begun.
//
// # The model
//
// A task takes its scratch, outputs and keep when it starts. When it finishes it
// frees its scratch, and the inputs of which it is the last reader. Kept bytes and
// outputs without a reader are held to the end. At one instant, finishes come before
// starts, and a task without work still counts towards the peak. On a tree and without
// keep this is the model of
// Marchal, Sinnen and Vivien, "Scheduling tree-shaped task graphs to minimize memory
// and makespan", INRIA RR-8082, 2012.
//
// The least peak is exact for trees and small graphs. For others it is the least that a
// search finds, and [Bounds] has a lower bound for it.
//
// The same graph and options always give the same plan. Graphs and plans never change
// and are safe for concurrent use. Nothing recurses over tasks, so depth is no limit.
package planner
