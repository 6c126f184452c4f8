/**
 * The null space Z of the active constraints. Variables on a bound are left out, and each simplex and each independent
 * constraint makes one more variable a linear function of the free ones. With r of those, Z′HZ costs O(r k²) for k
 * variables, where an orthogonal basis would cost O(k³).
 */
import { checkDeadline } from "../../base/deadline.ts";
import { eliminate } from "../../numerics/elimination.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import { addScaled, addScaledRun, dot, gather, scaled, scatter } from "../../numerics/vector.ts";
import type { Problem } from "../../problem/problem.ts";
import type { Point } from "../kkt.ts";

/** What is left of a constraint, as a share of its largest slope, when it is redundant. */
export const REDUNDANT = 1e-9;

export interface Face {
  readonly size: number;
  /** The variables that are not held on a bound, in ascending order. */
  readonly movable: readonly number[];
  /** The general constraints that are held. */
  readonly active: readonly number[];
  readonly free: readonly number[];
  /** Each moves by the sum of `weights` times the moves of the free variables. */
  readonly dependent: readonly { readonly index: number; readonly weights: Float64Array }[];
}

export function faceOf(problem: Problem, point: Point, movable: readonly number[], active: readonly number[]): Face {
  const sums = mapped(problem.simplices, ({ start, end }) =>
    Float64Array.from(movable, (j) => (j >= start && j < end ? 1 : 0)),
  );
  // The largest mass has the least curvature, so it spoils the others' least.
  const masses = gather(point.x, movable);
  const pivots = mapped(sums, (row) =>
    row.reduce((best, member, k) => (member && masses[k] > masses[best] ? k : best), row.indexOf(1)),
  );
  const rows = mapped(active, (i) => gather(point.tangents[i].gradient, movable));
  const reduced = eliminate([...sums, ...rows], movable.length, REDUNDANT, pivots);
  const taken = new Set(mapped(reduced, ({ pivot }) => pivot));
  const places = [...movable.keys()].filter((k) => !taken.has(k));
  return {
    size: problem.size,
    movable,
    active,
    free: mapped(places, (k) => movable[k]),
    dependent: mapped(reduced, ({ pivot, row }) => ({
      index: movable[pivot],
      weights: scaled(-1, gather(row, places)),
    })),
  };
}

/** Z u: the move of every variable, from those of the free ones. */
export function lift(face: Face, u: Float64Array): Float64Array {
  const move = scatter(u, face.free, face.size);
  for (const { index, weights } of face.dependent) move[index] = dot(weights, u);
  return move;
}

/** Z′g: the slopes along the face. */
export function restrict(face: Face, g: Float64Array): Float64Array {
  const slopes = gather(g, face.free);
  for (const { index, weights } of face.dependent) addScaled(slopes, g[index], weights);
  return slopes;
}

/** Z′HZ in full, from blocks of H. */
export function restrictMatrix(
  { free, dependent }: Face,
  block: (rows: readonly number[], columns: readonly number[]) => Float64Array,
): Float64Array {
  const size = free.length;
  const matrix = block(free, free);
  const indices = mapped(dependent, ({ index }) => index);
  const crossed = mapped(indices, (index) => block([index], free));
  // The rows of HZ for the dependent variables.
  const restricted = mapped(indices, (index, d) => {
    const row = crossed[d].slice();
    block([index], indices).forEach((entry, e) => addScaled(row, entry, dependent[e].weights));
    return row;
  });
  for (let i = 0; i < size; i++) {
    checkDeadline();
    for (let d = 0; d < dependent.length; d++) {
      const { weights } = dependent[d];
      addScaledRun(matrix, i * size, crossed[d][i], weights, 0, size);
      if (weights[i] !== 0) addScaledRun(matrix, i * size, weights[i], restricted[d], 0, size);
    }
  }
  return matrix;
}
