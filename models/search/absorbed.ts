/**
 * Finds the parameters that a baseline takes up, such as an intercept: H(y) · exp(eta) is the same if each stratum's H
 * makes up for them. Left free, they only add rounding for the driver to chase. So they are held, and said to be lost.
 */
import { listed } from "../../src/base/wording.ts";
import type { Bound } from "../../src/binding/bind.ts";
import { changed, heldAt } from "../../src/binding/family-bounds.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { ROW, THETA, walk, type Node } from "../../src/expressions/node.ts";
import { powerIn, scaleRateOf } from "../../src/families/scale-rate.ts";
import { baselineOf } from "../../src/families/stated.ts";
import type { Covariance } from "../../src/inference/covariance.ts";

export function absorbedParameters({
  model,
  graph,
  families,
  logScale,
  scope,
  sample,
  kernel,
  given,
  priors,
}: Bound): number[] {
  if (scope.baselines.length === 0) return [];
  const sides = model.constraints.flatMap(({ left, right }) => [left, right]);
  const roots = [kernel, given, ...priors, ...sides.map((side) => scope.read(side, "overall", "a constraint"))].filter(
    (root) => root !== undefined,
  );
  const isCall = ({ op, value }: Node): boolean => op === "family" && baselineOf(families[value]) !== undefined;
  const outside = new Set(walk(roots, (node) => (isCall(node) ? node.args.slice(3) : node.args)));
  const calls = [...outside].filter(isCall);
  const rates = new Map(calls.map((call) => [call, [false, true].map((is) => scaleRateOf(families[call.value], is))]));
  /** The slope in `leaf` of the logarithm of what multiplies H, up to a factor that is the same in every row. */
  const slopeOf = (call: Node, leaf: Node): Node | undefined => {
    const [eta, [rate, exponent]] = [logScale.plain(call.args[2]), rates.get(call) ?? []];
    if (rate) return graph.mul(graph.constant(rate), differentiator(graph, leaf)(eta));
    const power = (exponent ?? NaN) * powerIn(eta, leaf);
    return Number.isNaN(power) ? undefined : graph.constant(power);
  };
  const isAbsorbed = (leaf: Node): boolean =>
    scope.baselines.every(({ name, stratum }) => {
      const own = calls.filter(({ value }) => baselineOf(families[value]) === name);
      const [slope, ...others] = new Set(own.map((call) => slopeOf(call, leaf)));
      if (!slope || others.length > 0) return false;
      if (slope.uses & ~ROW) return slope.uses === THETA;
      const [levels, ofLevel] = [sample.rows.values(stratum), new Map<number, number>()];
      return sample.rows
        .compute(slope)
        .every((value, row) => value === (ofLevel.get(levels[row]) ?? (ofLevel.set(levels[row], value), value)));
    });
  const inSimplex = (j: number): boolean => model.simplices.some(({ start, end }) => j >= start && j < end);
  return model.parameters.flatMap(({ lower, upper }, j) =>
    lower < upper && !inSimplex(j) && !outside.has(scope.parameters[j]) && isAbsorbed(scope.parameters[j]) ? j : [],
  );
}

/** Any value will do at which eta is finite, as it is not at 0 for log(a), and no risk is 0. */
function heldValue({ model, kernel, graph, logScale, scope, families }: Bound, j: number): number {
  const { start, lower, upper } = model.parameters[j];
  const isLinear = walk([kernel])
    .filter(({ op, value }) => op === "family" && baselineOf(families[value]) !== undefined)
    .every(
      ({ value, args }) =>
        scaleRateOf(families[value]) &&
        !(differentiator(graph, scope.parameters[j])(logScale.plain(args[2])).uses & THETA),
    );
  const inside = [isLinear ? 0 : 1, (lower + upper) / 2, lower + 1, upper - 1];
  return start ?? inside.find((value) => value > lower && value < upper) ?? lower;
}

export const withHeld = (bound: Bound, absorbed: readonly number[]): Bound =>
  changed(bound, new Map(absorbed.map((j) => [j, heldAt(heldValue(bound, j))])));

/** Whatever moves with such a parameter has no standard error, where one that is merely held would add no variance. */
export function withLost(covariance: Covariance, absorbed: readonly number[]): Covariance {
  if (absorbed.length === 0) return covariance;
  const isClear = (gradient: Float64Array): boolean => absorbed.every((j) => gradient[j] === 0);
  return {
    ...covariance,
    estimable: (gradient) => isClear(gradient) && covariance.estimable(gradient),
    fixed: (gradient) => isClear(gradient) && covariance.fixed(gradient),
    caveats: covariance.caveats.filter((caveat) => !("parameter" in caveat && absorbed.includes(caveat.parameter))),
  };
}

export function absorbedWarnings({ model }: Bound, absorbed: readonly number[]): string[] {
  if (absorbed.length === 0) return [];
  const names = listed(absorbed.map((j) => model.parameters[j].label));
  return [
    `${names} ${absorbed.length > 1 ? "are" : "is"} not identified: the baseline takes up an intercept, and any term that is constant within each stratum. The other estimates are those of the model without such terms.`,
  ];
}
