/**
 * Rows as rectangles on a grid of whole numbers.
 *
 * On each axis, the grid's lines are the innermost intervals: a lower end followed at once by an upper end. Any rows
 * that overlap share one, so the grid keeps every intersection, and what follows need not think of ties or brackets.
 */
import { countBelow } from "../../../src/numerics/sorted.ts";
import type { Side } from "../sample.ts";

/** Each rectangle covers the lines from its `start` up to but not including its `end`. */
export interface Axis {
  readonly lines: number;
  readonly start: Int32Array;
  readonly end: Int32Array;
}

export interface Rectangles {
  readonly x: Axis;
  readonly y: Axis;
  readonly weights: Float64Array;
}

export interface Grid extends Rectangles {
  /** The rectangle of each row of the data, or −1 for a row of weight 0. */
  readonly rectangleOf: Int32Array;
}

export const isOpenBelow = (side: Side, row: number): boolean => side.openLower && side.lower[row] < side.upper[row];
export const isOpenAbove = (side: Side, row: number): boolean => side.openUpper && side.lower[row] < side.upper[row];

function axisOf(side: Side, rows: Int32Array): Axis {
  const values = new Float64Array(2 * rows.length);
  rows.forEach((row, i) => {
    values[2 * i] = side.lower[row];
    values[2 * i + 1] = side.upper[row];
  });
  values.sort();
  // Ends at one value v come in the order  v)  [v  v]  (v,  so the odd places are those of "[v" and "(v".
  const opens = rows.map((row) => 4 * countBelow(values, side.lower[row]) + (isOpenBelow(side, row) ? 3 : 1));
  const closes = rows.map((row) => 4 * countBelow(values, side.upper[row]) + (isOpenAbove(side, row) ? 0 : 2));
  const linesBefore = new Int32Array(4 * values.length);
  for (const places of [opens, closes]) for (const place of places) linesBefore[place] = 1;
  let lines = 0;
  for (let place = 0, opened = false; place < linesBefore.length; place++) {
    if (linesBefore[place] === 0) continue;
    if (opened && place % 2 === 0) lines++;
    opened = place % 2 === 1;
    linesBefore[place] = lines;
  }
  return { lines, start: opens.map((place) => linesBefore[place]), end: closes.map((place) => linesBefore[place]) };
}

/** Rows that cover the same lines become one rectangle, with the sum of their weights. */
export function gridOf(sides: readonly [Side, Side], weights: Float64Array | undefined): Grid {
  const rows = Int32Array.from(sides[0].lower.keys()).filter((row) => !weights || weights[row] > 0);
  const [x, y] = sides.map((side) => axisOf(side, rows));
  const compare = (a: number, b: number): number =>
    x.start[a] - x.start[b] || x.end[a] - x.end[b] || y.start[a] - y.start[b] || y.end[a] - y.end[b];
  const rectangleOf = new Int32Array(sides[0].lower.length).fill(-1);
  const kept: number[] = [];
  const sums: number[] = [];
  for (const i of Int32Array.from(rows.keys()).sort(compare)) {
    if (kept.length === 0 || compare(i, kept[kept.length - 1]) !== 0) {
      kept.push(i);
      sums.push(0);
    }
    sums[kept.length - 1] += weights ? weights[rows[i]] : 1;
    rectangleOf[rows[i]] = kept.length - 1;
  }
  const merged = ({ lines, start, end }: Axis): Axis => ({
    lines,
    start: Int32Array.from(kept, (i) => start[i]),
    end: Int32Array.from(kept, (i) => end[i]),
  });
  return { x: merged(x), y: merged(y), weights: Float64Array.from(sums), rectangleOf };
}
