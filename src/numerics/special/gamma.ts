/**
 * The gamma law of unit scale, on the log scale: its density, and its tails P(x, a) and Q(x, a) = 1 − P with their first
 * and second derivatives in x and in the shape a.
 *
 * One tail is computed as the density times a ratio of moderate size, from a series, a continued fraction or a
 * quadrature, each differentiated term by term. The other tail follows from it. The pitfall is (a − 1) log x − x −
 * log Γ(a): at a large shape its terms are huge and their sum is small, so it is rearranged around Stirling's formula.
 */
import { digamma, lgamma, log1mexp, trigamma } from "./functions.ts";

/** A tail's logarithm and its derivatives. */
export interface Tail {
  readonly log: number;
  readonly x: number;
  readonly a: number;
  readonly xx: number;
  readonly xa: number;
  readonly aa: number;
}

/** From this shape, Stirling's series is exact in a few terms, and a tail is smooth enough for the quadrature. */
const LARGE = 30;
/** The quadrature stops where its integrand has fallen by this many powers of e. */
const DEPTH = 46;
const NODES = 32;
/** Taylor's series of log Γ(1 + a), from the term in a: Euler's constant, then ζ(k)/k, with alternating signs. */
const LOG_FACTORIAL = [
  -0.5772156649015329, 0.8224670334241132, -0.4006856343865314, 0.2705808084277845, -0.207385551028674,
];

const flat = (log: number, slope = 0): Tail => ({ log, x: slope, a: slope, xx: slope, xa: slope, aa: slope });
const [NONE, ALL, UNDEFINED] = [flat(-Infinity), flat(0), flat(NaN, NaN)];

/** eᵗ − 1 − t, which cancels near 0. */
function expBeyondLine(t: number): number {
  if (Math.abs(t) > 0.1) return Math.expm1(t) - t;
  let sum = 1;
  for (let k = 11; k > 2; k--) sum = 1 + (sum * t) / k;
  return (sum * t * t) / 2;
}

function logRatio(x: number, a: number): number {
  return x > a / 2 ? Math.log1p((x - a) / a) : Math.log(x) - Math.log(a);
}

export function logGammaDensity(x: number, a: number): number {
  if (!(a > 0) || Number.isNaN(x)) return NaN;
  if (x < 0 || x === Infinity || a === Infinity) return -Infinity;
  if (a === 1) return -x;
  if (a < LARGE || x === 0) return (a - 1) * Math.log(x) - x - lgamma(a);
  const s = 1 / (a * a);
  const stirling = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s / 1680))) / a;
  const t = logRatio(x, a);
  const deviance = t > 1 ? x - a - a * t : a * expBeyondLine(t);
  return -deviance - t - stirling - Math.log(2 * Math.PI * a) / 2;
}

/** log x − ψ(a), the derivative of `logGammaDensity` in the shape. */
export function gammaShapeScore(x: number, a: number): number {
  if (a < LARGE) return Math.log(x) - digamma(a);
  const s = 1 / (a * a);
  return logRatio(x, a) + 0.5 / a + s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240)));
}

/** The tail density(x, a) · |ratio|, where the ratio is negative for Q. `first` and `second` are those of log |ratio| in a. */
function fromRatio(x: number, a: number, ratio: number, first: number, second: number): Tail {
  const slope = 1 / ratio;
  return {
    log: logGammaDensity(x, a) + Math.log(Math.abs(ratio)),
    x: slope,
    a: gammaShapeScore(x, a) + first,
    xx: slope * ((a - 1 - x) / x - slope),
    xa: -slope * first,
    aa: second - trigamma(a),
  };
}

/** log P is of the order of a tiny shape, so there it is written in terms that are each of that order. */
function logLowerAtTinyShape(x: number, a: number): number {
  let sum = 0;
  for (let n = 1, term = -x; n < 22; term *= -x / ++n) sum += term / (a + n);
  const logFactorial = LOG_FACTORIAL.reduceRight((rest, coefficient) => a * (coefficient + rest), 0);
  return a * Math.log(x) - logFactorial + Math.log1p(a * sum);
}

/** P = density(x, a + 1) · Σ xⁿ / ((a + 1) ⋯ (a + n)), for x < a + 1. */
function lowerBySeries(x: number, a: number): Tail {
  let [term, sum, first, second, harmonic, squares] = [1, 1, 0, 0, 0, 0];
  for (let n = 1; n < 3 || term > 1e-18 * sum; n++) {
    const inverse = 1 / (a + n);
    term *= x * inverse;
    harmonic += inverse;
    squares += inverse * inverse;
    sum += term;
    first -= term * harmonic;
    second += term * (harmonic * harmonic + squares);
  }
  const [slope, mean] = [a / (x * sum), first / sum];
  return {
    log: a < 2e-3 ? logLowerAtTinyShape(x, a) : a * Math.log(x) - x - lgamma(a + 1) + Math.log(sum),
    x: slope,
    a: gammaShapeScore(x, a + 1) + mean,
    xx: slope * ((a - 1 - x) / x - slope),
    xa: slope * (1 / a - mean),
    aa: second / sum - mean * mean - trigamma(a + 1),
  };
}

/** Legendre's Q = density · x / f, with f = x + 1 − a − 1(1 − a) / (x + 3 − a − 2(2 − a) / …), for x ≥ a + 1. */
function upperByFraction(x: number, a: number): Tail {
  const depth = Math.ceil(8 + 130 / x + 4 * Math.sqrt(a));
  let [f, first, second] = [x + 2 * depth + 1 - a, -1, 0];
  for (let k = depth; k > 0; k--) {
    const quotient = (k * (k - a)) / f;
    const slope = (-k - quotient * first) / f;
    second = (2 * slope * first + quotient * second) / f;
    first = -1 - slope;
    f = x + 2 * k - 1 - a - quotient;
  }
  return fromRatio(x, a, -x / f, -first / f, (first / f) ** 2 - second / f);
}

/** Gauss–Legendre points on (0, 1), by Newton's method on the polynomial's recurrence. */
const RULE = Array.from({ length: NODES }, (_, i) => {
  let z = Math.cos((Math.PI * (i + 0.75)) / (NODES + 0.5));
  let slope = 0;
  for (let step = 0; step < 5; step++) {
    let [value, before] = [z, 1];
    for (let k = 2; k <= NODES; k++) [value, before] = [((2 * k - 1) * z * value - (k - 1) * before) / k, value];
    slope = (NODES * (z * value - before)) / (z * z - 1);
    z -= value / slope;
  }
  return { at: (1 - z) / 2, weight: 1 / ((1 - z * z) * slope * slope) };
});

/**
 * The tail away from the mean is density · x ∫ exp(at − x(eᵗ − 1)) dt, over t < 0 for P and t > 0 for Q. The integral's
 * derivatives in a are moments of t, and its cost does not grow with the shape as that of the series does.
 */
function byQuadrature(x: number, a: number): Tail {
  const fall = (t: number): number => (x - a) * t + x * expBeyondLine(t);
  const side = x < a ? -1 : 1;
  let end = side * Math.min(DEPTH / Math.abs(x - a), Math.sqrt((2 * DEPTH) / x));
  for (let step = 0; step < 2; step++) end -= (fall(end) - DEPTH) / (x - a + x * Math.expm1(end));
  let [sum, first, second] = [0, 0, 0];
  for (const { at, weight } of RULE) {
    const term = weight * Math.exp(-fall(at * end));
    sum += term;
    first += term * at;
    second += term * at * at;
  }
  const mean = first / sum;
  return fromRatio(x, a, -x * end * sum, mean * end, (second / sum - mean * mean) * end * end);
}

export function otherTail(tail: Tail): Tail {
  const log = log1mexp(tail.log);
  const odds = Math.exp(tail.log - log);
  if (odds === 0) return ALL;
  const [x, a] = [-odds * tail.x, -odds * tail.a];
  return {
    log,
    x,
    a,
    xx: x * (tail.x - x) - odds * tail.xx,
    xa: x * (tail.a - a) - odds * tail.xa,
    aa: a * (tail.a - a) - odds * tail.aa,
  };
}

interface Tails {
  readonly x: number;
  readonly a: number;
  readonly lower: Tail;
  readonly upper: Tail;
}

function compute(x: number, a: number): Tails {
  if (!(a > 0) || Number.isNaN(x)) return { x, a, lower: UNDEFINED, upper: UNDEFINED };
  if (x === Infinity) return { x, a, lower: ALL, upper: NONE };
  if (x <= 0 || a === Infinity) return { x, a, lower: NONE, upper: ALL };
  const isLower = x < (a < LARGE ? a + 1 : a);
  const tail = a >= LARGE ? byQuadrature(x, a) : isLower ? lowerBySeries(x, a) : upperByFraction(x, a);
  const other = otherTail(tail);
  return { x, a, lower: isLower ? tail : other, upper: isLower ? other : tail };
}

// Compiled code asks for one derivative at a time, at the two ends of an interval in any order.
let latest = compute(NaN, NaN);
let previous = latest;

export function gammaTails(x: number, a: number): Tails {
  if (latest.x === x && latest.a === a) return latest;
  const found = previous.x === x && previous.a === a ? previous : compute(x, a);
  previous = latest;
  latest = found;
  return found;
}
