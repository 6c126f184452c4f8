/**
 * Very narrow intervals. F(hi) − F(lo) loses as many digits as the two values share, so there the engine integrates
 * the derivative of F instead, by the three-point Gauss rule, whose error falls as the sixth power of the width.
 */
import type { Graph } from "./graph.ts";
import { isBranch, THETA, walk, type Node } from "./node.ts";
import { operationOf } from "./operations.ts";
import type { Scaled } from "./scaled.ts";

/** Two logarithms closer than this are not subtracted. Either way the relative error is then about 1e-13. */
export const NARROW = 2e-3;

/** Takes a term that both ends have, such as a time origin, off both: their order and distance stay the same. */
export function withoutCommonShift(lo: Node, hi: Node): [Node, Node] {
  const shared = lo.op === "sub" && hi.op === "sub" && lo.args[1] === hi.args[1];
  return shared ? withoutCommonShift(lo.args[0], hi.args[0]) : [lo, hi];
}

/** The integral from lo to hi, and the test that the integrand is steady enough for it to be trusted. */
export function integral(graph: Graph, lo: Node, hi: Node, integrand: (at: Node) => Scaled): Scaled & { steady: Node } {
  const [from, to] = withoutCommonShift(lo, hi);
  const width = graph.sub(to, from);
  const at = (offset: number): Scaled => integrand(graph.add(lo, graph.mul(graph.constant(0.5 + offset), width)));
  const middle = at(0);
  const sides = [at(-Math.sqrt(0.15)), at(Math.sqrt(0.15))].map(({ factor, log }) =>
    graph.mul(factor, graph.apply("exp", graph.sub(log, middle.log))),
  );
  const change = graph.sum(
    sides.map((side) => graph.apply("abs", graph.sub(graph.div(side, middle.factor), graph.one))),
  );
  const mean = graph.add(
    graph.mul(graph.constant(8 / 18), middle.factor),
    graph.mul(graph.constant(5 / 18), graph.sum(sides)),
  );
  return { factor: graph.mul(width, mean), log: middle.log, steady: graph.is(change, "lt", 0.04) };
}

/** One function of `variable`, taken at two ends. */
interface Increment {
  readonly body: Node;
  readonly variable: Node;
  readonly lo: Node;
  readonly hi: Node;
}

/** Reads `a − b` as F(hi) − F(lo), if the two are one smooth expression but for one piece of data. */
export function asIncrement(graph: Graph, a: Node, b: Node): Increment | undefined {
  const [inA, inB] = [new Set(walk([a])), new Set(walk([b]))];
  const firstOwn = (own: Set<Node>, other: Set<Node>): Node[] =>
    [...own].filter((node) => !other.has(node) && node.args.every((arg) => other.has(arg)));
  const ends = [...firstOwn(inA, inB), ...firstOwn(inB, inA)];
  const [hi, lo] = ends;
  if (ends.length !== 2 || !inA.has(hi) || !inB.has(lo) || (hi.uses | lo.uses) & THETA) return undefined;
  const variable = graph.formal(hi.uses | lo.uses, [Math.min(hi.low, lo.low), Math.max(hi.high, lo.high)]);
  const body = graph.substitute(a, new Map([[hi, variable]]));
  const matches = graph.substitute(body, new Map([[variable, lo]])) === b;
  return matches && isSmoothIn(body, variable) ? { body, variable, lo, hi } : undefined;
}

function isSmoothIn(body: Node, variable: Node): boolean {
  const varying = new Set([variable]);
  for (const node of walk([body])) {
    if (!node.args.some((arg) => varying.has(arg))) continue;
    if (isBranch(node) || node.op === "family" || node.own) return false;
    const { twiceOnly, ask, partials } = operationOf(node.op);
    if (twiceOnly || !(ask ?? partials)) return false;
    varying.add(node);
  }
  return true;
}
