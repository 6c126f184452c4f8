/**
 * `integral(body for u in [a, b])` as one node. Its arguments are the two ends and the parts of the body that do not
 * use u, so whatever walks or rewrites the graph sees all that it depends on, and never the bound variable.
 */
import type { Place } from "../language/syntax.ts";
import type { Graph } from "./graph.ts";
import { FIRST_LATENT, memoize, ROW, THETA, variesWith, type Integrand, type Node } from "./node.ts";
import { TINY } from "./operations.ts";

/** Opens the sums that use the variable, each once. */
function termsOf(node: Node, varies: (node: Node) => boolean, sign = 1, seen = new Set<Node>()): [Node, number][] {
  const { op, args } = node;
  if (!varies(node) || (op !== "add" && op !== "sub") || seen.has(node)) return [[node, sign]];
  seen.add(node);
  return args.flatMap((arg, k) => termsOf(arg, varies, op === "sub" && k === 1 ? -sign : sign, seen));
}

/** `variable` is a formal, which stands for u in `body`. */
export function integralOf(graph: Graph, variable: Node, body: Node, lower: Node, upper: Node, at: Place): Node {
  const varies = variesWith(variable);
  // No node of a rule lies on an end.
  const least = Math.min(lower.low, upper.low) || TINY;
  const inside = graph.formal(FIRST_LATENT, [least, Math.max(least, lower.high, upper.high)]);
  const formals = new Map<Node, Node>();
  const close = memoize<Node>((node, self) => {
    if (node === variable) return inside;
    if (node.op === "constant") return node;
    if (!varies(node)) {
      formals.set(node, graph.formal(THETA | ROW, [node.low, node.high]));
      return formals.get(node) as Node;
    }
    // The terms of a sum that do not use u make one argument, wherever they stand, as a linear predictor should.
    const terms = termsOf(node, varies);
    const signed = (part: Node, sign: number): Node => (sign < 0 ? graph.apply("neg", part) : part);
    const fixed = terms.filter(([term]) => !varies(term)).map(([term, sign]) => signed(term, sign));
    if (fixed.length < 2) return graph.rebuild(node, node.args.map(self));
    const moving = terms.filter(([term]) => varies(term)).map(([term, sign]) => signed(self(term), sign));
    return graph.sum([self(graph.sum(fixed)), ...moving]);
  });
  const closed = close(body);
  const integrand = { variable: inside, formals: [...formals.values()], body: closed, at };
  return graph.integral(integrand, [lower, upper, ...formals.keys()]);
}

/** `part` is in the terms of the call's integrand. It comes back in those of the call, with u at `place`. */
export function outside(graph: Graph, call: Node, part: Node, place?: Node): Node {
  const { variable, formals } = call.own as Integrand;
  const replacements = new Map(formals.map((formal, k) => [formal, call.args[k + 2]]));
  return graph.substitute(part, place ? replacements.set(variable, place) : replacements);
}

/** The integrand at some point of its range, which shows the sizes of the parameters in it. */
export function typicalIntegrand(graph: Graph, call: Node): Node {
  const [lower, upper] = call.args;
  const isFinite = (end: Node): Node => graph.is(graph.apply("abs", end), "lt", Infinity);
  const middle = graph.div(graph.add(lower, upper), graph.constant(2));
  const place = graph.select(
    isFinite(lower),
    graph.select(isFinite(upper), middle, graph.add(lower, graph.one)),
    graph.select(isFinite(upper), graph.sub(upper, graph.one), graph.one),
  );
  return outside(graph, call, (call.own as Integrand).body, place);
}
