import { BLOCK_ROWS, parameterAt, slopeAt, type Block } from "../compile/backend.ts";
import type { Likelihood } from "./likelihood.ts";
import { CellSum } from "./sweep/cell-sum.ts";

/** Σ weight · score² over the units, for each parameter: the diagonal of the outer product of the scores. */
export function squaredScores(likelihood: Likelihood, y: Float64Array): Float64Array {
  const { parameters, sample, sums, loadings, careful } = likelihood;
  const { count: rows, weights } = sample.rows;
  const { clusters } = sample;
  likelihood.settle(y);
  const visited = likelihood.positive(y);
  const totals = new Float64Array(parameters);
  // A stretch of rows at a time, because a truncated row's score has a part from each sum. Clusters are swept all at once.
  const stretch = clusters ? rows : BLOCK_ROWS;
  const firsts = sums.map(({ kernel }): Float64Array => new Float64Array(kernel.variables.length * stretch));
  const score = new Float64Array(parameters);
  for (let start = 0; start < rows; start += stretch) {
    const end = Math.min(start + stretch, rows);
    sums.forEach((sum, k) => {
      const keep = ({ from, count, first }: Block): void => {
        for (let v = 0; v < sum.kernel.variables.length; v++)
          firsts[k].set(first.subarray(v * BLOCK_ROWS, v * BLOCK_ROWS + count), v * stretch + from - start);
      };
      if (sum instanceof CellSum) sum.sweep(y, visited, 1, careful, keep, start, end);
      else firsts[k] = sum.firstsAt(y, visited, careful);
    });
    for (let first = start, next; first < end; first = next) {
      next = clusters ? clusters.starts[clusters.ids[first] + 1] : first + 1;
      for (let k = 0; k < sums.length; k++) {
        for (const loading of loadings[k]) {
          for (let row = first; row < next; row++) {
            const part = firsts[k][loading.variable * stretch + row - start] * slopeAt(loading, row);
            score[parameterAt(loading, row)] += k === 0 ? part : -part;
          }
        }
      }
      for (const ofSum of loadings) {
        for (const loading of ofSum) {
          for (let row = first; row < next; row++) {
            const j = parameterAt(loading, row);
            totals[j] += (weights ? weights[first] : 1) * score[j] * score[j];
            score[j] = 0;
          }
        }
      }
    }
  }
  return totals;
}
