/**
 * The bins that a row covers whole have the same nodes in every row, so those are placed once and copied. A row keeps to
 * them for as long as they are accurate enough in each of its bins.
 */
import type { Domain } from "../../binding/domain.ts";
import type { VisitedPoints } from "../../compile/backend.ts";
import { assess, errorFrom } from "../../numerics/lobatto.ts";
import { ORDERS, panelOf, placeNodes } from "../../numerics/panels.ts";
import { countBelow } from "../../numerics/sorted.ts";
import { areSameIndices } from "../../numerics/vector.ts";

const [ORDER] = ORDERS;

export class WholeBins {
  readonly nodesInBin: number;
  /** The keys of the rows that have needed rules of their own. */
  readonly left = new Set<number>();
  /** By position among the visited bins, and then by node. The weights include the bin's density. */
  coordinates = new Float64Array(0);
  weights = new Float64Array(0);
  masses = new Float64Array(0);
  /** The positions that `find` has found. */
  first = 0;
  end = 0;
  private readonly domain: Domain;
  private readonly edges: Float64Array;
  private visited: VisitedPoints | undefined;
  private terms = new Float64Array(0);

  /** For a domain whose one dimension is on these bins. */
  constructor(domain: Domain, edges: Float64Array) {
    this.domain = domain;
    this.edges = edges;
    this.nodesInBin = ORDER * domain.pieces;
  }

  place(visited: VisitedPoints): void {
    if (visited === this.visited) return;
    if (!this.visited || !areSameIndices(visited.points, this.visited.points)) this.placeNodes(visited.points);
    this.visited = visited;
    const { masses, weights, nodesInBin } = this;
    for (let j = 0; j < masses.length; j++) masses[j] = visited.masses[Math.floor(j / nodesInBin)] * weights[j];
  }

  private placeNodes(bins: Int32Array): void {
    const { edges, nodesInBin } = this;
    const { pieces } = this.domain;
    const array = (): Float64Array<ArrayBuffer> => new Float64Array(nodesInBin * bins.length);
    [this.coordinates, this.weights, this.masses, this.terms] = [array(), array(), array(), array()];
    bins.forEach((bin, position) => {
      const [width, from] = [edges[bin + 1] - edges[bin], position * nodesInBin];
      const cut = (piece: number): number =>
        piece === pieces ? edges[bin + 1] : edges[bin] + (width * piece) / pieces;
      for (let piece = 0; piece < pieces; piece++) {
        // Rounding may leave a piece no width. It keeps its nodes, with no weight.
        const panel = { ...panelOf(cut(piece), cut(piece + 1), ORDER), order: ORDER };
        placeNodes(panel, this.coordinates, this.weights, from + piece * ORDER);
      }
      for (let j = from; j < from + nodesInBin; j++) this.weights[j] /= width;
    });
  }

  /** Finds the row's whole bins, up to the first in which its integrand is not smooth. */
  find(row: number, key: number): void {
    const { domain, edges } = this;
    const { ranks } = this.visited as VisitedPoints;
    this.first = this.end = -1;
    if (this.left.has(key)) return;
    const [lower, upper] = domain.endsOf(row, 0);
    const first = countBelow(edges, lower);
    const below = countBelow(edges, upper);
    const last =
      Math.min(below + Number(edges[below] === upper), countBelow(edges, domain.firstBreak(row, 0, edges[first]))) - 1;
    if (first < last && ranks[first] < ranks[last]) [this.first, this.end] = [ranks[first], ranks[last]];
  }

  /** Whether each bin's error is at most `allowed` times the greater of its own integral and `sum`. */
  areAccurate(
    values: Float64Array,
    weights: Float64Array,
    from: number,
    to: number,
    sum: number,
    allowed: number,
  ): boolean {
    const { terms } = this;
    const share = allowed / this.domain.pieces;
    for (let j = from; j < to; j++) terms[j - from] = values[j] * weights[j];
    for (let at = 0; at < to - from; at += ORDER) {
      const found = assess(terms, ORDER, at);
      const enough = share * Math.max(sum, found.total);
      if (errorFrom(found, ORDER, enough) > enough) return false;
    }
    return true;
  }
}
