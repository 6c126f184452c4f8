/**
 * The derivatives of each row of a batch at each node. A cluster whose rule passes its test as it is, as most do once a
 * solver's steps are short, then needs no second sweep.
 */
import { type Block, BLOCK_ROWS } from "../../compile/backend.ts";
import type { NodeList } from "./repeats.ts";

/** The most derivatives that are kept. */
const MOST_KEPT = 1 << 22;

/** The k-th derivative at position r is at [k · capacity + r]. */
export type Derivatives = Pick<Block, "first" | "second" | "capacity">;

export class Recording implements Derivatives {
  first = new Float64Array(0);
  second = new Float64Array(0);
  capacity = 0;
  /** By cluster: where its first row starts. Its rows follow one another, each with all its nodes. */
  readonly starts = new Map<number, number>();
  private count = 0;
  private arrays: readonly [number, number] = [0, 0];

  /** Makes room for a sweep with so many first and second derivatives. False, with nothing kept, if it is too large. */
  begin(list: NodeList, rowStarts: Int32Array, arrays: readonly [number, number]): boolean {
    let total = (this.count = 0);
    for (let k = 0; k < list.count; k++) {
      const cluster = list.clusters[k];
      this.starts.set(cluster, total);
      total += (rowStarts[cluster + 1] - rowStarts[cluster]) * (list.ends[k] - (k > 0 ? list.ends[k - 1] : 0));
    }
    if (total * (arrays[0] + arrays[1]) > MOST_KEPT) {
      this.starts.clear();
      return false;
    }
    [this.capacity, this.arrays] = [total, arrays];
    if (this.first.length < total * arrays[0]) this.first = new Float64Array(2 * total * arrays[0]);
    if (this.second.length < total * arrays[1]) this.second = new Float64Array(2 * total * arrays[1]);
    return true;
  }

  add({ first, second, count }: Block): void {
    const copy = (from: Float64Array, to: Float64Array, arrays: number): void => {
      for (let k = 0; k < arrays; k++)
        to.set(from.subarray(k * BLOCK_ROWS, k * BLOCK_ROWS + count), k * this.capacity + this.count);
    };
    copy(first, this.first, this.arrays[0]);
    copy(second, this.second, this.arrays[1]);
    this.count += count;
  }
}
