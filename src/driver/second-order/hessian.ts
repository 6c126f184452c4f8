/** The Hessian of the Lagrangian over all variables; zero outside the working set. */
import { gather, scatter } from "../../numerics/vector.ts";
import type { Posed } from "../../problem/pose.ts";
import type { Expansion } from "../kkt.ts";

/** The entries in these rows and columns, row by row. All must be in the working set. */
export type Block = (rows: readonly number[], columns: readonly number[]) => Float64Array;

export interface Hessian {
  readonly diagonal: Float64Array;
  /** As `ownDiagonal` of a `Quadratic`. */
  own(): Float64Array;
  /** For a few rows. */
  readonly block: Block;
  /** For many rows, from the whole matrix. */
  writtenOut(): Block;
  times(v: Float64Array): Float64Array;
  /** Whether every direction is examined, and the inverse's diagonal can be had. */
  readonly dense: boolean;
  /** Whether some hundreds of products should cost less than factoring the whole matrix. */
  readonly suitsProducts: boolean;
}

/** A product costs about as much as rows × masses, and a factorisation as masses³. */
const PRODUCTS = { leastMasses: 1000, squareForEachRow: 300 };

export function hessianOf({ problem, factor }: Posed, { working, quadratic }: Expansion, dense: boolean): Hessian {
  const k = working.length;
  const masses = k - problem.parameters;
  const suitsProducts = masses >= PRODUCTS.leastMasses && masses ** 2 >= PRODUCTS.squareForEachRow * Math.abs(factor);
  const spread = (part: Float64Array): Float64Array => scatter(part, working, problem.size);
  const places = new Int32Array(problem.size);
  for (let place = 0; place < k; place++) places[working[place]] = place;

  let matrix = dense && !suitsProducts ? quadratic.dense() : undefined;
  const known: Float64Array[] = [];
  const rowAt = (place: number): Float64Array =>
    matrix?.subarray(place * k, (place + 1) * k) ??
    (known[place] ??= quadratic.times(new Float64Array(k).fill(1, place, place + 1)));
  const block: Block = (rows, columns) => {
    const entries = new Float64Array(rows.length * columns.length);
    for (let i = 0, at = 0; i < rows.length; i++) {
      const row = rowAt(places[rows[i]]);
      for (let c = 0; c < columns.length; c++) entries[at++] = row[places[columns[c]]];
    }
    return entries;
  };
  const diagonal = matrix ? new Float64Array(k) : quadratic.diagonal();
  if (matrix) for (let i = 0; i < k; i++) diagonal[i] = matrix[i * k + i];
  return {
    dense,
    suitsProducts,
    block,
    own: () => spread(quadratic.ownDiagonal?.() ?? new Float64Array(k)),
    writtenOut: () => ((matrix ??= quadratic.dense()), block),
    times: (v) => spread(quadratic.times(gather(v, working))),
    diagonal: spread(diagonal),
  };
}
