/** The region over which a row's continuous latents are integrated, as the first boxes of an adaptive rule. */
import { boxesOf, type Rule } from "../numerics/cubature.ts";
import { cover, ORDERS, panelOf, type Panel } from "../numerics/panels.ts";
import type { BreakNode } from "../families/break-points.ts";
import { toScale, type Continuous } from "./continuous.ts";
import type { Rows } from "./rows.ts";

/** One continuous latent's part in an integral. `edges` are there if it is on bins. */
export interface Dimension {
  readonly latent: Continuous;
  readonly breaks: readonly BreakNode[];
  readonly edges?: Float64Array;
  /** Each row's value from which its coordinates are measured, if that is not 0. */
  readonly origins?: Float64Array;
}

/** Where to look first in an unbounded interval, on the scale of integration. */
export type Place = Pick<Continuous, "centre" | "spread">;

/** An unbounded interval is first searched this many spreads deep: by a rough rule, and by one that is to be exact. */
const EXTENT = { rough: 4, exact: 8 };
/** Further out than this, a logarithm cancels from its own density with too few digits left. */
const FARTHEST_LOG = 1e4;

/** The breaks of any further rows of a cluster are left for the rule to find. */
const MOST_BREAKS = 50;

/** In each method, `bins` has the bin of each dimension that is on bins. Coordinates are on the scale of integration. */
export class Domain {
  readonly dimensions: readonly Dimension[];
  /** Each stretch of a first rule is cut into this many panels. */
  readonly pieces: number;
  private readonly isWhole: boolean;
  private readonly fineness: number;
  private readonly breaks: readonly (readonly Float64Array[])[];

  /** With `isWhole`, a latent ranges over all that its law allows, which for `uniform()` is the row's own interval. */
  constructor(dimensions: readonly Dimension[], rows: Rows, isWhole: boolean, fineness = 1) {
    this.dimensions = dimensions;
    this.isWhole = isWhole;
    this.fineness = fineness;
    this.pieces = Math.max(1, fineness);
    this.breaks = dimensions.map(({ breaks }) => breaks.map(({ at }) => rows.values(at)));
  }

  /** Whether the row gives this dimension one value, which is then its lower end. */
  isExact(row: number, dimension: number): boolean {
    const { kind, lower, upper } = this.dimensions[dimension].latent;
    return lower[row] === upper[row] && (!this.isWhole || kind === "uniform");
  }

  /** On the latent's own scale. */
  endsOf(row: number, dimension: number): readonly [number, number] {
    const { kind, lower, upper } = this.dimensions[dimension].latent;
    return !this.isWhole || kind === "uniform" ? [lower[row], upper[row]] : [-Infinity, Infinity];
  }

  /** The lowest place, at or above `from`, at which the row's integrand is not smooth. */
  firstBreak(row: number, dimension: number, from: number): number {
    let lowest = Infinity;
    for (const places of this.breaks[dimension]) if (places[row] >= from && places[row] < lowest) lowest = places[row];
    return lowest;
  }

  /** Without `placeOf`, each dimension is placed by its finite ends in the data. */
  firstRule(row: number, bins: ArrayLike<number>, placeOf?: (row: number, dimension: number) => Place): Rule {
    return boxesOf(this.dimensions.map((_, k) => this.panels(row, k, bins[k], placeOf)));
  }

  /** Whether the row leaves this dimension the whole line, on the scale of integration. */
  spansLine(row: number, dimension: number): boolean {
    const { latent } = this.dimensions[dimension];
    if (latent.kind === "bins" || latent.kind === "uniform") return false;
    return this.isWhole || (toScale(latent, latent.lower[row]) === -Infinity && latent.upper[row] === Infinity);
  }

  /**
   * What multiplies every weight: the flat density of a bin or of `uniform()`. The integrand of a positive latent z has
   * the factor z, for the change to log z, so an exact value takes that out again.
   */
  density(row: number, bins: ArrayLike<number>): number {
    let product = 1;
    for (let k = 0; k < this.dimensions.length; k++) {
      const { latent, edges } = this.dimensions[k];
      if (edges) product /= edges[bins[k] + 1] - edges[bins[k]];
      else if (latent.kind === "uniform") product /= latent.upper[row] - latent.lower[row] || 1;
      else if (latent.kind === "positive" && this.isExact(row, k)) product /= latent.lower[row];
    }
    return product;
  }

  /** The first panels along dimension k. They are cut at the breaks of `rows` rows from this one on, which share it. */
  panels(row: number, k: number, bin: number, placeOf?: (row: number, dimension: number) => Place, rows = 1): Panel[] {
    const { latent, breaks, edges, origins } = this.dimensions[k];
    const isOwn = !this.isWhole || latent.kind === "uniform";
    const origin = origins ? toScale(latent, origins[row]) : 0;
    let from = isOwn ? toScale(latent, latent.lower[row]) - origin : -Infinity;
    if (this.isExact(row, k)) return [panelOf(from, from, 1)];
    let to = isOwn ? toScale(latent, latent.upper[row]) - origin : Infinity;
    if (edges) [from, to] = [Math.max(from, edges[bin] - origin), Math.min(to, edges[bin + 1] - origin)];
    // Two ends may differ and yet have one logarithm.
    if (!(from < to)) to = from + 2 * Number.EPSILON * Math.abs(from);
    const isRough = this.fineness === 0;
    let spanned = 0;
    for (let other = 0; other < this.dimensions.length; other++) if (!this.isExact(row, other)) spanned++;
    const rank = (isRough ? 1 : 2) - Number(spanned > 1);
    const order = ORDERS[edges ? 0 : rank];
    if (breaks.length === 0 && this.fineness < 2 && to - from < Infinity) return [panelOf(from, to, order)];
    const places = breaks.flatMap(({ isSingular }, b) =>
      Array.from({ length: Math.min(rows, MOST_BREAKS) }, (_, r) => ({
        at: toScale(latent, this.breaks[k][b][row + r]) - origin,
        isSingular,
      })),
    );
    const { centre, spread } = to - from < Infinity || !placeOf ? latent : placeOf(row, k);
    const farthest = latent.kind === "positive" ? FARTHEST_LOG : Infinity;
    return cover(from, to, places, {
      centre: Math.max(-farthest, Math.min(farthest, centre)) - origin,
      extent: Math.min(farthest, spread * (isRough ? EXTENT.rough : EXTENT.exact)),
      order,
      longOrder: ORDERS[rank + 1],
      pieces: this.pieces,
      farthest,
    });
  }
}
