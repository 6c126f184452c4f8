/** Nothing makes the spline of a Royston–Parmar fit rise between the times that were seen, so it is checked afterwards. */
import { listed } from "../../../src/base/wording.ts";
import { NO_DISTRIBUTION } from "../../../src/binding/checks/improper-families.ts";
import type { Table } from "../../../src/data/table.ts";
import type { FitResult } from "../../../src/result/result.ts";
import { chain, number } from "../grammar/expression.ts";
import { ModelFrame, placesIn } from "../design/model-frame.ts";
import type { FormulaPlan } from "../plan.ts";

/** The stretches of x on which s falls. Its slope is constant beyond the knots, and a quadratic between any two. */
function fallingStretches(knots: readonly number[], gammas: readonly number[]): [from: number, to: number][] {
  const [a, b] = [knots[0], knots[knots.length - 1]];
  const slope = (at: number): number => {
    const x = Math.min(b, Math.max(a, at));
    const ofKnot = (k: number): number => 3 * (Math.max(x - k, 0) ** 2 - ((b - k) / (b - a)) * (x - a) ** 2);
    return knots.slice(1, -1).reduce((sum, k, j) => sum + gammas[j + 1] * ofKnot(k), gammas[0]);
  };
  const roots = knots.slice(1).flatMap((to, j) => {
    const [middle, half] = [(knots[j] + to) / 2, (to - knots[j]) / 2];
    const [left, centre, right] = [knots[j], middle, to].map(slope);
    const [linear, square] = [(right - left) / 2, (right + left) / 2 - centre];
    const q = -(linear + (linear < 0 ? -1 : 1) * Math.sqrt(linear * linear - 4 * square * centre)) / 2;
    return [q / square, centre / q].filter((u) => Math.abs(u) <= 1).map((u) => middle + half * u);
  });
  const cuts = [-Infinity, ...roots.sort((x, y) => x - y), Infinity];
  return cuts
    .slice(1)
    .map((to, k): [number, number] => [cuts[k], to])
    .filter(([from, to]) => slope((Math.max(from, a) + Math.min(to, b)) / 2) < 0);
}

/** The γ of each row in the fit, or just one set if none of them varies. */
function* gammasOf({ design, parameters }: FitResult, plan: FormulaPlan, table: Table): Generator<number[]> {
  const estimate = (label: string): number => parameters.find(({ name }) => name === label)?.estimate ?? NaN;
  const gammas = (plan.knots ?? []).slice(1).map((_, j) => {
    const name = `gamma${j + 1}`;
    const varied = plan.varied.find((one) => one.name === name);
    if (!varied) return number(design?.fixed?.[name] ?? estimate(name));
    const { terms, offsets } = varied.predictor;
    const products = terms
      .flatMap(({ columns }) => columns)
      .map(({ label, parts }) => chain("*", [number(estimate(varied.prefix + label)), ...parts]));
    return chain("+", [number(0), ...products, ...offsets]);
  });
  const frame = new ModelFrame(table, plan.latents, plan.laws);
  const rows = plan.weight ? frame.where(plan.weight) : frame.all;
  const across = frame.across(gammas, plan.varied.length > 0 ? rows : rows.select(Int32Array.of(0)));
  for (const values of placesIn(frame).map(across))
    for (const row of values[0].keys()) yield values.map((gamma) => gamma[row]);
}

export function fallingHazardWarnings(result: FitResult, plan: FormulaPlan, table: Table): string[] {
  if (!plan.knots) return [];
  const time = (x: number): number => Number(Math.exp(x).toPrecision(4));
  for (const gammas of gammasOf(result, plan, table)) {
    const stretches = fallingStretches(plan.knots, gammas).map(([from, to]) =>
      to === Infinity ? `after time ${time(from)}` : `from time ${time(from)} to ${time(to)}`,
    );
    if (stretches.length === 0) continue;
    const whose = plan.varied.length > 0 ? "for some rows, in one of them " : "";
    return [
      `The fitted cumulative hazard falls ${whose}${listed(stretches)}. There the hazard is negative and survival rises, so the fit ${NO_DISTRIBUTION}: do not rely on its predictions or its AIC. Use fewer knots, or another family.`,
    ];
  }
  return [];
}
