/**
 * Where an integrand is not smooth in a latent: where a lifetime's end meets its origin, at a spline's knots, at a
 * comparison. Quadrature would find these by bisection, but slowly, and could miss a narrow step between two nodes.
 */
import { CELL, isBranch, memoize, THETA, walk, type Integrand, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import type { Graph } from "../expressions/graph.ts";
import { outside } from "../expressions/integral.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import type { Family } from "./family.ts";

export interface Expanding {
  readonly graph: Graph;
  readonly logScale: LogScale;
  readonly families: readonly Family[];
}

/** Where `at` is not finite, there is no break. */
export interface BreakNode {
  readonly at: Node;
  readonly isSingular: boolean;
}

type Line = readonly [intercept: Node, slope: Node];

const MOST_LINES = 16;

/** The lines in `variable` that a node follows on some stretch. Pieces that are curved or use more are left out. */
function linesIn(graph: Graph, variable: Node, varying: number): (node: Node) => readonly Line[] {
  const isData = ({ uses }: Node): boolean => !(uses & varying);
  return memoize<readonly Line[]>((node, self) => {
    const [x, y] = node.args;
    const scaled = (of: Node, by: (part: Node) => Node): Line[] =>
      self(of).map(([a, b]) => [a === graph.zero ? a : by(a), b === graph.zero ? b : by(b)]);
    if (node === variable) return [[graph.zero, graph.one]];
    if (isData(node)) return [[node, graph.zero]];
    if (node.op === "neg") return scaled(x, (part) => graph.apply("neg", part));
    if (node.op === "mul" && (isData(x) || isData(y)))
      return scaled(isData(x) ? y : x, (part) => graph.mul(part, isData(x) ? x : y));
    if (node.op === "div" && isData(y)) return scaled(x, (part) => graph.div(part, y));
    if (isBranch(node) || node.op === "min" || node.op === "max")
      return node.args.slice(-2).flatMap(self).slice(0, MOST_LINES);
    if (node.op !== "add" && node.op !== "sub") return [];
    const { op } = node;
    return self(x)
      .flatMap(([a, b]) => self(y).map(([c, d]): Line => [graph.apply(op, a, c), graph.apply(op, b, d)]))
      .slice(0, MOST_LINES);
  });
}

/** `root` is as written, with its calls to families whole. No break that is found uses any of the bits of `varying`. */
export function breakNodes(lowered: Expanding, root: Node, leaf: Node, varying = THETA | CELL): BreakNode[] {
  const { graph, logScale, families } = lowered;
  const [inValue, inLog] = [leaf, graph.apply("log", leaf)].map((variable) => linesIn(graph, variable, varying));
  const found = new Map<Node, boolean>();
  const addZeros = (node: Node, isSingular: boolean): void => {
    for (const linesOf of [inValue, inLog]) {
      for (const [intercept, slope] of linesOf(node).filter(([, b]) => b !== graph.zero)) {
        const zero = graph.div(graph.apply("neg", intercept), slope);
        const at = logScale.plain(linesOf === inLog ? graph.apply("exp", zero) : zero);
        if (at.op !== "constant" || Number.isFinite(at.value)) found.set(at, isSingular || found.get(at) === true);
      }
    }
  };
  for (const node of walk([root]).filter(({ uses }) => uses & leaf.uses)) {
    const { op, args, value } = node;
    const [x, y] = args;
    if (isComparison(op) || op === "min" || op === "max") addZeros(graph.sub(x, y), false);
    else if (op === "abs" || op === "sign") addZeros(x, false);
    else if (
      ["log", "log2", "log10", "sqrt"].includes(op) ||
      (op === "pow" && !(y.op === "constant" && Number.isInteger(y.value)))
    )
      addZeros(x, true);
    else if (op === "family" && families[value].support === "positive") for (const end of [x, y]) addZeros(end, true);
    else if (op === "integral")
      for (const { at, isSingular } of breaksOfIntegrand(lowered, node.own as Integrand))
        for (const end of [x, y]) addZeros(graph.sub(end, outside(graph, node, at)), isSingular);
  }
  return [...found].map(([at, isSingular]) => ({ at, isSingular }));
}

/** They are in the terms of its formals. */
export const breaksOfIntegrand = (lowered: Expanding, { body, variable }: Integrand): BreakNode[] =>
  breakNodes(lowered, body, variable, CELL);

/** The steps and bends of an integrand that `breaksOfIntegrand` does not find, each as what it is a step or a bend in. */
export function unplacedBreaks(graph: Graph, { body, variable }: Integrand): Node[] {
  const finders = [variable, graph.apply("log", variable)].map((each) => linesIn(graph, each, CELL));
  const isPlaced = (node: Node): boolean => finders.some((linesOf) => linesOf(node).some(([, b]) => b !== graph.zero));
  return walk([body]).flatMap(({ op, args: [x, y], uses }) => {
    if (!(uses & CELL)) return [];
    if (op === "floor") return [x];
    const isPair = isComparison(op) || op === "min" || op === "max";
    const gap = isPair ? graph.sub(x, y) : op === "abs" || op === "sign" ? x : undefined;
    // The test of a truth value has no step of its own.
    const isTruth = (node: Node): boolean =>
      isComparison(node.op) || (isBranch(node) && node.low >= 0 && node.high <= 1);
    return gap && !isPlaced(gap) && !(isPair && [x, y].some(isTruth)) ? [gap] : [];
  });
}
