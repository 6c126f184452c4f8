/** Writes out calls to families, from the formulas in their records. */
import type { Graph } from "../expressions/graph.ts";
import { LogScale } from "../expressions/log-scale.ts";
import { ROW, THETA, type Node } from "../expressions/node.ts";
import { TINY } from "../expressions/operations.ts";
import { ANYTHING, rangeOfBounds, type Range } from "../expressions/range.ts";
import { complete, type Logarithms } from "./complete.ts";
import type { Family } from "./family.ts";
import { callableFrom, formulasOf, proportionalIn } from "./formulas.ts";
import { logProbability, type Law } from "./interval.ts";
import { parametersOf } from "./registry.ts";
import { integralExpander } from "./expand-integral.ts";
import type { Baseline } from "./baseline.ts";
import { baselineOf } from "./stated.ts";

const VALUES: Readonly<Record<Family["support"], Range>> = {
  real: ANYTHING,
  positive: [TINY, Infinity],
  count: [0, Infinity],
  binary: [0, 1],
};

/** A family's logarithms in terms of placeholders: y, then eta and its other parameters. */
interface Template extends Logarithms {
  readonly formals: readonly Node[];
  /** The upper end in `between`. */
  readonly end: Node;
}

export function templateOf(graph: Graph, family: Family): Template {
  const ranges = [VALUES[family.support], ANYTHING, ...parametersOf(family).map(rangeOfBounds)];
  const formals = ranges.map((range) => graph.formal(THETA | ROW, range));
  const logScale = logScaleWith(graph, callableFrom(family));
  const end = graph.formal(THETA | ROW, ranges[0]);
  return { formals, end, ...complete(graph, logScale, family, formulasOf(graph, family, formals), [formals[0], end]) };
}

/** Outside its parameters' bounds a family is not a number, even where its formulas would give one. */
function withinBounds(graph: Graph, value: Node, given: Node, { low, high }: Node): Node {
  const undefinedThere = graph.constant(NaN);
  const above = given.low >= low ? value : graph.select(graph.is(given, "lt", low), undefinedThere, value);
  return given.high <= high ? above : graph.select(graph.is(given, "le", high), above, undefinedThere);
}

/** The log scale of a graph whose `family` nodes index `families`. A family whose baseline is not given is one of h = H(y). */
export function logScaleWith(graph: Graph, families: readonly Family[], baselines: readonly Baseline[] = []): LogScale {
  const templates = new Map<Family, Template>();
  const logScale: LogScale = new LogScale(
    graph,
    (call) => {
      const family = families[call.value];
      const template = templates.get(family) ?? templateOf(graph, family);
      templates.set(family, template);
      const [lo, hi, ...given] = call.args;
      const { density, cdf, survival, pending, between, formals } = template;
      const at =
        (formula: Node) =>
        (y: Node, end = y): Node =>
          graph.substitute(
            formula,
            new Map([[template.end, end], ...[y, ...given].map((node, k) => [formals[k], node] as const)]),
          );
      const law: Law = {
        support: family.support,
        density: at(density),
        cdf: at(cdf),
        survival: at(survival),
        pending: pending && at(pending),
        between: between && at(between),
      };
      const baseline = baselines.find(({ name }) => name === baselineOf(family));
      const value = logProbability(graph, baseline?.lawOver(law, proportionalIn(family) === "hazards") ?? law, lo, hi);
      return given.reduce((inner, node, k) => withinBounds(graph, inner, node, formals[k + 1]), value);
    },
    integralExpander(() => ({ graph, logScale, families })),
  );
  return logScale;
}
