/**
 * Special functions that stay accurate in far tails, where censored likelihoods spend much of their time.
 *
 * The pitfall is to form a probability and then take its logarithm or divide by it: Φ(−40) underflows, and 1 − Φ(9)
 * rounds to 0. With erfcx(u) = exp(u²) erfc(u), the factor exp(−x²/2) is handled by algebra instead.
 */
import digammaOf from "@stdlib/math-base-special-digamma";
import erfc from "@stdlib/math-base-special-erfc";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import erfcx from "@stdlib/math-base-special-erfcx";
import gammaln from "@stdlib/math-base-special-gammaln";
import trigammaOf from "@stdlib/math-base-special-trigamma";

const SQRT_2_OVER_PI = 0.7978845608028654;
const ONE_OVER_SQRT_2PI = 0.3989422804014327;

/** Below this, x + φ(x)/Φ(x) would lose more than a digit, and the continued fraction is short. */
const FAR_LEFT = -4;

/** log |Γ(x)|. */
export const lgamma: (x: number) => number = gammaln;

/** The first derivative of `lgamma`. */
export function digamma(x: number): number {
  return x === Infinity ? Infinity : digammaOf(x);
}

/** The second derivative of `lgamma`. */
export function trigamma(x: number): number {
  return x === Infinity ? 0 : trigammaOf(x);
}

/** exp(−x²/2). The rounding of x² would cost x² units in the last place, so x is split where its square is exact. */
function gaussian(x: number): number {
  if (Math.abs(x) > 40) return 0;
  const head = Math.fround(x);
  const rest = -0.5 * (x - head) * (x + head);
  // |rest| < 1e-4, so four terms of its exponential are exact.
  return Math.exp(-0.5 * head * head) * (1 + rest * (1 + rest * (0.5 + rest / 6)));
}

/** Φ(x), the standard normal distribution function. */
export function pnorm(x: number): number {
  if (x === -Infinity) return 0;
  return x < FAR_LEFT ? 0.5 * erfcx(-x * Math.SQRT1_2) * gaussian(x) : 0.5 * erfc(-x * Math.SQRT1_2);
}

/** The inverse of `pnorm`; NaN outside [0, 1]. */
export function qnorm(p: number): number {
  if (p === 0.5) return 0;
  const x = -Math.SQRT2 * erfcinv(2 * p);
  // erfcinv loses three digits in the far tail. One Newton step on log Φ brings them back.
  return x < FAR_LEFT && p > 0 ? x - (logPnorm(x) - Math.log(p)) / normalHazard(x) : x;
}

/** The inverse of `logPnorm`. */
export function qnormOfLog(log: number): number {
  if (log > -Math.LN2) return -qnorm(-Math.expm1(log));
  if (!(log < -700 && log > -Infinity)) return qnorm(Math.exp(log));
  let x = -Math.SQRT2 * Math.sqrt(-log);
  for (let step = 0; step < 4 && x > -1e10; step++) x -= (logPnorm(x) - log) / normalHazard(x);
  return x;
}

/** log Φ(x), with full relative accuracy in both tails. */
export function logPnorm(x: number): number {
  if (x > 0) return Math.log1p(-pnorm(-x));
  if (x === -Infinity) return -Infinity;
  return Math.log(0.5 * erfcx(-x * Math.SQRT1_2)) - 0.5 * x * x;
}

/** φ(x)/Φ(x), the derivative of `logPnorm`. It is the normal's hazard at −x. */
export function normalHazard(x: number): number {
  if (x > 0) return (ONE_OVER_SQRT_2PI * gaussian(x)) / pnorm(x);
  // The next term of −x − 1/x + … is below the last place.
  if (x < -1e8) return -x;
  return SQRT_2_OVER_PI / erfcx(-x * Math.SQRT1_2);
}

/** The derivative of `normalHazard`, −h (x + h). It rises from −1 to 0. */
export function normalHazardSlope(x: number): number {
  if (x < FAR_LEFT) {
    if (x < -1e9) return -1;
    // Laplace's continued fraction gives x + h = 1/(t + 2/(t + 3/(t + …))), t = −x, with no subtraction.
    let denominator = -x;
    for (let k = Math.ceil(6 - 150 / x); k >= 2; k--) denominator = k / denominator - x;
    return (x - 1 / denominator) / denominator;
  }
  if (x === Infinity) return 0;
  const hazard = normalHazard(x);
  return -hazard * (x + hazard);
}

/** log(1 + eˣ), with no overflow. */
export function log1pexp(x: number): number {
  return x > 0 ? x + Math.log1p(Math.exp(-x)) : Math.log1p(Math.exp(x));
}

/** log(1 − eˣ) for x ≤ 0. Each form cancels on the other's side of eˣ = 1/2. */
export function log1mexp(x: number): number {
  return x > -Math.LN2 ? Math.log(-Math.expm1(x)) : Math.log1p(-Math.exp(x));
}
