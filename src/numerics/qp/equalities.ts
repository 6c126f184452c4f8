/**
 * The sparse quadratic program with equalities alone: minimise g′d + ½ d′Hd where c + A d = 0.
 *
 * For a large ρ, H + ρ A′A is positive definite just when H is so along the rows' null space, and is as sparse as they
 * are. Its factor solves the optimality conditions but for a term in 1/ρ, which iterative refinement takes out.
 */
import { envelopeOf, factorEnvelope } from "../envelope.ts";
import { addSparse, dotSparse, sparseOf, type Sparse } from "../sparse.ts";
import { addScaled, maxAbs, scaled } from "../vector.ts";
import type { Solution } from "./active-set.ts";

/** ρ as a multiple of the largest entry of H, for rows whose largest entries are about 1. */
const AUGMENTATION = 1e8;
const LEAST_PIVOT = 1e-14;
/** The multiples of the identity that are tried where H is not convex, as shares of its largest entry. */
const SHIFTS = [0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10];
const MOST_REFINEMENTS = 50;
/** What may be left of the optimality conditions, as a share of their terms. */
const RESIDUAL = 1e-13;

interface EqualityProgram {
  /** The multiple of the identity that was added to H. */
  readonly shift: number;
  /** d′Hd, without the shift. */
  curvature(step: Float64Array): number;
  /** Undefined if the rows contradict each other, or nearly. */
  solve(gradient: Float64Array, values: Float64Array): Solution | undefined;
}

/** Undefined unless the program is sparse, and has some curvature. Overwrites `hessian`. */
export function equalityProgram(hessian: Float64Array, rows: readonly Sparse[]): EqualityProgram | undefined {
  const n = Math.round(Math.sqrt(hessian.length));
  const largest = maxAbs(hessian);
  if (!(largest > 0 && largest < Infinity) || rows.some(({ places }) => places.length > n / 4)) return undefined;
  const rowOf = (j: number): Float64Array => hessian.subarray(j * n, (j + 1) * n);
  const second = Array.from({ length: n }, (_, j) => sparseOf(rowOf(j)));
  const rho = AUGMENTATION * largest;
  for (const row of rows) row.places.forEach((j, k) => addSparse(rowOf(j), rho * row.values[k], row));
  const envelope = envelopeOf(hessian, n);
  if (!envelope) return undefined;
  let shift = 0;
  let inverse: ReturnType<typeof factorEnvelope>;
  for (const share of SHIFTS) {
    for (let j = 0; j < n; j++) hessian[j * (n + 1)] += share * largest - shift;
    shift = share * largest;
    if ((inverse = factorEnvelope(hessian, envelope, LEAST_PIVOT))) break;
  }
  if (!inverse) return undefined;

  const solve: EqualityProgram["solve"] = (gradient, values) => {
    const step = new Float64Array(n);
    const multipliers = new Float64Array(rows.length);
    for (let left = MOST_REFINEMENTS; left > 0; left--) {
      const slopes = gradient.map((slope, j) => slope + dotSparse(second[j], step) + shift * step[j]);
      rows.forEach((row, i) => addSparse(slopes, multipliers[i], row));
      const misses = values.map((value, i) => value + dotSparse(rows[i], step));
      const terms = maxAbs(gradient) + (largest + shift) * maxAbs(step) + maxAbs(multipliers);
      const isMet = maxAbs(misses) <= RESIDUAL * (maxAbs(values) + maxAbs(step) + terms / rho);
      if (isMet && maxAbs(slopes) <= RESIDUAL * terms) return { step, multipliers };
      rows.forEach((row, i) => addSparse(slopes, rho * misses[i], row));
      const change = inverse(scaled(-1, slopes));
      addScaled(step, 1, change);
      rows.forEach((row, i) => (multipliers[i] += rho * (misses[i] + dotSparse(row, change))));
    }
    return undefined;
  };
  return {
    shift,
    curvature: (step) => second.reduce((sum, row, j) => sum + step[j] * dotSparse(row, step), 0),
    solve,
  };
}
