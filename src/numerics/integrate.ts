/** One integral along a line, with further integrands on the same nodes, by the adaptive rule of cubature.ts. */
import { errorOf, integralOf, nodeCount, refine, writeNodes, type Rule } from "./cubature.ts";
import { cover, isTail, ORDERS, panelOf, type BreakPoint, type Panel } from "./panels.ts";

/** Some integrands, and the arrays that they are sampled in. To allocate those would cost more than most integrals. */
export class Sampler {
  nodes = new Float64Array(0);
  weights = new Float64Array(0);
  points = new Float64Array(0);
  sizes = new Float64Array(0);
  /** The logarithm of a common scale, then each integrand's factor. */
  values: Float64Array[];
  /** Writes `values` at the first `count` of `points`. */
  readonly sample: (count: number) => void;

  constructor(integrands: number, sample: (points: Float64Array, count: number, values: Float64Array[]) => void) {
    this.values = Array.from({ length: integrands + 1 }, () => this.nodes);
    this.sample = (count) => sample(this.points, count, this.values);
  }

  makeRoom(count: number): void {
    if (count <= this.nodes.length) return;
    const array = (): Float64Array<ArrayBuffer> => new Float64Array(2 * count);
    [this.nodes, this.weights, this.points, this.sizes] = [array(), array(), array(), array()];
    this.values = this.values.map(array);
  }
}

/** Relative errors: what is aimed at, and beyond what there is no value. Derivatives need fewer digits. */
const TOLERANCE = { value: [1e-11, 1e-7], derivatives: [1e-7, 1e-4] } as const;
const MOST = { passes: 60, nodes: 4000 };
/** On a logarithmic scale: how deep an unbounded range is first searched, how far its tail may grow, and where exp ends. */
const LOG = { extent: 4, farthest: 200, largest: 690 };

/** On a logarithmic scale a power of u takes about this far to die away, so a range from 0 is first cut there. */
const DEPTHS = [3, 10, 24];

/** What is integrated over: u; log u, in which its powers are smooth; or asinh(u − origin), for an unbounded range. */
type Scale = "plain" | "log" | "asinh";

function scaleOf(from: number, to: number, breaks: readonly BreakPoint[]): Scale {
  if (from >= 0 && to > 2 * from && breaks.some(({ at, isSingular }) => at === 0 && isSingular)) return "log";
  return to - from < Infinity ? "plain" : "asinh";
}

const bounded = (v: number): number => (v < -LOG.largest ? -LOG.largest : v > LOG.largest ? LOG.largest : v);

/** Its values are in units of exp(`shift`). One that could not be found is NaN, and one that diverges is infinite. */
export class LineIntegral {
  shift = 0;
  readonly value: number;
  private readonly scale: Scale;
  private readonly origin: number;
  private readonly sign: number;
  private rule: Rule;

  /** The sampler has one integrand. The ends may be infinite, or in either order. */
  constructor(lower: number, upper: number, breaks: readonly BreakPoint[], sampler: Sampler) {
    const [from, to] = [Math.min(lower, upper), Math.max(lower, upper)];
    this.scale = scaleOf(from, to, breaks);
    this.origin = from > -Infinity ? from : to < Infinity ? to : 0;
    this.sign = Math.sign(upper - lower);
    const [a, b] = [this.onScale(from), this.onScale(to)];
    this.rule = a < b ? this.firstRule(a, b, breaks) : [];
    if (a < b) this.value = this.adapt(sampler, true)[0];
    else {
      // The range is empty, or too short for its scale to tell the ends apart.
      sampler.makeRoom(1);
      sampler.points[0] = from;
      sampler.sample(1);
      const [log, factor] = sampler.values.map((values) => values[0]);
      this.shift = Number.isFinite(log) ? log : 0;
      this.value = lower === upper ? 0 : (upper - lower) * factor * Math.exp(log - this.shift);
    }
  }

  /** The integrals of the derivatives of the integrand. */
  others(sampler: Sampler): number[] | undefined {
    return this.rule.length > 0 && Number.isFinite(this.value) ? this.adapt(sampler, false) : undefined;
  }

  private onScale(u: number): number {
    return this.scale === "plain" ? u : this.scale === "log" ? Math.log(u) : Math.asinh(u - this.origin);
  }

  private firstRule(a: number, b: number, breaks: readonly BreakPoint[]): Rule {
    const places = breaks
      .map(({ at, isSingular }) => ({ at: this.onScale(at), isSingular }))
      .filter(({ at }) => at >= a && at <= b && Number.isFinite(at));
    if (places.length === 0 && b - a < Infinity) return [[panelOf(a, b, ORDERS[2])]];
    const centre = a > -Infinity ? a : b < Infinity ? b : 0;
    if (this.scale === "log" && a === -Infinity)
      for (const depth of DEPTHS) places.push({ at: centre - depth, isSingular: false });
    const { extent, farthest } = LOG;
    const layout = { extent, farthest, centre, order: ORDERS[2], longOrder: ORDERS[2], pieces: 1 };
    return cover(a, b, places, layout).map((panel) => [panel]);
  }

  private adapt(sampler: Sampler, isValue: boolean): number[] {
    const [aim, limit] = isValue ? TOLERANCE.value : TOLERANCE.derivatives;
    for (let pass = 0; ; pass++) {
      const count = nodeCount(this.rule);
      this.sample(sampler, count, isValue);
      const { weights, sizes, values } = sampler;
      const totals: number[] = [];
      for (let k = 1; k < values.length; k++) totals.push(this.sign * integralOf(values[k], weights, 0, count));
      writeEnvelope(sampler, count);
      const size = integralOf(sizes, weights, 0, count);
      const error = errorOf(this.rule, sizes, weights, 0);
      if (!(error > aim * size)) return totals;
      const finer = pass < MOST.passes && refine(this.rule, sizes, weights, 0, (aim * size) / 10, !isValue);
      if (finer && nodeCount(finer) <= MOST.nodes) this.rule = finer;
      else if (error <= limit * size) return totals;
      else return totals.map((total) => (isValue && this.diverges(sizes, count) ? total * Infinity : NaN));
    }
  }

  /** Leaves each integrand's values at the nodes, on the scale of integration and in units of exp(shift). */
  private sample(sampler: Sampler, count: number, setsShift: boolean): void {
    sampler.makeRoom(count);
    const { scale, origin } = this;
    const { nodes, weights, points, values } = sampler;
    writeNodes(this.rule, [scale === "plain" ? points : nodes], weights, 0);
    if (scale === "log") for (let j = 0; j < count; j++) points[j] = Math.exp(bounded(nodes[j]));
    else if (scale === "asinh") for (let j = 0; j < count; j++) points[j] = origin + Math.sinh(bounded(nodes[j]));
    sampler.sample(count);
    const units = values[0];
    if (scale === "log") for (let j = 0; j < count; j++) units[j] += bounded(nodes[j]);
    else if (scale === "asinh") for (let j = 0; j < count; j++) units[j] += Math.log(Math.cosh(bounded(nodes[j])));
    if (setsShift) {
      let top = -Infinity;
      for (let j = 0; j < count; j++) if (units[j] > top && values[1][j] !== 0) top = units[j];
      this.shift = Number.isFinite(top) ? top : 0;
    }
    for (let j = 0; j < count; j++) units[j] = weights[j] === 0 ? 0 : Math.exp(units[j] - this.shift);
    for (let k = 1; k < values.length; k++) {
      const own = values[k];
      for (let j = 0; j < count; j++) own[j] = units[j] === 0 || own[j] === 0 ? 0 : units[j] * own[j];
    }
  }

  /** Whether the integrand has stopped falling in a tail that has been followed as far as it can be. */
  private diverges(sizes: Float64Array, count: number): boolean {
    const [[first], [last]] = [this.rule[0], this.rule[this.rule.length - 1]];
    const holds = (far: number, near: number): boolean => sizes[far] > 0 && sizes[far] >= 0.999 * sizes[near];
    const isSpent = (panel: Panel): boolean => isTail(panel) && panel.reach > panel.farthest;
    return (isSpent(first) && holds(1, first.order - 1)) || (isSpent(last) && holds(count - 2, count - last.order));
  }
}

/** One function that is not negative, and is rough wherever one of the integrands is. Each counts by its own size. */
function writeEnvelope({ values, weights, sizes }: Sampler, count: number): void {
  if (values.length === 2) {
    for (let j = 0; j < count; j++) sizes[j] = Math.abs(values[1][j]);
    return;
  }
  sizes.fill(0, 0, count);
  for (let k = 1; k < values.length; k++) {
    const own = values[k];
    let size = 0;
    for (let j = 0; j < count; j++) size += Math.abs(own[j]) * weights[j];
    const unit = 1 / size;
    if (unit < Infinity) for (let j = 0; j < count; j++) sizes[j] += own[j] * unit * (own[j] * unit);
  }
  for (let j = 0; j < count; j++) sizes[j] = Math.sqrt(sizes[j]);
}
