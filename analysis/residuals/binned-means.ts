import { orderOf } from "../../src/numerics/ranks.ts";

type Pair = readonly [x: number, y: number];

/** The means of about n^⅓ runs of neighbouring points. Equal x are never parted, so the rows' order does not matter. */
export function binnedMeans(points: readonly Pair[], weights: readonly number[]): Pair[] {
  const order = orderOf(new Float64Array(points.length).map((_, k) => points[k][0]));
  const size = points.length / Math.min(25, Math.round(1.3 * Math.cbrt(points.length)));
  const means: Pair[] = [];
  let [sumX, sumY, total, count] = [0, 0, 0, 0];
  order.forEach((k, place) => {
    const [x, y] = points[k];
    sumX += weights[k] * x;
    sumY += weights[k] * y;
    total += weights[k];
    count++;
    const left = order.length - 1 - place;
    if (left > 0 && (count < size || left < size / 2 || points[order[place + 1]][0] === x)) return;
    means.push([sumX / total, sumY / total]);
    [sumX, sumY, total, count] = [0, 0, 0, 0];
  });
  return means;
}
