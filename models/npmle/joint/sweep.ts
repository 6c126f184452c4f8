/**
 * Sweeps along x over the rectangles, none of which lists the cells that a rectangle holds.
 *
 * A cell is a maximal intersection: a region common to some rectangles that no other rectangle touches. A rectangle
 * holds all of a cell or none of it, so one grid point stands for each. There may be of the order of n² cells.
 */
import { checkSize, SIZES } from "../../../src/base/limits.ts";
import { countBelow } from "../../../src/numerics/sorted.ts";
import type { Rectangles } from "./grid.ts";

const ROUND = "Round the ends outward, as in --interval 'x=(floor(lo),ceiling(hi)]'.";

/** Grid points, in ascending order of x. */
export interface Cells {
  readonly x: Int32Array;
  readonly y: Int32Array;
}

export function someCells({ x, y }: Cells, indices: Int32Array): Cells {
  return { x: indices.map((j) => x[j]), y: indices.map((j) => y[j]) };
}

export class Sweep {
  readonly rectangles: Rectangles;
  /** In order of x: rectangle i enters as i, and leaves as ~i. On one line, leaving comes first. */
  private readonly events: Int32Array;
  /** The first line of x on which each event has happened. */
  private readonly lines: Int32Array;

  constructor(rectangles: Rectangles) {
    const { start, end } = rectangles.x;
    const lineOf = (event: number): number => (event < 0 ? end[~event] : start[event]);
    this.rectangles = rectangles;
    this.events = Int32Array.from({ length: 2 * start.length }, (_, k) => k - start.length).sort(
      (a, b) => lineOf(a) - lineOf(b) || a - b,
    );
    this.lines = this.events.map(lineOf);
  }

  /**
   * The height map (Maathuis 2005), in O(n²) time and O(n) working memory. Among the rectangles that the sweep is in,
   * the height peaks between a start and the next end in y. A peak is a cell when one of its rectangles leaves, unless
   * some part of it has fallen since it last rose: then it is the remains of an earlier cell.
   */
  cells(): Cells {
    const { x, y } = this.rectangles;
    checkSize("A joint estimate has", x.start.length, "distinct rows", SIZES.rectangles, ROUND);
    const starts = new Int32Array(y.lines + 1);
    const ends = new Int32Array(y.lines + 1);
    const risen = new Uint8Array(y.lines);
    const xs: number[] = [];
    const ys: number[] = [];
    for (const event of this.events) {
      const leaves = event < 0;
      const i = leaves ? ~event : event;
      for (let line = y.start[i], peak = false; leaves && line < y.end[i]; line++) {
        peak = (peak || starts[line] > 0) && risen[line] === 1;
        if (peak && ends[line + 1] > 0) {
          xs.push(x.end[i] - 1);
          ys.push(line);
          peak = false;
        }
      }
      checkSize("The rows overlap in at least", xs.length, "regions", SIZES.intersections, ROUND);
      risen.fill(leaves ? 0 : 1, y.start[i], y.end[i]);
      starts[y.start[i]] += leaves ? -1 : 1;
      ends[y.end[i]] += leaves ? -1 : 1;
    }
    return { x: new Int32Array(xs), y: new Int32Array(ys) };
  }

  /** For each rectangle, the sum of `values` over its cells, as a difference of running sums (a Fenwick tree in y). */
  overCells(cells: Cells, values: Float64Array): Float64Array {
    const { events, lines } = this;
    const { y } = this.rectangles;
    const tree = new Float64Array(y.lines + 1);
    const sums = new Float64Array(y.start.length);
    for (let k = 0, j = 0; k < events.length; k++) {
      for (; j < values.length && cells.x[j] < lines[k]; j++) addAt(tree, cells.y[j], values[j]);
      const i = events[k] < 0 ? ~events[k] : events[k];
      const passed = sumBelow(tree, y.end[i]) - sumBelow(tree, y.start[i]);
      sums[i] += events[k] < 0 ? passed : -passed;
    }
    return sums;
  }

  /** For each cell, the sum of `values` over the rectangles that hold it. */
  overRectangles(cells: Cells, values: Float64Array): Float64Array {
    const { events, lines } = this;
    const { y } = this.rectangles;
    const tree = new Float64Array(y.lines + 1);
    const sums = new Float64Array(cells.x.length);
    for (let k = 0, j = 0; k < events.length; k++) {
      for (; j < sums.length && cells.x[j] < lines[k]; j++) sums[j] = sumBelow(tree, cells.y[j] + 1);
      const i = events[k] < 0 ? ~events[k] : events[k];
      const value = events[k] < 0 ? -values[i] : values[i];
      addAt(tree, y.start[i], value);
      addAt(tree, y.end[i], -value);
    }
    return sums;
  }

  /**
   * For cell j and each cell up to it, the sum of `values` over the rectangles that hold both. Those that hold j never
   * leave before it, and only one of their ends in y can exclude another cell, so nothing is subtracted.
   */
  overShared(cells: Cells, j: number, values: Float64Array): Float64Array {
    const { events, lines } = this;
    const { x, y } = this.rectangles;
    const [atX, atY] = [cells.x[j], cells.y[j]];
    // Each counts its lines from the edge of the grid towards cell j.
    const [below, above] = [new Float64Array(atY + 2), new Float64Array(y.lines - atY + 1)];
    const sums = new Float64Array(j + 1);
    for (let k = 0, event = 0; k <= j; k++) {
      for (; event < events.length && lines[event] <= cells.x[k]; event++) {
        const i = events[event];
        if (i < 0 || x.end[i] <= atX || y.start[i] > atY || y.end[i] <= atY) continue;
        addAt(below, y.start[i], values[i]);
        addAt(above, y.lines - y.end[i], values[i]);
      }
      sums[k] = cells.y[k] <= atY ? sumBelow(below, cells.y[k] + 1) : sumBelow(above, y.lines - cells.y[k]);
    }
    return sums;
  }

  /** The positions of the cells in rectangle i, in ascending order. They are written over the beginning of `room`. */
  within(cells: Cells, i: number, room: Int32Array): Int32Array {
    const { x, y } = this.rectangles;
    const [low, high] = [y.start[i], y.end[i]];
    let count = 0;
    for (let j = countBelow(cells.x, x.start[i]), end = countBelow(cells.x, x.end[i]); j < end; j++) {
      if (cells.y[j] >= low && cells.y[j] < high) room[count++] = j;
    }
    return room.subarray(0, count);
  }
}

function addAt(tree: Float64Array, line: number, value: number): void {
  for (let k = line + 1; k < tree.length; k += k & -k) tree[k] += value;
}

function sumBelow(tree: Float64Array, line: number): number {
  let sum = 0;
  for (let k = line; k > 0; k -= k & -k) sum += tree[k];
  return sum;
}
