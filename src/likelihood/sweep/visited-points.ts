import type { Latent } from "../../binding/sample.ts";
import type { VisitedPoints } from "../../compile/backend.ts";
import { mapped } from "../../numerics/v8-shapes.ts";

/** `visits` is asked of each mass, by its index among the variables `y` and by its latent's index. */
export function visitedPointsOf(
  latents: readonly Latent[],
  y: Float64Array,
  visits: (variable: number, latent: number) => boolean,
): VisitedPoints[] {
  let position = 0;
  return mapped(latents, ({ points: support, offset }, latent) => {
    const ranks = new Int32Array(support.length + 1);
    const points = new Int32Array(support.length);
    const masses = new Float64Array(support.length);
    let count = 0;
    for (let j = 0; j < support.length; j++) {
      if (visits(offset + j, latent)) {
        points[count] = j;
        masses[count++] = y[offset + j];
      }
      ranks[j + 1] = count;
    }
    position += count;
    return { points: points.subarray(0, count), masses: masses.subarray(0, count), ranks, position: position - count };
  });
}
