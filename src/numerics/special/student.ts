/**
 * Student's t law with ν degrees of freedom. With f its density and x ≤ 0,
 *
 *     P(X ≤ x) = ½ − |x| f Σₙ Πₖ₍ₙ y (ν + 1 + 2k) / (3 + 2k),        y = x² / (ν + x²),      near the centre,
 *              = f (ν + x²) / (ν |x|) / (1 + κ₁/x² / (1 + κ₂/x² / …)),                        further out,
 *
 * where κⱼ = jν (ν + j − 1) / ((ν + 2j − 2)(ν + 2j)). Both have positive terms only, and are differentiated in ν term by
 * term. The pitfall is the density's constant: at a large ν it is a small difference of two large values of log Γ.
 */
import { symmetricLaw, type Logged, type SmallTail } from "./symmetric.ts";

/** From this ν, five terms of the constant's asymptotic series are exact. */
const LARGE = 50;
/** log Γ((ν + 1)/2) − log Γ(ν/2) − ½ log(ν/2), in the powers 1/ν, 1/ν³, …. */
const ASYMPTOTIC = [-1 / 4, 1 / 24, -1 / 20, 17 / 112, -31 / 36];
const MOST_DEPTH = 80;

/** What depends on ν alone: the logarithm of the density at 0, and the κⱼ, each with two derivatives. */
class Shape {
  nu = NaN;
  log = NaN;
  first = NaN;
  second = NaN;
  private readonly kappa = new Float64Array(3 * (MOST_DEPTH + 1));
  private filled = 0;

  set(nu: number): this {
    let [log, first, second, v] = [-Math.log(2 * Math.PI) / 2, 0, 0, nu];
    // From ν + 2 down to ν, the constant changes by ½ log(1 − 1/(ν + 1)²).
    for (; v < LARGE; v += 2) {
      const product = v * (v + 1) * (v + 2);
      log -= Math.log1p(1 / (v * (v + 2))) / 2;
      first += 1 / product;
      second -= (3 * v * (v + 2) + 2) / (product * product);
    }
    for (let k = 0, power = 1 / v; k < ASYMPTOTIC.length; k++, power /= v * v) {
      const term = ASYMPTOTIC[k] * power;
      log += term;
      first -= ((2 * k + 1) * term) / v;
      second += ((2 * k + 1) * (2 * k + 2) * term) / (v * v);
    }
    [this.nu, this.log, this.first, this.second, this.filled] = [nu, log, first, second, 0];
    return this;
  }

  /** κⱼ and its derivatives stand at 3j, for j up to `depth`. */
  coefficients(depth: number): Float64Array {
    const { nu, kappa } = this;
    while (this.filled < depth) {
      const j = ++this.filled;
      const [p, q, r, s] = [1 / nu, 1 / (nu + (j - 1)), 1 / (nu + (2 * j - 2)), 1 / (nu + 2 * j)];
      const [value, slope] = [(j * r * s) / (p * q), p - s + (q - r)];
      kappa[3 * j] = value;
      kappa[3 * j + 1] = value * slope;
      kappa[3 * j + 2] = value * (slope * slope + (s * s - p * p) + (r * r - q * q));
    }
    return kappa;
  }
}

// The mean of the mixing weight asks for ν and ν + 2 in turn.
let [latest, previous] = [new Shape(), new Shape()];

function shapeOf(nu: number): Shape {
  if (latest.nu === nu) return latest;
  [latest, previous] = [previous.nu === nu ? previous : previous.set(nu), latest];
  return latest;
}

/** log(1 + x²/ν), even where x² overflows. */
function logSpread(x: number, nu: number): number {
  const ratio = (x * x) / nu;
  return ratio < Infinity ? Math.log1p(ratio) : 2 * Math.log(Math.abs(x)) - Math.log(nu);
}

function density(x: number, nu: number): Logged {
  const shape = shapeOf(nu);
  const spread = logSpread(x, nu);
  const inverse = 1 / (nu + x * x);
  const y = inverse > 0 ? x * x * inverse : 1;
  const lean = inverse > 0 ? x * inverse : 1 / x;
  return {
    log: shape.log - ((nu + 1) * spread) / 2,
    x: -(nu + 1) * lean,
    a: shape.first + (y - spread + y / nu) / 2,
    xx: (nu + 1) * inverse * (2 * y - 1),
    xa: lean * (inverse - y),
    aa: shape.second + (y / (2 * nu)) * (y - inverse - 1 / nu),
  };
}

function bySeries(x: number, nu: number, f: Logged): SmallTail {
  const inverse = 1 / (nu + x * x);
  const y = x * x * inverse;
  let [term, sum, first, second, slope, bend] = [1, 1, 0, 0, 0, 0];
  for (let k = 1; term > 1e-17 * sum; k += 2) {
    const own = 1 / (nu + k);
    term *= (y * (nu + k)) / (k + 2);
    slope += own - inverse;
    bend += (inverse - own) * (inverse + own);
    sum += term;
    first += term * slope;
    second += term * (slope * slope + bend);
  }
  const height = Math.exp(f.log);
  const tail = 0.5 + x * height * sum;
  const hazard = height / tail;
  const a = x * hazard * (f.a * sum + first);
  const aa = x * hazard * ((f.aa + f.a * f.a) * sum + 2 * f.a * first + second) - a * a;
  return { log: Math.log(tail), a, aa, hazard };
}

function byFraction(x: number, nu: number, f: Logged): SmallTail {
  const u = 1 / (x * x);
  // κⱼ is below j, as in Laplace's fraction for the normal law, and hardly above ν/4. Each gives a sufficient depth.
  const depth = Math.ceil(Math.min(8 - 60 / x + 260 * u, 3 + 19 / Math.asinh(-x / Math.sqrt(nu))));
  const kappa = shapeOf(nu).coefficients(depth);
  let [value, first, second] = [1, 0, 0];
  for (let j = 3 * depth; j > 0; j -= 3) {
    const inverse = 1 / value;
    const quotient = u * kappa[j] * inverse;
    const slope = (u * kappa[j + 1] - quotient * first) * inverse;
    second = (u * kappa[j + 2] - 2 * slope * first - quotient * second) * inverse;
    first = slope;
    value = 1 + quotient;
  }
  const y = 1 / (1 + nu * u);
  const slope = first / value;
  return {
    log: f.log + Math.log(-x) - Math.log(nu * y * value),
    a: f.a - y / nu - slope,
    aa: f.aa + (y * (2 - y)) / (nu * nu) + slope * slope - second / value,
    hazard: (-nu * y * value) / x,
  };
}

export const STUDENT = symmetricLaw(density, (x, nu, f) =>
  x * x < Math.min(6, 0.4 * nu) ? bySeries(x, nu, f) : byFraction(x, nu, f),
);
