// The data that package chart puts in each article. Times are in ticks.

/**
 * @typedef {object} Data
 * @property {number} tick the length of a tick
 * @property {number} ticks the length of the axis
 * @property {boolean} seconds whether that is in seconds, not in work
 * @property {number} peakTime
 * @property {{time: number, cause: string, task: string}[]} replans
 * @property {Series[]} series
 * @property {number} budget in bytes, or 0
 * @property {Track[]} tracks
 * @property {Record<number, string>} names of the tasks that have one
 * @property {TradeOff} tradeOff
 */

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {number} end
 * @property {number} offset bytes that the chart leaves out
 * @property {[time: number, bytes: number][]} points
 */

/**
 * @typedef {object} Track
 * @property {string} name
 * @property {number} end
 * @property {{tick: number, seconds: boolean}} [own] its unit, if it is only fitted to the axis
 * @property {Block[][]} lanes
 * @property {[time: number, helping: number, scheduling: number, memory: number][]} causes
 *   of idleness, in percent
 */

/**
 * A task, or a run of short ones, of which the fields from id on describe one.
 * It is extra if it lies on a worker that the task holds beside its own.
 * @typedef {[start: number, length: number, count: number, busy: number, id: number,
 *   failed: number, took: number, waited: number, borrowed: number,
 *   scratch: number, output: number, keep: number, workers: number, extra: number]} Block
 */

/**
 * @typedef {object} TradeOff
 * @property {boolean} seconds
 * @property {number} bound
 * @property {Mark[]} curve
 * @property {Mark[]} marks the report's own plan first
 */

/** @typedef {{name: string, budget: number, makespan: number}} Mark */

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @typedef {{title: string, rows: [label: string, value: string][], boxes?: Box[]}} Tip */
