/**
 * From a subproblem to the next point: the full step, its second-order correction, a part of it, or a new step in a
 * smaller trust region, whichever first gains a share of what the model promised.
 */
import type { Problem } from "../../src/problem/problem.ts";
import type { Merit } from "./merit.ts";
import { advance, constraintValues, expand, isSmooth, type Point } from "./point.ts";
import type { Step, Subproblem } from "./subproblem.ts";

const SUFFICIENT = 0.01;
const LEAST_RADIUS = 1e-15;
const MOST_RADIUS = 100;

export class Search {
  /** How far a variable may move, relative to its size or to 1 if that is more. */
  radius = 1;
  private readonly problem: Problem;
  private readonly merit: Merit;

  constructor(problem: Problem, merit: Merit) {
    this.problem = problem;
    this.merit = merit;
  }

  /** Undefined if no step, however short, is an improvement. */
  next(point: Point, subproblem: Subproblem, first: Step): Point | undefined {
    for (let step = first; ; step = subproblem.step(this.radius, false)) {
      const next = this.along(point, subproblem, step);
      if (next) return next;
      if (!(this.radius > LEAST_RADIUS)) return undefined;
    }
  }

  private along(point: Point, subproblem: Subproblem, step: Step): Point | undefined {
    const { problem, merit } = this;
    const before = merit.value(point.quadratic.value, point.values);
    const noise = merit.noise(point);
    /** The gain as a share of the promise. Near the optimum both drown in rounding, and the share is then about 1. */
    const share = (objective: number, values: Float64Array, t: number): number =>
      (before - merit.value(objective, values) + noise) /
      (Math.max(0, -t * (step.slope + (t * step.curvature) / 2)) + noise);
    const accept = (x: Float64Array, t: number, hopeful: boolean): Point | undefined => {
      // A full step is nearly always taken, so its derivatives are had in the same sweep as its value.
      if (!hopeful && !(share(problem.value(x), constraintValues(problem, x), t) >= SUFFICIENT)) return undefined;
      const multipliers = point.multipliers.map((old, i) => old + t * (step.multipliers[i] - old));
      const next = expand(problem, x, multipliers);
      if (!next || !isSmooth(problem, next)) return undefined;
      const gained = share(next.quadratic.value, next.values, t);
      if (!(gained >= SUFFICIENT)) return undefined;
      this.resize(step, t, gained);
      return next;
    };

    const full = advance(problem, point, step.direction, 1);
    let next = accept(full, 1, !step.bold);
    if (!next && problem.constraints.some(({ linear }) => !linear)) {
      const reached = constraintValues(problem, full);
      if (reached.every(Number.isFinite)) {
        next = accept(advance(problem, point, subproblem.corrected(step, reached, this.radius), 1), 1, false);
      }
    }
    // Shortening the step keeps every mass positive, which a smaller box would not. Without masses the box is better.
    let t = 1;
    while (
      !next &&
      problem.simplices.length > 0 &&
      !step.saddle &&
      step.slope < 0 &&
      t > (problem.constraints.length > 0 ? 0.01 : 0.1)
    ) {
      t /= 2;
      next = accept(advance(problem, point, step.direction, t), t, false);
    }
    if (!next) this.radius = (Math.min(this.radius, step.length) * t) / (step.bold ? 2 : 3);
    return next;
  }

  private resize(step: Step, t: number, gained: number): void {
    if (t < 1) this.radius = Math.max(t * step.length, this.radius / 2);
    else if (gained < 0.25) this.radius = Math.max(step.length / 2, this.radius / 4);
    else if (gained > 0.7 && step.atEdge) this.radius = Math.min(MOST_RADIUS, this.radius * (gained > 0.9 ? 3 : 2));
  }
}
