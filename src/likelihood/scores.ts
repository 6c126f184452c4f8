/** Each row's score: the gradient of its log-likelihood in the parameters and the positive masses. */
import type { Likelihood } from "./likelihood.ts";
import { visitedPointsOf } from "./sweep/visited-points.ts";
import { BLOCK_ROWS, parameterAt, slopeAt } from "../compile/backend.ts";
import { MassTerms } from "../compile/mass-derivatives.ts";

/** The entries of one block of rows. Row `from + r` has those from `starts[r]` up to `starts[r + 1]`. */
interface Chunk {
  readonly from: number;
  readonly starts: Int32Array;
  readonly variables: Int32Array;
  readonly values: Float64Array;
}

/** The matrix S with a row for each row of the data, and a column for each variable of y. Weights take no part. */
export class Scores {
  private readonly chunks: Chunk[] = [];
  private readonly rows: number;
  private readonly size: number;

  /** `working` may list masses of 0 as well, which then have scores too. */
  constructor(likelihood: Likelihood, y: Float64Array, working?: Int32Array) {
    const { parameters, sample } = likelihood;
    const listed = new Set(working);
    const visited = visitedPointsOf(sample.latents, y, (variable) => y[variable] > 0 || listed.has(variable));
    const width = visited.reduce((count, { points }) => count + points.length, parameters);
    this.rows = sample.rows.count;
    this.size = y.length;
    likelihood.sums.forEach((sum, k) => {
      const sign = k === 0 ? 1 : -1;
      const own = sum.own(visited);
      const gradient = new Float64Array(width);
      const masses = new MassTerms({ value: 0, parameters, gradient }, own, sum.loadings);
      sum.sweep(y, visited, 1, true, (block) => {
        const [starts, variables, values]: number[][] = [[0], [], []];
        for (let r = 0, cell = 0; r < block.count; r++) {
          for (const loading of sum.loadings) {
            variables.push(parameterAt(loading, block.from + r));
            values.push(sign * block.first[loading.variable * BLOCK_ROWS + r] * slopeAt(loading, block.from + r));
          }
          if (own.length > 0) cell = masses.addRow(block, r, cell, sign);
          own.forEach(({ points, position }, latent) => {
            for (let j = block.starts[latent][r]; j < block.ends[latent][r]; j++) {
              variables.push(sum.kernel.latents[latent].offset + points[j]);
              values.push(gradient[parameters + position + j]);
              gradient[parameters + position + j] = 0;
            }
          });
          starts.push(values.length);
        }
        this.chunks.push({
          from: block.from,
          starts: Int32Array.from(starts),
          variables: Int32Array.from(variables),
          values: Float64Array.from(values),
        });
      });
    });
  }

  /** S v. */
  times(v: Float64Array): Float64Array {
    const product = new Float64Array(this.rows);
    for (const { from, starts, variables, values } of this.chunks) {
      for (let r = 0; r + 1 < starts.length; r++) {
        for (let at = starts[r]; at < starts[r + 1]; at++) product[from + r] += values[at] * v[variables[at]];
      }
    }
    return product;
  }

  /** Sᵀ u. */
  transposeTimes(u: Float64Array): Float64Array {
    const product = new Float64Array(this.size);
    for (const { from, starts, variables, values } of this.chunks) {
      for (let r = 0; r + 1 < starts.length; r++) {
        for (let at = starts[r]; at < starts[r + 1]; at++) product[variables[at]] += values[at] * u[from + r];
      }
    }
    return product;
  }
}
