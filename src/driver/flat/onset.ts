/** How f leaves a level stretch: gradually, as the tail of an exponential does, or at an edge, as max(x, 0)² does. */

const HEIGHTS = [1e-5, 1e-8, 1e-11];

/** The distances at which `change` reaches each of `HEIGHTS`. It is 0 at 0, and has reached the first at `far`. */
export function crossings(change: (distance: number) => number, far: number): number[] {
  return HEIGHTS.map((height) => {
    for (let near = 0, left = 60; left > 0; left--) {
      const middle = (near + far) / 2;
      const changed = change(middle);
      if (changed < height) near = middle;
      else far = middle;
      if (changed >= height && changed < 2 * height) break;
    }
    return far;
  });
}

/** Takes the gaps between the crossings. Towards an edge that f meets as a power, they shrink fast. */
export function isGradual(outer: number, inner: number): boolean {
  return outer > 0 && inner > 0.3 * outer;
}
