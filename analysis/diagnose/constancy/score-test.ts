/** Score tests of added coefficients γ at 0, with the observed information, and with the model's own θ as a nuisance. */
import { choleskySkipping, solveLower } from "../../../src/numerics/cholesky.ts";
import { dot } from "../../../src/numerics/vector.ts";

/** Of the log-likelihood at the estimates, in θ and then γ. */
export interface Derivatives {
  readonly value: number;
  readonly gradient: Float64Array;
  /** Row by row. */
  readonly hessian: Float64Array;
  /** For each γ, its curvature before anything is profiled out. What is left of it is judged against this. */
  readonly sizes: Float64Array;
}

/** In γ, with θ profiled out, and in units in which each size is 1. */
interface Efficient {
  readonly scores: readonly number[];
  readonly information: readonly (readonly number[])[];
  /** The score statistic of θ itself, which is 0 unless a constraint holds it. */
  readonly ofNuisance: number;
}

/** A smaller share of a coefficient's information is rounding. */
const ABSORBED = 1e-9;

/** `free` lists the parameters that no bound holds. */
export function efficientOf({ gradient, hessian, sizes }: Derivatives, free: readonly number[]): Efficient {
  const width = gradient.length;
  const first = width - sizes.length;
  const units = gradient.map(
    (_, j) => Math.sqrt(Math.abs(j < first ? hessian[j * (width + 1)] : sizes[j - first])) || 1,
  );
  const entry = (a: number, b: number): number => -hessian[a * width + b] / (units[a] * units[b]);
  const own = Float64Array.from(free.flatMap((a) => free.map((b) => entry(a, b))));
  const factored = choleskySkipping(own, free.length, Number.EPSILON * 100 * width);
  const whitened = (of: (j: number) => number): Float64Array => solveLower(factored, Float64Array.from(free, of));
  const slope = whitened((j) => gradient[j] / units[j]);
  const crosses = Array.from(sizes, (_, a) => whitened((j) => entry(j, first + a)));
  return {
    scores: crosses.map((cross, a) => gradient[first + a] / units[first + a] - dot(cross, slope)),
    information: crosses.map((one, a) => crosses.map((other, b) => entry(first + a, first + b) - dot(one, other))),
    ofNuisance: dot(slope, slope),
  };
}

/** A coefficient that adds nothing to those before it has no degree of freedom. NaN if the information is indefinite. */
export function scoreTest(
  { scores, information }: Efficient,
  chosen: readonly number[],
): { statistic: number; df: number } {
  const left = chosen.map((a) => scores[a]);
  const matrix = chosen.map((a) => chosen.map((b) => information[a][b]));
  let [statistic, df] = [0, 0];
  for (let k = 0; k < chosen.length; k++) {
    const pivot = matrix[k][k];
    if (Math.abs(pivot) <= ABSORBED) continue;
    statistic += pivot > 0 ? left[k] ** 2 / pivot : NaN;
    df++;
    for (let a = k + 1; a < chosen.length; a++) {
      const by = matrix[a][k] / pivot;
      left[a] -= by * left[k];
      for (let b = k + 1; b <= a; b++) matrix[a][b] -= by * matrix[b][k];
    }
  }
  return { statistic, df };
}
