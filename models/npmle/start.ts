/** Where the solver starts: at the product-limit estimate where that applies, and otherwise on a few cells. */
import { scatter } from "../../src/numerics/vector.ts";
import type { TurnbullLikelihood } from "./likelihood.ts";
import { minorantSteps } from "./minorant.ts";
import { addOverRuns } from "./run-sums.ts";
import { isOpenAbove, type CellRuns, mirrored } from "./turnbull.ts";

const SELF_CONSISTENCY_STEPS = 30;
/** With more cells than this left empty, the solver would take many iterations to find those that want mass. */
const MANY_EMPTY = 2000;

/** For each cell, the weight of the rows that could have been seen in it and are known to lie above it. */
export function survivors({ size, rows, windows, weights }: CellRuns): Float64Array {
  const count = rows.starts.length;
  const passed = { starts: windows?.starts ?? new Int32Array(count), ends: rows.starts };
  const sums = new Float64Array(size);
  addOverRuns(sums, size, passed, weights ?? new Float64Array(count).fill(1), 1);
  return sums;
}

export const isRightCensored = (runs: CellRuns): boolean =>
  isOpenAbove(runs) && runs.rows.ends.every((end, i) => end === runs.size || end === runs.rows.starts[i] + 1);

export const isLeftCensored = ({ rows, windows }: CellRuns): boolean =>
  !windows?.starts.some((start) => start > 0) &&
  rows.starts.every((start, i) => start === 0 || start === rows.ends[i] - 1);

function productLimit(runs: CellRuns): Float64Array {
  const { size, rows, weights } = runs;
  const masses = new Float64Array(size);
  rows.starts.forEach((start, i) => (masses[start] += rows.ends[i] < size ? (weights?.[i] ?? 1) : 0));
  const beyond = survivors(runs);
  let left = 1;
  for (let j = 0; j < size - 1; j++) {
    if (masses[j] === 0) continue;
    const share = left / (masses[j] + beyond[j]);
    masses[j] *= share;
    left = share * beyond[j];
  }
  masses[size - 1] = left;
  return masses;
}

/** The fewest cells that give every row one, and an even spread: a maximum has about n^⅓ masses between exact rows. */
function fewCells({ size, rows: { starts, ends } }: TurnbullLikelihood): Int32Array {
  const stride = Math.ceil(size / Math.cbrt(starts.length));
  const soonest = new Int32Array(size).fill(size);
  for (let i = 0; i < starts.length; i++) soonest[starts[i]] = Math.min(soonest[starts[i]], ends[i] - 1);
  const chosen: number[] = [];
  for (let j = 0, due = size; j < size; j++) {
    due = Math.min(due, soonest[j]);
    if (j < due && j % stride !== 0 && j < size - 1) continue;
    chosen.push(j);
    due = size;
  }
  return Int32Array.from(chosen);
}

export function startOf(runs: CellRuns, likelihood: TurnbullLikelihood): Float64Array {
  if (isRightCensored(runs)) return productLimit(runs);
  if (isLeftCensored(runs)) return productLimit(mirrored(runs)).reverse();
  const chosen = fewCells(likelihood);
  const coarse = likelihood.on(chosen);
  let masses: Float64Array = new Float64Array(chosen.length).fill(1 / chosen.length);
  for (let step = 0; step < SELF_CONSISTENCY_STEPS; step++) masses = coarse.expect(masses).masses;
  const start = scatter(masses, chosen, runs.size);
  return likelihood.windows || runs.size - chosen.length <= MANY_EMPTY ? start : minorantSteps(likelihood.rows, start);
}
