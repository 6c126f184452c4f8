/** A point with all that an iteration needs to know about it, gathered in as few sweeps over the data as possible. */
import { mapped } from "../../src/numerics/v8-shapes.ts";
import { allFinite, gather, indicesBelow } from "../../src/numerics/vector.ts";
import type { Problem, Quadratic } from "../../src/problem/problem.ts";
import { runIn, workingSet } from "./working-set.ts";

/** With no more variables than this, all are worked on, and one sweep gives value, gradient and Hessian. */
const SMALL = 200;

export interface Point {
  readonly x: Float64Array;
  /** The multipliers in the Hessian. */
  readonly multipliers: Float64Array;
  /** Each constraint's value. */
  readonly values: Float64Array;
  readonly working: Int32Array;
  /** Each constraint's gradient in the working variables. */
  readonly normals: readonly Float64Array[];
  readonly quadratic: Quadratic;
}

export function constraintValues(problem: Problem, x: Float64Array): Float64Array {
  return new Float64Array(mapped(problem.constraints, (constraint) => constraint.value(x)));
}

/** Undefined where f or a constraint is not finite. */
export function expand(problem: Problem, x: Float64Array, multipliers: Float64Array): Point | undefined {
  const values = constraintValues(problem, x);
  if (!allFinite(values)) return undefined;
  const gradients = mapped(problem.constraints, (constraint) => constraint.gradient(x).slice());
  let working: Int32Array;
  if (problem.size <= SMALL) {
    working = indicesBelow(problem.size);
  } else {
    const gradient = problem.gradient(x);
    if (!Number.isFinite(problem.value(x))) return undefined;
    working = workingSet(problem, x, gradient, gradients, multipliers);
  }
  const quadratic = problem.quadratic(x, working, multipliers);
  if (!Number.isFinite(quadratic.value)) return undefined;
  const normals = mapped(gradients, (gradient) => (working.length === x.length ? gradient : gather(gradient, working)));
  return { x, multipliers, values, working, normals, quadratic };
}

/** False on the edge of a domain, as for sqrt at 0, unless the infinite slope only holds a variable on its bound. */
export function isSmooth({ lower, upper }: Problem, { x, working, quadratic, normals }: Point): boolean {
  const usable = (slope: number, k: number): boolean =>
    Number.isFinite(slope) || (!Number.isNaN(slope) && x[working[k]] === (slope > 0 ? lower : upper)[working[k]]);
  return (allFinite(quadratic.gradient) || quadratic.gradient.every(usable)) && normals.every(allFinite);
}

/** x + length · step, where the step is in the working variables. A bound that the step reaches is met exactly. */
export function advance(problem: Problem, { x, working }: Point, step: Float64Array, length: number): Float64Array {
  const { lower, upper } = problem;
  const next = x.slice();
  for (let k = 0; k < working.length; k++) {
    const j = working[k];
    const move = length * step[k];
    next[j] = move <= lower[j] - x[j] ? lower[j] : move >= upper[j] - x[j] ? upper[j] : x[j] + move;
  }
  for (const simplex of problem.simplices) {
    const { start, end } = runIn(working, simplex);
    let sum = 0;
    for (let k = start; k < end; k++) sum += next[working[k]];
    for (let k = start; k < end; k++) next[working[k]] /= sum;
  }
  return next;
}
