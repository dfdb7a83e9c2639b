package spec

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

const (
	maxName = 200
	// maxCommand stays below Linux's limit of 128 KiB on one argument.
	maxCommand = 120 << 10
)

var stepKeys = []string{
	"run", "each", "each_output", "each_value", "each_row", "join", "needs", "inputs", "uses", "reduce",
	"suffix", "keep", "result", "threads", "memory", "output_size", "time", "timeout", "retries", "description",
}

func (p *parser) step(e entry) (Step, error) {
	s := Step{Name: strings.TrimSpace(e.key), Line: e.line, Retries: NoRetries}
	if s.Name == "" || len(s.Name) > maxName || strings.ContainsAny(s.Name, "[]") || strings.ContainsFunc(s.Name, unicode.IsControl) {
		return s, p.r.ErrorAt(e.line, "%.40q cannot name a step: use 1 to %d characters, without square brackets", e.key, maxName)
	}
	fields, err := p.entries(e.value, fmt.Sprintf(`step %q takes keys such as "run:", indented below it`, s.Name), foldKey)
	if err != nil {
		return s, err
	}
	for _, field := range fields {
		if err := p.set(&s, field); err != nil {
			return s, p.r.ErrorAt(field.line, "step %q: %w", s.Name, err)
		}
	}
	if err := s.check(); err != nil {
		return s, p.r.ErrorAt(e.line, "step %q %w", s.Name, err)
	}
	return s, nil
}

func (p *parser) set(s *Step, e entry) (err error) {
	switch foldKey(e.key) {
	case "run":
		s.Run, err = p.text(e.value)
	case "each":
		s.Each, err = p.refs(e.value)
	case "eachoutput":
		s.EachOutput, err = p.refs(e.value)
	case "eachvalue":
		s.EachValue, err = p.refs(e.value)
	case "eachrow":
		s.EachRow, err = p.refs(e.value)
	case "join":
		s.Join, err = p.refs(e.value)
	case "threads":
		s.Threads, err = p.count(e.value, 1)
	case "keep":
		s.Keep, err = p.flag(e.value)
	case "result":
		s.Result.Line = e.line
		if s.Result.Text, err = p.text(e.value); err == nil && strings.TrimSpace(s.Result.Text) == "" {
			err = errors.New("the name is empty")
		}
	case "needs":
		s.Needs, err = p.refs(e.value)
	case "inputs":
		s.Inputs, err = p.refs(e.value)
	case "uses":
		s.Uses, err = p.refs(e.value)
	case "reduce":
		s.Reduce, err = p.count(e.value, 2)
	case "suffix":
		s.Suffix, err = p.suffix(e.value)
	case "memory":
		s.Memory, err = p.amount(e.value)
	case "outputsize":
		s.OutputSize, err = p.amount(e.value)
	case "time":
		s.Time, err = p.duration(e.value)
		s.HasTime = true
	case "timeout":
		s.Timeout, err = p.duration(e.value)
	case "retries":
		s.Retries, err = p.count(e.value, 0)
	case "description":
	default:
		return fmt.Errorf("unknown key %.40q%s", e.key, suggest(e.key, stepKeys))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", e.key, err)
	}
	return nil
}

// check's errors are phrases to follow the step's name.
func (s *Step) check() error {
	kinds := s.kindsOfEach()
	each := kinds > 0
	switch {
	case strings.TrimSpace(s.Run) == "":
		return errors.New(`has no command: give it a "run"`)
	case len(s.Run) > maxCommand:
		return fmt.Errorf("has a command of over %d bytes; move it to a script", maxCommand)
	case each && s.Reduce > 0:
		return errors.New(`cannot have both "each" and "reduce"; to reduce plain files, list them under "inputs"`)
	case s.Reduce > 0 && len(s.Needs)+len(s.Inputs) == 0:
		return errors.New(`has nothing to reduce: give it "needs" or "inputs"`)
	case kinds > 1:
		return errors.New(`may have only one of "each" or "each_output", "each_value", "each_row" and "join"`)
	case len(s.Join) == 1:
		return fmt.Errorf(`has only one step to join; name another, or write "each_output: %s"`, s.Join[0].Text)
	}
	return nil
}

// IsEach reports whether the step has a task for each of something.
func (s *Step) IsEach() bool { return s.kindsOfEach() > 0 }

// kindsOfEach counts files and outputs as one, since they may be mixed.
func (s *Step) kindsOfEach() int {
	return min(len(s.Each)+len(s.EachOutput), 1) + min(len(s.EachValue), 1) + min(len(s.EachRow), 1) + min(len(s.Join), 1)
}

func (p *parser) flag(n *yaml.Node) (bool, error) {
	text, err := p.text(n)
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, cmp.Or(err, fmt.Errorf("%.40q is neither true nor false", text))
}

func (p *parser) text(n *yaml.Node) (string, error) {
	switch {
	case n.Kind != yaml.ScalarNode || p.tags[[2]int{n.Line, n.Column}]:
		return "", errors.New("YAML does not read this as text; " + quoteHint)
	case isNull(n):
		return "", errors.New("the value is missing")
	case strings.ContainsRune(n.Value, 0):
		return "", errors.New("the value holds a NUL character")
	}
	return n.Value, nil
}

// refs reads one name or a list of them.
func (p *parser) refs(n *yaml.Node) ([]Ref, error) {
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	if err := p.visit(n); err != nil {
		return nil, errors.Unwrap(err)
	}
	refs := make([]Ref, len(items))
	for i, item := range items {
		text, err := p.text(resolve(item))
		if err != nil {
			return nil, err
		}
		if text == "" {
			return nil, errors.New("a name is empty")
		}
		refs[i] = Ref{text, item.Line}
	}
	return refs, nil
}

var suffixForm = regexp.MustCompile(`^\.?[\w+-][\w.+-]{0,30}$`)

func (p *parser) suffix(n *yaml.Node) (string, error) {
	text, err := p.text(n)
	if err == nil && !suffixForm.MatchString(text) {
		err = fmt.Errorf("%.40q is not an ending such as .png or .tar.gz", text)
	}
	return "." + strings.TrimPrefix(text, "."), err
}
