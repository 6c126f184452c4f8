/** The estimate of two variables' joint distribution. */
import { InputError } from "../../src/base/errors.ts";
import type { Clock } from "../../src/driver/clock.ts";
import type { NpmleResult } from "../../src/result/result.ts";
import { jointLikelihood } from "./joint/estimate.ts";
import { type EstimateOptions, maximise, uninformativeWarning } from "./maximise.ts";
import { massRanges, unrangedWarning } from "./ranges.ts";
import { sideAt, subjectOf, type NpmleSample } from "./sample.ts";

export async function bivariate(
  sample: NpmleSample,
  options: EstimateOptions,
  clock: Clock,
  began: number,
): Promise<NpmleResult> {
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
  const [x, y] = sample.sides.map((side) => sideAt(side, kept));
  const likelihood = jointLikelihood([x, y], weights, clock);
  const { smooth, start } = likelihood;
  const { masses, isOptimal, outcome } = await maximise(
    { name, smooth, start, totalWeight, isConcave: true },
    options,
    clock,
  );
  const ranged =
    isOptimal && options.ranges
      ? await massRanges(likelihood.incidence(), masses, smooth.gradient(masses), totalWeight, clock)
      : undefined;
  const tables = likelihood.describe(masses, ranged?.ranges);
  const warnings = [
    ...uninformativeWarning(kept.length, sample.rows.count, false),
    ...(isOptimal && options.ranges && !ranged ? [unrangedWarning(clock)] : []),
  ];
  return {
    ...outcome(warnings, began),
    n: kept.length,
    level: options.level ?? 0.95,
    unique: ranged?.unique ?? null,
    ...tables,
  };
}
