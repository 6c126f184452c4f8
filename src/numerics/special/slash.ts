/**
 * The slash law: a normal variable divided by √U, where U has the density ν u^(ν − 1) on (0, 1). With s = ν + ½ and
 * z = x²/2,
 *
 *     f(x) = ν / √(2π) · Γ(s) P(z, s) / zˢ,        F(x) = Φ(x) − x f(x) / (2ν),
 *
 * where P is the gamma law's lower tail. The pitfall is that P / zˢ is 0 / 0 at the centre, and at a large ν a ratio of
 * two tiny numbers. So for z < s + 1 the power is cancelled from P's series by hand.
 */
import { digamma, lgamma, logPnorm, trigamma } from "./functions.ts";
import { gammaShapeScore, gammaTails } from "./gamma.ts";
import { symmetricLaw, type Logged, type SmallTail } from "./symmetric.ts";

const LOG_ROOT_2PI = Math.log(2 * Math.PI) / 2;

/** f = φ(x) ν/s · Σ zⁿ / ((s + 1) ⋯ (s + n)). The sums in z are kept with one power of z less, so 0 is no special case. */
function bySeries(x: number, nu: number): Logged {
  const [z, s] = [(x * x) / 2, nu + 0.5];
  let [sum, byZ, byZZ, byZS, byS, bySS, harmonic, squares] = [1, 0, 0, 0, 0, 0, 0, 0];
  for (let n = 1, term = 1; n < 4 || term > 1e-18 * sum; n++) {
    const inverse = 1 / (s + n);
    const lower = term * inverse;
    term = lower * z;
    harmonic += inverse;
    squares += inverse * inverse;
    sum += term;
    byZ += n * lower;
    byZZ += n * (n - 1) * lower;
    byZS -= n * lower * harmonic;
    byS -= term * harmonic;
    bySS += term * (harmonic * harmonic + squares);
  }
  const [inZ, inS] = [byZ / sum, byS / sum];
  return {
    log: Math.log((sum * nu) / s) - z - LOG_ROOT_2PI,
    x: x * (inZ - 1),
    a: 0.5 / (nu * s) + inS,
    xx: inZ - 1 + 2 * (byZZ / sum - z * inZ * inZ),
    xa: x * (byZS / sum - inZ * inS),
    aa: bySS / sum - inS * inS - (nu + 0.25) / (nu * s) ** 2,
  };
}

function byGammaTail(x: number, nu: number): Logged {
  const [z, s] = [(x * x) / 2, nu + 0.5];
  const logZ = 2 * Math.log(Math.abs(x)) - Math.LN2;
  const { lower } = gammaTails(z, s);
  return {
    log: Math.log(nu) - LOG_ROOT_2PI + lgamma(s) - s * logZ + lower.log,
    x: x * lower.x - (2 * s) / x,
    a: 1 / nu + lower.a - (z < Infinity ? gammaShapeScore(z, s) : logZ - digamma(s)),
    xx: lower.x + x * (x * lower.xx) + s / z,
    xa: x * lower.xa - 2 / x,
    aa: trigamma(s) + lower.aa - 1 / (nu * nu),
  };
}

/** For x ≤ 0 both terms of F are positive, and only the second depends on ν. */
function smallTail(x: number, nu: number, f: Logged): SmallTail {
  const [normal, extra] = [logPnorm(x), f.log + Math.log(-x) - Math.log(2 * nu)];
  const log = Math.max(normal, extra) + Math.log1p(Math.exp(-Math.abs(normal - extra)));
  const share = 1 / (1 + Math.exp(normal - extra));
  const slope = f.a - 1 / nu;
  return {
    log,
    a: share * slope,
    aa: share * (f.aa + 1 / (nu * nu) + (1 - share) * slope * slope),
    hazard: x < -1 ? (-2 * nu * share) / x : Math.exp(f.log - log),
  };
}

export const SLASH = symmetricLaw((x, nu) => (x * x < 2 * nu + 3 ? bySeries(x, nu) : byGammaTail(x, nu)), smallTail);
