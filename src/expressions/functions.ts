/** The functions and operators of the model language, as graph nodes. */
import type { BinaryOperator, Place } from "../language/syntax.ts";
import { bspline } from "./bspline.ts";
import type { Graph } from "./graph.ts";
import type { Node, Op } from "./node.ts";
import { type OperationName, OPERATIONS } from "./operations.ts";

export interface BuiltIn {
  /** The number of arguments; with `orMore`, the least number. */
  readonly arity: number;
  readonly orMore?: boolean;
  build(graph: Graph, args: readonly Node[], call: { readonly at: Place }): Node;
}

const extreme = (op: Op): BuiltIn => ({
  arity: 2,
  orMore: true,
  build: (graph, args) => args.reduce((a, b) => graph.apply(op, a, b)),
});

function normalDensity(graph: Graph, [x]: readonly Node[]): Node {
  const exponent = graph.mul(graph.constant(-0.5), graph.mul(x, x));
  return graph.apply("exp", graph.sub(exponent, graph.constant(Math.log(2 * Math.PI) / 2)));
}

export const FUNCTIONS: ReadonlyMap<string, BuiltIn> = new Map([
  ...Object.entries(OPERATIONS)
    .filter(([, { callable }]) => callable)
    .map(([op, { compute }]): [string, BuiltIn] => [
      op,
      { arity: compute.length, build: (graph, args) => graph.apply(op as OperationName, ...args) },
    ]),
  ["min", extreme("min")],
  ["max", extreme("max")],
  ["floor", { arity: 1, build: (graph, [x]) => graph.apply("floor", x) }],
  ["ceiling", { arity: 1, build: (graph, [x]) => graph.apply("neg", graph.apply("floor", graph.apply("neg", x))) }],
  ["dnorm", { arity: 1, build: normalDensity }],
  ["bspline", { arity: 5, orMore: true, build: bspline }],
]);

const DIRECT = {
  "+": "add",
  "-": "sub",
  "*": "mul",
  "/": "div",
  "^": "pow",
  "<": "lt",
  "<=": "le",
  "==": "eq",
  "!=": "ne",
} as const;

/** `and` and `or` are branches: their right side is computed only where it matters. */
export function applyOperator(graph: Graph, operator: BinaryOperator, left: Node, right: Node): Node {
  switch (operator) {
    case ">":
      return graph.apply("lt", right, left);
    case ">=":
      return graph.apply("le", right, left);
    case "and":
      return graph.select(left, graph.is(right, "ne", 0), graph.zero);
    case "or":
      return graph.select(left, graph.one, graph.is(right, "ne", 0));
    default:
      return graph.apply(DIRECT[operator], left, right);
  }
}
