package browsertest

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

const (
	markup = "</script><b>"
	header = "id,parent,work,scratch,output\n"
	// The budget has room for one leaf at a time, so the second worker waits for memory.
	fork           = header + markup + ",root,4,64MiB,1MiB\nsecond,root,3,48MiB,1MiB\nroot,,1,0,1MiB\n"
	desktop, phone = 1200, 360
)

func (t tab) expect(selector string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if text := t.text(selector); !strings.Contains(text, part) {
			t.Errorf("%s says %q, without %q", selector, text, part)
		}
	}
}

// click names its selector's kind: a plain string would also match the text of the styles.
func click(selector chromedp.CSS) chromedp.Action[chromedp.Void] { return chromedp.Click(selector) }

func (t tab) hover(selector string, share float64) {
	x, y := t.point(selector, share)
	t.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
}

func TestEveryKindOfPageDrawsAtEveryWidth(t *testing.T) {
	for name, c := range map[string]struct {
		stdin string
		args  string
	}{
		"plan":    {"", "plan grid:12x12x12 -p 300 --report"},
		"compare": {"", "compare grid:12x12 -p 1,4 --report"},
		"replay":  {fork, "replay - -p 2 --duration 0 --report"},
		"solve":   {"", "solve grid:12x12x12 --memory 1GiB --report"},
		"failed":  {"", "report ../../record/testdata/v1.jsonl -o"},
		"graph":   {"", "report ../../record/testdata/v2.jsonl -o"},
		"nothing": {header + strings.Repeat("long", 100) + ",,0,0,0\n", "replay - --report"},
	} {
		t.Run(name, func(t *testing.T) {
			page := open(t, draw(t, c.stdin, strings.Fields(c.args)...))
			for _, width := range []int64{desktop, phone} {
				page.do(chromedp.EmulateViewport(width, 1200))
				page.settle()
				page.expect(".plot", "Planned", "worker 0")
				page.expect(".trade-off", "this plan", "par-deepest-first")
				page.hover(".plot .planned", 0.5)
				if wide := evaluate[int64](page, `document.documentElement.scrollWidth`); wide > width {
					t.Errorf("the page is %d pixels wide in a window of %d", wide, width)
				}
				if evaluate[bool](page, `[...document.querySelectorAll("nav .scroll")].some((e) => e.scrollWidth > e.clientWidth)`) {
					t.Errorf("the list of plans is cut off in a window of %d", width)
				}
				if evaluate[bool](page, `/NaN|undefined|Infinity|ZgotmplZ|%!/.test(document.querySelector("main").innerHTML)`) {
					t.Error("the page has a value that is no number")
				}
			}
		})
	}
}

func TestHoverDescribesTasksGapsAndMemory(t *testing.T) {
	page := open(t, draw(t, fork, "replay", "-", "-p", "2", "--memory", "1x", "--duration", "80ms", "--report"))
	page.hover(".planned path.task", 0.25)
	page.expect("#tooltip", "Task "+markup, "planned time", "measured time", "scratch64 MiB")
	page.hover(".planned path.memory", 0.5)
	page.expect("#tooltip", "waiting for memory100%")
	page.hover(".plot .area", 0.25)
	page.expect("#tooltip", "predicted65 MiB", "arena")
	page.hover("h1", 0.5)
	if text := page.text("#tooltip"); text != "" {
		t.Errorf("the tooltip stays, saying %q", text)
	}

	page.do(click(".legend input"))
	if page.settle(); evaluate[bool](page, `document.querySelector("path.process") !== null`) {
		t.Error("the process is drawn though it is switched off")
	}

	page.expect(".held td.name", markup)
	page.expect(".misses td.name", markup)
	if evaluate[bool](page, `document.querySelector("td b, svg b, #tooltip b") !== null`) {
		t.Error("a task's name became markup")
	}
}

func TestHoverDescribesHeldWorkersAndReplans(t *testing.T) {
	page := open(t, draw(t, "", "report", "../../record/testdata/v2.jsonl", "-o"))
	page.hover(".measured path.task", 0.5)
	page.expect("#tooltip", "Task left", "workers2")
	page.hover(".plot path.replan", 0.5)
	page.expect("#tooltip", "re-planshortfall at task right")
	page.expect(".replans", "right", "shortfall", "97 B")
}

func TestZoomByDragWheelAndButton(t *testing.T) {
	page := open(t, draw(t, fork, "plan", "-", "-p", "2", "--memory", "1x", "--report"))
	whole := page.text(".time-axis")
	from, y := page.point(".plot .area", 0.55)
	to, _ := page.point(".plot .area", 0.8)
	page.do(
		chromedp.MouseEvent(input.DispatchMouseEventTypeMousePressed, from, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, to, y, chromedp.ButtonLeft),
		chromedp.MouseEvent(input.DispatchMouseEventTypeMouseReleased, to, y, chromedp.ButtonLeft),
	)
	if tasks := page.text(".plot text.inside"); tasks != "second" {
		t.Errorf("after a drag inside one task, the chart shows %q", tasks)
	}
	wheel := chromedp.MouseEvent(input.DispatchMouseEventTypeMouseWheel, to, y, chromedp.ButtonModifiers(chromedp.ModifierCtrl),
		func(p *input.DispatchMouseEventParams) { p.DeltaX, p.DeltaY = 1, -120 })
	for _, zoom := range []chromedp.Action[chromedp.Void]{wheel, click("[data-action=in]"), click("[data-action=peak]")} {
		page.do(click("[data-action=reset]"))
		if axis := page.text(".time-axis"); axis != whole {
			t.Errorf("after a reset the axis is %q, not %q", axis, whole)
		}
		if page.do(zoom); page.text(".time-axis") == whole {
			t.Error("the axis did not change")
		}
	}
}

func TestColoursFollowTheReadersTheme(t *testing.T) {
	page := open(t, draw(t, fork, "plan", "-", "--report"))
	for scheme, want := range map[string]bool{"light": false, "dark": true} {
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
		if _, err := chromedp.Call(page.ctx, emulation.SetEmulatedMedia, media); err != nil {
			t.Fatal(err)
		}
		if dark := evaluate[bool](page, `getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128`); dark != want {
			t.Errorf("in the %s scheme, dark is %t", scheme, dark)
		}
	}
}

// BenchmarkOpenAMillionTasks times a page from navigation to its first drawn frame.
func BenchmarkOpenAMillionTasks(b *testing.B) {
	var tree strings.Builder
	tree.WriteString(header + "task-1,,20000,0,0\n")
	for id := 2; id <= 1_000_000; id++ {
		fmt.Fprintf(&tree, "task-%d,task-%d,%d,%d,%d\n", id, id/2, 1+id*7%9+20_000/id, id*31%4000+30_000_000/id, id*17%500+4_000_000/id)
	}
	path := draw(b, tree.String(), "replay", "-", "-p", "4", "--duration", "0", "--report")
	page := open(b, path)
	for b.Loop() {
		page.do(chromedp.Reload())
		page.settle()
	}
	file, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(file.Size())/1e6, "MB")
}
