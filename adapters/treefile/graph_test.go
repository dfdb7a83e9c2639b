package treefile

import (
	"fmt"
	"strings"
	"testing"
)

const (
	graphHead  = "id,inputs,work,scratch,output,after,workers\n"
	cleanGraph = graphHead + "split,,1,0,100;200,,1\nleft,split,2,30,10,,4\nright,split:1;split,3,40,20,left,1\njoin,right;left,0.5,0,5,,1\n"

	nodes = `"nodes": [{"id": "split", "work": 1, "scratch": 0, "output": [100, 200]}, {"id": "left", "work": 2, "scratch": 30, "output": 10, "workers": 4},
		{"id": "right", "work": 3, "scratch": 40, "output": 20}, {"id": "join", "work": 0.5, "scratch": 0, "output": 5}]`
	links = `[{"source": "split", "target": "left", "key": 0}, {"source": "split", "target": "right", "index": 1}, {"source": "split", "target": "right"},
		{"source": "left", "target": "right", "after": true}, {"source": "right", "target": "join"}, {"source": "left", "target": "join"}]`
)

func TestGraphIsReadAsWritten(t *testing.T) {
	const want = `map[join:{ 0.5 0 5 0 0 1} "right":0 "left":0 left:{ 2 30 10 0 0 4} "split":0 ` +
		`right:{ 3 40 20 0 0 1} "split":1 "split":0 after "left" split:{ 1 0 100 0 0 1} +200]`
	if got := fmt.Sprint(describe(read(t, cleanGraph))); got != want {
		t.Errorf("got %s", got)
	}
}

var sameGraph = map[string]string{
	"blanks, bars, commas": graphHead + "join,right left,0.5,0,5,NA,NA\nsplit,NA,1,0,100 B | 0.2 kB\nleft,split:0,2,30,10,,4\nright,\"split:1, split\",3,40,20,left\n",
	"Python's lists":       graphHead + `split,[],1,0,"[100, 200]"` + "\nleft,['split'],2,30,10,[],4.0\n" + `right,"['split:1', 'split']",3,40,20,['left']` + "\n" + `join,"[""right"", ""left""]",0.5,0,5`,
	"Python's tuples":      graphHead + "split,(),1,0,100;200,set()\n" + `left,"('split',)",2,30,10,,4` + "\n" + `right,"('split:1', 'split')",3,40,20,{'left'}` + "\n" + `join,"(right, left)",0.5,0,5`,
	"R's vectors":          graphHead + "split,character(0),1,0,100;200,NULL\nleft,split,2,30,10,integer(0),4\n" + `right,"c(""split:1"", ""split"")",3,40,20,left` + "\n" + `join,"c(right, left)",0.5,0,5`,
	"with parents":         "# bonsai-tree 2\nid,parent,inputs,work,scratch,outputs,after,workers\nsplit,left,,1,0,100;200\nleft,join,,2,30,10,,4\nright,join,split:1;split,3,40,20,left\njoin,,right,0.5,0,5\n",
	"JSON by id": `{"tasks": {"split": {"work": 1, "scratch": 0, "output": [100, "200 B"]}, "left": {"inputs": "split", "work": 2, "scratch": 30, "output": 10, "workers": 4},
		"right": {"inputs": ["split:1", "split"], "work": 3, "scratch": 40, "output": 20, "after": ["left"]}, "join": {"inputs": ["right", "left"], "work": 0.5, "scratch": 0, "output": 5}}}`,
	"links":       `{"directed": true, "multigraph": true, "graph": {"name": "g", "version": 7}, ` + nodes + `, "links": ` + links + "}",
	"edges first": `{"edges": ` + links + ", " + nodes + "}",
}

func TestEveryFormGivesTheSameGraph(t *testing.T) { checkSame(t, cleanGraph, sameGraph) }

func TestTuplesAreIDs(t *testing.T) {
	checkSame(t, graphHead+`"(a, 1)",,1,0,0`+"\n"+`b,"""(a, 1)""",1,0,0`, map[string]string{"node-link": `{"nodes": [
		{"id": ["a", 1], "work": 1, "scratch": 0, "output": 0}, {"id": "b", "work": 1, "scratch": 0, "output": 0}], "links": [{"source": ["a", 1], "target": "b"}]}`})
}

func TestAnIDMayLookLikeAList(t *testing.T) {
	const tasks = graphHead + "1,,1,0,0\n2,,1,0,0\n" + `"(1, 2)",,1,0,0` + "\n" + `"('x', 0)",,1,0,0` + "\nc(1),,1,0,0\nf(,,1,0,0\n"
	checkSame(t, tasks+`b,"""(1, 2)"";""('x', 0)"";""c(1)"";""f("";2",1,0,0`, map[string]string{
		"Dask's keys": tasks + `b,"[(1, 2), ('x', 0), c(1), f(; 2]",1,0,0`,
	})
}

// Release 0.1.0 passed over these keys, whatever they held.
func TestVersion1IgnoresWhatCameLater(t *testing.T) {
	const tasks = `"tasks": [{"inputs": [{"path": "x"}], "workers": "all", "after": {}, "id": 1, "parent": null, "work": 1.5, "scratch": 0, "output": 1000},
		{"id": 2, "parent": 1, "work": 3, "scratch": 67108864, "output": 1e6, "inputs": ["a.txt"]}]`
	checkSame(t, clean, map[string]string{
		"CSV":       "id,parent,work,scratch,output,inputs,workers,after\n1,,1.5,0,1000,a.txt,all,noon\n2,1,3,67108864,1000000,1,4,1\n",
		"JSON":      `{"defaults": {"work": 1}, "workflow": {"tasks": 2}, "nodes": [4], "data": [1], "work": 5, ` + tasks + "}",
		"late JSON": `{"workflow": {"about": "` + strings.Repeat("long ", 14000) + `"}, ` + tasks + "}",
	})
}

var graphRefusals = map[string]string{
	`line 2: "4096,8192" is ambiguous: it may be two sizes`:   graphHead + `a,,1,0,"4096,8192"`,
	`if "input" is meant, name it inputs`:                     "id,input,work,scratch,outputs\na,,1,1,1\n",
	`line 2: task "a": unknown input "b"`:                     graphHead + "a,b,1,1,1\n",
	`line 2: task "a": unknown earlier task "b"`:              graphHead + "a,,1,1,1,b\n",
	`in "a c": unknown input "c"`:                             graphHead + "a,,1,1,1\nb,a c,1,1,1\n",
	`line 3: task "b": "a" has no output 2`:                   graphHead + "a,,1,1,1;2\nb,a:2,1,1,1\n",
	`line 2: task "a": output: "-2" is negative`:              graphHead + "a,,1,1,1;-2\n",
	`line 2: task "a": workers: -1 is not`:                    graphHead + "a,,1,1,1,,-1\n",
	`its dependencies form a cycle: "a" -> "b" -> "a"`:        graphHead + "a,b,1,1,1\nb,,1,1,1,a\n",
	`its dependencies form a cycle: "a" -> "a"`:               graphHead + "a,a,1,1,1\n",
	`task "a": work: the value is a list`:                     `[{"id": "a", "work": [1]}]`,
	"inputs: the value is an object":                          `[{"id": "a", "work": 1, "scratch": 1, "output": 1, "inputs": [{"id": "b"}]}]`,
	"the graph is undirected":                                 `{"directed": false, ` + nodes + "}",
	`line 2: unknown target "x"`:                              "{" + nodes + `, "links": [{"source": "left", "target": "x"}]}`,
	`a link needs a "source" and a "target"`:                  "{" + nodes + `, "links": [{"from": "left", "to": "join"}]}`,
	`"links" and "edges" differ`:                              "{" + nodes + `, "links": ` + links + `, "edges": ` + strings.Replace(links, "true", "false", 1) + "}",
	`has no "links" or "edges"`:                               "{" + nodes + `, "arcs": ` + links + "}",
	"is of version 9, and this Bonsai reads versions 1 and 2": `{"graph": {"bonsai-tree": 9}, ` + nodes + "}",
}
