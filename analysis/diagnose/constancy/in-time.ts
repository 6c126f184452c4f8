/**
 * The likelihood of a family over a baseline that u = γ′x moves with time, at its best jumps. Its derivatives in γ follow
 * by the chain rule from those that a sweep gives in the values of the baseline that each row reads.
 */
import type { Bound } from "../../../src/binding/bind.ts";
import { BLOCK_ROWS, parameterAt, slopeAt, type Block } from "../../../src/compile/backend.ts";
import { EXACTLY, type Sensitivity } from "../../../src/likelihood/baseline/sensitivity.ts";
import type { Steps } from "../../../src/likelihood/baseline/steps.ts";
import { pairOf } from "../../../src/likelihood/baseline/terms.ts";
import { compileKernels } from "../../../src/likelihood/kernel.ts";
import { Likelihood } from "../../../src/likelihood/likelihood.ts";
import type { CellSum } from "../../../src/likelihood/sweep/cell-sum.ts";
import { addScaled, dot, indicesBelow } from "../../../src/numerics/vector.ts";
import { inJumps, inSums, type Alternative } from "./alternatives.ts";
import type { Derivatives } from "./score-test.ts";
import type { Column } from "./terms.ts";
import { timeScale } from "./time-scale.ts";

/** Each row's weighted derivatives in u = γ′x. */
interface ByRow {
  readonly slopes: Float64Array;
  readonly bends: Float64Array;
  /** For each sum and inner variable v: ∂l/∂v, and ∂²l/∂v∂u through the values of the baseline. */
  readonly inVariables: readonly (readonly { readonly first: Float64Array; readonly mixed: Float64Array }[])[];
}

function sweepRows(likelihood: Likelihood, theta: Float64Array, steps: Steps, { once, twice }: Alternative): ByRow {
  const { count: rows, weights } = likelihood.sample.rows;
  const moves = (entry: number): boolean => once[entry] !== 0 || twice[entry] !== 0;
  const [slopes, bends] = [new Float64Array(rows), new Float64Array(rows)];
  const inVariables = (likelihood.sums as CellSum[]).map((sum, k) => {
    const out = sum.kernel.variables.map(() => ({ first: new Float64Array(rows), mixed: new Float64Array(rows) }));
    const reads = steps.variablesOf(sum.kernel);
    const visit = ({ from, count, first, second }: Block): void => {
      for (let r = 0, row = from; r < count; r++, row++) {
        const weight = (k === 0 ? 1 : -1) * (weights ? weights[row] : 1);
        for (const { variable, entries } of reads) {
          const entry = entries[row];
          if (!moves(entry)) continue;
          const slope = (out[variable].first[row] = weight * first[variable * BLOCK_ROWS + r]);
          slopes[row] += slope * once[entry];
          bends[row] += slope * twice[entry];
          for (let v = 0; v < out.length; v++)
            out[v].mixed[row] += weight * second[pairOf(variable, v) * BLOCK_ROWS + r] * once[entry];
        }
        for (const { variable, entries } of reads)
          if (moves(entries[row])) bends[row] += out[variable].mixed[row] * once[entries[row]];
      }
    };
    sum.sweep(theta, [], 2, likelihood.careful, visit);
    return out;
  });
  return { slopes, bends, inVariables };
}

/** The second derivatives in one γ and each positive jump. */
function crossInJumps(
  { sums }: Likelihood,
  { steps, information }: Sensitivity,
  { inVariables }: ByRow,
  x: Float64Array,
  alternative: Alternative,
): Float64Array {
  const [ofMixed, ofFirst] = [0, 1].map(() => new Float64Array(steps.values.length));
  sums.forEach(({ kernel }, k) => {
    for (const { variable, entries } of steps.variablesOf(kernel)) {
      const { first, mixed } = inVariables[k][variable];
      for (let row = 0; row < x.length; row++) {
        ofMixed[entries[row]] += mixed[row] * x[row];
        ofFirst[entries[row]] += first[row] * x[row];
      }
    }
  });
  const [cross] = information.inJumps(ofMixed, steps);
  addScaled(cross, 1, alternative.gradientOf(ofFirst));
  return cross;
}

/** The model has no latent. */
export function derivativesInTime(bound: Bound, theta: Float64Array, columns: readonly Column[]): Derivatives {
  const size = theta.length;
  const width = size + columns.length;
  const likelihood = new Likelihood(compileKernels(bound), bound.sample, size);
  const working = Int32Array.from(indicesBelow(size));
  const own = likelihood.curvature(theta, working);
  const [gradient, hessian] = [new Float64Array(width), new Float64Array(width * width)];
  const sizes = new Float64Array(columns.length);
  const sensitivity = likelihood.sensitivity(theta, working);
  if (!sensitivity) return { value: NaN, gradient, hessian, sizes };
  gradient.set(own.gradient);
  for (let a = 0; a < size; a++) hessian.set(own.rows.subarray(a * size, (a + 1) * size), a * width);

  const { times } = sensitivity.steps;
  const { g, hasIntervals } = timeScale(likelihood, times);
  const alternative = (hasIntervals ? inSums : inJumps)(sensitivity, g);
  const byRow = sweepRows(likelihood, theta, sensitivity.steps, alternative);
  const xs = columns.map(({ node }) => bound.sample.rows.compute(node));
  const crosses = xs.map((x) => crossInJumps(likelihood, sensitivity, byRow, x, alternative));
  xs.forEach((x, j) => {
    const line = new Float64Array(size + j + 1);
    line.set(sensitivity.slopes.map((slopes) => dot(slopes, crosses[j])));
    likelihood.loadings.forEach((loadings, k) => {
      for (const loading of loadings) {
        const { mixed } = byRow.inVariables[k][loading.variable];
        for (let row = 0; row < x.length; row++)
          line[parameterAt(loading, row)] += mixed[row] * x[row] * slopeAt(loading, row);
      }
    });
    const bent = byRow.bends.map((bend, row) => bend * x[row]);
    const { solution, isSolved } = sensitivity.information.solve(crosses[j], EXACTLY);
    for (let k = 0; k <= j; k++) line[size + k] = isSolved ? dot(bent, xs[k]) + dot(solution, crosses[k]) : NaN;
    line.forEach((entry, a) => (hessian[a * width + size + j] = hessian[(size + j) * width + a] = entry));
    gradient[size + j] = dot(byRow.slopes, x);
    sizes[j] = dot(bent, x);
  });
  return { value: own.value, gradient, hessian, sizes };
}
