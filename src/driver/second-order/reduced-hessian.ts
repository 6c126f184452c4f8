/**
 * The Hessian of the Lagrangian on a face, split into a stiff part and weak directions.
 *
 * The pitfall is the scaling. With a unit diagonal, a curvature that has cancelled to rounding would pass for a real
 * one. So each variable is scaled by the size of the terms that make up its curvature: those of the user's parameters
 * that it mixes, and those of the variables that depend on it.
 */
import { mapped } from "../../numerics/v8-shapes.ts";
import { gather, maxAbs, scaleSquare, scatter } from "../../numerics/vector.ts";
import {
  type Direction,
  factorByProducts,
  factorDense,
  type PartialFactorization,
} from "../../numerics/weak-directions.ts";
import { type Point, reachOf } from "../kkt.ts";
import type { Axis } from "./axes.ts";
import { type Face, lift, restrict, restrictMatrix } from "./face.ts";
import type { Hessian } from "./hessian.ts";
import { factorByOwnRows } from "./own-rows.ts";

/** Vectors here are over all variables. */
export interface Curvature {
  readonly face: Face;
  /** Each has unit length in the scaled variables. */
  readonly weak: readonly Direction[];
  /** The largest scaled slope of the Lagrangian along the face. */
  readonly slope: number;
  /** False if some second derivative is not finite. Its variable then shows as flat. */
  readonly finite: boolean;
  /** The stiff part's inverse, times g. */
  solve(g: Float64Array): ReturnType<PartialFactorization["solve"]>;
  /** The diagonal of the stiff part's inverse; undefined without a factorisation. */
  inverseDiagonal(): Float64Array | undefined;
  /** Z′g in the scaled variables. */
  scaledSlopes(g: Float64Array): Float64Array;
  /** A move along the face, in the scaled variables. */
  scaledMove(move: Float64Array): Float64Array;
}

export function curvatureOn(face: Face, point: Point, hessian: Hessian, axes: readonly Axis[]): Curvature {
  const size = face.free.length;
  const magnitudes = magnitudesOf(face, point, hessian, axes);
  const units = gather(magnitudes, face.free);
  for (const { index, weights } of face.dependent) {
    for (let i = 0; i < size; i++) if (weights[i] !== 0) units[i] += weights[i] ** 2 * magnitudes[index];
  }
  for (let i = 0; i < size; i++) units[i] = 1 / Math.sqrt(units[i]);
  const inUnits = (u: Float64Array): Float64Array => {
    for (let i = 0; i < size; i++) u[i] *= units[i];
    return u;
  };
  const scaledSlopes = (g: Float64Array): Float64Array => inUnits(restrict(face, g));
  const unscaled = (u: Float64Array): Float64Array => lift(face, inUnits(u.slice()));

  let finite = face.movable.every((j) => Number.isFinite(hessian.diagonal[j]));
  const times = (u: Float64Array): Float64Array => scaledSlopes(hessian.times(unscaled(u)));
  const inFull = (): PartialFactorization => {
    const matrix = restrictMatrix(face, hessian.writtenOut());
    finite = scaleMatrix(matrix, units);
    return factorDense(matrix, size);
  };
  const split = hessian.dense
    ? (factorByOwnRows(face, hessian, axes.length, units, times) ?? inFull())
    : factorByProducts(times, size, face.free.filter((j) => j < axes.length).length);

  const solve: Curvature["solve"] = (g) => {
    const { solution, converged } = split.solve(scaledSlopes(g));
    return { solution: unscaled(solution), converged };
  };
  return {
    face,
    finite,
    weak: mapped(split.weak, ({ vector, curvature }) => ({ vector: unscaled(vector), curvature })),
    slope: maxAbs(scaledSlopes(point.gradient)),
    solve,
    scaledSlopes,
    scaledMove: (move) => gather(move, face.free).map((entry, i) => entry / units[i]),
    inverseDiagonal() {
      if (!split.inverseDiagonal) return undefined;
      const diagonal = scatter(inUnits(inUnits(split.inverseDiagonal())), face.free, face.size);
      for (const { index } of face.dependent) {
        diagonal[index] = solve(new Float64Array(face.size).fill(1, index, index + 1)).solution[index];
      }
      return diagonal;
    },
  };
}

/** It takes the cube of the parameters, and is asked for by every look at one optimum. */
const alongAxes = new WeakMap<Face, { hessian: Hessian; curvatures: readonly number[] }>();

/** The curvature along each parameter's axis; 0 for one that is held on a bound. */
export function axisCurvatures(face: Face, hessian: Hessian, axes: readonly Axis[]): readonly number[] {
  const known = alongAxes.get(face);
  if (known?.hessian === hessian) return known.curvatures;
  const movable = face.movable.filter((j) => j < axes.length);
  const block = hessian.block(movable, movable);
  const curvatures = mapped(axes, ({ direction }) => quadraticForm(block, gather(direction, movable)));
  alongAxes.set(face, { hessian, curvatures });
  return curvatures;
}

/** v′Av for a symmetric A. The entries for the zeros of v are left out, as they may be infinite. */
function quadraticForm(matrix: Float64Array, v: Float64Array): number {
  let total = 0;
  for (let i = 0; i < v.length; i++) {
    if (v[i] === 0) continue;
    const row = i * v.length;
    let sum = 0;
    for (let k = 0; k < i; k++) if (v[k] !== 0) sum += matrix[row + k] * v[k];
    total += v[i] * (2 * sum + matrix[row + i] * v[i]);
  }
  return total;
}

const ifFinite = (size: number): number => (Number.isFinite(size) ? size : 0);

function magnitudesOf(face: Face, point: Point, hessian: Hessian, axes: readonly Axis[]): Float64Array {
  const curvatures = axisCurvatures(face, hessian, axes);
  const magnitudes = new Float64Array(face.size);
  for (const j of face.movable) {
    let mixed = 0;
    for (let i = 0; j < axes.length && i < axes.length; i++) {
      const { normal } = axes[i];
      if (normal[j]) mixed += normal[j] ** 2 * Math.abs(curvatures[i]);
    }
    const least = ifFinite(reachOf(point.x[j]) ** -2);
    magnitudes[j] = Math.max(1e-300, ifFinite(mixed), ifFinite(Math.abs(hessian.diagonal[j])), least);
  }
  return magnitudes;
}

/** Scales in place, and clears the variables that have an entry that is not finite. Tells whether there were none. */
function scaleMatrix(matrix: Float64Array, units: Float64Array): boolean {
  const size = units.length;
  if (Number.isFinite(scaleSquare(matrix, units))) return true;
  const spoilt = new Set<number>();
  for (let i = 0; i < size; i++) if (!Number.isFinite(matrix[i * size + i])) spoilt.add(i);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++) {
      if (!Number.isFinite(matrix[i * size + j]) && !spoilt.has(i) && !spoilt.has(j)) spoilt.add(i).add(j);
    }
  }
  for (const i of spoilt) for (let j = 0; j < size; j++) matrix[i * size + j] = matrix[j * size + i] = 0;
  return spoilt.size === 0;
}
