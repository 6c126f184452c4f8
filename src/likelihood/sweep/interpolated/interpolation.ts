/**
 * Derivatives where rows admit hundreds of positive masses each, as exact values bring about. A kernel is nearly always
 * smooth in the latent, so a row's sum needs it only at a few support points of each panel: some 100 cells, however long
 * the run. Each panel of each row is tested, and narrowed until it passes or is single points.
 *
 * The pitfall is a spike between two nodes, which no test at the nodes can see. So the log-likelihood itself is always
 * summed over all the cells. If the panels do not give the same, or save too little, they are given up for good.
 */
import type { Latent, Sample } from "../../../binding/sample.ts";
import type { Totals, VisitedPoints } from "../../../compile/backend.ts";
import { Skeleton } from "../../../numerics/skeleton.ts";
import { gather, isSame, areSameIndices } from "../../../numerics/vector.ts";
import type { Kernel } from "../../kernel.ts";
import type { Request } from "../sweeper.ts";
import { visitedPointsOf } from "../visited-points.ts";
import { PanelCells } from "./panel-cells.ts";
import { PanelMasses } from "./panel-masses.ts";

/** The fewest positive masses, and cells among them: in all, and in an average row that has more than one. */
const LEAST = { masses: 400, cells: 50_000, run: 150 };
/** The most cells that panels may take: as a share of those that they stand for, and in all; and the most such rows. */
const MOST = { share: 0.7, cells: 20_000_000, rows: 200_000 };
/** The most that the two log-likelihoods may differ, for each unit of weight. */
const AGREEMENT = 1e-10;

/** How the sweeper sums: over every cell, and into `totals` over the panels of each sum that has a latent. */
interface Sweeps {
  exact(request: Request): Totals;
  onPanels(totals: Totals, request: Request, cells: readonly (PanelCells | undefined)[]): Totals;
}

/** The last point with its exact log-likelihood, and any second derivatives there that have not been asked for yet. */
interface Known {
  readonly y: Float64Array;
  readonly value: number;
  ahead?: { readonly points: Int32Array; readonly careful: boolean; readonly totals: Totals };
}

export class Interpolation {
  private readonly sample: Sample;
  private readonly latent: Latent;
  private readonly kernels: readonly Kernel[];
  private readonly sweeps: Sweeps;
  /** For each sum and row, the width below which its panels must stay. */
  private widest: Float64Array[] | undefined;
  private isGivenUp = false;
  private known: Known | undefined;
  /** Those of the last few sweeps, since the positive masses and the whole support take turns. */
  private skeletons: { readonly points: Int32Array; readonly skeleton: Skeleton }[] = [];

  static suits({ latents, continuous, clusters }: Sample): boolean {
    return latents.length === 1 && latents[0].points.length > LEAST.masses && !continuous?.length && !clusters;
  }

  constructor(sample: Sample, kernels: readonly Kernel[], sweeps: Sweeps) {
    this.sample = sample;
    this.latent = sample.latents[0];
    this.kernels = kernels;
    this.sweeps = sweeps;
  }

  /** Undefined where every cell is to be summed. */
  sweep(request: Request, parameters: number): Totals | undefined {
    const { y, visited, order, withMasses, careful } = request;
    if (this.isGivenUp || (order === 2 && !withMasses)) return undefined;
    if (order === 0 && !withMasses) return this.exact(request);
    const positive = visitedPointsOf(this.sample.latents, y, (variable) => y[variable] > 0);
    if (!this.isWorthwhile(positive[0])) return undefined;
    if (!this.known || !isSame(this.known.y, y))
      this.exact({ y, visited: positive, order: 0, withMasses: false, careful: false });
    const known = this.known as Known;
    if (!Number.isFinite(known.value)) return undefined;
    if (order === 0) return this.onPanels(request, parameters, known.value);

    // The tests need the code of second derivatives anyway, and a solver asks for those next.
    const { ahead } = known;
    known.ahead = undefined;
    if (order === 2 && ahead?.careful === careful && areSameIndices(ahead.points, visited[0].points))
      return ahead.totals;
    const totals = this.onPanels({ ...request, order: 2, withMasses: true }, parameters, known.value);
    if (!totals || order === 2) return totals;
    known.ahead = { points: visited[0].points, careful, totals };
    return { value: totals.value, parameters, gradient: totals.gradient.slice(), second: undefined };
  }

  private isWorthwhile(positive: VisitedPoints): boolean {
    if (positive.points.length <= LEAST.masses) return false;
    const { cells, rows } = this.sharedCells(positive);
    return cells >= Math.max(LEAST.cells, LEAST.run * rows) && rows <= MOST.rows;
  }

  private onPanels(request: Request, parameters: number, value: number): Totals | undefined {
    const [visited] = request.visited;
    const skeleton = this.skeletonOf(visited);
    const { count, totalWeight } = this.sample.rows;
    const widest = (this.widest ??= this.kernels.map(() => new Float64Array(count).fill(Infinity)));
    const most = count + Math.min(MOST.cells, MOST.share * this.sharedCells(visited).cells);
    const layouts = this.kernels.map(({ latents, isWhole }, k) =>
      latents.length > 0
        ? new PanelCells(skeleton, visited, isWhole ? undefined : this.latent, widest[k], most)
        : undefined,
    );
    const gradient = new Float64Array(parameters + skeleton.points);
    const second =
      request.order === 2
        ? { rows: new Float64Array(parameters * gradient.length), masses: new PanelMasses(skeleton) }
        : undefined;
    const totals = this.sweeps.onPanels({ value: 0, parameters, gradient, second }, request, layouts);
    this.isGivenUp =
      layouts.some((layout) => layout?.isSpent) ||
      !(Math.abs(totals.value - value) <= AGREEMENT * (totalWeight + 1e-4 * Math.abs(value)));
    totals.value = value;
    return this.isGivenUp ? undefined : totals;
  }

  private exact(request: Request): Totals {
    const totals = this.sweeps.exact(request);
    this.known = { y: request.y.slice(), value: totals.value };
    return totals;
  }

  /** The rows of all the sums that admit several of the points, and their cells. */
  private sharedCells({ ranks, points }: VisitedPoints): { rows: number; cells: number } {
    const { starts, ends } = this.latent;
    let rows = this.kernels[1]?.latents.length ? starts.length : 0;
    let cells = rows * points.length;
    for (let row = 0; row < starts.length; row++) {
      const length = ranks[ends[row]] - ranks[starts[row]];
      if (length < 2) continue;
      rows++;
      cells += length;
    }
    return { rows, cells };
  }

  private skeletonOf({ points }: VisitedPoints): Skeleton {
    const found = this.skeletons.find((each) => areSameIndices(each.points, points)) ?? {
      points,
      skeleton: new Skeleton(gather(this.latent.points, points)),
    };
    this.skeletons = [found, ...this.skeletons.filter((each) => each !== found).slice(0, 2)];
    return found.skeleton;
  }
}
