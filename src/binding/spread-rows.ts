/** A few of the rows, for work that need not see them all. */
import type { Sample } from "./sample.ts";

/** A sample of clusters has at least so many, and so many rows of each that has them. */
const LEAST = { clusters: 20, rows: 10 };

/** Evenly spread, but at no fixed stride, which could fall in step with a pattern in the rows. */
export function spreadRows(count: number, wanted: number): number[] {
  if (count <= 2 * wanted) return [...Array(count).keys()];
  const golden = (Math.sqrt(5) - 1) / 2;
  const stride = count / wanted;
  const rows: number[] = [];
  for (let k = 0; k < wanted; k++) {
    const row = Math.floor((k + ((k * golden) % 1)) * stride);
    if (k === 0 || row > rows[rows.length - 1]) rows.push(row);
  }
  return rows;
}

/** About `wanted` rows, in order. Clusters are taken whole, but a large one gives only some of its rows. */
export function spreadUnits({ rows, clusters }: Sample, wanted: number): number[] {
  if (!clusters || rows.count <= 2 * wanted) return spreadRows(rows.count, wanted);
  const { starts, count } = clusters;
  const chosen = spreadRows(count, Math.max(LEAST.clusters, Math.ceil((wanted * count) / rows.count)));
  const most = Math.max(LEAST.rows, Math.ceil(wanted / chosen.length));
  return chosen.flatMap((k) => spreadRows(starts[k + 1] - starts[k], most).map((row) => starts[k] + row));
}
