/**
 * Centres a tilt, Σ g · (x − x₀) · (z − z₀). The masses then belong to a typical row, and not to one of age 0 or from the
 * year 0, where they would differ by hundreds of orders of magnitude.
 *
 * On a support of points the coefficients are those of Σ g · x · z. The masses of z take up g · x₀ · z. And g · x · z₀
 * cancels within a row if x is exact, or is taken up by the masses of x if that is a function of one latent alone. For
 * any other x it would change the model, so there z is left as it is.
 */
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { binary, chain, number } from "../grammar/expression.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import type { Predictor } from "../design/predictor.ts";

/** One column or offset x of a tilt enters as (x − centre) · by. */
export interface TiltFactors {
  readonly centre: number;
  readonly by: Expression;
}

interface Location {
  /** The mean, rounded to a power of ten that keeps it within a standard deviation. */
  readonly centre: number;
  readonly spread: number;
}

/** The weighted means of value − about and of its square, over the finite values. */
function momentsOf(values: Float64Array, weights: Float64Array, about: number): [number, number] {
  let sum = 0;
  let squares = 0;
  let total = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row] - about;
    if (!Number.isFinite(value)) continue;
    sum += weights[row] * value;
    squares += weights[row] * value * value;
    total += weights[row];
  }
  return [sum / total, squares / total];
}

function locationOf(values: Float64Array, weights: Float64Array): Location {
  const [centre] = momentsOf(values, weights, 0);
  const spread = Math.sqrt(momentsOf(values, weights, centre)[1]);
  const unit = 10 ** Math.floor(Math.log10(2 * spread));
  return { centre: Number((Math.round(centre / unit) * unit).toPrecision(12)) || 0, spread };
}

/** Over the frame's rows, with each latent in the middle of its interval. */
export function centreAndSpread(frame: ModelFrame, weight: Expression | undefined): (of: Expression) => Location {
  const weights = frame.values(weight ?? number(1), "the weight");
  const middles = frame.latents.map(() => 0.5);
  return (of) =>
    locationOf(frame.isCensored(of) ? frame.across([of], frame.rows)(middles)[0] : frame.values(of, "a term"), weights);
}

/** For each column of the predictor, and then for each offset. */
export function centredTilt(
  frame: ModelFrame,
  left: Expression,
  { terms, offsets }: Predictor,
  weight: Expression | undefined,
): TiltFactors[] {
  const locate = centreAndSpread(frame, weight);
  const centreOf = (expression: Expression): number => locate(expression).centre;
  const centredLeft = shifted(left, centreOf(left));
  const factorsOf = (parts: readonly Expression[]): TiltFactors => {
    const x = chain("*", parts);
    const isAbsorbed = !frame.isCensored(x) || namesIn(x).length === 1;
    return { centre: centreOf(x), by: isAbsorbed ? centredLeft : left };
  };
  return [...terms.flatMap(({ columns }) => columns.map(({ parts }) => parts)), ...offsets.map((x) => [x])].map(
    factorsOf,
  );
}

export const shifted = (x: Expression, centre: number): Expression =>
  centre === 0 ? x : binary(x, centre > 0 ? "-" : "+", number(Math.abs(centre)));
