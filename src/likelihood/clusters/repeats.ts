/** The rows of clusters, each repeated at the nodes of its cluster, as the rows of an ordinary sweep. */
import type { Sample } from "../../binding/sample.ts";
import type { Block, VisitedPoints } from "../../compile/backend.ts";
import type { Node } from "../../expressions/node.ts";
import type { Kernel, Order } from "../kernel.ts";
import { CellSum } from "../sweep/cell-sum.ts";
import type { Repeated } from "../sweep/swept-rows.ts";
import type { Steps } from "../baseline/steps.ts";

/** So many repeats are laid out at a time. */
const WINDOW = 4096;

/** Some clusters, each with a run of nodes. */
export interface NodeList {
  readonly count: number;
  readonly clusters: ArrayLike<number>;
  /** Entry k has the nodes from `ends[k − 1]`, or 0, up to `ends[k]`. */
  readonly ends: ArrayLike<number>;
  /** By node, for each input of the kernel that a cluster shares. */
  readonly inputs: ReadonlyMap<Node, Float64Array>;
}

/** Positions `r` … `r + length − 1` of the block are one row of the list's entry, at the nodes from `node` on. */
type RunVisitor = (block: Block, r: number, length: number, entry: number, row: number, node: number) => void;

export class Repeats implements Repeated {
  readonly cells: CellSum;
  private readonly sample: Sample;
  private readonly starts: Int32Array;
  private readonly isFirst: Node;
  private readonly rows = new Int32Array(WINDOW);
  private readonly nodes = new Int32Array(WINDOW);
  /** By run of one row: where it ends in the window, and its entry. */
  private readonly runEnds = new Int32Array(WINDOW);
  private readonly entries = new Int32Array(WINDOW);
  private readonly gathered = new Map<Node, { values: Float64Array; window: number }>();
  private list: NodeList = { count: 0, clusters: [], ends: [], inputs: new Map() };
  private count = 0;
  private window = 0;

  constructor(kernel: Kernel, sample: Sample, starts: Int32Array, isFirst: Node, steps?: Steps) {
    this.sample = sample;
    this.starts = starts;
    this.isFirst = isFirst;
    this.cells = new CellSum(kernel, sample, steps, this);
  }

  rowAt(position: number): number {
    return this.rows[position];
  }

  keyAt(position: number): number {
    let run = 0;
    for (let step = WINDOW >> 1; step > 0; step >>= 1) if (this.runEnds[run + step - 1] <= position) run += step;
    const entry = this.entries[run];
    return (
      (this.nodes[position] - (entry > 0 ? this.list.ends[entry - 1] : 0)) * this.sample.rows.count +
      this.rows[position]
    );
  }

  gather(out: Float64Array, byRow: Float64Array, from: number, count: number): void {
    pick(out, byRow, this.rows, from, count);
  }

  values(node: Node): Float64Array {
    const known = this.gathered.get(node) ?? { values: new Float64Array(WINDOW), window: -1 };
    if (known.window === this.window) return known.values;
    this.gathered.set(node, known);
    known.window = this.window;
    const { values } = known;
    const shared = this.list.inputs.get(node);
    if (node === this.isFirst) this.markFirstRows(values);
    else pick(values, shared ?? this.sample.rows.values(node), shared ? this.nodes : this.rows, 0, this.count);
    return values;
  }

  /** `cells.setForms` must have been given `y`. A cluster's rows come in order, each with all its nodes in order. */
  sweep(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
    list: NodeList,
    visit: RunVisitor,
  ): void {
    const { rows, nodes, runEnds, entries, starts } = this;
    this.list = list;
    let [count, runs] = [0, 0];
    const flush = (): void => {
      this.count = count;
      this.window++;
      runEnds.fill(WINDOW, runs);
      let run = 0;
      const inRuns = (block: Block): void => {
        const { from } = block;
        for (let at = from, end = from + block.count; at < end;) {
          const stop = Math.min(end, runEnds[run]);
          visit(block, at - from, stop - at, entries[run], rows[at], nodes[at]);
          if (stop === runEnds[run]) run++;
          at = stop;
        }
      };
      this.cells.sweep(y, visited, order, careful, inRuns, 0, count);
      count = runs = 0;
    };
    for (let entry = 0; entry < list.count; entry++) {
      const [cluster, first, last] = [list.clusters[entry], entry > 0 ? list.ends[entry - 1] : 0, list.ends[entry]];
      for (let row = starts[cluster]; row < starts[cluster + 1]; row++) {
        for (let node = first; node < last;) {
          const length = Math.min(last - node, WINDOW - count);
          writeRun(rows, nodes, count, length, row, node);
          node += length;
          entries[runs] = entry;
          runEnds[runs++] = count += length;
          if (count === WINDOW) flush();
        }
      }
    }
    if (count > 0) flush();
  }

  private markFirstRows(values: Float64Array): void {
    const { runEnds, entries, rows, starts, list } = this;
    values.fill(0);
    for (let run = 0, at = 0; at < this.count; at = runEnds[run++])
      if (rows[at] === starts[list.clusters[entries[run]]]) for (let j = at; j < runEnds[run]; j++) values[j] = 1;
  }
}

function writeRun(rows: Int32Array, nodes: Int32Array, at: number, length: number, row: number, node: number): void {
  for (let j = 0; j < length; j++) {
    rows[at + j] = row;
    nodes[at + j] = node + j;
  }
}

function pick(out: Float64Array, values: Float64Array, indices: Int32Array, from: number, count: number): void {
  for (let j = 0; j < count; j++) out[j] = values[indices[from + j]];
}
