import type { Graph } from "./graph.ts";
import { isBranch, type Node } from "./node.ts";
import { findOperation } from "./operations.ts";
import { applyFormula } from "./rules.ts";

/** 1 − node in a form that does not cancel, where the node's shape offers one. */
export function complement(graph: Graph, node: Node): Node | undefined {
  const [x, y, z] = node.args;
  const formula = findOperation(node.op)?.complement;
  if (formula) return applyFormula(graph, formula, node.args);
  if (node.op === "sub" && x === graph.one) return y;
  if (node.op === "neg" && x.op === "expm1") return graph.apply("exp", x.args[0]);
  if (node.op === "div" && y.op === "add" && y.args.includes(x)) return graph.div(y.args[y.args[0] === x ? 1 : 0], y);
  if (isBranch(node)) {
    const [yes, no] = [y, z].map((branch) => complement(graph, branch) ?? graph.sub(graph.one, branch));
    return graph.apply(node.op, x, yes, no);
  }
  return undefined;
}
