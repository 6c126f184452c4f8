/** Adds a block of rows to the log-likelihood, and to its derivatives in the parameters. */
import { type Block, BLOCK_ROWS, type BoundLoading, type ParameterDerivatives } from "./backend.ts";
import { addScaled, dotRun } from "../numerics/vector.ts";

const ONES = new Float64Array(BLOCK_ROWS).fill(1);

function multiply(out: Float64Array, a: Float64Array, b: Float64Array, from: number, count: number): void {
  for (let r = 0; r < count; r++) out[r] = a[r] * b[from + r];
}

export class ChainRule implements ParameterDerivatives {
  readonly weights = new Float64Array(BLOCK_ROWS);
  protected readonly loadings: readonly BoundLoading[];
  private readonly own = new Float64Array(BLOCK_ROWS);
  private readonly product = new Float64Array(BLOCK_ROWS);

  constructor(loadings: readonly BoundLoading[]) {
    this.loadings = loadings;
  }

  begin({ from, count, logs }: Block, weights: Float64Array | undefined, sign: number): number {
    if (weights) for (let r = 0; r < count; r++) this.weights[r] = sign * weights[from + r];
    else this.weights.fill(sign);
    return dotRun(this.weights, logs, 0, count);
  }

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

/** Loadings that give derivatives in φ, where θ = B φ and B has these `columns`: each combines the covariates. */
export function mixedLoadings(
  loadings: readonly BoundLoading[],
  columns: readonly ArrayLike<number>[],
  rows: number,
): BoundLoading[] {
  const variables = [...new Set(loadings.map(({ variable }) => variable))];
  return variables.flatMap((variable) =>
    columns.flatMap((weights, parameter): BoundLoading[] => {
      const parts = loadings.filter((loading) => loading.variable === variable && weights[loading.parameter] !== 0);
      const share = (part: BoundLoading): number => part.scale * weights[part.parameter];
      if (parts.length < 2) return parts.map((part) => ({ ...part, parameter, scale: share(part) }));
      const column = new Float64Array(rows).fill(
        parts.reduce((sum, part) => (part.column ? sum : sum + share(part)), 0),
      );
      for (const part of parts) if (part.column) addScaled(column, share(part), part.column);
      return [{ variable, parameter, scale: 1, raw: column, column }];
    }),
  );
}
