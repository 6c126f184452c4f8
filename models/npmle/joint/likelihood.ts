/**
 * log L = Σ_i w_i · log P_i, where P = A ω and A says which cells each rectangle holds.
 *
 * The gradient is Aᵀ (w / P) and the Hessian is −Aᵀ diag(w / P²) A. Products with A and Aᵀ are sweeps, so A is never
 * stored.
 */
import { addScaled, gather, scatter } from "../../../src/numerics/vector.ts";
import type { Curvature, MassBlock, Smooth } from "../../../src/problem/objective.ts";
import type { Expectation } from "../../../src/problem/problem.ts";
import { someCells, type Cells, type Sweep } from "./sweep.ts";

/** Multiples of 1 / COARSE add and subtract exactly, while their sums stay below 8. */
const COARSE = 2 ** 50;
/** A probability below this is summed cell by cell, so that 0 is exactly 0. */
const TINY = 1e-13;
const NONE = new Float64Array(0);

export class JointSmooth implements Smooth {
  private readonly sweep: Sweep;
  private readonly cells: Cells;
  private readonly weights: Float64Array;

  constructor(sweep: Sweep, cells: Cells) {
    this.sweep = sweep;
    this.cells = cells;
    this.weights = sweep.rectangles.weights;
  }

  value(masses: Float64Array): number {
    return this.logLikelihood(this.probabilities(masses, nonZero(masses)));
  }

  gradient(masses: Float64Array): Float64Array {
    return this.slopes(this.cells, this.probabilities(masses, nonZero(masses)));
  }

  curvature(masses: Float64Array, working: Int32Array): Curvature {
    const p = this.probabilities(masses, working);
    const cells = someCells(this.cells, working);
    const bends = this.weights.map((weight, i) => -weight / (p[i] * p[i]));
    const block = hessian(this.sweep, cells, bends);
    return { value: this.logLikelihood(p), gradient: this.slopes(cells, p), rows: NONE, masses: [block] };
  }

  expect(masses: Float64Array): Expectation {
    const support = nonZero(masses);
    const p = this.probabilities(masses, support);
    const shares = this.slopes(someCells(this.cells, support), p).map(
      (slope, k) => Math.max(0, slope) * masses[support[k]],
    );
    const total = shares.reduce((sum, share) => sum + share, 0);
    const next = shares.map((share) => share / total);
    return {
      value: this.logLikelihood(p),
      masses: scatter(next, support, masses.length),
      gradient: NONE,
      hessian: NONE,
    };
  }

  /** A sweep subtracts running sums, which would cost a small probability its digits; so it takes two parts of each mass. */
  private probabilities(masses: Float64Array, support: Int32Array): Float64Array {
    const cells = someCells(this.cells, support);
    const values = gather(masses, support);
    const coarse = values.map((mass) => Math.round(mass * COARSE) / COARSE);
    const fine = values.map((mass, k) => mass - coarse[k]);
    const p = this.sweep.overCells(cells, coarse);
    addScaled(p, 1, this.sweep.overCells(cells, fine));
    const room = new Int32Array(support.length);
    for (let i = 0; i < p.length; i++) {
      if (p[i] < TINY) p[i] = this.sweep.within(cells, i, room).reduce((sum, k) => sum + values[k], 0);
    }
    return p;
  }

  private logLikelihood(p: Float64Array): number {
    let sum = 0;
    // Kahan's correction: near the optimum, steps gain less than a plain sum would lose.
    for (let i = 0, lost = 0; i < p.length; i++) {
      if (!(p[i] > 0)) return -Infinity;
      const term = this.weights[i] * Math.log(p[i]) - lost;
      const next = sum + term;
      lost = next - sum - term;
      sum = next;
    }
    return sum;
  }

  private slopes(cells: Cells, p: Float64Array): Float64Array {
    const ratios = this.weights.map((weight, i) => weight / p[i]);
    return this.sweep.overRectangles(cells, ratios);
  }
}

function nonZero(masses: Float64Array): Int32Array {
  const support: number[] = [];
  for (let j = 0; j < masses.length; j++) if (masses[j] !== 0) support.push(j);
  return new Int32Array(support);
}

/** Aᵀ diag(bends) A. */
function hessian(sweep: Sweep, cells: Cells, bends: Float64Array): MassBlock {
  const size = cells.x.length;
  return {
    addTo(matrix, stride, scale) {
      for (let j = 0; j < size; j++) {
        const shared = sweep.overShared(cells, j, bends);
        for (let k = 0; k <= j; k++) matrix[j * stride + k] += scale * shared[k];
        for (let k = 0; k < j; k++) matrix[k * stride + j] += scale * shared[k];
      }
    },
    addTimes(v, out, scale) {
      const along = sweep.overCells(cells, v);
      for (let i = 0; i < along.length; i++) along[i] *= bends[i];
      addScaled(out, scale, sweep.overRectangles(cells, along));
    },
    addDiagonal: (out, scale) => addScaled(out, scale, sweep.overRectangles(cells, bends)),
  };
}
