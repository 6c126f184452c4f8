/**
 * Splits a symmetric matrix A, scaled so that its entries are about 1, into a stiff part that is safe to invert and a
 * few weak directions v, conjugate to that part and to each other:
 *
 *     A⁻¹ = stiff⁻¹ + Σ v v′ / curvature.
 *
 * The weak directions hold whatever is singular, indefinite or ill-conditioned, so that the caller decides about each
 * and nothing is repaired. They come from the Schur complement of the variables that the stiff part leaves out.
 *
 * The pitfall: a pivot is not a curvature. Its rounding error grows with |v|², so it is judged for a unit vector.
 */
import { checkDeadline } from "../base/deadline.ts";
import { choleskySkipping, inverseDiagonal, solveCholesky } from "./cholesky.ts";
import { mapped } from "./v8-shapes.ts";
import { addScaled, dot, norm, scaled } from "./vector.ts";

/** A curvature that cannot be told from the rounding of a sum over many rows. */
export const FLAT = 1e-11;
/** Pivots and curvatures below this are weak. */
export const WEAK = 1e-5;

export interface Direction {
  /** Of unit length. */
  readonly vector: Float64Array;
  readonly curvature: number;
}

export interface PartialFactorization {
  readonly weak: readonly Direction[];
  /** stiff⁻¹ b. It is approximate if the iterations did not converge. */
  solve(b: Float64Array): { readonly solution: Float64Array; readonly converged: boolean };
  /** The diagonal of stiff⁻¹, where there is a factorisation. */
  readonly inverseDiagonal?: () => Float64Array;
}

/** Takes over `matrix`, which is stored in full. */
export function factorDense(matrix: Float64Array, size: number): PartialFactorization {
  const diagonal = new Float64Array(size);
  for (let i = 0; i < size; i++) diagonal[i] = matrix[i * size + i];
  const factored = choleskySkipping(matrix, size, WEAK);
  const rows = mapped(factored.skipped, (i) => {
    // The factor has taken the lower triangle.
    const row = matrix.slice(i * size, (i + 1) * size);
    for (let j = 0; j < i; j++) row[j] = matrix[j * size + i];
    row[i] = diagonal[i];
    return row;
  });
  const solve: PartialFactorization["solve"] = (b) => ({ solution: solveCholesky(factored, b), converged: true });
  return {
    weak: weakDirections(factored.skipped, rows, solve),
    solve,
    inverseDiagonal: () => inverseDiagonal(factored),
  };
}

/** By products alone. Weak directions are found only if they move one of the first `leading` variables. */
export function factorByProducts(
  times: (v: Float64Array) => Float64Array,
  size: number,
  leading: number,
): PartialFactorization {
  const left = Array.from({ length: leading }, (_, i) => i);
  const rows = mapped(left, (i) => times(new Float64Array(size).fill(1, i, i + 1)));
  const solve: PartialFactorization["solve"] = (b) =>
    conjugateGradients((v) => times(v).fill(0, 0, leading), b.slice().fill(0, 0, leading));
  return { weak: weakDirections(left, rows, solve), solve };
}

function conjugateGradients(
  times: (v: Float64Array) => Float64Array,
  b: Float64Array,
): ReturnType<PartialFactorization["solve"]> {
  const solution = new Float64Array(b.length);
  const residual = b.slice();
  let direction: Float64Array = b.slice();
  let squared = dot(b, b);
  const target = 1e-22 * squared;
  for (let left = 100 + 2 * b.length; squared > target && left > 0; left--) {
    checkDeadline();
    const product = times(direction);
    const curvature = dot(direction, product);
    if (!(curvature > FLAT * dot(direction, direction))) break;
    addScaled(solution, squared / curvature, direction);
    addScaled(residual, -squared / curvature, product);
    const previous = squared;
    squared = dot(residual, residual);
    direction = scaled(squared / previous, direction);
    addScaled(direction, 1, residual);
  }
  return { solution, converged: squared <= 1e6 * target };
}

/** `rows` are the rows of A for the variables `left` out of the stiff part. */
function weakDirections(
  left: readonly number[],
  rows: readonly Float64Array[],
  solve: PartialFactorization["solve"],
): Direction[] {
  const vectors = mapped(left, (variable, i) => {
    checkDeadline();
    const vector = scaled(-1, solve(rows[i]).solution);
    vector[variable] = 1;
    return vector;
  });
  // schur[i][j] = v_i′ A v_j, and A v_j is zero in the stiff variables.
  const schur = mapped(left, () => new Float64Array(left.length));
  for (let i = 0; i < left.length; i++) {
    for (let j = 0; j <= i; j++) schur[i][j] = schur[j][i] = dot(rows[i], vectors[j]);
  }
  conjugate(vectors, schur);
  return mapped(vectors, (vector, i) => ({
    vector: scaled(1 / norm(vector), vector),
    curvature: schur[i][i] / dot(vector, vector),
  }));
}

/** Symmetric elimination with complete pivoting, on the vectors and their products, until what is left is rounding. */
function conjugate(vectors: Float64Array[], schur: Float64Array[]): void {
  const add = (to: number, factor: number, from: number): void => {
    addScaled(vectors[to], factor, vectors[from]);
    addScaled(schur[to], factor, schur[from]);
    for (const row of schur) row[to] += factor * row[from];
  };
  for (let open = vectors.map((_, i) => i); open.length > 1;) {
    checkDeadline();
    const lengths = vectors.map(norm);
    let [pivot, partner, largest] = [-1, -1, FLAT / 1000];
    for (const i of open) {
      for (const j of open) {
        const size = Math.abs(schur[i][j]) / (lengths[i] * lengths[j] * (i === j ? 1 : 2));
        if (size > largest) [pivot, partner, largest] = [i, j, size];
      }
    }
    if (pivot < 0) return;
    // A saddle such as xy has nothing on its diagonal, but x + y has.
    if (partner !== pivot) add(pivot, lengths[pivot] / lengths[partner], partner);
    open = open.filter((i) => i !== pivot);
    for (const i of open) add(i, -schur[i][pivot] / schur[pivot][pivot], pivot);
  }
}
