/** A family at one set of parameters, with values to try it on. They are found from the cdf alone. */
import type { Law } from "../../src/families/law.ts";
import { type Distribution, lawAt, quantile } from "../../src/families/quantile.ts";
import { shown } from "./report.ts";

/** Not the median itself, where a density may have a kink. */
const LEVELS = [1e-6, 1e-3, 0.03, 0.2, 0.45, 0.7, 0.9, 0.99, 1 - 1e-4, 1 - 1e-6];

export class Specimen {
  readonly law: Law;
  readonly names: readonly string[];
  readonly parameters: Float64Array;
  readonly at: Distribution;
  /** The share that never fails. */
  readonly never: number;
  /** A probability that the cdf never passes through. */
  readonly unreached: number | undefined;
  /** Distinct values across the bulk of the law, in order. */
  readonly quantiles: readonly number[];
  /** Those, values between them, and values about the location, which need no sound cdf. */
  readonly grid: readonly number[];

  /** Only with `mayCure` is a cdf that stops short of 1 taken to be meant. */
  constructor(law: Law, names: readonly string[], parameters: Float64Array, mayCure: boolean) {
    this.law = law;
    this.names = names;
    this.parameters = parameters;
    this.at = lawAt(law, parameters);
    this.never = mayCure ? Math.exp(law.logNever(parameters)) : 0;
    const levels = LEVELS.map((p) => p * (this.never < 1 ? 1 - this.never : 1));
    const found = levels.map((p) => this.quantile(p));
    this.unreached = levels.find((_, k) => Number.isNaN(found[k]));
    this.quantiles = this.tidy(law.support === "binary" ? [0, 1] : found);
    const places = this.quantiles.map((y) => this.place(y));
    const between = places.slice(1).flatMap((end, k) => [1, 2, 3].map((j) => end + (j * (places[k] - end)) / 4));
    const about = [-8, -4, -2, -1, 0, 1, 2, 4, 8].map((offset) => parameters[0] + offset);
    this.grid = this.tidy([...this.quantiles, ...[...between, ...about].map((u) => this.value(u))]);
  }

  /** y on the scale where the law is spread evenly: log y for a lifetime. */
  place(y: number): number {
    return this.law.support === "positive" ? Math.log(y) : y;
  }

  value(place: number): number {
    if (this.law.isDiscrete) return Math.min(this.law.most, Math.max(0, Math.round(place)));
    return this.law.support === "positive" ? Math.exp(place) : place;
  }

  cdf(y: number): number {
    return Math.exp(this.at.logCdf(y));
  }

  /** The opening of a message. */
  where(y?: number): string {
    const settings = this.names.map((name, k) => `${name} = ${shown(this.parameters[k])}`);
    return `At ${[...(y === undefined ? [] : [`y = ${shown(y)}`]), ...settings].join(", ")},`;
  }

  private quantile(p: number): number {
    const logSurvival = (y: number): number => Math.log(Math.max(0, -Math.expm1(this.at.logCdf(y))));
    // With no density, the search bisects.
    const y = quantile({ ...this.at, logSurvival, logDensity: () => NaN }, p);
    return this.law.isDiscrete || Math.abs(this.cdf(y) - p) <= 0.5 * Math.min(p, 1 - p) ? y : NaN;
  }

  private tidy(values: readonly number[]): number[] {
    return [...new Set(values.filter(Number.isFinite))].sort((a, b) => a - b);
  }
}
