/**
 * Where an integrand is not smooth in a latent: where a lifetime's end meets its origin, at a spline's knots, at a
 * comparison. Quadrature would find these by bisection, but slowly, and could miss a narrow step between two nodes.
 */
import { CELL, isBranch, memoize, THETA, walk, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { errorAt } from "../language/place.ts";
import type { Continuous } from "./continuous.ts";
import type { Scope } from "./scope.ts";
import type { Graph } from "../expressions/graph.ts";
import type { Family } from "../families/family.ts";
import type { Place } from "../language/syntax.ts";

/** `at` depends on columns alone. In a row where it is not finite, there is no break. */
export interface BreakNode {
  readonly at: Node;
  readonly isSingular: boolean;
}

type Line = readonly [intercept: Node, slope: Node];

const MOST_LINES = 16;

/** The lines in `variable` that a node follows on some stretch. Pieces that are curved or use more are left out. */
function linesIn(graph: Graph, variable: Node): (node: Node) => readonly Line[] {
  const isData = ({ uses }: Node): boolean => !(uses & (THETA | CELL));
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

/** `root` is as written, with its calls to families whole. */
export function breakNodes(
  lowered: Pick<Scope, "graph" | "logScale" | "families">,
  root: Node,
  leaf: Node,
): BreakNode[] {
  const { graph, logScale, families } = lowered;
  const [inValue, inLog] = [leaf, graph.apply("log", leaf)].map((variable) => linesIn(graph, variable));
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
  for (const { op, args, value } of walk([root]).filter(({ uses }) => uses & leaf.uses)) {
    const [x, y] = args;
    if (isComparison(op) || op === "min" || op === "max") addZeros(graph.sub(x, y), false);
    else if (op === "abs" || op === "sign") addZeros(x, false);
    else if (
      ["log", "log2", "log10", "sqrt"].includes(op) ||
      (op === "pow" && !(y.op === "constant" && Number.isInteger(y.value)))
    )
      addZeros(x, true);
    else if (op === "family" && families[value].support === "positive") for (const end of [x, y]) addZeros(end, true);
  }
  return [...found].map(([at, isSingular]) => ({ at, isSingular }));
}

/**
 * Refuses a jump at a place that a parameter moves. Derivatives are taken under the integral, so they would miss it.
 * A kink that moves is fine: the gradient is exact, and what the Hessian lacks has mean 0.
 */
export function refuseMovingJumps(
  families: readonly Family[],
  at: Place,
  root: Node,
  latents: readonly Continuous[],
): void {
  for (const { op, args, value } of latents.length > 0 ? walk([root]) : []) {
    const isLifetime = op === "family" && families[value].support === "positive";
    const places = isLifetime ? args.slice(0, 2) : isComparison(op) || op === "floor" || op === "sign" ? args : [];
    const uses = places.reduce((bits, place) => bits | place.uses, 0);
    const name = latents.find(({ leaf }) => uses & THETA && uses & leaf.uses)?.name;
    if (name === undefined) continue;
    const fault = isLifetime
      ? `the ends of ${families[value].name} use both ${name} and a parameter`
      : `${name} is compared with a parameter`;
    throw errorAt(
      at,
      `${fault}. The integral over ${name} may then have a jump that the parameter moves, which cannot be differentiated. ` +
        `Write a bend as max(${name} - c, 0) and a step as plogis((${name} - c) / width), or give ${name} a support of points.`,
    );
  }
}
