package treefile

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/bonsai-sched/bonsai/internal/textio"
	"github.com/bonsai-sched/bonsai/planner"
)

// A nodeLink is networkx's node_link_data: nodes that are tasks, and links along
// which the target reads an output of the source, or just waits for it.
type nodeLink struct {
	*jsonFile
	undirected bool
	hasLinks   bool // if only an empty list
	links      sequence[link]
}

type link struct {
	source, target symbol
	index          int32 // of the source's output
	line           int32
	after          bool
}

func (n *nodeLink) member(key string) error {
	switch key {
	case "directed":
		value, err := n.Scalar()
		n.undirected = string(value) == "false"
		return err
	case "graph":
		return n.attributes()
	case "nodes":
		return n.Array(n.task)
	case "links", "edges": // networkx changed from one to the other
		n.hasLinks = true
		return n.readLinks()
	}
	return n.Skip()
}

// attributes checks the version if Bonsai wrote the file.
func (n *nodeLink) attributes() error {
	if n.Peek() != '{' {
		return n.Skip()
	}
	return n.Object(func(key []byte) error {
		if string(key) != formatName {
			return n.Skip()
		}
		return (&taskList{jsonFile: n.jsonFile}).member("version")
	})
}

// readLinks takes a second list only as a copy of the first.
func (n *nodeLink) readLinks() error {
	earlier, i := n.links.len, 0
	err := n.Array(func() error {
		l, err := n.link()
		if i++; earlier == 0 {
			n.links.add(l)
		} else if i <= earlier {
			if l.line = n.links.at(i - 1).line; l != *n.links.at(i - 1) {
				i = earlier + 1
			}
		}
		return err
	})
	if err == nil && earlier > 0 && i > 0 && i != earlier {
		return n.Errorf(`"links" and "edges" differ; keep one`)
	}
	return err
}

func (n *nodeLink) link() (link, error) {
	l := link{line: int32(n.Line())}
	err := n.Object(func(key []byte) (err error) {
		var value []byte
		switch strings.ToLower(string(key)) {
		case "source":
			l.source, err = n.symbol()
		case "target":
			l.target, err = n.symbol()
		case "after":
			value, err = n.Scalar()
			if l.after = string(value) == "true"; err == nil && !l.after && len(value) > 0 && string(value) != "false" {
				return n.Errorf(`a link's "after" is %.40q; it must be true or false`, value)
			}
		case "index":
			l.index, err = n.outputIndex()
		case "key":
			return n.Skip()
		default:
			n.ignore(n.heading(key))
			return n.Skip()
		}
		return err
	})
	if err == nil && (l.source == blank || l.target == blank) {
		err = n.r.ErrorAt(int(l.line), `a link needs a "source" and a "target"`)
	}
	return l, err
}

func (n *nodeLink) outputIndex() (int32, error) {
	value, err := n.Scalar()
	if err != nil || textio.IsMissing(value) {
		return 0, err
	}
	index, err := n.count(value)
	if err != nil {
		return 0, n.Errorf(`a link's "index": %w`, err)
	}
	return index, nil
}

func (n *nodeLink) finish() (*File, error) {
	if n.undirected {
		return nil, n.r.ErrorAt(0, "the graph is undirected, so it does not say which task of a link comes first; write a DiGraph")
	}
	x, err := newIndex(n.draft)
	if err != nil {
		return nil, err
	}
	if n.laterErr != nil {
		return nil, n.laterErr
	}
	if !n.hasLinks && !n.isLinked() {
		return nil, n.r.ErrorAt(0, `the JSON object has "nodes", but has no "links" or "edges"`)
	}
	if n.links.len == 0 {
		return n.file(x.build(linkColumns))
	}
	for _, c := range []column{colParent, colInputs} {
		if h := n.seen[c]; h != nil {
			n.warnf("the nodes' %.40q is ignored, since the links say what each reads", h.text)
		}
	}
	return n.file(x.build(n.addLinks))
}

func (n *nodeLink) addLinks(x *index, b *planner.Builder) error {
	for _, l := range n.links.all() {
		source, err := x.mustFind("source", l.source)
		target := none
		if err == nil {
			target, err = x.mustFind("target", l.target)
		}
		if err == nil {
			err = x.checkOutput(source, int64(l.index))
		}
		switch {
		case err != nil:
			return n.r.ErrorAt(int(l.line), "%w", err)
		case l.after:
			b.After(target, source)
		default:
			b.Read(target, source, int(l.index))
		}
	}
	return x.linkAfter(b)
}

// writeNodeLink gives the links under both keys, since each version of networkx
// looks for only one.
func writeNodeLink(w *bufio.Writer, g *planner.Graph) error {
	parallel := false
	for id := range g.Len() {
		parallel = parallel || len(g.Inputs(id))+len(g.After(id)) > len(g.Predecessors(id))
	}
	fmt.Fprintf(w, `{"directed": true, "multigraph": %t, "graph": {%q: %d}, "nodes": `, parallel, formatName, graphVersion)
	if err := newSheet(g, false).writeObjects(w); err != nil {
		return err
	}
	for _, key := range []string{"links", "edges"} {
		fmt.Fprintf(w, `, %q: [`, key)
		separator := "\n"
		for e := range edges(g) {
			row := appendString(append(append(w.AvailableBuffer(), separator...), `{"source": `...), g.Name(e.from))
			row = appendString(append(row, `, "target": `...), g.Name(e.to))
			if e.output == none {
				row = append(row, `, "after": true`...)
			} else if e.index > 0 {
				row = strconv.AppendInt(append(row, `, "index": `...), int64(e.index), 10)
			}
			if _, err := w.Write(append(row, '}')); err != nil {
				return err
			}
			separator = ",\n"
		}
		fmt.Fprint(w, "\n]")
	}
	fmt.Fprintln(w, "}")
	return nil
}
