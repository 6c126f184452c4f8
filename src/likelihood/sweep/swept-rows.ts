import type { Rows } from "../../binding/rows.ts";
import type { Node } from "../../expressions/node.ts";

/** What a sweep runs over: the rows of a sample, or those of clusters, each repeated at its cluster's nodes. */
export interface SweptRows {
  /** By position in the sweep. */
  values(node: Node): Float64Array;
  rowAt(position: number): number;
  /** It is the same from one sweep to the next for what has the same integrand. */
  keyAt(position: number): number;
}

export interface Repeated extends SweptRows {
  /** Writes the values of `count` positions from `from` on, out of an array by row. */
  gather(out: Float64Array, byRow: Float64Array, from: number, count: number): void;
}

export const eachOnce = (rows: Rows): SweptRows => ({
  values: (node) => rows.values(node),
  rowAt: (position) => position,
  keyAt: (position) => position,
});
