/**
 * Turnbull's log-likelihood, Σ w · log P(row) − Σ w · log P(window), where each P is the sum of a run of masses.
 *
 * Its gradient in mass j is A − B, where A = Σ w / P over the rows that hold j, and B is the same over the windows.
 * With no windows there is no second sum, and B stands for the total weight. The self-consistency step multiplies each
 * mass by A / B. It maximises a minorant, made of Jensen's bound for the rows and the tangent of −log for the windows,
 * so it never lowers the likelihood.
 */
import { addScaled, gather, isSame } from "../../src/numerics/vector.ts";
import type { Curvature, MassBlock, Smooth } from "../../src/problem/objective.ts";
import type { Expectation } from "../../src/problem/problem.ts";
import { accumulate, addOverRuns, onCells, orderOf, prefixSums, runSums, type WeightedRuns } from "./run-sums.ts";

const NONE = new Float64Array(0);
/** Probabilities are multiplied until their product is this small, which saves most logarithms. */
const SMALL = 1e-100;

/** Adds Σ w · log P to the two-part `total`, and replaces each P by w / P. */
function addLogs(total: Float64Array, weights: Float64Array, probabilities: Float64Array): void {
  for (let i = 0, product = 1; i < weights.length; i++) {
    const p = probabilities[i];
    probabilities[i] = weights[i] / p;
    if (weights[i] === 1 && p > SMALL) product *= p;
    else accumulate(total, 0, weights[i] * Math.log(p));
    if (product < SMALL || i === weights.length - 1) {
      accumulate(total, 0, Math.log(product));
      product = 1;
    }
  }
}

/** Σ w · log P over some terms at the last point, and its gradient once that is asked for. */
class LogSum {
  private readonly runs: WeightedRuns;
  private readonly shares: Float64Array;
  private readonly slopes: Float64Array;
  private hasSlopes = false;

  constructor(runs: WeightedRuns, size: number) {
    this.runs = runs;
    this.shares = new Float64Array(runs.weights.length);
    this.slopes = new Float64Array(size);
  }

  /** NaN if some P is not positive. */
  moveTo(prefix: Float64Array): number {
    const total = new Float64Array(2);
    addLogs(total, this.runs.weights, runSums(this.runs, prefix, this.shares));
    this.hasSlopes = false;
    return total[0] + total[1];
  }

  gradient(): Float64Array {
    if (!this.hasSlopes) addOverRuns(this.slopes.fill(0), this.slopes.length, this.runs, this.shares, 1);
    this.hasSlopes = true;
    return this.slopes;
  }
}

/** Each term's w / P²: minus its second derivative in any two of its masses. */
export function stiffness(runs: WeightedRuns, masses: Float64Array): Float64Array {
  const sums = runSums(runs, prefixSums(masses));
  for (let i = 0; i < sums.length; i++) sums[i] = runs.weights[i] / (sums[i] * sums[i]);
  return sums;
}

/** Entry (j, k), for j ≤ k, is the sum over the runs that start by j and end after k. Nothing is subtracted. */
function addDense(
  matrix: Float64Array,
  stride: number,
  size: number,
  runs: WeightedRuns,
  amounts: Float64Array,
  scale: number,
): void {
  const byEnd = new Float64Array(size + 1);
  const order = orderOf(runs.starts, size);
  for (let j = 0, i = 0; j < size; j++) {
    for (; i < order.length && runs.starts[order[i]] <= j; i++) byEnd[runs.ends[order[i]]] += scale * amounts[order[i]];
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
function hessianOf(all: WeightedRuns, sign: number, y: Float64Array, working: Int32Array): MassBlock {
  const [cells, size, masses] = [y.length, working.length, gather(y, working)];
  let known: [WeightedRuns, Float64Array] | undefined;
  let room: Float64Array | undefined;
  const parts = (): [WeightedRuns, Float64Array] => {
    const runs = known?.[0] ?? onCells(all, working, cells);
    return (known ??= [runs, stiffness(runs, masses)]);
  };
  return {
    addTo: (matrix, stride, scale) => addDense(matrix, stride, size, ...parts(), -sign * scale),
    addDiagonal: (out, scale) => addOverRuns(out, size, ...parts(), -sign * scale),
    addTimes(v, out, scale) {
      const [runs, amounts] = parts();
      const along = runSums(runs, prefixSums(v), (room ??= new Float64Array(amounts.length)));
      for (let i = 0; i < along.length; i++) along[i] *= amounts[i];
      addOverRuns(out, size, runs, along, -sign * scale);
    },
  };
}

/** It remembers its last point. */
export class TurnbullLikelihood implements Smooth {
  readonly size: number;
  readonly rows: WeightedRuns;
  readonly windows: WeightedRuns | undefined;
  private readonly point: Float64Array;
  private readonly prefix: Float64Array;
  private readonly ofRows: LogSum;
  private readonly ofWindows: LogSum | undefined;
  private logLik = NaN;

  constructor(size: number, rows: WeightedRuns, windows: WeightedRuns | undefined) {
    this.size = size;
    this.rows = rows;
    this.windows = windows;
    this.point = new Float64Array(size).fill(NaN);
    this.prefix = new Float64Array(2 * size + 2);
    this.ofRows = new LogSum(rows, size);
    this.ofWindows = windows && new LogSum(windows, size);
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
    const logLik = this.ofRows.moveTo(this.prefix) - (this.ofWindows?.moveTo(this.prefix) ?? 0);
    return (this.logLik = Number.isNaN(logLik) ? -Infinity : logLik);
  }

  gradient(y: Float64Array): Float64Array {
    if (this.value(y) === -Infinity) return new Float64Array(this.size).fill(NaN);
    const gradient = this.ofRows.gradient().slice();
    if (this.ofWindows) addScaled(gradient, -1, this.ofWindows.gradient());
    return gradient;
  }

  curvature(y: Float64Array, working: Int32Array): Curvature {
    const masses = [hessianOf(this.rows, 1, y, working)];
    if (this.windows) masses.push(hessianOf(this.windows, -1, y, working));
    const value = this.value(y);
    const gradient = gather(this.ofRows.gradient(), working);
    if (this.ofWindows) addScaled(gradient, -1, gather(this.ofWindows.gradient(), working));
    return { value, gradient: value === -Infinity ? gradient.fill(NaN) : gradient, rows: NONE, masses };
  }

  expect(y: Float64Array): Expectation {
    const value = this.value(y);
    const [masses, exposure] = [this.ofRows.gradient().slice(), this.ofWindows?.gradient()];
    let total = 0;
    for (let j = 0; j < masses.length; j++) total += masses[j] *= exposure ? y[j] / exposure[j] : y[j];
    for (let j = 0; j < masses.length; j++) masses[j] /= total;
    return { value, masses, gradient: NONE, hessian: NONE };
  }
}
