import { BLOCK_ROWS, parameterAt, slopeAt, type Block } from "../compile/backend.ts";
import type { Likelihood } from "./likelihood.ts";

/** Σ weight · score² over the rows, for each parameter: the diagonal of the outer product of the scores. */
export function squaredScores(likelihood: Likelihood, y: Float64Array): Float64Array {
  const { parameters, sample, sums, loadings, careful } = likelihood;
  const { count: rows, weights } = sample.rows;
  const visited = likelihood.positive(y);
  const totals = new Float64Array(parameters);
  const firsts = sums.map(({ kernel }) => new Float64Array(kernel.variables.length * BLOCK_ROWS));
  const score = new Float64Array(parameters);
  // A block at a time, because a truncated row's score has a part from each sum.
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    const end = Math.min(start + BLOCK_ROWS, rows);
    sums.forEach((sum, k) => {
      const keep = ({ from, count, first }: Block): void => {
        for (let at = 0; at < firsts[k].length; at += BLOCK_ROWS)
          firsts[k].set(first.subarray(at, at + count), at + from - start);
      };
      sum.sweep(y, visited, 1, careful, keep, start, end);
    });
    for (let row = start; row < end; row++) {
      for (let k = 0; k < sums.length; k++) {
        for (const loading of loadings[k]) {
          const part = firsts[k][loading.variable * BLOCK_ROWS + row - start] * slopeAt(loading, row);
          score[parameterAt(loading, row)] += k === 0 ? part : -part;
        }
      }
      for (const ofSum of loadings) {
        for (const loading of ofSum) {
          const j = parameterAt(loading, row);
          totals[j] += (weights ? weights[row] : 1) * score[j] * score[j];
          score[j] = 0;
        }
      }
    }
  }
  return totals;
}
