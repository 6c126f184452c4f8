/** Turns the formulas of the operations table, and mathjs's derivatives of them, into graph nodes. */
import type { MathNode } from "mathjs";
import { derivative, parse } from "../language/mathjs.ts";
import type { Graph } from "./graph.ts";
import type { Node, Op, Procedure } from "./node.ts";
import { isOperation, operationOf } from "./operations.ts";

const ARGUMENTS = ["x", "y", "z"];
const OPERATORS: Readonly<Record<string, Op>> = {
  add: "add",
  subtract: "sub",
  unaryMinus: "neg",
  multiply: "chain",
  divide: "div",
  pow: "pow",
};

/** The fields of the few kinds of mathjs node that a formula holds. */
interface Tree {
  readonly type: string;
  readonly value: number;
  readonly name: string;
  readonly fn: string;
  readonly content: Tree;
  readonly args: readonly Tree[];
}

const trees = new Map<string, Tree>();

function remember(key: string, make: () => MathNode): Tree {
  if (!trees.has(key)) trees.set(key, make() as unknown as Tree);
  return trees.get(key) as Tree;
}

function build(graph: Graph, tree: Tree, args: readonly Node[]): Node {
  if (tree.type === "ConstantNode") return graph.constant(tree.value);
  if (tree.type === "SymbolNode") return args[ARGUMENTS.indexOf(tree.name)];
  if (tree.type === "ParenthesisNode") return build(graph, tree.content, args);
  const op = tree.type === "OperatorNode" ? OPERATORS[tree.fn] : tree.name;
  if (!isOperation(op)) throw new Error(`A formula calls "${op}", which is not an elementary operation.`);
  const operands = tree.args.map((arg) => build(graph, arg, args));
  return op === "div" && operands[0] === graph.zero ? graph.zero : graph.apply(op, ...operands);
}

export function applyFormula(graph: Graph, formula: string, args: readonly Node[]): Node {
  const tree = remember(formula, () => parse(formula));
  return build(graph, tree, args);
}

export function isPiecewiseConstant({ op, own }: Node): boolean {
  return op === "procedure" ? !(own as Procedure).partial : !(operationOf(op).ask ?? operationOf(op).partials);
}

/** The derivative of a node's operation in its argument k. */
export function partial(graph: Graph, node: Node, k: number): Node {
  if (node.op === "procedure") return (node.own as Procedure).partial?.(node.args, k) ?? graph.zero;
  const { ask, partials } = operationOf(node.op);
  if (ask === undefined) return partials ? applyFormula(graph, partials[k], node.args) : graph.zero;
  const rule = remember(`${ask} by ${k}`, () => derivative(parse(ask), ARGUMENTS[k]));
  return build(graph, rule, node.args);
}
