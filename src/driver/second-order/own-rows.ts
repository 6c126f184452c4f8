/**
 * Where values are exact, each mass has rows of its own, which put their curvature on the diagonal. The other rows admit
 * long runs of masses, so they see few directions well. Such a Hessian is inverted from products, and never written out.
 */
import { factorNearDiagonal } from "../../numerics/lanczos.ts";
import { gather } from "../../numerics/vector.ts";
import type { PartialFactorization } from "../../numerics/weak-directions.ts";
import type { Face } from "./face.ts";
import type { Hessian } from "./hessian.ts";

/** A mass with less than this share of its curvature to itself has no rows of its own. */
const LEAST_OWN = 0.1;
/** Beyond this many steps for each variable, the whole matrix is factored sooner. */
const MOST_STEPS = 0.25;
/** The fewest steps that it takes for each unit of shared curvature, and for each parameter or constraint. */
const STEPS = { shared: 4, other: 2 };

/** `times` is the product with Z′HZ, in variables that have these `units`. Undefined where it is not of this kind. */
export function factorByOwnRows(
  { movable, free, dependent }: Face,
  hessian: Hessian,
  parameters: number,
  units: Float64Array,
  times: (u: Float64Array) => Float64Array,
): PartialFactorization | undefined {
  if (!hessian.suitsProducts) return undefined;
  const masses = movable.filter((j) => j >= parameters);
  const own = hessian.own();
  let steps = STEPS.other * (movable.length - masses.length + dependent.length);
  for (const j of masses) {
    const share = own[j] / hessian.diagonal[j];
    steps += STEPS.shared * Math.min(1, Math.abs(1 - share));
    if (!(share > LEAST_OWN)) own[j] = hessian.diagonal[j];
  }
  const most = MOST_STEPS * free.length;
  if (!(steps < most)) return undefined;

  const diagonal = gather(hessian.diagonal, free);
  const indices = dependent.map(({ index }) => index);
  for (const { index, weights } of dependent) {
    const [crossed, among] = [hessian.block([index], free), hessian.block([index], indices)];
    for (let i = 0; i < free.length; i++) {
      let sum = 2 * crossed[i];
      for (let e = 0; e < among.length; e++) sum += among[e] * dependent[e].weights[i];
      diagonal[i] += weights[i] * sum;
    }
  }
  const inUnits = (entries: Float64Array): Float64Array => entries.map((entry, i) => entry * units[i] ** 2);
  // A parameter's unit already allows for the terms that may have cancelled in its curvature.
  const base = inUnits(gather(own, free)).fill(1, 0, free.filter((j) => j < parameters).length);
  return factorNearDiagonal(times, inUnits(diagonal), base, most);
}
