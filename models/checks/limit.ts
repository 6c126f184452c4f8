/**
 * The default support is made of the rows' ends, and no row has an end beyond a detection limit. So all the rows beyond it
 * admit one point, and the fit is the one that substitutes that value for them. One bin would be only a better guess, and
 * for a half-line hardly even that: such a latent needs a law.
 */
import type { Bound } from "../../src/binding/bind.ts";
import { reached } from "../../src/binding/checks/impossible-rows.ts";
import { cellsOf, type Latent } from "../../src/binding/sample.ts";
import { medianGap } from "../../src/binding/support.ts";

/** Fewer rows than this share, or narrower intervals than this many median gaps of the support, move a fit little. */
const [LEAST_SHARE, LEAST_GAPS] = [0.1, 3];

export interface Limit {
  readonly rows: readonly number[];
  readonly point: number;
  readonly isUnbounded: boolean;
  /** Whether no end is negative and every row admits a value above 0. */
  readonly isPositive: boolean;
}

/** The outermost point on one side that any row admits, and the rows that admit no other. */
interface Extreme {
  point: number;
  alone: number[];
}

function reach(extreme: Extreme, row: number, outer: number, inner: number): void {
  if (outer !== extreme.point) Object.assign(extreme, { point: outer, alone: [] });
  if (inner === outer) extreme.alone.push(row);
}

export function limitOf(bound: Bound, { leaf, points, starts, ends }: Latent): Limit | undefined {
  const { model, logScale, scope, sample, kernel } = bound;
  const { rows } = sample;
  const declared = model.latents[leaf.value];
  if (!["default", "grid"].includes(declared.support.kind) || points.length < 3) return undefined;
  const isMany = (chosen: readonly number[]): boolean =>
    chosen.reduce((total, row) => total + (rows.weights?.[row] ?? 1), 0) >= LEAST_SHARE * rows.totalWeight;
  const usesIt = (row: number): boolean => {
    const [cell] = cellsOf(sample, row, []);
    return reached(logScale.log(kernel), cell.value).includes(leaf);
  };

  // An open end is a support point that no row may admit.
  const lowest: Extreme = { point: points.length, alone: [] };
  const highest: Extreme = { point: -1, alone: [] };
  for (let row = 0; row < starts.length; row++) {
    if (starts[row] <= lowest.point) reach(lowest, row, starts[row], ends[row] - 1);
    if (ends[row] > highest.point) reach(highest, row, ends[row] - 1, starts[row]);
  }
  for (const { point, alone } of [lowest, highest]) {
    if (!isMany(alone)) continue;
    const { lower, upper } = scope.ends(rows, declared);
    const least = LEAST_GAPS * medianGap(points);
    const wide = alone.filter((row) => upper[row] - lower[row] > least);
    if (!isMany(wide) || !wide.some(usesIt)) continue;
    const isUnbounded = wide.some((row) => upper[row] - lower[row] === Infinity);
    return {
      rows: wide,
      point: points[point],
      isUnbounded,
      isPositive: points[0] >= 0 && upper.every((end) => end > 0),
    };
  }
  return undefined;
}
