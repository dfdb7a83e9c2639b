package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

const mib = 1 << 20

// A metric is one thing that the solvers are compared on. Less is better.
type metric struct {
	title, format string
	samples       func(*entry) []sample
	value         func(sample) float64
	// targets are for Bonsai ÷ the best peer, by kind, where the peer is above floor.
	targets [unsymmetric + 1]float64
	floor   float64
	noRatio bool
}

func timed(e *entry) []sample   { return e.timed }
func plain(e *entry) []sample   { return e.plain }
func spilled(e *entry) []sample { return e.spilled }

func peakMiB(s sample) float64 { return s.Peak / mib }

var (
	total = metric{
		title: "Analysis + factoring + solving, s", format: "%.2f", samples: timed, targets: [...]float64{0.5, 0.8, 0.8}, floor: 0.3,
		value: func(s sample) float64 { return s.Analysis + s.Factor + s.Solve },
	}
	one = metric{
		title: "One right-hand side, s", format: "%.3f", samples: timed, targets: [...]float64{1, 1, 1},
		value: func(s sample) float64 { return s.One },
	}
	many = metric{
		title: "32 right-hand sides, s", format: "%.3f", samples: timed, targets: [...]float64{0.5, 0.5, 0.5},
		value: func(s sample) float64 { return s.Many },
	}
	peak = metric{
		title: "Peak of the process, MiB", format: "%.0f", samples: plain, targets: [...]float64{0.85, 0.85, 0.85}, floor: 100,
		value: peakMiB,
	}
	metrics = []metric{
		total,
		{title: "Analysis, s", format: "%.3f", samples: timed, value: func(s sample) float64 { return s.Analysis }},
		{title: "Factoring, s", format: "%.3f", samples: timed, value: func(s sample) float64 { return s.Factor }},
		one, many, peak,
		{title: "Peak with the factor on disk, MiB", format: "%.0f", samples: spilled, value: peakMiB},
		{title: "Backward error", format: "%.0e", noRatio: true, samples: timed, value: func(s sample) float64 { return s.Error }},
	}
)

// median returns NaN if there are no samples.
func (m metric) median(e *entry) float64 {
	var values []float64
	for _, s := range m.samples(e) {
		values = append(values, m.value(s))
	}
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// print writes a Markdown table of medians, each of a contender's best variant.
func (m metric) print(w io.Writer, contenders []contender, outcomes []*outcome) {
	var body strings.Builder
	var ratios []float64
	for _, o := range outcomes {
		e, ours := o.best(m, only(bonsai))
		if e == nil {
			continue
		}
		fmt.Fprintf(&body, "| %s |", o.name)
		for id := range contenders {
			if e, value := o.best(m, only(id)); e != nil {
				fmt.Fprintf(&body, " "+m.format, value)
			}
			body.WriteString(" |")
		}
		peer, theirs := o.best(m, isPeer)
		if peer == nil || m.noRatio {
			body.WriteString(" | | |\n")
			continue
		}
		ratios = append(ratios, ours/theirs)
		target := ""
		if limit := m.targets[o.kind]; limit > 0 && theirs > m.floor {
			target = fmt.Sprintf("%.2f, %s", limit, verdict(ours/theirs <= limit))
		}
		fmt.Fprintf(&body, " %s %s | %.2f | %s |\n", contenders[peer.contender].name, peer.variant, ours/theirs, target)
	}
	if body.Len() == 0 {
		return
	}
	fmt.Fprintf(w, "\n| %s |", m.title)
	for _, c := range contenders {
		fmt.Fprintf(w, " %s |", c.name)
	}
	fmt.Fprintf(w, " Best peer | Ratio | Target |\n| --- |%s --- | --: | --- |\n%s", strings.Repeat(" --: |", len(contenders)), &body)
	if len(ratios) > 1 {
		fmt.Fprintf(w, "| geometric mean |%s | %.2f | |\n", strings.Repeat(" |", len(contenders)), stat.GeometricMean(ratios, nil))
	}
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}

// printPredictions writes how far Bonsai's peak was from its prediction in any run.
func printPredictions(w io.Writer, outcomes []*outcome) {
	fmt.Fprint(w, "\n| Bonsai | Measured ÷ predicted peak |\n| --- | --: |\n")
	row := func(name string, samples []sample) {
		least, most := math.Inf(1), 0.0
		for _, s := range samples {
			least, most = min(least, s.Peak/s.Predicted), max(most, s.Peak/s.Predicted)
		}
		if len(samples) > 0 {
			fmt.Fprintf(w, "| %s | %.3f to %.3f |\n", name, least, most)
		}
	}
	for _, o := range outcomes {
		e := o.entries[bonsai]
		row(o.name, slices.Concat(e.plain, e.timed))
		row(o.name+", on disk", e.spilled)
	}
}
