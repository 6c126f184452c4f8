/** Small helpers on dense vectors. NaN passes through all of them, so that a caller's test of the result fails. */

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The Euclidean length. */
export function norm(a: Float64Array): number {
  return Math.sqrt(dot(a, a));
}

/** The largest absolute value; 0 for an empty vector. */
export function maxAbs(a: Float64Array): number {
  let most = 0;
  for (let i = 0; i < a.length; i++) most = Math.max(most, Math.abs(a[i]));
  return most;
}

/** y += factor · x, in place. */
export function addScaled(y: Float64Array, factor: number, x: Float64Array): void {
  for (let i = 0; i < x.length; i++) y[i] += factor * x[i];
}

/** x + step · direction, as a new vector. */
export function moved(x: Float64Array, step: number, direction: Float64Array): Float64Array {
  const y = x.slice();
  addScaled(y, step, direction);
  return y;
}

/** factor · x, as a new vector. */
export function scaled(factor: number, x: Float64Array): Float64Array {
  const y = new Float64Array(x.length);
  for (let i = 0; i < x.length; i++) y[i] = factor * x[i];
  return y;
}

export function allFinite(a: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (!Number.isFinite(a[i])) return false;
  return true;
}

/** As `dot`, over `count` entries of a, and of b from `from` on. A subarray would cost more than a short product. */
export function dotRun(a: Float64Array, b: Float64Array, from: number, count: number): number {
  let even = 0;
  let odd = 0;
  let i = 0;
  for (; i + 1 < count; i += 2) {
    even += a[i] * b[(from + i) | 0];
    odd += a[i + 1] * b[(from + i + 1) | 0];
  }
  return even + odd + (i < count ? a[i] * b[from + i] : 0);
}

/** As `addScaled`, over `count` entries of y from `to` on and of x from `from` on. */
export function addScaledRun(
  y: Float64Array,
  to: number,
  factor: number,
  x: Float64Array,
  from: number,
  count: number,
): void {
  for (let i = 0; i < count; i++) y[(to + i) | 0] += factor * x[(from + i) | 0];
}

function scaleRow(matrix: Float64Array, from: number, factor: number, factors: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < factors.length; i++) sum += matrix[from + i] *= factor * factors[i];
  return sum;
}

/** Multiplies entry (i, j) by `factors[i] · factors[j]`, in place. Gives the sum, which shows whether all are finite. */
export function scaleSquare(matrix: Float64Array, factors: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < factors.length; i++) sum += scaleRow(matrix, i * factors.length, factors[i], factors);
  return sum;
}

/** 0, 1, … up to but not including `count`. */
export function indicesBelow(count: number): Int32Array {
  const indices = new Int32Array(count);
  for (let i = 0; i < count; i++) indices[i] = i;
  return indices;
}

export function isSame(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function areSameIndices(a: Int32Array, b: Int32Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** The entries of x at `indices`. */
export function gather(
  x: Float64Array,
  indices: ArrayLike<number>,
  part: Float64Array = new Float64Array(indices.length),
): Float64Array {
  for (let i = 0; i < indices.length; i++) part[i] = x[indices[i]];
  return part;
}

export function gatherIndices(x: Int32Array, indices: Int32Array): Int32Array {
  const part = new Int32Array(indices.length);
  for (let i = 0; i < indices.length; i++) part[i] = x[indices[i]];
  return part;
}

/** A vector of `size` with `part` at `indices`, and 0 elsewhere. */
export function scatter(part: Float64Array, indices: ArrayLike<number>, size: number): Float64Array {
  const x = new Float64Array(size);
  for (let i = 0; i < part.length; i++) x[indices[i]] = part[i];
  return x;
}
