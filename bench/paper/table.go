package main

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"
)

// A score is a row of Table 1, in percent: how often the memory is best, how often
// within 5% of best, and how far above sequential on average; then how often the
// makespan is best, how often within 5% of best, and how far above best on average.
// "Best" is always among the paper's four heuristics.
type score [6]float64

func scoreOf(scenarios []scenario, contender int) score {
	var total score
	for _, s := range scenarios {
		best := outcome{math.Inf(1), math.Inf(1)}
		for _, o := range s.outcomes[:published] {
			best = outcome{min(best.memory, o.memory), min(best.makespan, o.makespan)}
		}
		o := s.outcomes[contender]
		for i, x := range (score{
			count(o.memory <= best.memory), count(o.memory <= 1.05*best.memory), o.memory - 1,
			count(o.makespan <= best.makespan), count(o.makespan <= 1.05*best.makespan), o.makespan/best.makespan - 1,
		}) {
			total[i] += 100 * x / float64(len(scenarios))
		}
	}
	return total
}

func count(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func printTable(w io.Writer, scenarios []scenario) error {
	fmt.Fprintln(w, "Percentages, with the paper's (on its own 608 trees) in brackets. Best is among the first four rows.")
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(t, "\tbest memory\twithin 5%\tover sequential\tbest makespan\twithin 5%\tover best\t")
	for i, c := range contenders {
		fmt.Fprintf(t, "%s\t", c)
		for column, value := range scoreOf(scenarios, i) {
			fmt.Fprintf(t, "%.1f", value)
			if c.published != nil {
				fmt.Fprintf(t, " (%.1f)", c.published[column])
			}
			fmt.Fprint(t, "\t")
		}
		fmt.Fprintln(t)
	}
	return t.Flush()
}

func printRematches(w io.Writer, scenarios []scenario) {
	fmt.Fprintln(w, "\nauto's makespan ÷ a heuristic's, given the memory that the heuristic used (target: never over 1):")
	for i, c := range contenders[:published] {
		var mean, worst float64
		for _, s := range scenarios {
			mean, worst = mean+s.rematches[i]/float64(len(scenarios)), max(worst, s.rematches[i])
		}
		fmt.Fprintf(w, "%20s  mean %.3f  worst %.3f  met: %t\n", c, mean, worst, worst <= 1)
	}
}
