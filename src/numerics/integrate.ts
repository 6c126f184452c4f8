/** One integral along a line, with further integrands on the same nodes, by the adaptive rule of cubature.ts. */
import { errorOf, integralOf, nodeCount, refine, writeNodes, type Rule } from "./cubature.ts";
import { cover, isTail, ORDERS, type BreakPoint } from "./panels.ts";

/** Values at some points: the logarithm of a common scale, then each integrand's factor. */
export type Sampler = (points: Float64Array) => readonly Float64Array[];

/** Relative errors: what is aimed at, and beyond what there is no value. Derivatives need fewer digits. */
const TOLERANCE = { value: [1e-11, 1e-7], derivatives: [1e-7, 1e-4] } as const;
const MOST = { passes: 60, nodes: 4000 };
/** On a logarithmic scale: how deep an unbounded range is first searched, how far its tail may grow, and where exp ends. */
const LOG = { extent: 4, farthest: 200, largest: 690 };

/** u as a function of the v that is integrated over. */
interface Scale {
  toV(u: number): number;
  toU(v: number): number;
  logSlope(v: number): number;
}

const PLAIN: Scale = { toV: (u) => u, toU: (v) => v, logSlope: () => 0 };
const bounded = (v: number): number => Math.max(-LOG.largest, Math.min(LOG.largest, v));
/** Powers of u are smooth on it, whatever the units. */
const LOGARITHM: Scale = { toV: (u) => Math.log(u), toU: (v) => Math.exp(bounded(v)), logSlope: bounded };
/** Plain near the origin, and logarithmic far from it. */
const about = (origin: number): Scale => ({
  toV: (u) => Math.asinh(u - origin),
  toU: (v) => origin + Math.sinh(bounded(v)),
  logSlope: (v) => Math.log(Math.cosh(bounded(v))),
});

function scaleOf(from: number, to: number, breaks: readonly BreakPoint[]): Scale {
  if (from >= 0 && to > 2 * from && breaks.some(({ at, isSingular }) => at === 0 && isSingular)) return LOGARITHM;
  return to - from < Infinity ? PLAIN : about([from, to].find(Number.isFinite) ?? 0);
}

/** Its values are in units of exp(`shift`). One that could not be found is NaN, and one that diverges is infinite. */
export class LineIntegral {
  shift = 0;
  readonly value: number;
  private readonly scale: Scale;
  private readonly sign: number;
  private rule: Rule;

  /** `sample` gives one factor. The ends may be infinite, or in either order. */
  constructor(lower: number, upper: number, breaks: readonly BreakPoint[], sample: Sampler) {
    const [from, to] = [Math.min(lower, upper), Math.max(lower, upper)];
    const scale = (this.scale = scaleOf(from, to, breaks));
    const [a, b] = [scale.toV(from), scale.toV(to)];
    const places = breaks.map(({ at, isSingular }) => ({ at: scale.toV(at), isSingular }));
    const centre = [a, b].find(Number.isFinite) ?? 0;
    const layout = { ...LOG, centre, order: ORDERS[2], longOrder: ORDERS[3], pieces: 1 };
    this.sign = Math.sign(upper - lower);
    this.rule = a < b ? cover(a, b, places, layout).map((panel) => [panel]) : [];
    if (a < b) [this.value] = this.adapt(sample, true);
    else {
      // The range is empty, or too short for its scale to tell the ends apart.
      const [[log], [factor]] = sample(Float64Array.of(from));
      this.shift = Number.isFinite(log) ? log : 0;
      this.value = lower === upper ? 0 : (upper - lower) * factor * Math.exp(log - this.shift);
    }
  }

  /** The integrals of the derivatives of the integrand. */
  others(sample: Sampler): number[] | undefined {
    return this.rule.length > 0 && Number.isFinite(this.value) ? this.adapt(sample, false) : undefined;
  }

  private adapt(sample: Sampler, isValue: boolean): number[] {
    const [aim, limit] = TOLERANCE[isValue ? "value" : "derivatives"];
    for (let pass = 0; ; pass++) {
      const { weights, terms } = this.termsOf(sample, isValue);
      const count = weights.length;
      const totals = terms.map((values) => this.sign * integralOf(values, weights, 0, count));
      const sizes = envelopeOf(terms, weights);
      const size = integralOf(sizes, weights, 0, count);
      const error = errorOf(this.rule, sizes, weights, 0);
      if (!(error > aim * size)) return totals;
      const finer = pass < MOST.passes && refine(this.rule, sizes, weights, 0, (aim * size) / 10, !isValue);
      if (finer && nodeCount(finer) <= MOST.nodes) this.rule = finer;
      else if (error <= limit * size) return totals;
      else return totals.map((total) => (isValue && this.diverges(sizes) ? total * Infinity : NaN));
    }
  }

  private termsOf(sample: Sampler, setsShift: boolean): { weights: Float64Array; terms: readonly Float64Array[] } {
    const { scale } = this;
    const count = nodeCount(this.rule);
    const [nodes, weights] = [new Float64Array(count), new Float64Array(count)];
    writeNodes(this.rule, [nodes], weights, 0);
    const [logs, ...terms] = sample(scale === PLAIN ? nodes : nodes.map(scale.toU));
    let top = -Infinity;
    for (let j = 0; j < count; j++) {
      logs[j] += scale.logSlope(nodes[j]);
      if (logs[j] > top && terms[0][j] !== 0) top = logs[j];
    }
    if (setsShift) this.shift = Number.isFinite(top) ? top : 0;
    for (let j = 0; j < count; j++) {
      const unit = weights[j] === 0 ? 0 : Math.exp(logs[j] - this.shift);
      for (const values of terms) values[j] = unit === 0 || values[j] === 0 ? 0 : unit * values[j];
    }
    return { weights, terms };
  }

  /** Whether the integrand has stopped falling in a tail that has been followed as far as it can be. */
  private diverges(sizes: Float64Array): boolean {
    const [[first], [last]] = [this.rule[0], this.rule[this.rule.length - 1]];
    const holds = (far: number, near: number): boolean => sizes[far] > 0 && sizes[far] >= 0.999 * sizes[near];
    const isSpent = (panel: typeof first): boolean => isTail(panel) && panel.reach > panel.farthest;
    const { length } = sizes;
    return (isSpent(first) && holds(1, first.order - 1)) || (isSpent(last) && holds(length - 2, length - last.order));
  }
}

/** One function that is not negative, and is rough wherever one of the integrands is. Each counts by its own size. */
function envelopeOf(terms: readonly Float64Array[], weights: Float64Array): Float64Array {
  if (terms.length === 1) return terms[0].map(Math.abs);
  const squares = new Float64Array(weights.length);
  for (const values of terms) {
    let size = 0;
    for (let j = 0; j < values.length; j++) size += Math.abs(values[j]) * weights[j];
    if (size !== 0) for (let j = 0; j < values.length; j++) squares[j] += (values[j] / size) ** 2;
  }
  return squares.map(Math.sqrt);
}
