/** A family as numeric functions, compiled from its record by the engine that compiles likelihoods. */
import { compileAtPoint, type AtPoint } from "../compile/at-point.ts";
import { differentiator } from "../expressions/differentiate.ts";
import { Graph } from "../expressions/graph.ts";
import { ROW, THETA } from "../expressions/node.ts";
import { logScaleWith } from "./expand.ts";
import type { Family } from "./family.ts";

/**
 * In each method, `parameters` starts with the location and the family's other parameters. If `slopes` is given, it
 * receives the derivatives in those. `quantile` and `Means` build on this.
 */
export class Law {
  readonly support: Family["support"];
  readonly isDiscrete: boolean;
  /** How many parameters it has, with the location. */
  readonly size: number;
  /** The ends of its range. */
  readonly least: number;
  readonly most: number;
  private readonly value: AtPoint;
  private readonly withSlopes: AtPoint;
  private readonly inputs: Float64Array;
  private readonly outputs: Float64Array;

  constructor(family: Family) {
    this.support = family.support;
    this.isDiscrete = family.support === "count" || family.support === "binary";
    this.size = 1 + family.parameters.length;
    this.least = family.support === "real" ? -Infinity : 0;
    this.most = family.support === "binary" ? 1 : Infinity;
    const graph = new Graph();
    const parameters = Array.from({ length: this.size }, () => graph.formal(THETA));
    const leaves = [graph.formal(ROW), graph.formal(ROW), ...parameters];
    const log = logScaleWith(graph, [family]).log(graph.family(0, leaves));
    this.value = compileAtPoint(graph, [log], leaves);
    this.withSlopes = compileAtPoint(graph, [log, ...parameters.map((by) => differentiator(graph, by)(log))], leaves);
    this.inputs = new Float64Array(leaves.length);
    this.outputs = new Float64Array(1 + this.size);
  }

  /** As a call in model text: the density where the ends are equal, and both ends closed if the family is discrete. */
  logProbability(lo: number, hi: number, parameters: Float64Array, slopes?: Float64Array): number {
    const { inputs, outputs, size } = this;
    inputs[0] = lo;
    inputs[1] = hi;
    for (let k = 0; k < size; k++) inputs[2 + k] = parameters[k];
    (slopes ? this.withSlopes : this.value)(inputs, outputs);
    if (slopes) for (let k = 0; k < size; k++) slopes[k] = outputs[0] === -Infinity ? 0 : outputs[1 + k];
    return outputs[0];
  }

  logDensity(y: number, parameters: Float64Array, slopes?: Float64Array): number {
    return this.logProbability(y, y, parameters, slopes);
  }

  /** log P(Y ≤ y). */
  logCdf(y: number, parameters: Float64Array, slopes?: Float64Array): number {
    return this.logProbability(-Infinity, y, parameters, slopes);
  }

  /** log P(Y > y). */
  logSurvival(y: number, parameters: Float64Array, slopes?: Float64Array): number {
    return this.logProbability(this.beyond(y), Infinity, parameters, slopes);
  }

  /** The lower end of the interval Y > y. */
  beyond(y: number): number {
    return this.isDiscrete ? Math.floor(y) + 1 : y;
  }
}

const laws = new WeakMap<Family, Law>();

export function lawOf(family: Family): Law {
  if (!laws.has(family)) laws.set(family, new Law(family));
  return laws.get(family) as Law;
}
