/**
 * Turnbull's innermost intervals: the only cells on which a maximum needs mass.
 *
 * Each end is a *cut* of the line: for the value of rank r, cut 2r lies just below it and cut 2r + 1 just above. That
 * orders tied ends by their brackets, exactly. Mass gains by moving up across a row's lower end or a window's upper
 * end, and down across a row's upper end or a window's lower end (Frydman's correction). So a cell runs from a cut of
 * the first kind to the next cut, where that is of the second kind and some row holds the two.
 */
import { InputError } from "../../src/base/errors.ts";
import { showInterval } from "../../src/binding/checks/wording.ts";
import type { Rows } from "../../src/binding/rows.ts";
import type { Runs } from "../../src/binding/support.ts";
import { figure } from "../../src/inference/wald.ts";
import { gather } from "../../src/numerics/vector.ts";
import type { Span } from "../../src/result/result.ts";
import { ranksOf } from "../../src/numerics/ranks.ts";
import type { Side } from "./sample.ts";

/** The rows as runs of cells. Those whose interval fills their window are left out. */
export interface CellRuns {
  /** The number of cells. */
  readonly size: number;
  readonly rows: Runs;
  /** Absent where every window holds every cell. */
  readonly windows: Runs | undefined;
  readonly weights: Float64Array | undefined;
}

export interface Turnbull extends CellRuns {
  span(cell: number): Span;
  /** From the lowest end of any window to the highest. */
  readonly seen: Span;
}

const [OPENS, CLOSES] = [1, 2];

/** Turns the ranks of a side's ends into cuts, in place. `top` is the rank of ∞. */
function cutsOf({ openLower, openUpper }: Side, starts: Int32Array, ends: Int32Array, top: number): Runs {
  for (let i = 0; i < starts.length; i++) {
    const isExact = starts[i] === ends[i];
    starts[i] = 2 * starts[i] + (starts[i] === 0 || (openLower && !isExact) ? 1 : 0);
    ends[i] = 2 * ends[i] + (ends[i] === top || (openUpper && !isExact) ? 0 : 1);
  }
  return { starts, ends };
}

function allCuts(sides: readonly Side[]): { values: Float64Array; cuts: Runs[] } {
  const count = sides[0].lower.length;
  const numbers = new Float64Array(2 * sides.length * count);
  sides.flatMap(({ lower, upper }) => [lower, upper]).forEach((ends, k) => numbers.set(ends, k * count));
  const { values, ranks } = ranksOf(numbers);
  const part = (k: number): Int32Array => ranks.subarray(k * count, (k + 1) * count);
  return { values, cuts: sides.map((side, k) => cutsOf(side, part(2 * k), part(2 * k + 1), values.length - 1)) };
}

function outsideWindow(rows: Rows, row: number, side: Side, window: Side): InputError {
  const [lo, hi] = [side.lower[row], side.upper[row]];
  return rows.error(
    row,
    `${side.name} ${lo === hi ? `is ${lo}` : `lies in ${showInterval(lo, hi, side)}`}, outside its sampling window ` +
      `${showInterval(window.lower[row], window.upper[row], window)}. Such a row cannot have been sampled: correct it, or remove it.`,
  );
}

/** The rows whose interval is less than their window, or than the whole line. */
function informative({ starts, ends }: Runs, windows: Runs | undefined, lastCut: number): Int32Array {
  const kept = new Int32Array(starts.length);
  let count = 0;
  for (let i = 0; i < starts.length; i++) {
    if (starts[i] > (windows ? windows.starts[i] : 1) || ends[i] < (windows ? windows.ends[i] : lastCut))
      kept[count++] = i;
  }
  return kept.subarray(0, count);
}

function mark(marks: Uint8Array, cuts: Int32Array, kind: number): void {
  for (let i = 0; i < cuts.length; i++) marks[cuts[i]] |= kind;
}

/** For each cut, the change there in the number of rows that hold a point. */
function depthChanges({ starts, ends }: Runs, cuts: number): Int32Array {
  const changes = new Int32Array(cuts);
  for (let i = 0; i < starts.length; i++) {
    changes[starts[i]]++;
    changes[ends[i]]--;
  }
  return changes;
}

/** The cells' own cuts, and the number of cells below each cut. */
function innermost(rows: Runs, windows: Runs | undefined, cuts: number): { cells: Runs; below: Int32Array } {
  const marks = new Uint8Array(cuts);
  mark(marks, rows.starts, OPENS);
  mark(marks, rows.ends, CLOSES);
  if (windows) mark(marks, windows.ends, OPENS);
  if (windows) mark(marks, windows.starts, CLOSES);
  // Without windows, the row that opens a cell holds it.
  const changes = windows && depthChanges(rows, cuts);
  const most = Math.min(cuts, (windows ? 2 : 1) * rows.starts.length);
  const [starts, ends, below] = [new Int32Array(most), new Int32Array(most), new Int32Array(cuts)];
  let size = 0;
  for (let cut = 0, opened = -1, depth = changes ? 0 : 1; cut < cuts; cut++) {
    if (marks[cut] & CLOSES && opened >= 0 && depth > 0) {
      starts[size] = opened;
      ends[size++] = cut;
    }
    if (marks[cut]) opened = marks[cut] & OPENS ? cut : -1;
    if (changes) depth += changes[cut];
    below[cut] = size;
  }
  return { cells: { starts: starts.slice(0, size), ends: ends.slice(0, size) }, below };
}

function pick(from: Int32Array, at: Int32Array): Int32Array {
  const picked = new Int32Array(at.length);
  for (let i = 0; i < at.length; i++) picked[i] = from[at[i]];
  return picked;
}

function spanOf(values: Float64Array, start: number, end: number): Span {
  const ends = `${start & 1 ? "(" : "["}${end & 1 ? "]" : ")"}` as const;
  return { lower: figure(values[start >> 1]), upper: figure(values[end >> 1]), ends };
}

export function turnbull(rows: Rows, side: Side, window: Side | undefined): Turnbull {
  const { values, cuts } = allCuts(window ? [side, window] : [side]);
  const lastCut = 2 * (values.length - 1);
  for (let i = 0; window && i < rows.count; i++) {
    const [{ starts, ends }, limits] = cuts;
    starts[i] = Math.max(starts[i], limits.starts[i]);
    ends[i] = Math.min(ends[i], limits.ends[i]);
    if (starts[i] >= ends[i]) throw outsideWindow(rows, i, side, window);
  }
  const kept = informative(cuts[0], cuts.at(1), lastCut);
  const isWhole = kept.length === rows.count;
  const used = isWhole
    ? cuts
    : cuts.map(({ starts, ends }) => ({ starts: pick(starts, kept), ends: pick(ends, kept) }));
  const limits = used.at(1);
  const { cells, below } = innermost(used[0], limits, lastCut + 1);
  const size = cells.starts.length;
  const [runs, windows] = used.map(({ starts, ends }) => ({ starts: pick(below, starts), ends: pick(below, ends) }));
  const isTruncated = windows?.starts.some((start, i) => start > 0 || windows.ends[i] < size);
  return {
    size,
    rows: runs,
    windows: isTruncated ? windows : undefined,
    weights: rows.weights && !isWhole ? gather(rows.weights, kept) : rows.weights,
    span: (cell) => spanOf(values, cells.starts[cell], cells.ends[cell]),
    seen: spanOf(
      values,
      limits?.starts.reduce((a, b) => Math.min(a, b), lastCut) ?? 1,
      limits?.ends.reduce((a, b) => Math.max(a, b), 1) ?? lastCut,
    ),
  };
}

/** The same rows on the line read from right to left. */
export function mirrored({ size, rows, windows, weights }: CellRuns): CellRuns {
  const flip = ({ starts, ends }: Runs): Runs => ({
    starts: ends.map((end) => size - end),
    ends: starts.map((start) => size - start),
  });
  return { size, rows: flip(rows), windows: windows && flip(windows), weights };
}

/** Whether every window reaches the last cell, as with late entry or no truncation. */
export const isOpenAbove = ({ size, windows }: CellRuns): boolean =>
  !windows || windows.ends.every((end) => end === size);
