/** A family as numeric functions, compiled from its record by the engine that compiles likelihoods. */
import { compileAtPoint, type AtPoint } from "../compile/at-point.ts";
import { differentiator } from "../expressions/differentiate.ts";
import { Graph } from "../expressions/graph.ts";
import { ROW, THETA } from "../expressions/node.ts";
import { logScaleWith, templateOf } from "./expand.ts";
import { isDiscrete, type Family } from "./family.ts";
import { GENERALISED_LINEAR } from "./generalised-linear.ts";
import { HEAVY_TAILED } from "./heavy-tailed.ts";
import { LOCATION_SCALE } from "./location-scale.ts";

const PROPER = [...LOCATION_SCALE, ...GENERALISED_LINEAR, ...HEAVY_TAILED];

/** Two values far out towards the bottom of a range, and two towards its top. */
const FAR = { positive: [1e-100, 1e-200], real: [-1e50, -1e100], top: [1e50, 1e100] };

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

  private readonly family: Family;
  private formula: AtPoint | undefined;

  constructor(family: Family) {
    this.family = family;
    this.support = family.support;
    this.isDiscrete = isDiscrete(family);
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

  /** The logarithm of the share that never fails. */
  logNever(parameters: Float64Array): number {
    if (this.isDiscrete || PROPER.includes(this.family)) return -Infinity;
    const log = this.limit(Infinity, FAR.top, parameters) ?? -Infinity;
    // A formula that turns back above 1 far out, as a polynomial may, tells of no share.
    return log <= 0 ? log : -Infinity;
  }

  /** The logarithm of the survival formula at the bottom of the range: 0, if it is a distribution's. */
  logStart(parameters: Float64Array): number {
    if (this.isDiscrete) return 0;
    const isPositive = this.family.support === "positive";
    return this.limit(isPositive ? 0 : -Infinity, isPositive ? FAR.positive : FAR.real, parameters) ?? 0;
  }

  /** Where the formula has no value at an end itself, as with Inf / Inf, its limit is a value that it has settled on. */
  private limit(end: number, far: readonly number[], parameters: Float64Array): number | undefined {
    if (!this.formula) {
      const graph = new Graph();
      const { survival, formals } = templateOf(graph, this.family);
      this.formula = compileAtPoint(graph, [survival], formals);
    }
    const { formula, inputs, outputs, size } = this;
    const at = (y: number): number => {
      inputs[0] = y;
      for (let k = 0; k < size; k++) inputs[1 + k] = parameters[k];
      formula(inputs, outputs);
      return outputs[0];
    };
    const there = at(end);
    if (!Number.isNaN(there)) return there;
    const [near, farther] = far.map(at);
    return near === farther || Math.abs(near - farther) < 1e-9 ? farther : undefined;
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
