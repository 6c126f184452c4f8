/**
 * The E-step of ECME, from the one engine.
 *
 * E[UT] / σ and (E[UT²] − 1) / σ are the log-likelihood's own scores in η and σ, for any censoring. The matrix of weighted
 * least squares is minus the Hessian of another likelihood, with the kernel K₀ · exp(−E[U]₀ (η − η₀)² / 2σ₀²), in which
 * whatever is marked ₀ is held constant. Its cells have the same posteriors, and its scores are all 0.
 */
import type { Bound } from "../binding/bind.ts";
import { walk, type Node } from "../expressions/node.ts";
import { mixingWeight } from "../families/mixing.ts";
import { gather } from "../numerics/vector.ts";
import { reducedSupport } from "../problem/objective.ts";
import type { NaturalRegression } from "../problem/pose.ts";
import { Kernel } from "./kernel.ts";
import { Likelihood } from "./likelihood.ts";

const parametersIn = (...roots: readonly Node[]): number[] =>
  walk(roots).flatMap(({ op, value }) => (op === "parameter" ? [value] : []));

export function scaleMixture(bound: Bound, likelihood: Likelihood): NaturalRegression | undefined {
  const { graph, logScale, families, model, kernel: call, given } = bound;
  const isPlain = !given && bound.numerator === call && !bound.sample.continuous?.length;
  const weight = call.op === "family" && isPlain ? mixingWeight(graph, logScale, families, call) : undefined;
  if (!weight) return undefined;
  const [lo, hi, eta, sigma, ...rest] = call.args;
  const [coefficients, scales, shapes] = [parametersIn(eta), parametersIn(sigma), parametersIn(...rest)];
  const isBetween = (j: number, lower: number): boolean =>
    model.parameters[j].lower === lower && model.parameters[j].upper === Infinity;
  const hasPlainScale = sigma.op === "parameter" ? isBetween(sigma.value, 0) && sigma.low > 0 : scales.length === 0;
  const roles = [...coefficients, ...scales, ...shapes];
  const areApart =
    new Set(roles).size === roles.length && parametersIn(lo, hi).length === 0 && model.simplices.length === 0;
  if (!hasPlainScale || !areApart || !coefficients.every((j) => isBetween(j, -Infinity))) return undefined;

  const held = (node: Node): Node => graph.apply("frozen", node);
  const shift = graph.sub(eta, held(eta));
  const precision = held(graph.div(weight, graph.mul(sigma, sigma)));
  const logKernel = held(logScale.log(call));
  const square = graph.mul(graph.constant(0.5), graph.mul(precision, graph.mul(shift, shift)));
  // A cell that cannot be has no weight to speak of.
  const log = graph.select(graph.is(logKernel, "eq", -Infinity), logKernel, graph.sub(logKernel, square));
  const { sample, parameters } = likelihood;
  const squares = new Likelihood([new Kernel(bound, graph.apply("exp", log))], sample, parameters);
  const [scale] = scales;
  const total = sample.rows.totalWeight;
  return {
    coefficients,
    scale,
    shapes,
    moments(y) {
      const working = reducedSupport(y, parameters);
      const { rows } = squares.curvature(y, working);
      const scores = likelihood.gradient(y);
      return {
        normal: Float64Array.from(
          coefficients.flatMap((a) => coefficients.map((b) => -rows[a * working.length + b] / total)),
        ),
        score: gather(scores, coefficients).map((score) => score / total),
        meanSquare: scale === undefined ? 1 : 1 + (y[scale] * scores[scale]) / total,
      };
    },
  };
}
