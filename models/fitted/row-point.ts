/** One row's columns, the fitted parameters and a value for each latent, at which nodes are computed. */
import type { Reopened } from "./reopen.ts";
import { compileAtPoint } from "../../src/compile/at-point.ts";
import { isBranch, memoize, walk, type Node, computeOf } from "../../src/expressions/node.ts";
import { rangeOfOperation, type Range } from "../../src/expressions/range.ts";

/** The range of an operation on arguments whose `low` and `high` are those of one row. */
function rangeIn(node: Node, args: readonly Node[]): Range {
  const [x, y] = args;
  if (isBranch(node) && x.low === x.high) {
    const { low, high } = args[x.low === 0 ? 2 : 1];
    return [low, high];
  }
  if (args.every(({ low, high }) => low === high)) {
    const value = computeOf(node)(...args.map(({ low }) => low));
    return [value, value];
  }
  if (node.op !== "pow" || y.low !== y.high) return rangeOfOperation(node.op, args);
  // A fixed power is monotone on each side of 0.
  const values = [x.low, x.high, ...(x.low < 0 && x.high >= 0 ? [-0, 0] : [])].map((base) => base ** y.low);
  return [Math.min(...values), Math.max(...values)];
}

export class RowPoint {
  /** By the index of the latent. Write to it, and then call what `compile` gave. */
  readonly latents: Float64Array;
  row = 0;
  private readonly reopened: Reopened;
  private readonly leaves: readonly Node[];
  private readonly inputs: Float64Array;
  private readonly data: readonly Float64Array[];

  /** `nodes` are all that will be asked for. */
  constructor(reopened: Reopened, nodes: readonly Node[]) {
    const { latents, scope, rows, fitted, logScale } = reopened;
    const columns = walk(nodes.map(logScale.plain)).filter(({ op }) => op === "column");
    this.reopened = reopened;
    this.leaves = [...latents, ...columns, ...scope.parameters];
    this.inputs = Float64Array.from([...latents.map(() => 0), ...columns.map(() => 0), ...fitted.theta]);
    this.latents = this.inputs.subarray(0, latents.length);
    this.data = columns.map((node) => rows.values(node));
  }

  moveTo(row: number): void {
    this.row = row;
    this.data.forEach((column, k) => (this.inputs[this.latents.length + k] = column[row]));
  }

  /** The nodes' values at the current point. They last until the next call. */
  compile(nodes: readonly Node[]): () => Float64Array {
    const { graph, logScale } = this.reopened;
    const code = compileAtPoint(graph, nodes.map(logScale.plain), this.leaves);
    const outputs = new Float64Array(nodes.length);
    return () => {
      code(this.inputs, outputs);
      return outputs;
    };
  }

  /** A value that the node does not exceed in this row while each latent keeps to its range, by interval arithmetic. */
  upperBound(root: Node, rangeOf: (latent: number) => Range): number {
    const narrowed = memoize<Node>((node, self) => {
      if (node.op === "constant") return node;
      if (node.args.length === 0) {
        const value = this.inputs[this.leaves.indexOf(node)];
        const [low, high] = node.op === "latent" ? rangeOf(node.value) : [value, value];
        return { ...node, low, high };
      }
      const args = node.args.map(self);
      const [low, high] = rangeIn(node, args);
      return { ...node, args, low, high };
    });
    return narrowed(this.reopened.logScale.plain(root)).high;
  }
}
