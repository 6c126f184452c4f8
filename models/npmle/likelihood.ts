/**
 * Turnbull's log-likelihood, Σ w · log P(row) − Σ w · log P(window), where each P is the sum of a run of masses.
 *
 * Its gradient in mass j is A − B, where A = Σ w / P over the rows that hold j, and B is the same over the windows.
 * With no windows there is no second sum, and B stands for the total weight. The self-consistency step multiplies each
 * mass by A / B. It maximises a minorant, made of Jensen's bound for the rows and the tangent of −log for the windows,
 * so it never lowers the likelihood.
 */
import type { Expectation } from "../../src/problem/problem.ts";
import type { Curvature, MassBlock, Smooth } from "../../src/problem/smooth.ts";
import { gather } from "../../src/numerics/vector.ts";
import { accumulate, addOverRuns, addRunning, between, onCells, prefixSums, runSums, type Terms } from "./terms.ts";

const NONE = new Float64Array(0);
/** Probabilities are multiplied until their product is this small, which saves most logarithms. */
const SMALL = 1e-100;

/** Σ w · log P. It adds each w / P to `changes` where its run starts, and takes it off where it ends. */
function sweep({ starts, ends, weights }: Terms, prefix: Float64Array, changes: Float64Array): number {
  const total = new Float64Array(2);
  let product = 1;
  for (let i = 0; i < starts.length; i++) {
    const p = between(prefix, starts[i], ends[i]);
    if (!(p > 0)) return NaN;
    const weight = weights[i];
    const share = weight / p;
    accumulate(changes, 2 * starts[i], share);
    accumulate(changes, 2 * ends[i], -share);
    if (weight === 1 && p > SMALL) product *= p;
    else accumulate(total, 0, weight * Math.log(p));
    if (product < SMALL) {
      accumulate(total, 0, Math.log(product));
      product = 1;
    }
  }
  return total[0] + (total[1] + Math.log(product));
}

/** Each term's w / P²: minus its second derivative in any two of its masses. */
export function stiffness(terms: Terms, masses: Float64Array): Float64Array {
  const sums = runSums(terms, masses);
  for (let i = 0; i < sums.length; i++) sums[i] = terms.weights[i] / (sums[i] * sums[i]);
  return sums;
}

/** Entry (j, k), for j ≤ k, is the sum over the runs that start by j and end after k. Nothing is subtracted. */
function addDense(
  matrix: Float64Array,
  stride: number,
  size: number,
  terms: Terms,
  amounts: Float64Array,
  scale: number,
): void {
  const byEnd = new Float64Array(size + 1);
  for (let j = 0, i = 0; j < size; j++) {
    for (; i < amounts.length && terms.starts[i] <= j; i++) byEnd[terms.ends[i]] += scale * amounts[i];
    let sum = 0;
    for (let k = size - 1; k > j; k--) {
      sum += byEnd[k + 1];
      matrix[j * stride + k] += sum;
      matrix[k * stride + j] += sum;
    }
    matrix[j * stride + j] += sum + byEnd[j + 1];
  }
}

/** The Hessian of sign · Σ w · log P in the working masses. Nothing is computed until it is used. */
function hessianOf(all: Terms, sign: number, y: Float64Array, working: Int32Array): MassBlock {
  const [cells, size, masses] = [y.length, working.length, gather(y, working)];
  let known: [Terms, Float64Array] | undefined;
  const parts = (): [Terms, Float64Array] => {
    const terms = known?.[0] ?? onCells(all, working, cells);
    return (known ??= [terms, stiffness(terms, masses)]);
  };
  return {
    addTo: (matrix, stride, scale) => addDense(matrix, stride, size, ...parts(), -sign * scale),
    addDiagonal: (out, scale) => addOverRuns(out, size, ...parts(), -sign * scale),
    addTimes(v, out, scale) {
      const [{ starts, ends }, amounts] = parts();
      const [prefix, changes] = [prefixSums(v), new Float64Array(2 * size + 2)];
      for (let i = 0; i < amounts.length; i++) {
        const amount = amounts[i] * between(prefix, starts[i], ends[i]);
        accumulate(changes, 2 * starts[i], amount);
        accumulate(changes, 2 * ends[i], -amount);
      }
      addRunning(out, changes, -sign * scale);
    },
  };
}

function isSame(a: Float64Array, b: Float64Array): boolean {
  for (let j = 0; j < a.length; j++) if (a[j] !== b[j]) return false;
  return true;
}

/** It remembers its last point. */
export class TurnbullLikelihood implements Smooth {
  readonly size: number;
  readonly rows: Terms;
  readonly windows: Terms | undefined;
  private readonly point: Float64Array;
  private readonly prefix: Float64Array;
  /** The changes from cell to cell in A, and in B. */
  private readonly gains: Float64Array;
  private readonly losses: Float64Array;
  private logLik = NaN;

  constructor(size: number, rows: Terms, windows: Terms | undefined) {
    this.size = size;
    this.rows = rows;
    this.windows = windows;
    this.point = new Float64Array(size).fill(NaN);
    this.prefix = new Float64Array(2 * size + 2);
    this.gains = new Float64Array(2 * size + 2);
    this.losses = windows ? new Float64Array(2 * size + 2) : NONE;
  }

  /** The likelihood of the `chosen` masses, with all others at 0. */
  on(chosen: Int32Array): TurnbullLikelihood {
    const { size, rows, windows } = this;
    return new TurnbullLikelihood(
      chosen.length,
      onCells(rows, chosen, size),
      windows && onCells(windows, chosen, size),
    );
  }

  value(y: Float64Array): number {
    if (isSame(y, this.point)) return this.logLik;
    this.point.set(y);
    prefixSums(y, this.prefix);
    const ofWindows = this.windows ? sweep(this.windows, this.prefix, this.losses.fill(0)) : 0;
    const logLik = sweep(this.rows, this.prefix, this.gains.fill(0)) - ofWindows;
    return (this.logLik = Number.isNaN(logLik) ? -Infinity : logLik);
  }

  gradient(y: Float64Array): Float64Array {
    const gradient = new Float64Array(this.size);
    if (this.value(y) === -Infinity) return gradient.fill(NaN);
    addRunning(gradient, this.gains, 1);
    addRunning(gradient, this.losses, -1);
    return gradient;
  }

  curvature(y: Float64Array, working: Int32Array): Curvature {
    const masses = [hessianOf(this.rows, 1, y, working)];
    if (this.windows) masses.push(hessianOf(this.windows, -1, y, working));
    return { value: this.value(y), gradient: gather(this.gradient(y), working), rows: NONE, masses };
  }

  expect(y: Float64Array): Expectation {
    const value = this.value(y);
    const [masses, exposure] = [new Float64Array(this.size), new Float64Array(this.size).fill(this.windows ? 0 : 1)];
    addRunning(masses, this.gains, 1);
    addRunning(exposure, this.losses, 1);
    let total = 0;
    for (let j = 0; j < masses.length; j++) total += masses[j] *= y[j] / exposure[j];
    for (let j = 0; j < masses.length; j++) masses[j] /= total;
    return { value, masses, gradient: NONE, hessian: NONE };
  }
}
