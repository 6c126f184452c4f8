/** Values for each row, which plots need and a diagnosis is too small to hold. */
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { tableFor, type Data } from "../../src/data/from.ts";
import { DEFAULT_SEED } from "../../src/numerics/random.ts";
import type { FitResult } from "../../src/result/result.ts";
import { covariateOf, ownTerms } from "./covariate.ts";
import { orderingOf } from "./event-axis.ts";
import { errorsOf } from "./form.ts";
import { sampleOf } from "./sample.ts";

/** An expression's value in each row of the data, and NaN where it has none. A latent stands at its mean in the row. */
export function expressionValues(result: FitResult, data: Data, expression: string): Float64Array {
  return covariateOf(new Reopened(readFitted(result, "A plot"), tableFor(result, data)), expression).x;
}

interface TransformationPoint {
  /** From 1. */
  readonly row: number;
  readonly x: number;
  readonly y: number;
  /** Right-censored, and so adjusted by adding 1 to its residual. */
  readonly censored: boolean;
}

/** The points that the transformation method smooths, in ascending x. A family with no additive error has none. */
export function transformationPoints(
  result: FitResult,
  data: Data,
  expression: string,
  seed = DEFAULT_SEED,
): TransformationPoint[] {
  const whole = new Reopened(readFitted(result, "A plot"), tableFor(result, data));
  covariateOf(whole, expression);
  const sample = sampleOf(whole, seed);
  const { reopened, exposures } = sample;
  const errors = errorsOf(sample);
  if (!errors) return [];
  const covariate = covariateOf(reopened, expression);
  const ordering = orderingOf(covariate.x);
  const { values } = ownTerms(reopened, covariate, ordering);
  return Array.from(ordering.rows, (row) => ({
    row: reopened.rows.number(row),
    x: covariate.x[row],
    y: values[row] + errors.ofRows[row],
    censored: exposures.event[row] === 0,
  })).filter(({ y }) => Number.isFinite(y));
}
