/**
 * Newton's step with every equality held, for a sparse program that has many. The active-set method would meet them one
 * at a time, at a cost that grows as the cube of their number.
 *
 * The bounds and inequalities that hold too are found many at once, by the primal-dual active-set method (Hintermüller,
 * Ito and Kunisch): hold those that the last step broke, and let go of those that pulled the wrong way. That need not
 * end, so there may be no step.
 */
import type { Row } from "../../src/numerics/qp/active-set.ts";
import { equalityProgram } from "../../src/numerics/qp/equalities.ts";
import { addSparse, dotSparse, sparseOf, type Sparse } from "../../src/numerics/sparse.ts";
import { maxAbs, moved, scatter } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Point } from "./point.ts";

const MANY_EQUALITIES = 100;
const MOST_ROUNDS = 25;
/** Of a row against the step, and of a multiplier against the largest. */
const ROUNDING = 1e-13;

export interface SparseNewton {
  readonly direction: Float64Array;
  /** For the scaled rows. */
  readonly multipliers: Float64Array;
  /** d′Hd */
  readonly curvature: number;
  /** The multiple of the identity that made the Hessian convex. */
  readonly shift: number;
  /** `step`, moved so as to take these amounts off the scaled rows that are held. */
  corrected(step: Float64Array, excesses: Float64Array): Float64Array;
}

/** A row of the subproblem, or one bound of a `variable`. */
interface Restriction {
  readonly value: number;
  readonly normal: Sparse;
  readonly equality: boolean;
  readonly variable?: number;
}

function boundsAt({ lower, upper }: Problem, x: Float64Array): Restriction[] {
  return [...x.keys()]
    .flatMap((j) => [
      { value: lower[j] - x[j], normal: { places: [j], values: [-1] }, equality: false, variable: j },
      { value: x[j] - upper[j], normal: { places: [j], values: [1] }, equality: false, variable: j },
    ])
    .filter(({ value }) => value > -Infinity);
}

export function sparseNewton(problem: Problem, point: Point, rows: readonly Row[]): SparseNewton | undefined {
  if (rows.filter(({ equality }) => equality).length < MANY_EQUALITIES || problem.simplices.length > 0)
    return undefined;
  const { x, quadratic, normals } = point;
  const all: Restriction[] = [
    ...rows.map(({ value, gradient, equality }) => ({ value, normal: sparseOf(gradient), equality })),
    ...boundsAt(problem, x),
  ];
  const slopes = quadratic.gradient.slice();
  normals.forEach((normal, i) => addSparse(slopes, point.multipliers[i], sparseOf(normal)));
  let held = [...all.keys()].filter((i) => {
    const { equality, value, normal } = all[i];
    return equality || (i < rows.length ? point.multipliers[i] > 0 : value === 0 && dotSparse(normal, slopes) < 0);
  });
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const program = equalityProgram(
      quadratic.dense(),
      held.map((i) => all[i].normal),
    );
    const solution = program?.solve(
      quadratic.gradient,
      Float64Array.from(held, (i) => all[i].value),
    );
    if (!program || !solution) return undefined;
    const multipliers = scatter(solution.multipliers, held, all.length);
    const [slack, pull] = [ROUNDING * maxAbs(solution.step), ROUNDING * maxAbs(multipliers)];
    const isHeld = new Set(held);
    const next = [...all.keys()].filter((i) => {
      const { equality, value, normal } = all[i];
      return equality || (isHeld.has(i) ? multipliers[i] >= -pull : value + dotSparse(normal, solution.step) > slack);
    });
    if (next.length !== held.length || next.some((i) => !isHeld.has(i))) {
      held = next;
      continue;
    }
    const direction = solution.step;
    const pinned = held.flatMap((i) => all[i].variable ?? []);
    // A variable that ends on a bound equals it exactly.
    for (const i of held) {
      const { variable, value, normal } = all[i];
      if (variable !== undefined) direction[variable] = -value * normal.values[0];
    }
    return {
      direction,
      multipliers: Float64Array.from(rows, ({ equality }, i) => (equality || multipliers[i] > 0 ? multipliers[i] : 0)),
      curvature: program.curvature(direction),
      shift: program.shift,
      corrected(step, excesses) {
        const values = Float64Array.from(held, (i) => (i < rows.length ? excesses[i] : 0));
        const correction = program.solve(new Float64Array(x.length), values)?.step;
        if (!correction) return step;
        for (const j of pinned) correction[j] = 0;
        return moved(step, 1, correction);
      },
    };
  }
  return undefined;
}
