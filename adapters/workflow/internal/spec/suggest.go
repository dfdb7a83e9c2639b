package spec

import (
	"fmt"
	"strings"
)

// synonyms maps what make, Snakemake and CI files call a thing to its key here.
var synonyms = map[string]string{
	"command": "run", "cmd": "run", "shell": "run", "script": "run",
	"depends": "needs", "dependson": "needs", "deps": "needs", "after": "needs", "requires": "needs",
	"foreach": "each", "glob": "each", "files": "inputs", "map": "each_output",
	"mem": "memory", "ram": "memory", "memmb": "memory",
	"size": "output_size", "output": "output_size", "disk": "output_size",
	"runtime": "time", "duration": "time", "retry": "retries", "fanin": "reduce", "ext": "suffix",
	"cpus": "threads", "cores": "threads", "values": "each_value", "matrix": "each_value", "zip": "join",
	"sheet": "each_row", "samples": "each_row", "samplesheet": "each_row", "rows": "each_row",
	"precious": "keep", "cache": "keep", "publish": "result", "publishdir": "result",
	"tasks": "steps", "jobs": "steps", "rules": "steps",
}

// suggest returns the end of a message about an unknown word.
func suggest(word string, known []string) string {
	if best := nearest(word, known); best != "" {
		return fmt.Sprintf("; did you mean %q?", best)
	}
	const shown = 20
	if len(known) > shown {
		return ""
	}
	return "; choose from " + strings.Join(known, ", ")
}

// nearest returns the known word that was probably meant, or "".
func nearest(word string, known []string) string {
	if word = foldKey(word); len(word) > maxName {
		return ""
	}
	best, least := "", max(len(word)/3, 2)+1
	for _, k := range known {
		if k == synonyms[word] {
			return k
		}
		if d := distance(word, foldKey(k)); d < least && d < len(word) {
			best, least = k, d
		}
	}
	return best
}

// distance is Levenshtein's.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
