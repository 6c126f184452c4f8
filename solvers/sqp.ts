/**
 * Sequential quadratic programming with the exact Hessian of the Lagrangian.
 *
 * Each iteration minimises a quadratic model over a working set of the variables, with the bounds and simplices kept
 * exactly and the other constraints linearised. A trust region and an ℓ1 merit function make that converge from afar
 * (Fletcher's Sℓ1QP); near a solution the step is Newton's on the active face, and masses that belong at 0 are 0.
 */
import type { Problem } from "../src/problem/problem.ts";
import type { Iterate, Solver, SolverOptions } from "../src/problem/solver.ts";
import { Merit } from "./sqp/merit.ts";
import { expand, type Point } from "./sqp/point.ts";
import { Search } from "./sqp/search.ts";
import { type Step, Subproblem } from "./sqp/subproblem.ts";

/** The solver gives up after this many iterations in a row that neither gain anything nor shorten the step. */
const PATIENCE = 6;
/** The most saddles in a row that are left without a report. */
const MOST_UNREPORTED = 10;

export const sqp: Solver = {
  name: "sqp",
  handles: ["bounds", "simplices", "constraints"],
  tolerance: 1e-8,
  maxIterations: 500,
  solve,
};

async function solve(problem: Problem, options: SolverOptions): Promise<Iterate> {
  const start = expand(problem, problem.start, new Float64Array(problem.constraints.length));
  if (!start) return { x: problem.start };
  const merit = new Merit(problem);
  const search = new Search(problem, merit);
  let point: Point = start;
  let idle = 0;
  let shortest = Infinity;
  let unreported = 0;
  for (let iteration = 0; ; iteration++) {
    merit.rescale(point);
    const subproblem = new Subproblem(problem, point, merit, options.tolerance);
    // The step comes before the report: it has the best multipliers for this point, and shows whether it is a saddle.
    const step = subproblem.step(search.radius);
    const iterate = { x: point.x, multipliers: step.multipliers };
    if (iteration > 0 && !(step.saddle && unreported++ < MOST_UNREPORTED)) {
      unreported = 0;
      if (await options.report(iterate)) return iterate;
    }
    const next = search.next(point, subproblem, step);
    if (!next) return iterate;

    const gain = merit.value(point.quadratic.value, point.values) - merit.value(next.quadratic.value, next.values);
    const gained = gain > merit.noise(point);
    idle = gained || step.length < 0.9 * shortest ? 0 : idle + 1;
    shortest = gained ? step.length : Math.min(shortest, step.length);
    if (idle > PATIENCE) return { x: next.x, multipliers: next.multipliers };
    relax(merit, step);
    point = next;
  }
}

/** A penalty far above the multipliers would hold the steps to a crawl along a curved constraint. */
function relax(merit: Merit, step: Step): void {
  if (!step.feasible) return;
  const needed = step.multipliers.reduce((most, value, i) => Math.max(most, Math.abs(value) / merit.weights[i]), 1e-6);
  if (merit.penalty > 10 * needed) merit.penalty = Math.max(4 * needed, merit.penalty / 10);
}
