/** The rows of clusters, each repeated at the nodes of its cluster, as the rows of an ordinary sweep. */
import type { Sample } from "../../binding/sample.ts";
import type { Block, VisitedPoints } from "../../compile/backend.ts";
import type { Node } from "../../expressions/node.ts";
import type { Kernel, Order } from "../kernel.ts";
import { CellSum } from "../sweep/cell-sum.ts";
import type { Repeated } from "../sweep/swept-rows.ts";
import type { RunVisitor } from "./recording.ts";
import type { Steps } from "../baseline/steps.ts";

/** So many repeats are laid out at a time. */
const WINDOW = 4096;
const LONG_RUN = 64;

/** Some clusters, each with a run of nodes. */
export interface NodeList {
  readonly count: number;
  readonly clusters: ArrayLike<number>;
  /** Entry k has the nodes from `ends[k − 1]`, or 0, up to `ends[k]`. */
  readonly ends: ArrayLike<number>;
  /** By node, for each input of the kernel that a cluster shares. */
  readonly inputs: ReadonlyMap<Node, Float64Array>;
}

export class Repeats implements Repeated {
  readonly cells: CellSum;
  private readonly sample: Sample;
  private readonly starts: Int32Array;
  private readonly isFirst: Node;
  /** By run of one row: where it ends in the window, its entry, its row and its first node. */
  private readonly runEnds = new Int32Array(WINDOW);
  private readonly entries = new Int32Array(WINDOW);
  private readonly rows = new Int32Array(WINDOW);
  private readonly nodes = new Int32Array(WINDOW);
  private readonly gathered = new Map<Node, { values: Float64Array; window: number }>();
  private list: NodeList = { count: 0, clusters: [], ends: [], inputs: new Map() };
  private runs = 0;
  private window = 0;

  constructor(kernel: Kernel, sample: Sample, starts: Int32Array, isFirst: Node, steps?: Steps) {
    this.sample = sample;
    this.starts = starts;
    this.isFirst = isFirst;
    this.cells = new CellSum(kernel, sample, steps, this);
  }

  rowAt(position: number): number {
    return this.rows[this.runAt(position)];
  }

  keyAt(position: number): number {
    const run = this.runAt(position);
    const entry = this.entries[run];
    const node = this.nodes[run] + position - this.startOf(run);
    return (node - (entry > 0 ? this.list.ends[entry - 1] : 0)) * this.sample.rows.count + this.rows[run];
  }

  gather(out: Float64Array, byRow: Float64Array, from: number, count: number): void {
    const { runEnds, rows } = this;
    for (let run = this.runAt(from), at = 0; at < count; run++) {
      const stop = Math.min(count, runEnds[run] - from);
      fillRun(out, at, stop, byRow[rows[run]]);
      at = stop;
    }
  }

  values(node: Node): Float64Array {
    const known = this.gathered.get(node) ?? { values: new Float64Array(WINDOW), window: -1 };
    if (known.window === this.window) return known.values;
    this.gathered.set(node, known);
    known.window = this.window;
    const { values } = known;
    const shared = this.list.inputs.get(node);
    if (node === this.isFirst) this.markFirstRows(values);
    else if (shared) this.copyNodes(values, shared);
    else this.gather(values, this.sample.rows.values(node), 0, this.startOf(this.runs));
    return values;
  }

  /** `cells.setForms` must have been given `y`. A cluster's rows come in order, each with all its nodes in order. */
  sweep(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
    list: NodeList,
    visit: RunVisitor<Block>,
  ): void {
    const { rows, nodes, runEnds, entries, starts } = this;
    this.list = list;
    let count = (this.runs = 0);
    for (let entry = 0; entry < list.count; entry++) {
      const cluster = list.clusters[entry];
      const last = list.ends[entry];
      for (let row = starts[cluster]; row < starts[cluster + 1]; row++) {
        for (let node = entry > 0 ? list.ends[entry - 1] : 0; node < last;) {
          const length = Math.min(last - node, WINDOW - count);
          const run = this.runs++;
          entries[run] = entry;
          rows[run] = row;
          nodes[run] = node;
          runEnds[run] = count += length;
          node += length;
          if (count < WINDOW) continue;
          this.sweepWindow(y, visited, order, careful, visit);
          count = this.runs = 0;
        }
      }
    }
    if (count > 0) this.sweepWindow(y, visited, order, careful, visit);
  }

  private sweepWindow(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
    visit: RunVisitor<Block>,
  ): void {
    const { rows, nodes, runEnds, entries } = this;
    this.window++;
    const inRuns = (block: Block): void => {
      const { from } = block;
      for (let at = from, run = this.runAt(from), end = from + block.count; at < end; run++) {
        const stop = Math.min(end, runEnds[run]);
        visit(block, at - from, stop - at, entries[run], rows[run], nodes[run] + at - this.startOf(run));
        at = stop;
      }
    };
    this.cells.sweep(y, visited, order, careful, inRuns, 0, this.startOf(this.runs));
  }

  private startOf(run: number): number {
    return run > 0 ? this.runEnds[run - 1] : 0;
  }

  private runAt(position: number): number {
    let run = 0;
    for (let step = WINDOW >> 1; step > 0; step >>= 1)
      if (run + step < this.runs && this.runEnds[run + step - 1] <= position) run += step;
    return run;
  }

  private copyNodes(values: Float64Array, byNode: Float64Array): void {
    const { runEnds, nodes, runs } = this;
    for (let run = 0, at = 0; run < runs; run++)
      for (let stop = runEnds[run], node = nodes[run]; at < stop; at++, node++) values[at] = byNode[node];
  }

  private markFirstRows(values: Float64Array): void {
    const { runEnds, entries, rows, starts, list, runs } = this;
    values.fill(0, 0, this.startOf(runs));
    for (let run = 0, at = 0; run < runs; at = runEnds[run++])
      if (rows[run] === starts[list.clusters[entries[run]]]) fillRun(values, at, runEnds[run], 1);
  }
}

/** On a short run, `fill` costs more to call than to do. */
function fillRun(out: Float64Array, from: number, to: number, value: number): void {
  if (to - from > LONG_RUN) out.fill(value, from, to);
  else for (let j = from; j < to; j++) out[j] = value;
}
