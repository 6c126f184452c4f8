/**
 * An adapter for a third-party optimiser: the gradient descent of the optimization-js package.
 *
 * Like many, it runs to its own end, with no limit, callback or tolerance. So it is run in bursts. Each has a budget of
 * evaluations, is ended by an exception from the objective, and is reported as one iteration.
 *
 * The package's L-BFGS is no choice: it has no line search, and takes a NaN gradient for convergence.
 */
import optimization from "optimization-js";
import type { Problem } from "../../src/problem/problem.ts";
import type { Solver } from "../../src/problem/solver.ts";

/** Evaluations of the objective in one burst. */
const BUDGET = 100;
/** Fixed in the package: the slope at which it stops, and its first step for each unit of slope. */
const ITS_TOLERANCE = 1e-3;
const ITS_STEP = 0.01;

class BudgetSpent extends Error {}

export const optimizationJs: Solver = {
  name: "optimization-js",
  // Free parameters only. The driver refuses any other problem on its behalf.
  handles: [],
  maxIterations: 1000,
  async solve(problem, { tolerance, report }) {
    // Magnifying f makes its tolerance tighter than ours, and its first step at least a unit step.
    const gain = Math.max((2 * ITS_TOLERANCE) / tolerance, 1 / ITS_STEP);
    for (let x = problem.start; ;) {
      const next = burst(problem, x, gain);
      const stuck = next.every((value, j) => value === x[j]);
      x = next;
      if ((await report({ x })) || stuck) return { x };
    }
  },
};

/** The last point that the package accepted, which is the last at which it asked for a gradient. */
function burst(problem: Problem, start: Float64Array, gain: number): Float64Array {
  let accepted = start;
  let left = BUDGET;
  const value = (x: number[]): number => {
    if (left-- === 0) throw new BudgetSpent();
    return gain * problem.value(Float64Array.from(x));
  };
  const gradient = (x: number[]): number[] => {
    accepted = Float64Array.from(x);
    return Array.from(problem.gradient(accepted), (slope) => gain * slope);
  };
  try {
    optimization.minimize_GradientDescent(value, gradient, Array.from(start));
  } catch (error) {
    if (!(error instanceof BudgetSpent)) throw error;
  }
  return accepted;
}
