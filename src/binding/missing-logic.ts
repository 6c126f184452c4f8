/** R's logic of missing values: where an expression is NA, and an `and` and an `or` that either side can settle. */
import { applyOperator } from "../expressions/functions.ts";
import type { Graph } from "../expressions/graph.ts";
import { isBranch, type Node } from "../expressions/node.ts";

export class MissingLogic {
  private readonly graph: Graph;
  private readonly hasMissing: (column: Node) => boolean;
  private readonly tests = new Map<Node, Node>();

  constructor(graph: Graph, hasMissing: (column: Node) => boolean) {
    this.graph = graph;
    this.hasMissing = hasMissing;
  }

  /** 1 where the node is NA. The test reads no value that is missing, so it is never NA itself. */
  isNA(node: Node): Node {
    const test = this.tests.get(node) ?? this.build(node);
    this.tests.set(node, test).set(test, this.graph.zero);
    return test;
  }

  /**
   * `NA or 1` is 1 and `NA and 0` is 0, so a right side that settles the matter spares the left. The left stands in one
   * branch only: in two, the code of a chain would double with each link.
   */
  connect(operator: "and" | "or", left: Node, right: Node): Node {
    const { graph } = this;
    const inOrder = applyOperator(graph, operator, left, right);
    const [lacksLeft, lacksRight] = [this.isNA(left), this.isNA(right)];
    if (lacksLeft === graph.zero) return inOrder;
    if (lacksLeft === lacksRight) {
      this.tests.set(inOrder, lacksLeft);
      return inOrder;
    }
    const settles = graph.select(lacksRight, graph.zero, graph.is(right, operator === "or" ? "ne" : "eq", 0));
    this.tests.set(settles, graph.zero);
    return graph.select(settles, operator === "or" ? graph.one : graph.zero, inOrder);
  }

  private build(node: Node): Node {
    const { graph } = this;
    if (node.op === "column") return this.hasMissing(node) ? graph.apply("isMissing", node) : graph.zero;
    if (node.op === "isMissing" || node.op === "family") return graph.zero;
    const parts = node.args.map((arg) => this.isNA(arg));
    if (isBranch(node)) {
      const taken = graph.select(node.args[0], parts[1], parts[2]);
      return taken === graph.zero ? parts[0] : graph.select(parts[0], graph.one, taken);
    }
    return graph.any(parts);
  }
}
