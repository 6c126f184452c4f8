/**
 * Royston and Parmar's families: log H(t), or the log odds of failure, is eta + s(x), a natural cubic spline in x = log t.
 * With knots from a to b, and (u)₊ for max(u, 0),
 *
 *     s(x) = γ₁ x + Σⱼ γⱼ₊₁ [(x − kⱼ)₊³ − λⱼ (x − a)₊³ − (1 − λⱼ) (x − b)₊³],      λⱼ = (b − kⱼ) / (b − a).
 *
 * The knots come from the data, so a formula writes the family out as a statement of its model's text.
 */
import { InputError } from "../../../src/base/errors.ts";
import type { Family } from "../../../src/families/family.ts";
import type { Expression, IntervalExpression } from "../../../src/language/syntax.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import type { Writer } from "../writer.ts";

/** Each family's formula, given the text of eta + s(x). */
const FORMULAS: ReadonlyMap<string, (linear: string) => string> = new Map([
  ["royston", (linear) => `cumhazard exp(${linear})`],
  ["royston_odds", (linear) => `cdf plogis(${linear})`],
]);

export const ROYSTON_NAMES = [...FORMULAS.keys()];
const DEFAULT_KNOTS = 2;

/** A record with no formula yet. */
interface Royston extends Family {
  /** The number of interior knots. */
  readonly knots: number;
}

export const isRoyston = (family: Family): family is Royston => "knots" in family && FORMULAS.has(family.name);

export function roystonFamilies(knots = DEFAULT_KNOTS): Royston[] {
  // The fit starts from a line, along which the cumulative hazard rises everywhere.
  const parameters = Array.from({ length: knots + 1 }, (_, j) => `gamma${j + 1} := ${j === 0 ? 1 : 0}`);
  return ROYSTON_NAMES.map((name) => ({ name, support: "positive", parameters, knots }));
}

/** The times that place the knots, in order, each with the number of times that it counts. */
function eventTimes(
  frame: ModelFrame,
  { lower, upper }: IntervalExpression,
  weight: Expression | undefined,
): { time: number; count: number }[] {
  // A censored origin is taken in the middle of its interval.
  const [lo, hi] = frame.across([lower, upper], frame.rows)(frame.latents.map(() => 0.5));
  const weights = weight ? frame.values(weight, "the weight") : new Float64Array(lo.length).fill(1);
  const isFrequency = weights.every(Number.isInteger);
  const hasIntervals = hi.some((end, row) => weights[row] > 0 && end < Infinity && end !== lo[row]);
  const times: { time: number; count: number }[] = [];
  weights.forEach((own, row) => {
    const ends = lo[row] === hi[row] ? [lo[row]] : hasIntervals ? [lo[row], hi[row]] : [];
    for (const time of ends)
      if (own > 0 && time > 0 && time < Infinity) times.push({ time, count: isFrequency ? own : 1 });
  });
  return times.sort((a, b) => a.time - b.time);
}

/** The extremes of the log event times, and between them evenly spaced quantiles of R's type 7. */
export function roystonKnots(
  { name, knots: count }: Royston,
  frame: ModelFrame,
  response: IntervalExpression,
  weight: Expression | undefined,
): number[] {
  const times = eventTimes(frame, response, weight);
  const total = times.reduce((sum, { count }) => sum + count, 0);
  if (total === 0)
    throw new InputError(
      `${name} puts its knots at the event times, and no row has an event after time 0. Check the response.`,
    );
  const ranked = (rank: number): number => {
    let k = 0;
    for (let passed = times[0].count; passed <= rank; passed += times[k].count) k++;
    return Math.log(times[k].time);
  };
  const knots = Array.from({ length: count + 2 }, (_, k) => {
    const place = ((total - 1) * k) / (count + 1);
    const [below, above] = [Math.floor(place), Math.ceil(place)].map(ranked);
    return below + (place % 1) * (above - below);
  });
  const tied = knots.find((knot, k) => knot === knots[k + 1]);
  if (count === 0 || tied === undefined) return knots;
  throw new InputError(
    `With ${count} interior knot${count === 1 ? "" : "s"}, two knots of ${name} fall at the time ${Number(Math.exp(tied).toPrecision(6))}, where many rows are tied. Ask for fewer knots.`,
  );
}

/** The family's statement, after the definitions that it uses. */
export function roystonStatements(writer: Writer, { name, parameters }: Royston, knots: readonly number[]): string[] {
  const [a, b, natural] = ["first_knot", "last_knot", "natural"].map((wanted) => writer.fresh(wanted));
  const terms = knots.slice(1, -1).map((knot, j) => ` +\n  gamma${j + 2} * ${natural}(log(y), ${knot})`);
  const formula = FORMULAS.get(name)?.(`eta + gamma1 * log(y)${terms.join("")}`);
  const family = `family ${name}(y > 0, eta, ${parameters.join(", ")}) ${formula}`;
  if (terms.length === 0) return [family];
  // Beyond the last knot the cubes cancel, so there the line is written as a line.
  return [
    `let ${a} = ${knots[0]}`,
    `let ${b} = ${knots[knots.length - 1]}`,
    `let ${natural}(x, k) = x <= ${a} ? 0 :`,
    `  x < ${b} ? max(x - k, 0)^3 - (${b} - k) / (${b} - ${a}) * (x - ${a})^3 :`,
    `  (${b} - k) * (${a} - k) * (3 * x - ${a} - k - ${b})`,
    family,
  ];
}
