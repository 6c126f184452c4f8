/**
 * A correction to the Hessian in the masses, for what a parabola misses in a logarithm.
 *
 * For f = −c · log ω the best mass is r · ω, with r = −f′ = c / ω, since the simplex's multiplier is 1. Newton's step
 * gives (2 − 1/r) · ω instead: below 0 where the mass is too large, and no more than double where it is far too small.
 * With the curvature divided by r it is exact. So row and column j are divided by √r_j, which keeps the Hessian's
 * inertia. At a solution r = 1 for every positive mass, so convergence stays quadratic.
 */
import type { Problem } from "../../src/problem/problem.ts";
import type { Point } from "./point.ts";
import { runIn } from "./working-set.ts";

const LEAST_RATIO = 0.1;

/** 1/√r for each working variable; 1 for a parameter. */
export function massFactors(problem: Problem, { x, working, quadratic, normals, multipliers }: Point): Float64Array {
  const slopes = quadratic.gradient.slice();
  normals.forEach((normal, i) => normal.forEach((value, k) => (slopes[k] += multipliers[i] * value)));
  const factors = new Float64Array(working.length).fill(1);
  for (const simplex of problem.simplices) {
    if (simplex.start < problem.parameters) continue;
    const { start, end } = runIn(working, simplex);
    let mean = 0;
    for (let k = start; k < end; k++) if (x[working[k]] > 0) mean += x[working[k]] * slopes[k];
    for (let k = start; k < end; k++) factors[k] = Math.max(LEAST_RATIO, 1 + mean - slopes[k]) ** -0.5 || 1;
  }
  return factors;
}
