/** A probability that depends on three arguments, on the log scale. */

/** A logarithm, and its derivatives in x, y and z. */
export type Trivariate = Readonly<Record<"log" | "x" | "y" | "z" | "xx" | "xy" | "xz" | "yy" | "yz" | "zz", number>>;

export function flat(log: number): Trivariate {
  const d = Number.isNaN(log) ? NaN : 0;
  return { log, x: d, y: d, z: d, xx: d, xy: d, xz: d, yy: d, yz: d, zz: d };
}

/** The four corners of a rectangle. */
const KEPT = 4;

/** Compiled code asks for one derivative at a time, at several points in any order. */
export function lastFew<T>(compute: (x: number, y: number, z: number) => T): (x: number, y: number, z: number) => T {
  const keys = new Float64Array(3 * KEPT).fill(NaN);
  const values: T[] = [];
  let oldest = 0;
  return (x, y, z) => {
    for (let k = 0; k < KEPT; k++)
      if (keys[3 * k] === x && keys[3 * k + 1] === y && keys[3 * k + 2] === z) return values[k];
    const value = (values[oldest] = compute(x, y, z));
    keys[3 * oldest] = x;
    keys[3 * oldest + 1] = y;
    keys[3 * oldest + 2] = z;
    oldest = (oldest + 1) % KEPT;
    return value;
  };
}
