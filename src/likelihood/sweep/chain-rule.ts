/** Adds a block of rows to the log-likelihood, and to its derivatives in the parameters. */
import type { Block } from "../../compile/backend.ts";
import { dotRun } from "../../numerics/vector.ts";
import { BLOCK_ROWS, type BoundLoading } from "./cell-sum.ts";

const ONES = new Float64Array(BLOCK_ROWS).fill(1);

function multiply(out: Float64Array, a: Float64Array, b: Float64Array, from: number, count: number): void {
  for (let r = 0; r < count; r++) out[r] = a[r] * b[from + r];
}

export class ChainRule {
  /** The block's row weights, negative for a sum that divides the likelihood. */
  readonly weights = new Float64Array(BLOCK_ROWS);
  protected readonly loadings: readonly BoundLoading[];
  private readonly own = new Float64Array(BLOCK_ROWS);
  private readonly product = new Float64Array(BLOCK_ROWS);

  constructor(loadings: readonly BoundLoading[]) {
    this.loadings = loadings;
  }

  /** Takes the block's weights, and returns its share of the log-likelihood. */
  begin({ from, count, logs }: Block, weights: Float64Array | undefined, sign: number): number {
    if (weights) for (let r = 0; r < count; r++) this.weights[r] = sign * weights[from + r];
    else this.weights.fill(sign);
    return dotRun(this.weights, logs, 0, count);
  }

  /** `rows`, if second derivatives are wanted, has a row of `width` entries for each parameter. */
  add(block: Block, gradient: Float64Array, rows: Float64Array | undefined, width: number): void {
    this.addGradient(block, gradient);
    if (rows) this.addHessian(block, rows, width);
  }

  private addGradient({ from, count, first }: Block, gradient: Float64Array): void {
    let current = -1;
    for (const { variable, parameter, scale, column } of this.loadings) {
      if (variable !== current) multiply(this.product, this.weights, first, (current = variable) * BLOCK_ROWS, count);
      gradient[parameter] += scale * dotRun(this.product, column ?? ONES, column ? from : 0, count);
    }
  }

  private addHessian({ from, count, second }: Block, rows: Float64Array, width: number): void {
    const { loadings, own, product } = this;
    for (let s = 0; s < loadings.length; s++) {
      const a = loadings[s];
      multiply(own, this.weights, a.column ?? ONES, a.column ? from : 0, count);
      let current = -1;
      for (let t = 0; t <= s; t++) {
        const b = loadings[t];
        if (b.variable !== current) {
          current = b.variable;
          multiply(product, own, second, ((a.variable * (a.variable + 1)) / 2 + current) * BLOCK_ROWS, count);
        }
        const entry = a.scale * b.scale * dotRun(product, b.column ?? ONES, b.column ? from : 0, count);
        rows[a.parameter * width + b.parameter] += entry;
        if (t < s) rows[b.parameter * width + a.parameter] += entry;
      }
    }
  }
}
