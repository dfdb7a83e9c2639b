// The memory chart and the timelines, on the time axis that they share.

class Plot {
  /** @param {HTMLElement} container @param {Data} data */
  constructor(container, data) {
    this.container = container;
    this.data = data;
    this.view = new View(data.ticks);
    this.memory = new MemoryChart(data, this.view, 8, innerWidth > 600 ? 220 : 180);
    this.bottom = this.memory.bottom;
    this.timelines = data.tracks.map((track) => {
      const timeline = new Timeline(data, track, this.view, this.bottom);
      this.bottom = timeline.bottom;
      return timeline;
    });
    /** What follows the pointer. @type {Element} */
    this.overlay = document.createElement("g");
  }

  draw() {
    const { view } = this;
    view.left = 66;
    view.width = Math.max(50, this.container.clientWidth - view.left - 4);
    const svg = newPicture(this.container, view.right + 4, this.bottom + 28);
    this.memory.draw(svg);
    for (const timeline of this.timelines) timeline.draw(svg);
    this.drawAxis(svg);
    this.overlay = addShape(svg, "g", {});
  }

  /** @param {Element} svg */
  drawAxis(svg) {
    const { view, data } = this;
    const [from, to] = [view.from * data.tick, view.to * data.tick];
    const y = this.bottom + 4;
    const group = addShape(svg, "g", { class: "time-axis" });
    const times = roundValues(from, to, view.width / (from > 0 ? 130 : 90), timeUnit(to, data.seconds)[1]);
    addPath(group, "axis", `M${view.left} ${y}H${view.right}`);
    for (const time of times) {
      const x = view.x(time / data.tick);
      const label = time ? formatTime(time, data.seconds, (to - from) / 20, to) : "0";
      addPath(group, "axis", `M${x} ${y}v4M${x} ${this.memory.bottom}v4`);
      addText(group, x + 3.2 * label.length > view.right ? "end" : "middle", x, y + 14, label);
    }
  }

  /** Returns an event's place in the picture. @param {MouseEvent} event */
  place(event) {
    const frame = this.container.getBoundingClientRect();
    return { x: event.clientX - frame.left, y: event.clientY - frame.top };
  }

  /** Describes what is under the pointer. @param {MouseEvent} event */
  hover(event) {
    const { x, y } = this.place(event);
    this.clear();
    if (x < this.view.left || x > this.view.right) return;
    const tip = this.memory.tip(x, y) ?? timelineTip(this.timelines, x, y);
    addPath(this.overlay, "cursor", `M${x} ${this.memory.top}V${this.bottom}`);
    addPath(this.overlay, "highlight", (tip?.boxes ?? []).map(boxPath).join(""));
    showTip(tip, event);
  }

  /** Shades the range that a drag has covered. @param {number} from @param {number} to */
  select(from, to) {
    const [x, right] = [this.view.x(from), this.view.x(to)];
    this.clear();
    addPath(this.overlay, "selection", boxPath({ x, y: this.memory.top, width: right - x, height: this.bottom - this.memory.top }));
  }

  clear() {
    this.overlay.replaceChildren();
    showTip();
  }
}
