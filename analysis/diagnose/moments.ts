/**
 * Running sums for a kernel that is a quadratic: its sum over a window needs only Σ1, Σu and Σu², u = (centre − S) / h.
 *
 * The pitfall: prefix sums of S² are about n³, and a narrow window's own sum is lost in their rounding. So the sums
 * slide with the window, about an anchor that is moved up, and the sums begun afresh, whenever it is a window away.
 */
import { countBelow } from "../../src/numerics/sorted.ts";

/** Σ1, Σu and Σu². */
export type Moments = [number, number, number];

const MOST_STEPS = 8;

/** As `countBelow`, and quicker where the answer is close to `guess`. */
function countNear(sorted: Float64Array, value: number, guess: number): number {
  for (let step = 0, count = guess; step < MOST_STEPS; step++) {
    if (count < sorted.length && sorted[count] < value) count++;
    else if (count > 0 && sorted[count - 1] >= value) count--;
    else return count;
  }
  return countBelow(sorted, value);
}

export class SlidingMoments {
  private readonly events: Float64Array;
  private from = 0;
  private to = 0;
  /** How many events lay below each end of the latest window. */
  private belowStart = 0;
  private belowEnd = 0;
  private anchor = NaN;
  /** The widest window since the sums were begun, which sets the size of their rounding. */
  private widest = 0;
  private first = 0;
  private second = 0;

  constructor(events: Float64Array) {
    this.events = events;
  }

  /** Adds those of the events `least` to `most` − 1 that lie within h of the centre. */
  add(sums: Moments, centre: number, h: number, least: number, most: number): void {
    const { events } = this;
    if (least >= most || centre + h <= events[least] || centre - h >= events[most - 1]) return;
    this.belowStart = countNear(events, centre - h, this.belowStart);
    this.belowEnd = countNear(events, centre + h, this.belowEnd);
    const from = Math.max(least, this.belowStart);
    const to = Math.min(most, this.belowEnd);
    if (from >= to) return;
    if (!(Math.abs(centre - this.anchor) <= 2 * h) || this.widest > 16 * h || from >= this.to || to <= this.from) {
      this.anchor = centre;
      this.from = this.to = from;
      this.first = this.second = this.widest = 0;
    }
    this.widest = Math.max(this.widest, h);
    while (this.to < to) this.count(this.to++, 1);
    while (this.from > from) this.count(--this.from, 1);
    while (this.to > to) this.count(--this.to, -1);
    while (this.from < from) this.count(this.from++, -1);
    const shift = centre - this.anchor;
    const count = to - from;
    sums[0] += count;
    sums[1] += (count * shift - this.first) / h;
    sums[2] += (count * shift * shift - 2 * shift * this.first + this.second) / (h * h);
  }

  private count(k: number, sign: number): void {
    const offset = this.events[k] - this.anchor;
    this.first += sign * offset;
    this.second += sign * offset * offset;
  }
}

/** The same in closed form, for events at step, 2 · step, …, count · step. */
export function addEven(sums: Moments, centre: number, h: number, step: number, count: number): void {
  if (count === 0 || centre + h <= step || centre - h >= step * count) return;
  const from = step > 0 ? Math.max(1, Math.ceil((centre - h) / step)) : 1;
  const to = step > 0 ? Math.min(count, Math.floor((centre + h) / step)) : count;
  const inside = to - from + 1;
  if (inside <= 0) return;
  const mean = (centre - (step * (from + to)) / 2) / h;
  sums[0] += inside;
  sums[1] += inside * mean;
  sums[2] += inside * (mean * mean + ((step / h) * (step / h) * (inside * inside - 1)) / 12);
}
