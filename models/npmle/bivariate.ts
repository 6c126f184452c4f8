/** The estimate of two variables' joint distribution. */
import { InputError } from "../../src/base/errors.ts";
import { gather } from "../../src/numerics/vector.ts";
import type { NpmleResult } from "../../src/result/result.ts";
import { jointLikelihood } from "./joint/estimate.ts";
import { type EstimateOptions, maximise, uninformativeWarning } from "./maximise.ts";
import { massRanges } from "./ranges.ts";
import { type NpmleSample, type Side, subjectOf } from "./sample.ts";

export async function bivariate(sample: NpmleSample, options: EstimateOptions, began: number): Promise<NpmleResult> {
  const hasEnd = (row: number): boolean =>
    sample.sides.some(({ lower, upper }) => lower[row] > -Infinity || upper[row] < Infinity);
  const kept = Int32Array.from(sample.sides[0].lower.keys()).filter(hasEnd);
  const name = sample.sides.map((side) => side.name).join(" and ");
  if (kept.length === 0) {
    throw new InputError(
      `${subjectOf(sample)}: no row has a finite end, so nothing is known of ${name}. Check the intervals' ends.`,
    );
  }
  const { weights, totalWeight } = sample.rows.select(kept);
  const [x, y] = sample.sides.map((side): Side => ({
    ...side,
    lower: gather(side.lower, kept),
    upper: gather(side.upper, kept),
  }));
  const likelihood = jointLikelihood([x, y], weights);
  const { smooth, start } = likelihood;
  const { masses, isOptimal, outcome } = await maximise({ name, smooth, start, totalWeight, isConcave: true }, options);
  const ranged =
    isOptimal && options.ranges
      ? await massRanges(likelihood.incidence(), masses, smooth.gradient(masses), totalWeight)
      : undefined;
  const tables = likelihood.describe(masses, ranged?.ranges);
  return {
    ...outcome(uninformativeWarning(kept.length, sample.rows.count, false), began),
    n: kept.length,
    level: options.level ?? 0.95,
    unique: ranged?.unique ?? null,
    ...tables,
  };
}
