// The chart of memory over time.

class MemoryChart {
  /** @param {Data} data @param {View} view @param {number} top @param {number} height */
  constructor(data, view, top, height) {
    this.data = data;
    this.view = view;
    this.top = top;
    this.bottom = top + height;
    /** Switching the process off lets the tasks fill the chart. */
    this.showsProcess = true;
    this.ceiling = 1;
  }

  /** Returns the series to draw, and fits the chart's height to them. */
  fit() {
    const { data } = this;
    const shown = data.series.filter((s) => this.showsProcess || s.name !== "process");
    const highest = Math.max(1, ...shown.map((s) => highestIn(s, 0, data.ticks) - s.offset));
    // A budget far above the curves would flatten them.
    this.ceiling = 1.1 * (data.budget > 2.5 * highest ? highest : Math.max(highest, data.budget));
    return shown;
  }

  /** @param {number} bytes */
  y(bytes) { return pixels(this.bottom - (Math.max(0, bytes) / this.ceiling) * (this.bottom - this.top)); }

  /** @param {Element} svg */
  draw(svg) {
    const { view, data } = this;
    const shown = this.fit();
    const steps = shown.map((s) => this.steps(s));
    if (steps[0]) addPath(svg, "area", `${steps[0]}V${this.bottom}H${view.x(data.series[0].points[0][0])}z`);
    for (const bytes of roundValues(0, this.ceiling, 4, 1024 ** sizePower(this.ceiling / 2)).filter(Number.isInteger)) {
      addPath(svg, bytes ? "grid" : "axis", `M${view.left} ${this.y(bytes)}H${view.right}`);
      addText(svg, "end", view.left - 8, this.y(bytes), bytes ? formatSize(bytes) : "0");
    }
    const replans = data.replans.filter(({ time }) => view.has(time));
    addPath(svg, "fill replan", replans.map(({ time }) => `M${pixels(view.x(time))} ${this.bottom - 8}l4.5 8h-9z`).join(""));
    // The arena goes on top.
    for (const i of [0, 2, 1]) addPath(svg, `stroke ${shown[i]?.name}`, steps[i]);
    if (data.budget > this.ceiling) addText(svg, "label budget end", view.right, this.top, "the budget is higher ↑");
    else if (data.budget) addPath(svg, "stroke thin budget dashed", `M${view.left} ${this.y(data.budget)}H${view.right}`);
    if (view.has(data.peakTime)) this.markPeak(svg, view.x(data.peakTime));
  }

  /** @param {Element} svg @param {number} x */
  markPeak(svg, x) {
    const { view, data } = this;
    const series = data.series.find((s) => s.name === "arena") ?? data.series[0];
    const bytes = highestIn(series, 0, data.ticks);
    const anchor = x < view.left + 45 ? "" : x > view.right - 45 ? "end" : "middle";
    addShape(svg, "circle", { class: `dot ${series.name}`, cx: x, cy: this.y(bytes), r: 4 });
    addText(svg, `label strong ${series.name} ${anchor}`, x, this.y(bytes) - 12, "peak");
  }

  /** Returns the path of a series, with the highest and last level of each pixel in view. @param {Series} series */
  steps({ points, end, offset }) {
    const { view } = this;
    if (!points.length || end < view.from || points[0][0] > view.to) return "";
    const last = rowAt(points, view.to);
    let i = rowAt(points, view.from - 1);
    let d = `M${pixels(view.x(points[i][0]))} ${this.y(points[i][1] - offset)}`;
    for (i++; i <= last; ) {
      const x = view.x(points[i][0]);
      const levels = [];
      for (; i <= last && view.x(points[i][0]) < x + 1; i++) levels.push(this.y(points[i][1] - offset));
      d += `H${pixels(x)}${levels.length > 1 ? `V${Math.min(...levels)}` : ""}V${levels.at(-1)}`;
    }
    return `${d}H${pixels(view.x(end))}`;
  }

  /** @type {(x: number, y: number) => Tip | undefined} */
  tip(x, y) {
    if (y > this.bottom) return undefined;
    const { view, data } = this;
    const from = view.time(x - 1);
    /** @type {Tip} */
    const tip = {
      title: `At ${formatTime(view.time(x) * data.tick, data.seconds, 10 * view.ticksPerPixel * data.tick)}`,
      rows: data.series.map((s) => [s.name, from > s.end ? "ended" : formatSize(highestIn(s, from, view.time(x + 1)))]),
    };
    const near = data.replans.filter(({ time }) => view.has(time) && Math.abs(view.x(time) - x) < 5);
    for (const { cause, task } of near.slice(0, 3)) tip.rows.push(["re-plan", `${cause} at task ${task}`]);
    return tip;
  }
}

/** @type {(series: Series, from: number, to: number) => number} */
const highestIn = ({ points }, from, to) =>
  points.slice(rowAt(points, from - 1), rowAt(points, to) + 1).reduce((most, [time, bytes]) => (time > to ? most : Math.max(most, bytes)), 0);
