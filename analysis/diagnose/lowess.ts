/**
 * Cleveland's robust locally weighted regression, with the defaults of R's `lowess`. Lines are fitted about a hundredth
 * of the range apart, and the smooth is interpolated between them.
 */
import { checkDeadline } from "../../src/base/deadline.ts";

const SPAN = 2 / 3;
const REWEIGHTINGS = 3;
const SPACING = 0.01;
/** Within this share of its reach a weight is 1, and beyond that one it is 0. */
const [NEAR, FAR] = [0.001, 0.999];

interface Points {
  readonly x: Float64Array;
  readonly y: Float64Array;
  readonly robustness: Float64Array;
  /** Room for one line's weights. */
  readonly weights: Float64Array;
}

/** The value at point i of the line through the points from `first` on, with tricube weights that vanish at `reach`. */
function lineAt({ x, y, robustness, weights }: Points, i: number, first: number, reach: number): number {
  const at = x[i];
  let total = 0;
  let end = first;
  for (; end < x.length; end++) {
    const distance = Math.abs(x[end] - at);
    if (distance <= FAR * reach) {
      const u = distance / reach;
      const rest = distance > NEAR * reach ? 1 - u * u * u : 1;
      total += weights[end] = rest * rest * rest * robustness[end];
    } else if (x[end] > at) break;
    else weights[end] = 0;
  }
  if (total <= 0) return y[i];
  let mean = 0;
  for (let j = first; j < end; j++) mean += (weights[j] /= total) * x[j];
  let variance = 0;
  for (let j = first; j < end; j++) variance += weights[j] * ((x[j] - mean) * (x[j] - mean));
  // Points too close together for a slope give their mean.
  const hasSlope = reach > 0 && Math.sqrt(variance) > NEAR * (x[x.length - 1] - x[0]);
  const lever = (at - mean) / variance;
  let value = 0;
  for (let j = first; j < end; j++) value += weights[j] * (hasSlope ? 1 + lever * (x[j] - mean) : 1) * y[j];
  return value;
}

function smoothOnce(points: Points): Float64Array {
  const { x } = points;
  const last = x.length - 1;
  const count = Math.max(2, Math.floor(SPAN * x.length));
  const smooth = new Float64Array(x.length);
  for (let i = 0, done = -1, first = 0; done < last;) {
    checkDeadline();
    while (first + count <= last && x[i] - x[first] > x[first + count] - x[i]) first++;
    smooth[i] = lineAt(points, i, first, Math.max(x[i] - x[first], x[first + count - 1] - x[i]));
    for (let j = done + 1; j < i; j++) {
      const share = (x[j] - x[done]) / (x[i] - x[done]);
      smooth[j] = share * smooth[i] + (1 - share) * smooth[done];
    }
    for (done = i; done < last && x[done + 1] === x[i];) smooth[++done] = smooth[i];
    const limit = x[i] + SPACING * (x[last] - x[0]);
    for (i = done + 1; i < last && !(x[i + 1] > limit);) i++;
  }
  return smooth;
}

/** Bisquare weights, which vanish at six times the median of the residuals' sizes. */
function robustnessOf(y: Float64Array, smooth: Float64Array): Float64Array {
  const sizes = y.map((value, j) => Math.abs(value - smooth[j]));
  const sorted = sizes.toSorted();
  const reach = 3 * (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]);
  return sizes.map((size) => {
    const rest = 1 - (size / reach) * (size / reach);
    return size <= NEAR * reach ? 1 : size > FAR * reach ? 0 : rest * rest;
  });
}

/** The smooth at each of two or more points, in ascending order of x. */
export function lowess(x: Float64Array, y: Float64Array): Float64Array {
  const weights = new Float64Array(x.length);
  let smooth = smoothOnce({ x, y, weights, robustness: new Float64Array(x.length).fill(1) });
  for (let k = 0; k < REWEIGHTINGS; k++) smooth = smoothOnce({ x, y, weights, robustness: robustnessOf(y, smooth) });
  return smooth;
}
