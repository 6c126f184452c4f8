/**
 * Integrals of a log-concave function, to nearly every digit. Panels grow in width outward from its peak, so none can
 * step over it, and each is halved until the 7-point Gauss and 15-point Kronrod rules agree.
 */
import { GAUSS, KRONROD, NODES } from "../quadrature.ts";

/** This bounds the error of the Gauss rule. That of the Kronrod rule, which is kept, is about its power 1.6. */
const TOLERANCE = 1e-9;
/** The integral stops where the function has fallen by this many powers of e. */
const DEPTH = 38;
/** Only rounding in the function itself keeps the rules apart for longer. */
const MOST_HALVINGS = 10;

/** Returns the function's logarithm at t, and writes to `scores` whatever is to be averaged under it. */
type Integrand = (t: number, scores: Float64Array) => number;

/** The integral, and under the function as a density, the means of the three scores u, v, w and the covariances of two. */
interface Moments {
  readonly total: number;
  readonly u: number;
  readonly v: number;
  readonly w: number;
  readonly uu: number;
  readonly uv: number;
  readonly vv: number;
}

const scores = new Float64Array(3);
const sums = new Float64Array(7);

function addPanel(integrand: Integrand, from: number, to: number, halvings: number): void {
  const middle = (from + to) / 2;
  const half = Math.abs(to - from) / 2;
  let [fine, coarse, u, v, w, uu, uv, vv] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let j = 0; j < 15; j++) {
    const value = half * Math.exp(integrand(middle + (j & 1 ? half : -half) * NODES[j >> 1], scores));
    if (value === 0) continue;
    const term = KRONROD[j >> 1] * value;
    fine += term;
    coarse += GAUSS[j >> 1] * value;
    u += term * scores[0];
    v += term * scores[1];
    w += term * scores[2];
    uu += term * scores[0] * scores[0];
    uv += term * scores[0] * scores[1];
    vv += term * scores[1] * scores[1];
  }
  if (halvings < MOST_HALVINGS && Math.abs(fine - coarse) > TOLERANCE * Math.sqrt((sums[0] + fine) * fine)) {
    addPanel(integrand, from, middle, halvings + 1);
    addPanel(integrand, middle, to, halvings + 1);
    return;
  }
  sums[0] += fine;
  sums[1] += u;
  sums[2] += v;
  sums[3] += w;
  sums[4] += uu;
  sums[5] += uv;
  sums[6] += vv;
}

/**
 * Over from ≤ 0 ≤ to. The logarithm is 0 at t = 0, and nowhere much higher. `slope` and `curvature` are its derivatives
 * there, or their sizes; away from there it must be smooth on a scale of 1.
 */
export function logConcaveIntegral(
  integrand: Integrand,
  from: number,
  to: number,
  slope: number,
  curvature: number,
): Moments {
  const first = 1 / (0.5 + Math.abs(slope) / 3 + Math.sqrt(Math.abs(curvature)) / 1.2);
  sums.fill(0);
  scores.fill(0);
  for (const end of [from, to]) {
    for (let near = 0; near !== end && first > 0;) {
      const far = Math.sign(end) * Math.min(Math.abs(end), 1.5 * Math.abs(near) + first);
      addPanel(integrand, near, far, 0);
      if (!(integrand(far, scores) > -DEPTH)) break;
      near = far;
    }
  }
  const total = sums[0];
  const [u, v] = [sums[1] / total, sums[2] / total];
  return {
    total,
    u,
    v,
    w: sums[3] / total,
    uu: sums[4] / total - u * u,
    uv: sums[5] / total - u * v,
    vv: sums[6] / total - v * v,
  };
}
