// Package record keeps what a plan predicted beside what its run measured, and
// saves both in one file.
//
// A [Recorder] follows a call to [runtime.Run]. A [Record] is plain data, so a
// program that runs tasks another way can take one from [New] and fill in its
// [Run]. Package report draws records; docs/reports.md describes the file.
//
// A record keeps the predicted, arena and process peaks apart; docs/model.md defines them.
package record
