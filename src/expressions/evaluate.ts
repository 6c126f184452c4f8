import { computeOf, isBranch, memoize, type Node } from "./node.ts";

/** Values of nodes at one point, without compiling: for explaining a single row, not for sweeps. */
export function evaluator(leaf: (node: Node) => number): (node: Node) => number {
  return memoize<number>((node, value) => {
    if (node.op === "constant") return node.value;
    if (node.args.length === 0) return leaf(node);
    if (isBranch(node)) return value(node.args[value(node.args[0]) === 0 ? 2 : 1]);
    if (node.op === "pick") {
      const position = value(node.args[0]);
      return Number.isNaN(position) ? NaN : value(node.args[1 + position]);
    }
    return computeOf(node)(...node.args.map(value));
  });
}
