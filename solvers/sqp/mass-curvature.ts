/**
 * A correction to the Hessian in the masses, for what a parabola misses in a logarithm.
 *
 * For f = −c · log ω the best mass is r · ω, with r = −f′ = c / ω, since the simplex's multiplier is 1. Newton's step
 * gives (2 − 1/r) · ω instead: below 0 where the mass is too large, and no more than double where it is far too small.
 * With the curvature divided by r it is exact. So row and column j are divided by √r_j, which keeps the Hessian's
 * inertia. At a solution r = 1 for every positive mass, so convergence stays quadratic.
 *
 * Most masses share most of their rows with their neighbours, and have a row or two to themselves. Then r is near 1
 * while ω is out by a large factor, so the logarithm of those few rows is allowed for apart.
 */
import type { Problem } from "../../src/problem/problem.ts";
import type { Point } from "./point.ts";
import { runIn } from "./working-set.ts";

const LEAST_RATIO = 0.1;
/** Fewer masses than this may seem to be in order by chance. */
const LEAST_ORDERED = 10;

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

/**
 * What to add to the diagonal after the `factors`, for the rows in which a mass is the only one. Their curvature c / ω²
 * is what is left of the diagonal without the rows of either neighbour. Its secant on the way to t · ω is c / (t ω²).
 */
export function ownCurvatures(
  problem: Problem,
  { x, working }: Point,
  hessian: Float64Array,
  factors: Float64Array,
): Float64Array {
  const n = working.length;
  const entry = (j?: number, k?: number): number => (j === undefined || k === undefined ? 0 : hessian[j * n + k]);
  const corrections = new Float64Array(n);
  for (const simplex of problem.simplices) {
    if (simplex.start < problem.parameters) continue;
    const { start, end } = runIn(working, simplex);
    const positive: number[] = [];
    for (let k = start; k < end; k++) if (x[working[k]] > 0) positive.push(k);
    if (!isOrdered(positive, entry)) continue;
    positive.forEach((k, i) => {
      const [left, right, mass, whole] = [positive[i - 1], positive[i + 1], x[working[k]], entry(k, k)];
      const own = Math.min(whole, whole - entry(k, left) - entry(k, right) + entry(left, right));
      if (!(own > 0 && whole < Infinity)) return;
      const ratio = factors[k] ** -2;
      const t = growth(own * mass, ((whole - own) * mass) / ratio, ratio - 1);
      corrections[k] = own / Math.max(t, LEAST_RATIO) - own / ratio || 0;
    });
  }
  return corrections;
}

/** Whether the masses lie along a line, so that nearly all share more rows with a neighbour than with the next but one. */
function isOrdered(masses: readonly number[], entry: (j: number, k: number) => number): boolean {
  let exceptions = 0;
  for (let i = 2; i < masses.length; i++) {
    const [a, b, c] = [masses[i - 2], masses[i - 1], masses[i]];
    if (entry(a, c) > 1.1 * Math.min(entry(a, b), entry(b, c))) exceptions++;
  }
  return masses.length >= LEAST_ORDERED && exceptions <= 0.05 * masses.length;
}

/** The t at which a mass's slope is level: own · (1 − 1/t) + shared · (t − 1) = excess. */
function growth(own: number, shared: number, excess: number): number {
  const b = own - shared - excess;
  return (2 * own) / (b + Math.sqrt(b * b + 4 * shared * own));
}
