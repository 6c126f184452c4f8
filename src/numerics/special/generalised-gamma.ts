/**
 * Prentice's law of W, where a · exp(QW) is gamma with shape a = 1/Q². Its log-density is
 *
 *     −(exp(Qw) − 1 − Qw) / Q² − ½ log 2π − (what Stirling's formula leaves of log Γ(a)),
 *
 * which is smooth through the normal law at Q = 0. The pitfall is to take a tail from the gamma law there: its shape is
 * infinite, and the derivatives in Q cancel. So near 0 the density is integrated, and those derivatives are moments.
 */
import { digamma, lgamma, trigamma } from "./functions.ts";
import { gammaTails, otherTail } from "./gamma.ts";
import { logConcaveIntegral } from "./log-concave.ts";
import { ALL, lastTwo, NONE, UNDEFINED, type Logged } from "./symmetric.ts";

/** Below this |Q|, four terms of Stirling's series are exact. */
const SMALL = 0.15;
const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680];
const HALF_LOG_2PI = Math.log(2 * Math.PI) / 2;

/** Minus the log-density at 0, with its two derivatives in Q. */
const constantOf = lastTwo((q): readonly number[] => {
  if (Math.abs(q) < SMALL) {
    const sum = (term: (power: number) => number): number =>
      STIRLING.reduce((total, coefficient, k) => total + coefficient * term(4 * k + 2), 0);
    return [HALF_LOG_2PI + sum((n) => q ** n), sum((n) => n * q ** (n - 1)), sum((n) => n * (n - 1) * q ** (n - 2))];
  }
  const a = 1 / (q * q);
  const [first, second] = [digamma(a) - Math.log(a) + 0.5 / a, trigamma(a) - 1 / a - 0.5 / (a * a)];
  return [lgamma(a) - (a - 0.5) * Math.log(a) + a, (-2 * a * first) / q, a * a * (4 * a * second + 6 * first)];
});

/** (exp(Qw) − 1 − Qw) / Q². Its two derivatives in Q go to `slopes`. */
function fall(w: number, q: number, slopes: Float64Array): number {
  const u = q * w;
  if (Math.abs(u) > 0.5) {
    const grown = Math.expm1(u);
    slopes[0] = (grown * (u - 2) + 2 * u) / (q * q * q);
    slopes[1] = (grown * (u * (u - 4) + 6) + u * (u - 6)) / (q * q * q * q);
    return (grown - u) / (q * q);
  }
  let [value, first, second] = [1 / 2 + u / 6, 1 / 6, 0];
  for (let k = 2, term = 1 / 24; Math.abs(term) > 1e-19; term *= u / (++k + 2)) {
    value += term * u * u;
    first += k * term * u;
    second += k * (k - 1) * term;
  }
  slopes[0] = w * w * w * first;
  slopes[1] = w * w * w * w * second;
  return w * w * value;
}

const slopes = new Float64Array(2);

function density(w: number, q: number): Logged {
  const [constant, first, second] = constantOf(q, 0);
  const value = fall(w, q, slopes);
  if (!(value < Infinity)) return NONE;
  return {
    log: -value - constant,
    x: q === 0 ? -w : -Math.expm1(q * w) / q,
    a: -slopes[0] - first,
    xx: -Math.exp(q * w),
    xa: -value - q * slopes[0],
    aa: -slopes[1] - second,
  };
}

/** The lower tail, for w ≤ 0, where the density falls all the way. */
function byQuadrature(w: number, q: number): Logged {
  const f = density(w, q);
  if (f === NONE) return NONE;
  fall(w, q, slopes);
  const [first, second] = slopes;
  // With w + t for w, the fall grows by e^(Qw) · fall(t) − f.x · t. Written so, and so differentiated, nothing cancels.
  const [grown, bend] = [-f.xx, 2 * first + q * second];
  const integrand = (t: number, scores: Float64Array): number => {
    const own = fall(t, q, slopes);
    scores[0] = f.xa * t - grown * (w * own + slopes[0]);
    scores[2] = -bend * t - grown * (w * (w * own + 2 * slopes[0]) + slopes[1]);
    return f.x * t - grown * own;
  };
  const { total, u, uu, w: mean } = logConcaveIntegral(integrand, -Infinity, 0, f.x, f.xx);
  const x = 1 / total;
  return { log: f.log + Math.log(total), x, a: f.a + u, xx: x * (f.x - x), xa: -x * u, aa: f.aa + mean + uu };
}

/** Below this logarithm of the gamma variable, its lower tail is the first term of the series. */
const FAR_LEFT = -50;

/** A tail of the gamma law, as a function of the variable's logarithm s and the shape. */
function gammaInLog(s: number, a: number, isLower: boolean): Logged {
  if (s < FAR_LEFT) {
    const lower = { log: a * s - lgamma(a + 1), x: a, a: s - digamma(a + 1), xx: 0, xa: 1, aa: -trigamma(a + 1) };
    return isLower ? lower : otherTail(lower);
  }
  const x = Math.exp(s);
  const tail = gammaTails(x, a)[isLower ? "lower" : "upper"];
  if (x === Infinity) return tail;
  return { log: tail.log, x: x * tail.x, a: tail.a, xx: x * (tail.x + x * tail.xx), xa: x * tail.xa, aa: tail.aa };
}

function fromGamma(w: number, q: number): Logged {
  const shape = 1 / (q * q);
  const { log, x, a, xx, xa, aa } = gammaInLog(q * w + Math.log(shape), shape, q > 0);
  const [ofLog, ofShape] = [w - 2 / q, (-2 * shape) / q];
  const mixed = xx * ofLog + xa * ofShape;
  return {
    log,
    x: q * x,
    a: x * ofLog + a * ofShape,
    xx: q * q * xx,
    xa: x + q * mixed,
    aa: ofLog * mixed + ofShape * (xa * ofLog + aa * ofShape) + shape * (2 * x + 6 * shape * a),
  };
}

// The two tails at one point are asked for in turn, as (w, Q) and (−w, −Q).
const leftTail = lastTwo(byQuadrature);

function cdf(w: number, q: number): Logged {
  if (Math.abs(q) >= SMALL) return fromGamma(w, q);
  if (w <= 0) return leftTail(w, q);
  const mirrored = otherTail(leftTail(-w, -q));
  return { ...mirrored, x: -mirrored.x, a: -mirrored.a };
}

const isValid = (w: number, q: number): boolean => Number.isFinite(q) && !Number.isNaN(w);

/** −W has the law with −Q, which gives the upper tail. */
export const GENERALISED_GAMMA = {
  density: lastTwo((w, q) => (!isValid(w, q) ? UNDEFINED : Number.isFinite(w) ? density(w, q) : NONE)),
  cdf: lastTwo((w, q) => (!isValid(w, q) ? UNDEFINED : Number.isFinite(w) ? cdf(w, q) : w > 0 ? ALL : NONE)),
};
