/**
 * Means of any family, from its distribution function. With P the probability of (a, b] and c its median,
 *
 *     E[Y | a < Y ≤ b] = c + ∫_c^b P(y < Y ≤ b) / P dy − ∫_a^c P(a < Y ≤ y) / P dy.
 *
 * Each integrand falls steadily from ½, so no peak can be missed, as a density's can. The formula holds for any c, so
 * c is a constant when it is differentiated. A discrete family is summed outward from c.
 */
import { TailQuadrature } from "../numerics/quadrature.ts";
import type { Law } from "./law.ts";
import { lawAt, quantile } from "./quantile.ts";

const MOST_TERMS = 1_000_000;
/** Below this, a difference of two log-probabilities keeps fewer than seven digits. */
export const DEEPEST = -1e8;
const LANDMARKS = [0.1, 0.5, 0.9];

/** The last mean that was integrated in full. */
interface Known {
  readonly parameters: Float64Array;
  readonly mean: number;
  readonly slopes: Float64Array;
  landmarks?: number[];
}

/** Each method writes the derivatives to `slopes`. It gives Infinity for a mean that does not exist, and NaN on failure. */
export class Means {
  private readonly law: Law;
  private readonly quadrature: TailQuadrature;
  private readonly ofWhole: Float64Array;
  private readonly ofTerm: Float64Array;
  private known: Known | undefined;

  constructor(law: Law) {
    this.law = law;
    this.quadrature = new TailQuadrature(law.size);
    this.ofWhole = new Float64Array(law.size);
    this.ofTerm = new Float64Array(law.size);
  }

  mean(parameters: Float64Array, slopes: Float64Array): number {
    if (this.law.isDiscrete) return this.between(-Infinity, Infinity, parameters, slopes);
    const moved = this.known && this.moved(this.known, parameters, slopes);
    if (moved !== undefined) return moved;
    const mean = this.between(-Infinity, Infinity, parameters, slopes);
    this.known = { parameters: parameters.slice(0, this.law.size), mean, slopes: slopes.slice() };
    return mean;
  }

  /** The mean given an interval, whose ends are read as in a call to the family. */
  between(lo: number, hi: number, parameters: Float64Array, slopes: Float64Array): number {
    const { law } = this;
    slopes.fill(0);
    const [from, to] = [Math.max(lo, law.least), Math.min(hi, law.most)];
    const logWhole = law.logProbability(from, to, parameters, this.ofWhole);
    if (!Number.isFinite(logWhole)) return NaN;
    if (from === to) return from;
    if (to === Infinity && law.logNever(parameters) > -Infinity) return Infinity;
    if (logWhole < DEEPEST) return NaN;
    if (law.isDiscrete) return this.summed(Math.ceil(from), Math.floor(to), logWhole, parameters, slopes);
    const median = quantile(lawAt(law, parameters), 0.5, from, to);
    const centre = median > from && median < to ? median : from / 2 + to / 2;
    if (!Number.isFinite(centre)) return NaN;
    const [above, below] = [to, from].map((end) => this.side(centre, end, logWhole, parameters, slopes));
    return above === Infinity || below === Infinity ? Infinity : centre + above - below;
  }

  /** One of the two integrals, in v = log(1 + distance / unit). Towards a lifetime's 0, distance is measured in log y. */
  private side(centre: number, end: number, logWhole: number, parameters: Float64Array, slopes: Float64Array): number {
    const { law, ofWhole, quadrature } = this;
    const isUp = end > centre;
    const inLog = !isUp && law.support === "positive";
    const spread = Math.exp(logWhole - law.logDensity(centre, parameters)) / 2;
    const unit = Math.min(spread, Math.abs(end - centre), centre - law.least);
    if (!(unit > 0 && unit < Infinity)) return end === centre ? 0 : NaN;
    const integrand = (v: number, own: Float64Array): number => {
      const distance = unit * Math.expm1(v);
      const y = inLog ? centre * Math.exp(-distance / centre) : isUp ? centre + distance : centre - distance;
      if (isUp ? y >= end : y <= end) return -Infinity;
      const logPart = law.logProbability(isUp ? y : end, isUp ? end : y, parameters, own);
      for (let k = 0; k < own.length; k++) own[k] -= ofWhole[k];
      return logPart - logWhole + v - (inLog ? distance / centre : 0);
    };
    const reach = inLog ? centre * Math.log(centre / end) : Math.abs(end - centre);
    const integral = quadrature.integrate(integrand, Math.log1p(reach / unit));
    for (let k = 0; k < slopes.length; k++) slopes[k] += (isUp ? unit : -unit) * quadrature.slopes[k];
    return unit * integral;
  }

  private summed(from: number, to: number, logWhole: number, parameters: Float64Array, slopes: Float64Array): number {
    const { law, ofWhole, ofTerm } = this;
    const centre = quantile(lawAt(law, parameters), 0.5, from - 1, to);
    if (Number.isNaN(centre)) return NaN;
    let mean = centre;
    for (const step of [-1, 1]) {
      let side = 0;
      for (let y = centre + step; y >= from && y <= to; y += step) {
        const distance = Math.abs(y - centre);
        if (distance > MOST_TERMS) return NaN;
        const term = distance * Math.exp(law.logDensity(y, parameters, ofTerm) - logWhole);
        if (Number.isNaN(term)) return NaN;
        side += term;
        for (let k = 0; k < slopes.length; k++) slopes[k] += step * term * (ofTerm[k] - ofWhole[k]);
        if (term > 1e-15 * side) continue;
        // A small term may be only a valley between two modes.
        const logRest = law.logProbability(step > 0 ? y : from, step > 0 ? to : y, parameters);
        if (!(distance * Math.exp(logRest - logWhole) > 1e-13 * side)) break;
      }
      mean += step * side;
    }
    return mean;
  }

  /**
   * In most families the location only shifts Y or log Y, and one integral serves every row. No record promises that,
   * so it is checked each time, at three quantiles.
   */
  private moved(known: Known, parameters: Float64Array, slopes: Float64Array): number | undefined {
    const { law } = this;
    if (Number.isNaN(known.mean)) return undefined;
    for (let k = 1; k < law.size; k++) if (parameters[k] !== known.parameters[k]) return undefined;
    const change = parameters[0] - known.parameters[0];
    const [factor, shift] = law.support === "positive" ? [Math.exp(change), 0] : [1, change];
    known.landmarks ??= LANDMARKS.map((p) => quantile(lawAt(law, known.parameters), p));
    const holds = known.landmarks.every(
      (y, k) => Math.abs(Math.exp(law.logCdf(factor * y + shift, parameters)) - LANDMARKS[k]) < 1e-11,
    );
    if (!holds) return undefined;
    for (let k = 0; k < law.size; k++) slopes[k] = factor * known.slopes[k];
    return factor * known.mean + shift;
  }
}
