/**
 * A = L L′ for a dense symmetric matrix, stored row by row. Only the lower triangle is read, and L overwrites it.
 *
 * Nearly all the work is inner products of rows. Taking them four rows by four makes 16 products from 8 loads, and a
 * panel of rows stays in the cache while the earlier rows stream past it.
 *
 * The pitfall: a singular matrix often has a tiny positive pivot rather than a zero one. Scale the diagonal to 1 and
 * pass a `floor` where that matters.
 */
import { checkDeadline } from "../base/deadline.ts";
import { heap } from "./wasm/procedure.ts";
import { subtractProducts } from "./wasm/products.ts";
import { addScaledRun } from "./vector.ts";

export interface Cholesky {
  readonly size: number;
  /** L, row by row. What lies above the diagonal is left as it was in the matrix. */
  readonly lower: Float64Array;
}

const PANEL = 32;
const STRIP = 64;
const LEAST_IN_STRIPS = 300;
const sums = new Float64Array(16);

/** Factors `matrix` in place. Gives undefined, with the lower triangle spoilt, if a pivot is not above `floor`. */
export function cholesky(matrix: Float64Array, size: number, floor = 0): Cholesky | undefined {
  return factor(matrix, size, floor, undefined) ? { size, lower: matrix } : undefined;
}

/**
 * Factors `matrix` in place, leaving out each variable whose pivot is not above `floor`. Its row of L is zero but for
 * an infinite diagonal, so that solves give it 0 and solve for the others as if it were absent.
 */
export function choleskySkipping(matrix: Float64Array, size: number, floor: number): Cholesky & { skipped: number[] } {
  const skipped: number[] = [];
  factor(matrix, size, floor, skipped);
  return { size, lower: matrix, skipped };
}

/** The width of the strips of columns, between which vector code takes out the earlier columns. */
const stripOf = (size: number): number => (size >= LEAST_IN_STRIPS && heap() ? STRIP : size);

function factor(a: Float64Array, n: number, floor: number, skipped: number[] | undefined): boolean {
  for (let left = 0, strip = stripOf(n); left < n; left += strip) {
    const right = Math.min(left + strip, n);
    const panel = { values: a, from: left * n, stride: n, rows: n - left };
    if (left > 0)
      subtractProducts({ ...panel, from: left * n + left }, panel, { ...panel, rows: right - left }, left, 0);
    for (let first = left; first < n; first += PANEL) {
      checkDeadline();
      const end = Math.min(first + PANEL, n);
      for (let j = left; j < Math.min(end, right); j += 4) {
        for (let i = Math.max(first, j); i < end; i += 4) {
          products(a, i, n, a, j, n, left);
          if (i > j) substitute(a, i, n, a, j, n);
          else if (!finishDiagonal(a, j, n, floor, skipped)) return false;
        }
      }
    }
  }
  return true;
}

function finishDiagonal(a: Float64Array, j: number, n: number, floor: number, skipped: number[] | undefined): boolean {
  for (let r = j; r < Math.min(j + 4, n); r++) {
    for (let c = j; c <= r; c++) {
      let rest = a[r * n + c] - sums[4 * (r - j) + c - j];
      for (let k = j; k < c; k++) rest -= a[r * n + k] * a[c * n + k];
      if (c < r) a[r * n + c] = rest / a[c * n + c];
      else if (rest > floor && rest < Infinity) a[r * n + r] = Math.sqrt(rest);
      else if (!skipped) return false;
      else {
        skipped.push(r);
        a.fill(0, r * n, r * n + r);
        a[r * n + r] = Infinity;
      }
    }
  }
  return true;
}

/** Finishes forward substitution in columns j to j + 3 of rows i to i + 3 of y, given `sums` over earlier columns. */
function substitute(y: Float64Array, i: number, rows: number, l: Float64Array, j: number, n: number): void {
  for (let r = i; r < Math.min(i + 4, rows); r++) {
    for (let c = j; c < Math.min(j + 4, n); c++) {
      let rest = y[r * n + c] - sums[4 * (r - i) + c - j];
      for (let k = j; k < c; k++) rest -= y[r * n + k] * l[c * n + k];
      y[r * n + c] = rest / l[c * n + c];
    }
  }
}

/** Sets `sums` to the products of rows i to i + 3 of y with rows j to j + 3 of l, over the columns `from` to j − 1. */
// prettier-ignore
function products(y: Float64Array, i: number, rows: number, l: Float64Array, j: number, n: number, from: number): void {
  // Past the last row, repeat it: those sums are never read.
  const y0 = i * n, y1 = Math.min(i + 1, rows - 1) * n;
  const y2 = Math.min(i + 2, rows - 1) * n, y3 = Math.min(i + 3, rows - 1) * n;
  const l0 = j * n, l1 = Math.min(j + 1, n - 1) * n, l2 = Math.min(j + 2, n - 1) * n, l3 = Math.min(j + 3, n - 1) * n;
  let s00 = 0, s01 = 0, s02 = 0, s03 = 0, s10 = 0, s11 = 0, s12 = 0, s13 = 0;
  let s20 = 0, s21 = 0, s22 = 0, s23 = 0, s30 = 0, s31 = 0, s32 = 0, s33 = 0;
  for (let k = from; k < j; k++) {
    const b0 = l[(l0 + k) | 0], b1 = l[(l1 + k) | 0], b2 = l[(l2 + k) | 0], b3 = l[(l3 + k) | 0];
    let a = y[(y0 + k) | 0]; s00 += a * b0; s01 += a * b1; s02 += a * b2; s03 += a * b3;
    a = y[(y1 + k) | 0]; s10 += a * b0; s11 += a * b1; s12 += a * b2; s13 += a * b3;
    a = y[(y2 + k) | 0]; s20 += a * b0; s21 += a * b1; s22 += a * b2; s23 += a * b3;
    a = y[(y3 + k) | 0]; s30 += a * b0; s31 += a * b1; s32 += a * b2; s33 += a * b3;
  }
  sums[0] = s00; sums[1] = s01; sums[2] = s02; sums[3] = s03;
  sums[4] = s10; sums[5] = s11; sums[6] = s12; sums[7] = s13;
  sums[8] = s20; sums[9] = s21; sums[10] = s22; sums[11] = s23;
  sums[12] = s30; sums[13] = s31; sums[14] = s32; sums[15] = s33;
}

/** L⁻¹ b, as a new vector. */
export function solveLower({ size, lower }: Cholesky, b: Float64Array): Float64Array {
  const y = new Float64Array(size);
  let first = 0;
  while (first < size && b[first] === 0) first++;
  for (let i = first; i < size; i++) {
    let rest = b[i];
    for (let k = first, row = i * size; k < i; k++) rest -= lower[row + k] * y[k];
    y[i] = rest / lower[i * size + i];
  }
  return y;
}

/** L′⁻¹ y, as a new vector. */
export function solveUpper({ size, lower }: Cholesky, y: Float64Array): Float64Array {
  const x = y.slice(0, size);
  for (let i = size - 1; i >= 0; i--) {
    const known = (x[i] /= lower[i * size + i]);
    addScaledRun(x, 0, -known, lower, i * size, i);
  }
  return x;
}

/** A⁻¹ b, as a new vector. */
export function solveCholesky(factored: Cholesky, b: Float64Array): Float64Array {
  return solveUpper(factored, solveLower(factored, b));
}

/** The diagonal of A⁻¹, whose entry j is |L⁻¹ e_j|². It costs as much as the factorisation. */
export function inverseDiagonal({ size, lower }: Cholesky): Float64Array {
  const diagonal = new Float64Array(size);
  const strip = stripOf(size);
  const height = strip < size ? STRIP : PANEL;
  const y = new Float64Array(Math.min(height, size) * size);
  for (let first = 0; first < size; first += height) {
    const rows = Math.min(height, size - first);
    y.fill(0);
    for (let r = 0; r < rows; r++) y[r * size + first + r] = 1;
    for (let left = first; left < size; left += strip) {
      const right = Math.min(left + strip, size);
      const known = { values: y, from: first, stride: size, rows };
      const factors = { values: lower, from: left * size + first, stride: size, rows: right - left };
      if (left > first) subtractProducts({ ...known, from: left }, known, factors, left - first);
      for (let j = left; j < right; j += 4) {
        for (let i = 0; i < rows; i += 4) {
          products(y, i, rows, lower, j, size, left);
          substitute(y, i, rows, lower, j, size);
        }
      }
    }
    for (let r = 0; r < rows; r++) {
      for (let k = first; k < size; k++) diagonal[first + r] += y[r * size + k] ** 2;
    }
  }
  return diagonal;
}
