/**
 * Sequential quadratic programming with the exact Hessian of the Lagrangian.
 *
 * Each iteration minimises a quadratic model over a working set of the variables, with the bounds and simplices kept
 * exactly and the other constraints linearised. A trust region and an ℓ1 merit function make that converge from afar
 * (Fletcher's Sℓ1QP); near a solution the step is Newton's on the active face, and masses that belong at 0 are 0.
 * A nonlinear likelihood with no masses and no general constraints takes the steps of damped.ts instead.
 */
import type { Problem } from "../../src/problem/problem.ts";
import type { Iterate, Solver, SolverOptions } from "../../src/problem/solver.ts";
import { DampedSearch } from "./damped.ts";
import { Merit } from "./merit.ts";
import { expand, type Point } from "./point.ts";
import { Subproblem } from "./subproblem.ts";
import { Search } from "./trust-region.ts";

/** The solver gives up after this many iterations in a row that neither gain anything nor shorten the step. */
const PATIENCE = 6;
/** The most saddles in a row that are left without a report. */
const MOST_UNREPORTED = 10;
const MANY_MASSES = 50;

export const sqp: Solver = {
  name: "sqp",
  handles: ["bounds", "simplices", "constraints"],
  tolerance: 1e-8,
  maxIterations: 500,
  solve,
};

/** Whether masses alone are at a stationary point already: the slopes of the positive ones are all the least. */
function isLevel({ parameters, simplices }: Problem, { x, working, quadratic }: Point, flat: number): boolean {
  if (parameters > 0 || simplices.length !== 1) return false;
  const least = quadratic.gradient.reduce((a, b) => Math.min(a, b));
  return quadratic.gradient.every((slope, k) => x[working[k]] === 0 || slope - least <= flat);
}

async function solve(problem: Problem, options: SolverOptions): Promise<Iterate> {
  const start = expand(problem, problem.start, new Float64Array(problem.constraints.length));
  if (!start) return { x: problem.start };
  const merit = new Merit(problem);
  const search = new Search(problem, merit);
  const hasMasses = problem.size > problem.parameters;
  const damped =
    problem.axes && !hasMasses && problem.constraints.length === 0
      ? new DampedSearch(problem, problem.axes, merit)
      : undefined;
  const flat = 0.01 * options.tolerance;
  let point: Point = start;
  let idle = 0;
  let shortest = Infinity;
  let unreported = 0;
  // Among many masses a step is dear. Without constraints a report needs none, and a saddle is left to the driver.
  const reportsFirst = problem.constraints.length === 0 && problem.size - problem.parameters > MANY_MASSES;
  for (let iteration = 0; ; iteration++) {
    if (reportsFirst && (iteration > 0 || isLevel(problem, point, flat)) && (await options.report({ x: point.x }))) {
      return { x: point.x };
    }
    merit.rescale(point);
    const subproblem = new Subproblem(problem, point, merit, flat);
    const { radius } = search;
    // Negative curvature among masses would empty most of them, so only problems without any are tried boldly.
    const step = subproblem.step(radius, !hasMasses && !damped);
    // The report comes after the step, which has the best multipliers for this point and shows whether it is a saddle.
    const iterate = { x: point.x, multipliers: step.multipliers };
    if (!reportsFirst && iteration > 0 && !(step.saddle && unreported++ < MOST_UNREPORTED)) {
      unreported = 0;
      if (await options.report(iterate)) return iterate;
    }
    const next = (step.saddle ? undefined : damped?.next(point)) ?? search.next(point, subproblem, step);
    if (!next) return iterate;

    const gain = merit.value(point.quadratic.value, point.values) - merit.value(next.quadratic.value, next.values);
    // Where the constraints cannot be met, progress is measured against the violation that is left.
    const left = step.feasible ? 0 : merit.penalty * merit.violation(next.values);
    const gained = gain > (damped ?? merit).noise(point) + 1e-6 * left || (gain > 0 && search.radius > radius);
    const closing = step.feasible && step.length < 0.9 * shortest && step.length > Number.EPSILON ** 2;
    shortest = gained ? step.length : Math.min(shortest, step.length);
    if (step.feasible) subproblem.relaxPenalty(step);
    const pressing = gain < 1e-3 * left && subproblem.raisePenalty(30);
    idle = gained || closing ? 0 : pressing ? idle + 0.5 : idle + 1;
    if (idle > PATIENCE) return next;
    point = next;
  }
}
