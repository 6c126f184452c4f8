/**
 * The default support is made of the rows' ends, and no row has an end below a detection limit. So all the rows below it
 * admit one point, and the fit is the one that substitutes that value for them: biased, with small standard errors.
 */
import type { Bound } from "../bind.ts";
import { cellsOf } from "../sample.ts";
import { reached } from "./impossible-rows.ts";
import { listRows, showNumber } from "./wording.ts";

/** Fewer rows than this share, or narrower intervals than this many median gaps of the support, move a fit little. */
const [LEAST_SHARE, LEAST_GAPS] = [0.1, 3];

function medianGap(points: Float64Array): number {
  const gaps = points.subarray(1).map((point, j) => point - points[j]);
  return gaps.sort()[gaps.length >> 1];
}

function warningsFor(bound: Bound, index: number): string[] {
  const { model, logScale, scope, sample, kernel } = bound;
  const { rows } = sample;
  const { name, leaf, points, starts, ends } = sample.latents[index];
  const declared = model.latents[leaf.value];
  if (!["default", "grid"].includes(declared.support.kind) || points.length < 3) return [];
  const rowsAt = (point: number): number[] => {
    const found: number[] = [];
    for (let row = 0; row < rows.count; row++) if (starts[row] === point && ends[row] === point + 1) found.push(row);
    return found;
  };
  const isMany = (chosen: readonly number[]): boolean =>
    chosen.reduce((total, row) => total + (rows.weights?.[row] ?? 1), 0) >= LEAST_SHARE * rows.totalWeight;

  // An open end is a support point that no row may admit.
  const lowest = starts.reduce((least, start) => Math.min(least, start));
  const highest = ends.reduce((most, end) => Math.max(most, end)) - 1;
  return [...new Set([lowest, highest])].flatMap((point) => {
    const alone = rowsAt(point);
    if (!isMany(alone)) return [];
    const { lower, upper } = scope.ends(rows, declared);
    const least = LEAST_GAPS * medianGap(points);
    // A point that is no end of the row was made up for it, and has a warning of its own.
    const wide = alone.filter(
      (row) => upper[row] - lower[row] > least && [lower[row], upper[row]].includes(points[point]),
    );
    const usesIt = (row: number): boolean => {
      const [cell] = cellsOf(sample, row, []);
      return reached(logScale.log(kernel), cell.value).includes(leaf);
    };
    if (!isMany(wide) || !wide.some(usesIt)) return [];
    return [
      `The interval of ${name} is wide in ${listRows(rows, wide)}, but holds only one support point, so the fit takes ` +
        `${name} to be exactly ${showNumber(points[point])} there. That can bias the estimates, as below a detection ` +
        `limit: give a support of your own, with points across that interval.`,
    ];
  });
}

export const onePointWarnings = (bound: Bound): string[] =>
  bound.sample.latents.flatMap((_, index) => warningsFor(bound, index));
