/**
 * A law that is symmetric about 0 and has one shape a, on the log scale, with first and second derivatives in x and a.
 *
 * A law supplies its density and its smaller tail. The derivatives of a tail in x all follow from density / tail, and
 * the larger tail from the smaller, never the other way round: that would lose the smaller one's digits.
 */
import type { Tail } from "./gamma.ts";

/** A logarithm and its derivatives, whether of a tail or of a density. */
export type Logged = Tail;

/** log P(X ≤ x) for x ≤ 0, with its derivatives in the shape, and the ratio of the density to it. */
export interface SmallTail {
  readonly log: number;
  readonly a: number;
  readonly aa: number;
  readonly hazard: number;
}

export interface SymmetricLaw {
  readonly density: (x: number, a: number) => Logged;
  readonly cdf: (x: number, a: number) => Logged;
}

const flat = (log: number, slope = 0): Logged => ({ log, x: slope, a: slope, xx: slope, xa: slope, aa: slope });
export const [NONE, ALL, UNDEFINED] = [flat(-Infinity), flat(0), flat(NaN, NaN)];

/** Compiled code asks for one derivative at a time, at the two ends of an interval in any order. */
export function lastTwo<T>(compute: (x: number, a: number) => T): (x: number, a: number) => T {
  const keys = new Float64Array(4).fill(NaN);
  const values: T[] = [];
  let latest = 0;
  return (x, a) => {
    if (keys[2 * latest] === x && keys[2 * latest + 1] === a) return values[latest];
    latest = 1 - latest;
    if (keys[2 * latest] === x && keys[2 * latest + 1] === a) return values[latest];
    keys[2 * latest] = x;
    keys[2 * latest + 1] = a;
    return (values[latest] = compute(x, a));
  };
}

/** Both functions are called with a finite x and a finite shape above 0, and `smallTail` with x ≤ 0. */
export function symmetricLaw(
  density: (x: number, a: number) => Logged,
  smallTail: (x: number, a: number, density: Logged) => SmallTail,
): SymmetricLaw {
  const isValid = (x: number, a: number): boolean => a > 0 && a < Infinity && !Number.isNaN(x);
  const onLeft = lastTwo((x, a) => {
    const f = density(x, a);
    return { f, tail: smallTail(x, a, f) };
  });
  function cdf(x: number, shape: number): Logged {
    if (!isValid(x, shape)) return UNDEFINED;
    if (!Number.isFinite(x)) return x > 0 ? ALL : NONE;
    const { f, tail } = onLeft(-Math.abs(x), shape);
    const { log, a, aa, hazard } = tail;
    if (x <= 0) return { log, x: hazard, a, xx: hazard * (f.x - hazard), xa: hazard * (f.a - a), aa };
    const small = Math.exp(log);
    const odds = small / (1 - small);
    const [byX, byA] = [odds * hazard, -odds * a];
    return {
      log: Math.log1p(-small),
      x: byX,
      a: byA,
      xx: -byX * (f.x + byX),
      xa: byX * (f.a - byA),
      aa: byA * (a - byA) - odds * aa,
    };
  }
  return {
    density: lastTwo((x, a) => (!isValid(x, a) ? UNDEFINED : Number.isFinite(x) ? density(x, a) : NONE)),
    cdf: lastTwo(cdf),
  };
}
