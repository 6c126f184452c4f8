/**
 * ECME for regression with errors that are a scale mixture of normals (Naderi et al.).
 *
 * Given each row's expected mixing weight, the coefficients come from weighted least squares, and σ² from the weighted
 * squares about the new fit. The shapes then climb the real likelihood. Masses get their self-consistency step.
 */
import { choleskySkipping, solveCholesky } from "../../src/numerics/cholesky.ts";
import { dot, norm, scaled } from "../../src/numerics/vector.ts";
import type { Problem, Regression } from "../../src/problem/problem.ts";
import type { Solver } from "../../src/problem/solver.ts";
import { Cycle, type State } from "./cycle.ts";

/** Leaves a coefficient alone if its column is a combination of the others. */
function leastSquares(normal: Float64Array, score: Float64Array): Float64Array {
  const size = score.length;
  const units = score.map((_, j) => 1 / Math.sqrt(normal[j * (size + 1)] || 1));
  const matrix = normal.map((entry, k) => entry * units[Math.floor(k / size)] * units[k % size]);
  const solution = solveCholesky(
    choleskySkipping(matrix, size, 1e-14),
    score.map((entry, j) => entry * units[j]),
  );
  return solution.map((entry, j) => entry * units[j]);
}

class Ecme extends Cycle {
  private readonly regression: Regression;

  constructor(problem: Problem, regression: Regression) {
    super(problem);
    this.regression = regression;
  }

  protected step(state: State): State {
    const { normal, score, meanSquare } = this.regression.moments(state.x);
    const change = leastSquares(normal, score);
    const move = this.regression.move(change, Math.sqrt(Math.max(1e-4, meanSquare - dot(change, score))));
    const fitted = this.shortened(
      state,
      (radius) => scaled(radius < 1 ? Math.min(1, radius / norm(move)) : 1, move),
      state.masses,
    );
    return this.regression.shapes.length > 0 ? this.shapeStep(fitted) : fitted;
  }

  private shapeStep(state: State): State {
    const { problem, regression } = this;
    const size = problem.parameters;
    const working = Int32Array.from(state.x.keys()).filter((j) => j < size || state.x[j] > 0);
    const quadratic = problem.quadratic(state.x, working);
    const hessian = new Float64Array(size * size);
    for (const j of regression.shapes) {
      const column = quadratic.times(new Float64Array(working.length).fill(1, j, j + 1));
      for (const k of regression.shapes) hessian[j * size + k] = column[k];
    }
    return this.shortened(state, (radius) => this.newton(state, hessian, radius, (j) => regression.shapes.includes(j)));
  }
}

export const ecme: Solver = {
  name: "ecme",
  handles: ["bounds", "simplices"],
  refuses: (problem) =>
    problem.regression?.()
      ? undefined
      : "needs a normal, t, slash or contaminated regression with free coefficients, one scale and no truncation",
  solve: (problem, options) => new Ecme(problem, problem.regression?.() as Regression).solve(options),
};
