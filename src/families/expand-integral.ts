/** Writes out a call to `integral`. Its integrand may call families, and is cut wherever it is not smooth. */
import { Integrals } from "../compile/integrals.ts";
import type { Graph } from "../expressions/graph.ts";
import { outside } from "../expressions/integral.ts";
import { ROW, type Integrand, type Node } from "../expressions/node.ts";
import * as scaled from "../expressions/scaled.ts";
import { errorAt } from "../language/place.ts";
import { breaksOfIntegrand, unplacedBreaks, type BreakNode, type Expanding } from "./break-points.ts";

/** The places in ascending order, within the ends. One that is not a number goes on the lower end. */
function inOrder(graph: Graph, places: readonly Node[], from: Node, to: Node): Node[] {
  const sorted: Node[] = [];
  for (const place of places) {
    const within = graph.apply("max", from, graph.apply("min", to, place));
    let rest = graph.select(graph.apply("isMissing", place), from, within);
    sorted.forEach((earlier, k) => {
      const isAfter = graph.apply("le", earlier, rest);
      [sorted[k], rest] = [graph.select(isAfter, earlier, rest), graph.select(isAfter, rest, earlier)];
    });
    sorted.push(rest);
  }
  return sorted;
}

export function integralExpander(expanding: () => Expanding): (call: Node) => scaled.Scaled {
  const known = new Map<Integrand, { integrals: Integrals; breaks: readonly BreakNode[] }>();
  return (call) => {
    const { graph, logScale } = expanding();
    const integrand = call.own as Integrand;
    const breaks = known.get(integrand)?.breaks ?? breaksOfIntegrand(expanding(), integrand);
    const integrals =
      known.get(integrand)?.integrals ?? new Integrals(graph, integrand, logScale.scaled(integrand.body), breaks);
    known.set(integrand, { integrals, breaks });
    const moves = (node: Node): boolean => (node.uses & ~ROW) !== 0;
    if (unplacedBreaks(graph, integrand).some((node) => moves(outside(graph, call, node, graph.formal(0)))))
      throw errorAt(
        integrand.at,
        "the integrand has a step or a bend that moves, and is not at a value of its variable that can be solved for. " +
          "Derivatives would miss it. Compare the variable itself, as in u < c, or make that place an end of the integral.",
      );
    // A break that moves is made the end of two integrals, whose derivatives then allow for it.
    const moving = breaks.map(({ at }) => outside(graph, call, at)).filter(moves);
    if (moving.length === 0) return integrals.over(call.args);
    const [lower, upper, ...rest] = call.args;
    const isForward = graph.apply("le", lower, upper);
    const [from, to] = [graph.select(isForward, lower, upper), graph.select(isForward, upper, lower)];
    const edges = [from, ...inOrder(graph, moving, from, to), to];
    const total = edges
      .slice(1)
      .map((end, k) => integrals.over([edges[k], end, ...rest]))
      .reduce((sum, piece) => scaled.sum(graph, sum, piece));
    return { factor: graph.mul(graph.select(isForward, graph.one, graph.constant(-1)), total.factor), log: total.log };
  };
}
