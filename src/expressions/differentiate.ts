import type { Graph } from "./graph.ts";
import { isBranch, memoize, type Node } from "./node.ts";
import { isPiecewiseConstant, partial } from "./rules.ts";

/**
 * The chain rule over the graph: a function from a node to its exact derivative in `variable`. Apply it to a
 * derivative to get a second one. The derivative of a branch is a branch, so what is not taken is never computed.
 */
export function differentiator(graph: Graph, variable: Node): (node: Node) => Node {
  // Most terms of a long sum lack any one variable. To visit them all for each would take the square of its length.
  const derive = (node: Node): Node =>
    node.lastLeaf < variable.firstLeaf || node.firstLeaf > variable.lastLeaf ? graph.zero : byRule(node);
  const byRule: (node: Node) => Node = memoize<Node>((node) => {
    if (node === variable) return graph.one;
    if (node.args.length === 0 || node.op === "omitted" || (node.uses & variable.uses) !== variable.uses)
      return graph.zero;
    if (isBranch(node)) return graph.apply(node.op, node.args[0], derive(node.args[1]), derive(node.args[2]));
    if (node.op === "pick") {
      const [position, ...members] = node.args;
      const at = (slope: Node, k: number): Node[] =>
        slope === graph.zero ? [] : [graph.select(graph.is(position, "eq", k), slope, graph.zero)];
      return graph.sum(members.map(derive).flatMap(at));
    }
    let total = graph.zero;
    if (isPiecewiseConstant(node)) return total;
    node.args.forEach((arg, k) => {
      const inner = derive(arg);
      if (inner !== graph.zero) total = graph.add(total, graph.apply("chain", partial(graph, node, k), inner));
    });
    return total;
  });
  return derive;
}
