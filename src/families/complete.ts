/** From whichever formulas a family gives to the three that a likelihood needs, all as logarithms. */
import type { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import type { Node } from "../expressions/node.ts";
import { errorAt } from "../language/place.ts";
import type { Formulas } from "./formulas.ts";
import { slopeIn } from "./slope.ts";

export interface Logarithms {
  readonly density: Node;
  readonly cdf: Node;
  readonly survival: Node;
}

export function complete(graph: Graph, logScale: LogScale, y: Node, given: Formulas): Logarithms {
  const { cumhazard, hazard, at } = given;
  const slope = (formula: Node): Node => slopeIn(graph, logScale, y, formula, at);
  const oneMinus = (tail: Node): Node => graph.sub(graph.one, tail);
  const upper = given.survival ?? (cumhazard && graph.apply("exp", graph.apply("neg", cumhazard)));
  const cdf = given.cdf ?? (upper && oneMinus(upper));
  if (!cdf) throw errorAt(at, "a hazard needs its cumhazard too.");
  const survival = upper ?? oneMinus(cdf);
  const density =
    given.density ??
    (hazard ? graph.mul(hazard, survival) : given.cdf ? slope(cdf) : graph.apply("neg", slope(survival)));
  return { density: logScale.log(density), cdf: logScale.log(cdf), survival: logScale.log(survival) };
}
