/** Carries masses from the default support to bins: each point's goes to the bins on either side of it. */
import type { Latent } from "../../src/binding/sample.ts";
import type { Bins } from "../../src/binding/support.ts";
import { countBelow } from "../../src/numerics/sorted.ts";

/** A linear map from the fit's variables to those of the model on bins, and its transpose for gradients. */
export interface Spread {
  forward(y: Float64Array): Float64Array;
  backward(gradient: Float64Array): Float64Array;
}

/**
 * A point's mass is shared as are the rows that admit the point and only one of the two bins. So with intervals that
 * are open at one end it all goes one way, and a row that was possible stays so.
 */
export function spreadOf(onPoints: Latent, onBins: Latent): Spread {
  const { points, starts, ends, offset } = onPoints;
  const { edges } = onBins.bins as Bins;
  const last = edges.length - 2;
  const [left, right] = [new Int32Array(points.length), new Int32Array(points.length)];
  points.forEach((point, j) => {
    const above = countBelow(edges, point);
    left[j] = Math.max(0, Math.min(last, above - 1));
    right[j] = Math.max(0, Math.min(last, edges[above] === point ? above : above - 1));
  });
  const [onlyLeft, onlyRight] = [new Int32Array(points.length), new Int32Array(points.length)];
  for (let row = 0; row < starts.length; row++) {
    if (right[ends[row] - 1] >= onBins.ends[row]) onlyLeft[ends[row] - 1]++;
    if (left[starts[row]] < onBins.starts[row]) onlyRight[starts[row]]++;
  }
  const share = points.map((_, j) =>
    onlyLeft[j] + onlyRight[j] > 0 ? onlyLeft[j] / (onlyLeft[j] + onlyRight[j]) : 0.5,
  );

  /** Copies all but this latent's masses, which were `from` and will be `to` in number. */
  const resized = (vector: Float64Array, from: number, to: number): Float64Array => {
    const copy = new Float64Array(vector.length - from + to);
    copy.set(vector.subarray(0, offset));
    copy.set(vector.subarray(offset + from), offset + to);
    return copy;
  };
  return {
    forward(y) {
      const spread = resized(y, points.length, last + 1);
      share.forEach((part, j) => {
        spread[offset + left[j]] += part * y[offset + j];
        spread[offset + right[j]] += (1 - part) * y[offset + j];
      });
      return spread;
    },
    backward(gradient) {
      const gathered = resized(gradient, last + 1, points.length);
      share.forEach((part, j) => {
        gathered[offset + j] = part * gradient[offset + left[j]] + (1 - part) * gradient[offset + right[j]];
      });
      return gathered;
    },
  };
}
