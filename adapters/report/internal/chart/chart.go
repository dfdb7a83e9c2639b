// Package chart reduces an analysis to the numbers that the page's script draws, in
// a bounded number of bytes however many tasks there are. The script's types.js
// describes the same data.
package chart

import (
	"encoding/json"
	"math"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
)

const (
	// ticks is the length of the axis in the whole numbers that stand for times.
	ticks = 1e9
	// The detail to try first: blocks on a track, and steps along a memory series.
	mostBlocks, mostSteps = 40_000, 4000
	// leastBlocks is the detail that is kept whatever it weighs.
	leastBlocks = 100
)

type data struct {
	unit
	Ticks    int64          `json:"ticks"`
	PeakTime int64          `json:"peakTime"`
	Replans  []replan       `json:"replans"`
	Series   []series       `json:"series"`
	Budget   int64          `json:"budget"`
	Tracks   []track        `json:"tracks"`
	Names    map[int]string `json:"names"`
	TradeOff tradeOff       `json:"tradeOff"`
}

// MaxReplans is the most re-plans that a page shows.
const MaxReplans = 500

type replan struct {
	Time  int64  `json:"time"`
	Cause string `json:"cause"`
	Task  string `json:"task"`
}

func replansOf(a *analysis.Analysis, x axis) []replan {
	replans := []replan{}
	for i := 0; a.Run != nil && i < min(len(a.Run.Replans), MaxReplans); i++ {
		r := a.Run.Replans[i]
		replans = append(replans, replan{x.at(r.Time.Seconds()), Shorten(string(r.Cause), MaxName), Shorten(a.Tree.Name(r.ID), MaxName)})
	}
	return replans
}

// A unit is the length of a tick, in seconds or else in work.
type unit struct {
	Tick    float64 `json:"tick"`
	Seconds bool    `json:"seconds"`
}

// An axis turns times into ticks.
type axis struct{ end float64 }

func (x axis) at(time float64) int64 { return int64(math.Round(min(time/x.end, 1) * ticks)) }

// JSON returns the data of an analysis's charts, with as much detail as fits in
// about the given number of bytes. It is safe inside a script element.
func JSON(a *analysis.Analysis, bytes int) ([]byte, error) {
	x := axis{a.End}
	d := data{
		unit: unit{a.End / ticks, a.Clock.Source != analysis.Unitless}, Ticks: ticks,
		PeakTime: x.at(a.Peak.Time), Replans: replansOf(a, x), Budget: a.Budget(), TradeOff: tradeOffOf(a),
	}
	for blocks := mostBlocks; ; {
		steps := min(blocks/4, mostSteps)
		d.Series, d.Tracks, d.Names = seriesOf(a, x, steps), nil, map[int]string{}
		for i := range a.Tracks {
			t := trackOf(a, i, x, blocks, steps)
			t.addNames(d.Names, a.Tree)
			d.Tracks = append(d.Tracks, t)
		}
		text, err := json.Marshal(d)
		if err != nil || len(text) <= bytes || blocks == leastBlocks {
			return text, err
		}
		blocks = max(int(0.9*float64(blocks)*float64(bytes)/float64(len(text))), leastBlocks)
	}
}
