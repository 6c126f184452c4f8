/**
 * The two-step self-consistency algorithm, for any kernel and any number of latents. Each mass becomes the mean of its
 * posteriors, and the parameters take a Newton step on the posterior-weighted sum of log K.
 */
import type { Solver } from "../../src/problem/solver.ts";
import { Cycle, type State } from "./cycle.ts";

class SelfConsistency extends Cycle {
  protected step(state: State): State {
    return this.shortened(state, (radius) => this.newton(state, state.hessian, radius, () => true), state.masses);
  }
}

export const em: Solver = {
  name: "em",
  handles: ["bounds", "simplices"],
  refuses: (problem) =>
    problem.expect
      ? undefined
      : "needs a likelihood with an E-step, which a plain program and a model with a baseline lack",
  solve: (problem, options) => new SelfConsistency(problem).solve(options),
};
