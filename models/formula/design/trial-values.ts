/** Values that a latent can take in each row. They serve to test a design's rank, and to place knots and centres. */
import { binsOf } from "../../../src/binding/bins.ts";
import { continuousOf, fromLog, kindOf, toScale, type Continuous } from "../../../src/binding/continuous.ts";
import type { Rows } from "../../../src/binding/rows.ts";
import { supportOf, type Ends } from "../../../src/binding/support.ts";
import type { Node } from "../../../src/expressions/node.ts";
import type { LatentDeclaration } from "../../../src/language/syntax.ts";
import type { LawRequest } from "../laws/option.ts";

export interface TrialValues {
  /** The support, or the edges of the bins. A continuous law has neither. */
  readonly points: Float64Array;
  /** Each row's value, a share of the way through what it admits. */
  readonly at: (share: number) => Float64Array;
}

const between = (from: number, to: number, share: number): number => (share === 1 ? to : from + share * (to - from));

/** An unbounded side stops one spread beyond the row's other end, or beyond the centre if that is farther. */
function underLaw(latent: Continuous, row: number, share: number): number {
  const { kind, centre, spread } = latent;
  const [lower, upper] = [latent.lower[row], latent.upper[row]];
  const [lo, hi] = [toScale(latent, lower), toScale(latent, upper)];
  if (lower === upper || (share === 0 && lo > -Infinity)) return lower;
  if (share === 1 && hi < Infinity) return upper;
  const from = lo > -Infinity ? lo : Math.min(centre, hi) - spread;
  const to = hi < Infinity ? hi : Math.max(centre, lo) + spread;
  return kind === "positive" ? fromLog(between(from, to, share)) : between(from, to, share);
}

export function trialValuesOf(
  latent: LatentDeclaration,
  leaf: Node,
  family: LawRequest["family"],
  written: Ends,
  rows: Rows,
): TrialValues {
  const byRow =
    (value: (row: number, share: number) => number): TrialValues["at"] =>
    (share) =>
      written.lower.map((_, row) => value(row, share));
  if (family) {
    const [kind, law] = family === "uniform" ? [family, family] : [kindOf(family), family.name];
    const continuous = continuousOf({ name: latent.name, leaf, kind }, written, rows, law);
    return { points: new Float64Array(0), at: byRow((row, share) => underLaw(continuous, row, share)) };
  }
  const { points, bins, starts, ends } = (latent.support.kind === "bins" ? binsOf : supportOf)(latent, written, rows);
  if (!bins)
    return {
      points,
      at: byRow((row, share) => points[starts[row] + Math.round(share * (ends[row] - 1 - starts[row]))]),
    };
  const { edges } = bins;
  return {
    points: edges,
    at: byRow((row, share) =>
      between(Math.max(written.lower[row], edges[starts[row]]), Math.min(written.upper[row], edges[ends[row]]), share),
    ),
  };
}
