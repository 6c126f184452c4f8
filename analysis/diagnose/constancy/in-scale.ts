/** The likelihood of a parametric family in which row i has the scale σ exp(γ′xᵢ), or σ + γ′xᵢ if σ may have either sign. */
import type { Bound } from "../../../src/binding/bind.ts";
import { memoize, THETA, type Node } from "../../../src/expressions/node.ts";
import { compileKernels } from "../../../src/likelihood/kernel.ts";
import { Likelihood } from "../../../src/likelihood/likelihood.ts";
import { indicesBelow } from "../../../src/numerics/vector.ts";
import type { Column } from "./terms.ts";
import type { Derivatives } from "./score-test.ts";

/** The scale follows the ends and the location in a call. */
const SCALE = 3;

/** The model has no latent. */
export function derivativesInScale(
  bound: Bound,
  theta: Float64Array,
  columns: readonly Column[],
  { family, isPositive }: { readonly family: number; readonly isPositive: boolean },
): Derivatives {
  const { graph, sample } = bound;
  const shift = graph.sum(
    columns.map(({ node }, k) => graph.mul(graph.leaf("parameter", theta.length + k, THETA), node)),
  );
  const moved = (scale: Node): Node =>
    isPositive ? graph.mul(scale, graph.apply("exp", shift)) : graph.add(scale, shift);
  const widened = memoize<Node>((node, self) =>
    node.op === "family" && node.value === family
      ? graph.family(family, node.args.with(SCALE, moved(node.args[SCALE])))
      : graph.rebuild(node, node.args.map(self)),
  );
  const [numerator, denominator] = [widened(bound.numerator), bound.denominator && widened(bound.denominator)];
  const width = theta.length + columns.length;
  const y = new Float64Array(width);
  y.set(theta);
  const likelihood = new Likelihood(compileKernels({ ...bound, numerator, denominator }), sample, width);
  const { value, gradient, rows } = likelihood.curvature(y, Int32Array.from(indicesBelow(width)));
  const sizes = Float64Array.from(columns, (_, k) => rows[(theta.length + k) * (width + 1)]);
  return { value, gradient, hessian: rows, sizes };
}
