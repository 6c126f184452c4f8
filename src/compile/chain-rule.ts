/** Adds a block of rows to the log-likelihood, and to its derivatives in the parameters. */
import { checkDesignSize } from "../base/limits.ts";
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  parameterAt,
  type ParameterDerivatives,
  slopeAt,
} from "./backend.ts";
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
    for (const loading of this.loadings) {
      const { variable, parameter, picks, scale, column } = loading;
      if (variable !== current) multiply(this.product, this.weights, first, (current = variable) * BLOCK_ROWS, count);
      if (picks)
        for (let r = 0; r < count; r++) gradient[picks[from + r]] += this.product[r] * slopeAt(loading, from + r);
      else gradient[parameter] += scale * dotRun(this.product, column ?? ONES, column ? from : 0, count);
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
        if (a.picks || b.picks) {
          for (let r = 0, row = from; r < count; r++, row++) {
            const i = parameterAt(a, row);
            const j = parameterAt(b, row);
            const part = a.scale * product[r] * slopeAt(b, row);
            rows[i * width + j] += part;
            if (t < s) rows[j * width + i] += part;
          }
          continue;
        }
        const entry = a.scale * b.scale * dotRun(product, b.column ?? ONES, b.column ? from : 0, count);
        rows[a.parameter * width + b.parameter] += entry;
        if (t < s) rows[b.parameter * width + a.parameter] += entry;
      }
    }
  }
}

/**
 * Loadings that give derivatives in φ, where θ = B φ and B has these `columns`: each combines the covariates. A picked
 * parameter that B only rescales is still picked.
 */
export function mixedLoadings(
  loadings: readonly BoundLoading[],
  columns: readonly Float64Array[],
  rows: number,
): BoundLoading[] {
  const isRescaled = columns.map((weights, j) => weights.every((weight, a) => a === j || weight === 0));
  const picked = new Map(
    loadings.flatMap((loading) => (loading.picks ? [[loading, [...new Set(loading.picks)]] as const] : [])),
  );
  const inRows = (part: BoundLoading, weight: (parameter: number) => number): Float64Array =>
    new Float64Array(rows).map((_, row) => weight(parameterAt(part, row)) * slopeAt(part, row));
  let made = 0;
  const variables = [...new Set(loadings.map(({ variable }) => variable))];
  return variables.flatMap((variable) => {
    const own = loadings.filter((loading) => loading.variable === variable);
    const mixed = columns.flatMap((weights, parameter): BoundLoading[] => {
      const parts = own.filter((part) => !part.picks && weights[part.parameter] !== 0);
      const spread = own.filter((part) => !isRescaled[parameter] && picked.get(part)?.some((j) => weights[j] !== 0));
      const share = (part: BoundLoading): number => part.scale * weights[part.parameter];
      if (parts.length < 2 && spread.length === 0)
        return parts.map((part) => ({ ...part, parameter, scale: share(part) }));
      if (spread.length > 0) checkDesignSize(rows, ++made);
      const column = new Float64Array(rows).fill(
        parts.reduce((sum, part) => (part.column ? sum : sum + share(part)), 0),
      );
      for (const part of parts) if (part.column) addScaled(column, share(part), part.column);
      for (const part of spread)
        addScaled(
          column,
          1,
          inRows(part, (j) => weights[j]),
        );
      return [{ variable, parameter, picks: undefined, scale: 1, raw: column, column }];
    });
    const stillPicked = own.flatMap((part): BoundLoading[] => {
      if (!part.picks) return [];
      const column = inRows(part, (j) => (isRescaled[j] ? columns[j][j] : 0));
      return [{ ...part, scale: 1, raw: column, column }];
    });
    return [...stillPicked, ...mixed];
  });
}
