package main

import (
	"context"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bonsai-sched/bonsai/adapters/workflow"
	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/internal/units"
)

func init() {
	inputKinds = append(inputKinds, inputKind{matches: isWorkflow, load: loadWorkflow})
}

// workDirFlags say where a workflow's files go, and whether they count.
type workDirFlags struct {
	workDir      string
	excludeFiles bool
}

// register takes words to start each flag's help with.
func (f *workDirFlags) register(cmd *cobra.Command, prefix string) {
	flags := cmd.Flags()
	flags.StringVar(&f.workDir, "workdir", "", prefix+"`DIR` has its outputs, logs and measurements (default .bonsai/NAME beside the file)")
	flags.BoolVar(&f.excludeFiles, "exclude-files", false, prefix+"leave its files out of the budget, as they are on a roomy disk")
	cobra.CheckErr(cmd.MarkFlagDirname("workdir"))
}

var stepsKey = regexp.MustCompile(`(?im)^steps\s*:`)

func isWorkflow(r *textio.Reader) bool {
	ext := textio.Ext(r.Name())
	return ext == ".yaml" || ext == ".yml" || stepsKey.Match(r.Head())
}

func loadWorkflow(_ context.Context, r *textio.Reader, flags *inputFlags) (*input, error) {
	w, err := workflow.Read(r, filepath.Dir(r.Name()))
	if err != nil {
		return nil, withStatus(statusUsage, err)
	}
	tree, steps, err := w.Tree(workflow.Options{WorkDir: flags.workDir, ExcludeFiles: flags.excludeFiles})
	if err != nil {
		return nil, refusal(err)
	}
	return &input{name: r.Name(), tree: tree, seconds: true, facts: stepFacts(steps)}, nil
}

// stepFacts gives each step's figures, and says which were not declared.
func stepFacts(steps []workflow.Step) (facts []fact) {
	const shown = 20
	figure := func(text string, source workflow.Source) string {
		if source == workflow.Declared {
			return text
		}
		return text + " (" + string(source) + ")"
	}
	var t table
	guesses := 0
	for i, s := range steps {
		if i < shown {
			tasks := plural(s.Tasks, "task")
			if s.Threads > 1 {
				tasks += " of " + plural(s.Threads, "thread")
			}
			t = append(t, []string{
				s.Name, tasks, figure("memory "+units.Size(s.Memory), s.MemorySource),
				figure("output "+units.Size(s.OutputSize), s.OutputSizeSource), figure("time "+units.Duration(s.Time), s.TimeSource),
			})
		} else if s.MemorySource == workflow.Guessed || s.OutputSizeSource == workflow.Guessed {
			guesses++
		}
	}
	for line := range strings.Lines(t.format("lrlll")) {
		facts = append(facts, fact{"", strings.TrimSuffix(line, "\n")})
	}
	if len(steps) > shown {
		facts = append(facts, fact{"", "and " + units.Count(len(steps)-shown) + " more, " + units.Count(guesses) + " of them with guessed sizes"})
	}
	facts[0].label = "Steps"
	return facts
}
