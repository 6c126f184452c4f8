/**
 * The E-step for any kernel. A cell's posterior is proportional to its kernel times its masses, and
 *
 *     Q(θ) = Σ posterior · log K − Σ log P(sampled)
 *
 * has the log-likelihood's gradient, and its Hessian less the posterior variance of each row's score.
 */
import type { Sample } from "../binding/sample.ts";
import { type Block, BLOCK_ROWS, type BoundLoading, type Totals } from "../compile/backend.ts";
import type { Expectation } from "../problem/problem.ts";
import { CellSum } from "./sweep/cell-sum.ts";
import { ChainRule } from "../compile/chain-rule.ts";
import { MassTerms } from "../compile/mass-derivatives.ts";
import { visitedPointsOf } from "./sweep/visited-points.ts";
import type { Sum } from "./sweep/sweeper.ts";

interface Sums {
  readonly parameters: number;
  readonly sample: Sample;
  readonly sums: readonly Sum[];
  readonly loadings: readonly (readonly BoundLoading[])[];
}

/** The product of the masses in each of a row's cells, in the order of the sweep. */
function cellMasses({ masses, starts, ends }: Block, r: number): Float64Array {
  const runs = masses.map((values, k) => values.subarray(starts[k][r], ends[k][r]));
  return runs.reduce((outer, inner) => {
    const product = new Float64Array(outer.length * inner.length);
    for (let i = 0, cell = 0; i < outer.length; i++)
      for (let j = 0; j < inner.length; j++) product[cell++] = outer[i] * inner[j];
    return product;
  });
}

function removeScoreVariance(block: Block, variables: number): void {
  const { kernels, slopes, first, second, sums } = block;
  for (let r = 0, from = 0; r < block.count; r++) {
    const masses = cellMasses(block, r);
    for (let a = 0, pair = 0; a < variables; a++) {
      for (let b = 0; b <= a; b++, pair++) {
        const [ofA, ofB] = [a * kernels.length + from, b * kernels.length + from];
        let moment = 0;
        for (let c = 0; c < masses.length; c++) {
          if (kernels[from + c] > 0) moment += masses[c] * slopes[ofA + c] * (slopes[ofB + c] / kernels[from + c]);
        }
        second[pair * BLOCK_ROWS + r] -= moment / sums[r] - first[a * BLOCK_ROWS + r] * first[b * BLOCK_ROWS + r];
      }
    }
    from += masses.length;
  }
}

export function expectation(likelihood: Sums, y: Float64Array, careful: boolean): Expectation {
  const { parameters, sums, loadings, sample } = likelihood;
  const visited = visitedPointsOf(sample.latents, y, (variable) => y[variable] > 0);
  const width = visited.reduce((count, { points }) => count + points.length, parameters);
  const [gradient, hessian] = [new Float64Array(parameters), new Float64Array(parameters * parameters)];
  const [observed, sampled] = sums.map((sum, k): Totals => {
    const totals = { value: 0, parameters, gradient: new Float64Array(width) };
    const chain = new ChainRule(loadings[k]);
    const own = sum.own(visited);
    const masses = own.length > 0 && sum instanceof CellSum ? new MassTerms(totals, own, loadings[k]) : undefined;
    const [{ weights }, sign] = [sample.rows, k === 0 ? 1 : -1];
    const visit = (block: Block): void => {
      totals.value += chain.begin(block, weights, sign);
      if (k === 0 && masses) removeScoreVariance(block, sum.kernel.variables.length);
      chain.add(block, gradient, hessian, parameters);
      masses?.add(block, chain.weights);
    };
    // Totals with no second derivatives get no variance of a cluster's score.
    if (sum instanceof CellSum) sum.sweep(y, visited, 2, careful, visit);
    else sum.sweep(y, visited, 2, careful, visit, { totals, loadings: loadings[k], withMasses: true, weights, sign });
    return totals;
  });

  // Under truncation, a point's expected count is divided by how likely it was to be sampled.
  const masses = new Float64Array(y.length - parameters);
  visited.forEach(({ points, masses: old, position }, latent) => {
    const isSelected = sums[1]?.own(visited).includes(visited[latent]);
    const at = parameters + position;
    const next = old.map((mass, j) => {
      const exposure = isSelected ? -sampled.gradient[at + j] : 1;
      return exposure > 0 ? (mass * observed.gradient[at + j]) / exposure : mass;
    });
    const total = next.reduce((sum, mass) => sum + mass, 0);
    next.forEach((mass, j) => (masses[sample.latents[latent].offset - parameters + points[j]] = mass / total));
  });
  return { value: observed.value + (sampled?.value ?? 0), masses, gradient, hessian };
}
