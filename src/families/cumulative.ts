/**
 * The integral of a hazard, term by term, with constant factors taken outside. A term with no parameter left in it is
 * then integrated once and not at every step, and no quadrature is spent on second derivatives that are 0.
 */
import type { Graph } from "../expressions/graph.ts";
import { integralOf } from "../expressions/integral.ts";
import { isBranch, memoize, variesWith, type Node } from "../expressions/node.ts";
import type { Place } from "../language/syntax.ts";

/** A constant times a function of y. */
type Term = readonly [constant: Node, shape: Node];

const MOST_TERMS = 32;

function termsOf(graph: Graph, y: Node, hazard: Node): readonly Term[] {
  const varies = variesWith(y);
  const negated = ([constant, shape]: Term): Term => [graph.apply("neg", constant), shape];
  const opened = (node: Node, self: (node: Node) => readonly Term[]): readonly Term[] | undefined => {
    const [a, b, c] = node.args;
    if (!varies(node)) return node === graph.zero ? [] : [[node, graph.one]];
    if (node.op === "neg") return self(a).map(negated);
    if (node.op === "add") return [...self(a), ...self(b)];
    if (node.op === "sub") return [...self(a), ...self(b).map(negated)];
    if (isBranch(node) && varies(a))
      return [
        ...self(b).map(([constant, shape]): Term => [constant, graph.select(a, shape, graph.zero)]),
        ...self(c).map(([constant, shape]): Term => [constant, graph.select(a, graph.zero, shape)]),
      ];
    if (node.op !== "mul" && node.op !== "div") return undefined;
    const isDivisible = node.op === "mul" || self(b).length === 1;
    return self(a).flatMap((left) =>
      (isDivisible ? self(b) : [[graph.one, b]]).map((right): Term => [
        graph.apply(node.op, left[0], right[0]),
        graph.apply(node.op, left[1], right[1]),
      ]),
    );
  };
  return memoize<readonly Term[]>((node, self) => {
    const terms = opened(node, self);
    return terms && terms.length <= MOST_TERMS ? terms : [[graph.one, node]];
  })(hazard);
}

/** As a function of the two ends. */
export function cumulativeOf(graph: Graph, y: Node, hazard: Node, at: Place): (from: Node, to: Node) => Node {
  const least = graph.constant(y.low > 0 ? 0 : -Infinity);
  const all = termsOf(graph, y, hazard);
  // From −Inf, terms may diverge that together do not.
  const terms = least === graph.zero || all.length === 1 ? all : [[graph.one, hazard]];
  const integrals = terms.map(([, shape]) => integralOf(graph, y, shape, least, y, at));
  return (from, to) =>
    graph.sum(
      integrals.map((whole, k) => graph.mul(terms[k][0], graph.rebuild(whole, [from, to, ...whole.args.slice(2)]))),
    );
}
