/**
 * Both tails of the beta law with shapes a and b, on the log scale. In t = logit p its density is pᵃ (1 − p)ᵇ / B(a, b),
 * which is log-concave, and a tail's derivatives in the shapes are moments of log p and log(1 − p) over that tail.
 * The smaller tail is integrated, and the larger follows from it.
 */
import { log1mexp, log1pexp, trigamma } from "./functions.ts";
import { gammaShapeScore, logGammaDensity } from "./gamma.ts";
import { logConcaveIntegral } from "./log-concave.ts";
import { flat, lastFew, type Trivariate } from "./trivariate.ts";

/** log(pᵃ qᵇ / B(a, b)) and its derivatives in a and b, from gamma densities, whose terms do not cancel at large shapes. */
function logitDensity(p: number, q: number, a: number, b: number): { log: number; a: number; b: number } {
  const sum = a + b;
  const shared = gammaShapeScore(sum, sum);
  const gammas = logGammaDensity(sum * p, a) + logGammaDensity(sum * q, b) - logGammaDensity(sum, sum);
  return {
    log: gammas + Math.log(sum * p) + Math.log(q),
    a: gammaShapeScore(sum * p, a) - shared,
    b: gammaShapeScore(sum * q, b) - shared,
  };
}

function tail(x: number, a: number, b: number, isLower: boolean): Trivariate {
  const [end, mode] = [Math.log(x) - Math.log1p(-x), Math.log(a / b)];
  const holdsMode = isLower === mode < end;
  const [peak, p, q] = holdsMode ? [mode, a / (a + b), b / (a + b)] : [end, x, 1 - x];
  const integrand = (t: number, scores: Float64Array): number => {
    // The changes in log p and log q differ by t. The smaller is computed, so that it keeps its digits.
    const [share, step, from] = p < q ? [p, t, peak] : [q, -t, -peak];
    const small = step < 700 ? -Math.log1p(share * Math.expm1(step)) : log1pexp(from) - log1pexp(from + step);
    scores[0] = p < q ? small + step : small;
    scores[1] = p < q ? small : small + step;
    return a * scores[0] + b * scores[1];
  };
  const [from, to] = isLower ? [-Infinity, end - peak] : [end - peak, Infinity];
  const { total, u, v, uu, uv, vv } = logConcaveIntegral(integrand, from, to, a * q - b * p, (a + b) * p * q);
  const atEnd = logitDensity(x, 1 - x, a, b);
  const atPeak = holdsMode ? logitDensity(p, q, a, b) : atEnd;
  const slope = ((isLower ? 1 : -1) * Math.exp(atEnd.log - atPeak.log)) / (total * x * (1 - x));
  const shared = trigamma(a + b);
  return {
    log: atPeak.log + Math.log(total),
    x: slope,
    y: atPeak.a + u,
    z: atPeak.b + v,
    xx: slope * ((a - 1) / x - (b - 1) / (1 - x) - slope),
    xy: slope * (atEnd.a - atPeak.a - u),
    xz: slope * (atEnd.b - atPeak.b - v),
    yy: uu + shared - trigamma(a),
    yz: uv + shared,
    zz: vv + shared - trigamma(b),
  };
}

function otherTail(small: Trivariate): Trivariate {
  const log = log1mexp(small.log);
  const odds = Math.exp(small.log - log);
  if (odds === 0) return flat(0);
  const [x, y, z] = [-odds * small.x, -odds * small.y, -odds * small.z];
  return {
    log,
    x,
    y,
    z,
    xx: x * (small.x - x) - odds * small.xx,
    xy: x * (small.y - y) - odds * small.xy,
    xz: x * (small.z - z) - odds * small.xz,
    yy: y * (small.y - y) - odds * small.yy,
    yz: y * (small.z - z) - odds * small.yz,
    zz: z * (small.z - z) - odds * small.zz,
  };
}

export const betaTails = lastFew((x, a, b): { lower: Trivariate; upper: Trivariate } => {
  if (!(a > 0 && b > 0) || Number.isNaN(x) || Math.min(a, b) === Infinity)
    return { lower: flat(NaN), upper: flat(NaN) };
  if (x >= 1 || (x > 0 && b === Infinity)) return { lower: flat(0), upper: flat(-Infinity) };
  if (x <= 0 || a === Infinity) return { lower: flat(-Infinity), upper: flat(0) };
  let isLower = x < a / (a + b);
  let small = tail(x, a, b, isLower);
  // At a tiny shape, nearly all the mass lies on one side of the mean.
  if (small.log > -0.1) small = tail(x, a, b, (isLower = !isLower));
  return isLower ? { lower: small, upper: otherTail(small) } : { lower: otherTail(small), upper: small };
});
