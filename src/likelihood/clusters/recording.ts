/**
 * The derivatives of each row of a batch at each node. A cluster whose rule passes its test as it is, as most do once a
 * solver's steps are short, then needs no second sweep.
 */
import { type Block, BLOCK_ROWS } from "../../compile/backend.ts";
import type { Order } from "../kernel.ts";
import type { NodeList } from "./repeats.ts";

/** The most derivatives that are kept. */
const MOST_KEPT = 1 << 22;

/** The k-th derivative at position r is at [k · BLOCK_ROWS + r]. */
export type Derivatives = Pick<Block, "first" | "second" | "count">;

/** Positions `r` … `r + length − 1` are one row of a list's entry, at the nodes from `node` on. */
export type RunVisitor<T> = (block: T, r: number, length: number, entry: number, row: number, node: number) => void;

export class Recording {
  /** By cluster: where its first row starts, counted through the blocks. Each row follows with all its nodes. */
  private readonly starts = new Map<number, number>();
  private readonly blocks: Derivatives[] = [];
  private used = 0;
  private readonly rowStarts: Int32Array;
  private readonly mostBlocks: number;

  constructor(rowStarts: Int32Array, { first, second }: Derivatives) {
    this.rowStarts = rowStarts;
    this.mostBlocks = Math.floor(MOST_KEPT / (first.length + second.length));
  }

  clear(): void {
    this.starts.clear();
    this.used = 0;
  }

  has(cluster: number): boolean {
    return this.starts.has(cluster);
  }

  drop(cluster: number): void {
    this.starts.delete(cluster);
  }

  hasRoomFor({ count, clusters, ends }: NodeList): boolean {
    let total = 0;
    for (let k = 0; k < count; k++)
      total += (this.rowStarts[clusters[k] + 1] - this.rowStarts[clusters[k]]) * (ends[k] - (k > 0 ? ends[k - 1] : 0));
    return this.used + total / BLOCK_ROWS < this.mostBlocks;
  }

  /** To be called for each run of a sweep. `opens` says that the run is its cluster's first. */
  add({ first, second, count }: Block, order: Order, r: number, cluster: number, opens: boolean): void {
    if (r === 0 && this.used++ < this.mostBlocks) {
      const copy = (this.blocks[this.used - 1] ??= { first: first.slice(), second: second.slice(), count });
      copy.first.set(first);
      if (order === 2) copy.second.set(second);
      copy.count = count;
    }
    // Blocks are short where their rows have many cells, so the room may run out after all.
    if (this.used > this.mostBlocks) this.drop(cluster);
    else if (opens) this.starts.set(cluster, (this.used - 1) * BLOCK_ROWS + r);
  }

  /** The list has all the nodes of its clusters. */
  replay({ count, clusters, ends }: NodeList, visit: RunVisitor<Derivatives>): void {
    const { blocks, rowStarts } = this;
    for (let entry = 0; entry < count; entry++) {
      const cluster = clusters[entry];
      const start = this.starts.get(cluster) as number;
      let index = Math.floor(start / BLOCK_ROWS);
      let r = start % BLOCK_ROWS;
      for (let row = rowStarts[cluster]; row < rowStarts[cluster + 1]; row++) {
        for (let node = entry > 0 ? ends[entry - 1] : 0; node < ends[entry];) {
          const length = Math.min(ends[entry] - node, blocks[index].count - r);
          visit(blocks[index], r, length, entry, row, node);
          node += length;
          if ((r += length) < blocks[index].count) continue;
          r = 0;
          index++;
        }
      }
    }
  }
}
