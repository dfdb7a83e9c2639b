package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const forkCSV = "id,parent,work,scratch,output\nroot,,1,0,1\na,root,4,10,1\nb,root,4,10,1\n"

func write(t *testing.T, folder, name, text string) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestRerunPrintsTheTableAndDrawsThePlot(t *testing.T) {
	folder, plot := t.TempDir(), filepath.Join(t.TempDir(), "plot.svg")
	write(t, folder, "fork.csv", forkCSV)
	var out strings.Builder
	if err := rerun(&out, folder, plot, 1); err != nil {
		t.Fatal(err)
	}
	// Both leaves at once hold 22 bytes, and one at a time 12.
	if want := "83.3 (133.0)"; !strings.Contains(out.String(), want) {
		t.Errorf("the table lacks %q:\n%s", want, &out)
	}
	svg, err := os.ReadFile(plot)
	if err != nil {
		t.Fatal(err)
	}
	var picture struct {
		Dots []struct{} `xml:"g>circle"`
	}
	if err := xml.Unmarshal(svg, &picture); err != nil || len(picture.Dots) != 7*len(workerCounts) {
		t.Errorf("the plot has %d dots (error: %v)", len(picture.Dots), err)
	}
}

func TestBudgetsSayWhetherTheTargetsAreMet(t *testing.T) {
	folder := t.TempDir()
	write(t, folder, "fork.csv", forkCSV)
	for reference, met := range map[string]bool{"9": true, "5": false} {
		table := write(t, t.TempDir(), "budgets.csv", "tree,workers,budget,mem_booking_makespan\nfork.csv,2,22,"+reference+"\n")
		var out strings.Builder
		if err := checkBudgets(&out, folder, table, 1); err != nil || !strings.Contains(out.String(), fmt.Sprint("met: ", met)) {
			t.Errorf("against a makespan of %s: %s (error: %v)", reference, &out, err)
		}
	}
	var out strings.Builder
	if err := checkBudgets(&out, folder, "", 1); err != nil || !strings.Contains(out.String(), "20 rows") {
		t.Errorf("against its own MemBooking: %s (error: %v)", &out, err)
	}
}
