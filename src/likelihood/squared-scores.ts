import { BLOCK_ROWS, type Block } from "../compile/backend.ts";
import type { Likelihood } from "./likelihood.ts";

/** Σ weight · score² over the rows, for each parameter: the diagonal of the outer product of the scores. */
export function squaredScores(likelihood: Likelihood, y: Float64Array): Float64Array {
  const { parameters, sample, sums, loadings, careful } = likelihood;
  const { count: rows, weights } = sample.rows;
  const visited = likelihood.positive(y);
  const totals = new Float64Array(parameters);
  const scores = new Float64Array(parameters * BLOCK_ROWS);
  // A block at a time, because a truncated row's score has a part from each sum.
  for (let start = 0; start < rows; start += BLOCK_ROWS) {
    const size = Math.min(BLOCK_ROWS, rows - start);
    scores.fill(0);
    sums.forEach((sum, k) => {
      const add = ({ from, count, first }: Block): void => {
        for (const { variable, parameter, scale, column } of loadings[k]) {
          const to = parameter * BLOCK_ROWS + from - start;
          const signed = k === 0 ? scale : -scale;
          for (let r = 0; r < count; r++)
            scores[to + r] += signed * first[variable * BLOCK_ROWS + r] * (column ? column[from + r] : 1);
        }
      };
      sum.sweep(y, visited, 1, careful, add, start, start + size);
    });
    for (let j = 0; j < parameters; j++)
      for (let r = 0; r < size; r++) totals[j] += (weights ? weights[start + r] : 1) * scores[j * BLOCK_ROWS + r] ** 2;
  }
  return totals;
}
