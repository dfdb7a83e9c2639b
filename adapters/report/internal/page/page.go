// Package page puts analyses into words and tables, and joins them with the styles
// and scripts in assets to make one HTML file.
package page

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"io/fs"
	"strings"
	"sync"

	"github.com/bonsai-sched/bonsai/adapters/report/internal/analysis"
	"github.com/bonsai-sched/bonsai/adapters/report/internal/chart"
)

//go:embed assets/*.html assets/*.css assets/*.js
var assets embed.FS

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(assets, "assets/*.html"))
})

// A Section is what the page shows of one record.
type Section struct {
	Title    string
	Facts    []string
	Verdicts []verdict
	Figures  []figure
	Advice   []string
	Time     timeNotes
	Usage    usageTable
	Held     heldTable
	Misses   []missTable
	Replans  replanTable
	Choices  choiceTable
	Overview overview
	Data     template.JS
}

// NewSection describes an analysis, with about the given bytes of data for its charts.
func NewSection(a *analysis.Analysis, bytes int) (Section, error) {
	data, err := chart.JSON(a, bytes)
	w := writer{a}
	return Section{
		Title: w.title(), Facts: w.facts(), Verdicts: w.verdicts(), Figures: w.figures(), Advice: w.advice(),
		Time: w.timeNotes(), Usage: w.usage(), Held: w.held(), Misses: w.misses(), Replans: w.replans(), Choices: w.choices(),
		Overview: w.overview(), Data: template.JS(data),
	}, err
}

// Write writes the page.
func Write(w io.Writer, sections []Section) error {
	script := "(() => {\n\"use strict\";\n" + join("assets/*.js") + "main();\n})();"
	hash := sha256.Sum256([]byte(script))
	return templates().ExecuteTemplate(w, "page.html", struct {
		Sections []Section
		Style    template.CSS
		Script   template.JS
		// The policy lets nothing load and only this script run, whatever tasks are named.
		ScriptHash string
	}{sections, template.CSS(join("assets/*.css")), template.JS(script), base64.StdEncoding.EncodeToString(hash[:])})
}

// join returns the text of the assets that match a pattern. Its lines end as a
// browser would make them before it checks the hash, even after a Windows checkout.
func join(pattern string) string {
	var all strings.Builder
	names, _ := fs.Glob(assets, pattern) // embedded files cannot fail
	for _, name := range names {
		text, _ := assets.ReadFile(name)
		all.Write(text)
	}
	return strings.ReplaceAll(all.String(), "\r\n", "\n")
}
