// What the tooltip says about a place on a timeline.

/** How far from a block, in pixels, the pointer still picks it. */
const REACH = 2;

/** @type {(timelines: Timeline[], x: number, y: number) => Tip | undefined} */
function timelineTip(timelines, x, y) {
  const timeline = timelines.find((t) => t.top <= y && y < t.bottom);
  if (!timeline) return undefined;
  const { view, track, data } = timeline;
  const lane = Math.floor((y - timeline.top) / timeline.pitch);
  const time = view.time(x);
  /** @type {(block: Block) => number} */
  const distance = ([start, length]) => Math.max(start - time, time - start - length, 0);
  const at = rowAt(track.lanes[lane], time);
  const block = track.lanes[lane].slice(at, at + 2).sort((a, b) => distance(a) - distance(b))[0];
  if (!block || distance(block) > REACH * view.ticksPerPixel) return idleTip(track, lane, time);

  const [start, length, count, busy, id, failed, took, waited, borrowed, scratch, output, keep, workers] = block;
  /** @type {Tip} */
  const tip = { title: `Task ${taskName(data, id)}`, rows: [["worker", String(lane)]], boxes: [timeline.box(block, lane)] };
  if (workers > 1) {
    tip.rows[0] = ["workers", String(workers)];
    tip.boxes = boxesOf(timeline, id);
  }
  tip.rows.push(["start", trackTime(timeline, start, length)]);
  if (count > 1) {
    tip.title = `${count.toLocaleString("en")} short tasks`;
    tip.rows.push(["together", `${trackTime(timeline, length)}, ${busy}% busy`], [failed ? "among them" : "longest", `task ${taskName(data, id)}`]);
  }
  tip.rows.push([`${track.name} time`, trackTime(timeline, took) + (failed ? ", did not finish" : "")]);
  for (const other of timelines.filter((t) => t !== timeline)) addCounterpart(tip, other, id);
  if (waited) tip.rows.push(["waited for memory", trackTime(timeline, waited)]);
  if (borrowed) tip.rows.push(["helped by", `${formatNumber(borrowed / 100)} workers on average`]);
  tip.rows.push(["scratch", formatSize(scratch)], ["output", formatSize(output)]);
  if (keep) tip.rows.push(["keep", formatSize(keep)]);
  return tip;
}

/**
 * Adds where a task is on the other timeline, if it is drawn there.
 * @type {(tip: Tip, other: Timeline, task: number) => void}
 */
function addCounterpart(tip, other, task) {
  for (const [, , , , id, , took, , , , , , , extra] of other.track.lanes.flat()) {
    if (id === task && !extra) tip.rows.push([`${other.track.name} time`, trackTime(other, took)]);
  }
  tip.boxes?.push(...boxesOf(other, task));
}

/**
 * Returns where a task is drawn in view.
 * @type {(timeline: Timeline, task: number) => Box[]}
 */
function boxesOf(timeline, task) {
  const { from, to } = timeline.view;
  return timeline.track.lanes.flatMap((blocks, lane) =>
    blocks.filter(([start, length, , , id]) => id === task && start + length >= from && start <= to).map((block) => timeline.box(block, lane)));
}

/** @type {(track: Track, lane: number, time: number) => Tip | undefined} */
function idleTip(track, lane, time) {
  if (time > track.end || !track.causes.length) return undefined;
  const [, helping, scheduling, memory] = track.causes[rowAt(track.causes, time)];
  /** @type {[string, number][]} */
  const shares = [
    ["helping a task", helping],
    ["waiting for memory", memory],
    ["waiting for inputs", 100 - helping - scheduling - memory],
    ["scheduling", scheduling],
  ];
  return {
    title: `Worker ${lane} has no task of its own`,
    rows: shares.filter(([, percent]) => percent > 0).map(([cause, percent]) => [cause, `${percent}% of such workers`]),
  };
}

/**
 * Prints a time on a track. A plan that is only fitted to the axis keeps its own unit.
 * @type {(timeline: Timeline, ticks: number, step?: number) => string}
 */
function trackTime({ data, track }, ticks, step = ticks) {
  const { tick, seconds } = track.own ?? data;
  return formatTime(ticks * tick, seconds, step * tick) + (seconds ? "" : " units");
}
