/**
 * The spectral projected gradient method, inside an augmented Lagrangian.
 *
 * Bounds and simplices are kept exactly, by projection. Each round minimises f plus a shifted penalty on the other
 * constraints, more exactly than the last, and then moves the multipliers. The penalty grows only while the violation
 * fails to halve. With no general constraint there is one round.
 */
import { maxAbs, moved } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Iterate, Solver, SolverOptions } from "../../src/problem/solver.ts";
import { Lagrangian } from "./lagrangian.ts";
import { projected } from "./metric.ts";
import { spectralSteps } from "./spectral.ts";

/** Beyond this penalty, the constraints are taken to conflict. */
const MOST_PENALTY = 1e10;
const MOST_ROUNDS = 100;
/** Steps after which the multipliers move, even if the round has not converged. */
const LONGEST_ROUND = 500;
/** A round that is still travelling this far out is left for the driver to explain, as a rule by a runaway. */
const FAR = 1e8;

export const projectedGradient: Solver = {
  name: "projected-gradient",
  handles: ["bounds", "simplices", "constraints"],
  maxIterations: 20_000,
  solve,
};

async function solve(problem: Problem, { tolerance, report }: SolverOptions): Promise<Iterate> {
  const lagrangian = new Lagrangian(problem);
  const constrained = problem.constraints.length > 0;
  let iterate: Iterate = { x: problem.start };
  let [wanted, previous] = [0.01, Infinity];
  for (let round = 0; round < MOST_ROUNDS && lagrangian.penalty <= MOST_PENALTY; round++) {
    const from = iterate;
    const farthest = 10 * Math.max(1, lagrangian.violation(from.x));
    let [steps, strayed] = [0, false];
    for (const { x, residual } of spectralSteps(problem, lagrangian, from.x)) {
      iterate = { x, multipliers: lagrangian.multipliers(x) };
      if (await report(iterate)) return iterate;
      if (!constrained) continue;
      strayed = lagrangian.violation(x) > farthest;
      if (strayed || residual <= wanted || ++steps >= LONGEST_ROUND) break;
    }
    if (!constrained || (steps >= LONGEST_ROUND && maxAbs(iterate.x) > FAR)) break;
    if (steps >= LONGEST_ROUND) iterate = { x: onward(problem, lagrangian, from.x, iterate.x) };
    if (strayed) {
      // Outside the constraints, f may fall faster than a weak penalty rises.
      iterate = from;
      lagrangian.penalty *= 10;
      continue;
    }
    const shortfall = lagrangian.update(iterate.x);
    if (shortfall > previous / 2 && shortfall > tolerance / 10) lagrangian.penalty *= 5;
    previous = shortfall;
    wanted = Math.max(tolerance / 100, Math.min(wanted / 2, shortfall / 2));
  }
  return iterate;
}

/** A round that never settled has zigzagged along a constraint. Its whole move is doubled for as long as that gains. */
function onward(problem: Problem, lagrangian: Lagrangian, from: Float64Array, to: Float64Array): Float64Array {
  const [back, ones] = [moved(from, -1, to), to.map(() => 1)];
  const allowed = Math.max(1, lagrangian.violation(to));
  let best = to;
  for (let length = 1; length < FAR; length *= 2) {
    const x = projected(problem, to, back, ones, length);
    if (!(lagrangian.value(x) < lagrangian.value(best) && lagrangian.violation(x) <= 10 * allowed)) break;
    best = x;
  }
  return best;
}
