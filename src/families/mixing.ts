/**
 * The mean of the weight U of a scale mixture of normals, given that the response lies in a call's interval.
 *
 * Weighting the law of U by U itself gives a companion law of the response, so
 *
 *     E[U | interval] = E[U] · P(interval under the companion) / P(interval).
 *
 * Both probabilities come from the code for any family, so exact rows, far tails and narrow intervals need no care here.
 */
import type { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import type { Node } from "../expressions/node.ts";
import { logScaleWith } from "./expand.ts";
import type { Family } from "./family.ts";
import { CONTAMINATED, SLASH, T } from "./heavy-tailed.ts";
import { LOCATION_SCALE } from "./location-scale.ts";

const NORMAL = LOCATION_SCALE.find(({ name }) => name === "normal") as Family;

/** A companion's nu is larger than the family's, and may pass the limit. */
const unlimited = (family: Family): Family => ({ ...family, parameters: ["sigma > 0", "nu > 0"] });
const COMPANIONS = [NORMAL, unlimited(T), unlimited(SLASH)];

/** P(the call's interval under `COMPANIONS[index]`, with these further parameters) / P(the call's interval). */
function ratio(graph: Graph, logScale: LogScale, call: Node, index: number, further: readonly Node[]): Node {
  const args = [...call.args.slice(0, 3), ...further].map(logScale.plain);
  const companion = logScaleWith(graph, COMPANIONS).log(graph.family(index, args));
  return graph.apply("exp", graph.sub(companion, logScale.log(call)));
}

/** P(U = gamma | the call's interval) for a call to `contaminated`, and undefined for any other family. */
export function outlierProbability(
  graph: Graph,
  logScale: LogScale,
  families: readonly Family[],
  call: Node,
): Node | undefined {
  if (families[call.value] !== CONTAMINATED) return undefined;
  const [sigma, nu, gamma] = call.args.slice(3).map(logScale.plain);
  const wide = graph.mul(nu, ratio(graph, logScale, call, 0, [graph.div(sigma, graph.apply("sqrt", gamma))]));
  // Rounding could carry it past 1.
  return graph.apply("min", graph.one, wide);
}

/** E[U | the call's interval] in one cell, with no `family` node in it. Undefined unless the family is such a mixture. */
export function mixingWeight(
  graph: Graph,
  logScale: LogScale,
  families: readonly Family[],
  call: Node,
): Node | undefined {
  const [sigma, nu, gamma] = call.args.slice(3).map(logScale.plain);
  switch (families[call.value]) {
    case NORMAL:
      return graph.one;
    case T: {
      const more = graph.add(nu, graph.constant(2));
      return ratio(graph, logScale, call, 1, [graph.mul(sigma, graph.apply("sqrt", graph.div(nu, more))), more]);
    }
    case SLASH: {
      const more = graph.add(nu, graph.one);
      return graph.mul(graph.div(nu, more), ratio(graph, logScale, call, 2, [sigma, more]));
    }
    case CONTAMINATED: {
      const clean = graph.mul(graph.sub(graph.one, nu), ratio(graph, logScale, call, 0, [sigma]));
      return graph.add(gamma, graph.mul(graph.sub(graph.one, gamma), clean));
    }
    default:
      return undefined;
  }
}
