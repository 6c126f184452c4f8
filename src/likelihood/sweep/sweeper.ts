/**
 * One pass over all the cells, for the log-likelihood and its derivatives.
 *
 * A very large sample is summed in a fixed number of shares, which are added in order. So the result is the same to the
 * last bit whichever threads, and however many, have summed them.
 */
import { checkDeadline, within } from "../../base/deadline.ts";
import { hasCells, type Sample } from "../../binding/sample.ts";
import type { Backend, BoundLoading, ParameterDerivatives, Totals, VisitedPoints } from "../../compile/backend.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import { addScaled } from "../../numerics/vector.ts";
import type { Basis } from "../../problem/basis.ts";
import type { Kernels, Order } from "../kernel.ts";
import { CellSum } from "./cell-sum.ts";
import { Interpolation } from "./interpolated/interpolation.ts";
import type { PanelCells } from "./interpolated/panel-cells.ts";
import { PanelTerms } from "./interpolated/panel-terms.ts";
import { mixedLoadings } from "../../compile/chain-rule.ts";
import { DenseMasses, StoredMasses } from "../../compile/mass-hessian.ts";
import { ClusterSum } from "../clusters/cluster-sum.ts";
import { Steps } from "../baseline/steps.ts";
import { asLoadings, type StepTerms } from "../baseline/terms.ts";

/** Plain data, so that it can be sent to a thread. */
export interface Request {
  readonly y: Float64Array;
  readonly visited: readonly VisitedPoints[];
  readonly order: Order;
  readonly withMasses: boolean;
  readonly careful: boolean;
}

/** The totals of some rows: the value, then the gradient, and with second derivatives the parameters' rows and the masses' triangle. */
export type Share = readonly [value: number, ...arrays: Float64Array[]];

/** Gives every share of a sweep, in order. `sum` sums one in this thread. */
export type ShareRunner = (request: Request, sum: (index: number) => Share) => Share[];

export const SHARES = 24;
/** Below this, a thread would not be ready until most of the fit was over. */
const SHARED = { rows: 50_000, cells: 4_000_000 };
/** With more working masses than this, their Hessian is kept as runs, if those have no more than so many cells. */
const DENSE_MASSES = 400;
const STORED_CELLS = 40_000_000;

/** Threads would each refine a quadrature in their own way, and the sum would depend on which took which share. */
export const isWorthSharing = (sample: Sample): boolean =>
  !sample.continuous?.length && !sample.clusters && sample.rows.count >= SHARED.rows && hasCells(sample, SHARED.cells);

const sizeOf = (visited: readonly VisitedPoints[]): number =>
  visited.reduce((count, { points }) => count + points.length, 0);
const arraysOf = ({ gradient, second }: Totals): Float64Array[] =>
  second ? [gradient, second.rows, (second.masses as DenseMasses).upper] : [gradient];

/** Where a sweep puts its derivatives in a baseline. Unless they are wanted alone, `rows` of its totals goes on for them: see `addCross`. */
interface InBaseline {
  readonly terms: StepTerms;
  readonly isAlone: boolean;
}

export type Sum = CellSum | ClusterSum;

export class Sweeper {
  /** The sum of the kernel, then the denominator. */
  readonly sums: readonly Sum[];
  /** For each sum, how its inner variables depend on those in which derivatives are given. */
  readonly loadings: readonly (readonly BoundLoading[])[];
  runShares: ShareRunner | undefined;
  private readonly sample: Sample;
  readonly parameters: number;
  readonly steps: Steps | undefined;
  /** Present where derivatives are not in the parameters themselves. */
  readonly basis: Basis | undefined;
  private readonly chains: readonly ParameterDerivatives[];
  private readonly backend: Backend;
  private readonly isShared: boolean;
  private readonly interpolation: Interpolation | undefined;

  constructor(kernels: Kernels, sample: Sample, parameters: number, basis?: Basis) {
    this.sample = sample;
    this.parameters = parameters;
    this.basis = basis;
    this.backend = kernels[0].backend;
    const present = kernels.flatMap((kernel) => kernel ?? []);
    const steps = present.some(({ variables }) => variables.some(({ step }) => step))
      ? new Steps(present, sample.rows)
      : undefined;
    this.steps = steps;
    this.isShared = !steps && isWorthSharing(sample);
    this.sums = mapped(present, (kernel) =>
      kernel.shared ? new ClusterSum(kernel, kernel.shared, sample, steps) : new CellSum(kernel, sample, steps),
    );
    this.loadings = mapped(this.sums, ({ loadings }) =>
      basis ? mixedLoadings(loadings, basis.columns, sample.rows.count) : loadings,
    );
    this.chains = mapped(this.loadings, (loadings) => this.backend.chainRule(loadings));
    this.interpolation =
      !steps && Interpolation.suits(sample)
        ? new Interpolation(sample, present, {
            exact: (request) => this.sweepCells(request),
            onPanels: (totals, request, panels) => this.add(totals, request, 0, sample.rows.count, undefined, panels),
          })
        : undefined;
  }

  sweep(request: Request, baseline?: InBaseline): Totals {
    return this.interpolation?.sweep(request, this.parameters) ?? this.sweepCells(request, baseline);
  }

  private sweepCells(request: Request, baseline?: InBaseline): Totals {
    const totals = this.emptyTotals(request, baseline);
    if (!this.isShared || (request.order === 2 && sizeOf(request.visited) > DENSE_MASSES))
      return this.add(totals, request, 0, this.sample.rows.count, baseline);
    const sum = (index: number): Share => this.share(request, index);
    checkDeadline();
    // Other threads cannot be left in the middle of a sweep.
    const shares = within(Infinity, () => this.runShares?.(request, sum));
    for (const [value, ...arrays] of shares ?? Array.from({ length: SHARES }, (_, index) => sum(index))) {
      totals.value += value;
      arraysOf(totals).forEach((total, k) => addScaled(total, 1, arrays[k]));
    }
    return totals;
  }

  share(request: Request, index: number): Share {
    const [from, to] = [index, index + 1].map((k) => Math.floor((k * this.sample.rows.count) / SHARES));
    const totals = this.add(this.emptyTotals(request), request, from, to);
    return [totals.value, ...arraysOf(totals)];
  }

  private emptyTotals({ visited, order, withMasses }: Request, baseline?: InBaseline): Totals {
    const { parameters } = this;
    const size = sizeOf(visited);
    const gradient = new Float64Array(parameters + size);
    if (order < 2 || baseline?.isAlone) return { value: 0, parameters, gradient, second: undefined };
    const isStored = size > DENSE_MASSES && (!withMasses || this.isWorthStoring(visited));
    const masses = isStored ? new StoredMasses(size) : new DenseMasses(size);
    const width = gradient.length;
    const rows = baseline ? baseline.terms.emptyRows(width) : new Float64Array(parameters * width);
    return { value: 0, parameters, gradient, second: { rows, masses } };
  }

  private isWorthStoring([{ ranks, points }, ...others]: readonly VisitedPoints[]): boolean {
    if (others.length > 0 || this.sample.clusters || this.steps) return false;
    const [{ starts, ends }] = this.sample.latents;
    const ofGiven = (this.sums[1]?.kernel.latents.length ?? 0) * points.length;
    return starts.reduce((total, start, row) => total + ranks[ends[row]] - ranks[start] + ofGiven, 0) <= STORED_CELLS;
  }

  private add(
    totals: Totals,
    { y, visited, order, withMasses, careful }: Request,
    from: number,
    to: number,
    baseline?: InBaseline,
    panels?: readonly (PanelCells | undefined)[],
  ): Totals {
    const width = totals.gradient.length;
    let lost = 0;
    this.sums.forEach((sum, k) => {
      const chain = this.chains[k];
      const [{ weights }, sign] = [this.sample.rows, k === 0 ? 1 : -1];
      const own = sum.own(visited);
      const hasMasses = withMasses && own.length > 0;
      const steps = baseline?.terms.steps.variablesOf(sum.kernel) ?? [];
      const loadings = [
        ...(baseline?.isAlone ? [] : this.loadings[k]),
        ...(hasMasses || sum instanceof ClusterSum ? asLoadings(steps, width) : []),
      ];
      if (baseline && totals.second && loadings.length > this.loadings[k].length) baseline.terms.hasCrossInJumps = true;
      const cells = panels?.[k];
      const masses = !(hasMasses && sum instanceof CellSum)
        ? undefined
        : cells
          ? new PanelTerms(totals, cells, loadings)
          : this.backend.massTerms(totals, own, loadings);
      const visit: Parameters<CellSum["sweep"]>[4] = (block) => {
        // Compensated, because a line search near the optimum compares values that differ in their last digits.
        const part = chain.begin(block, weights, sign) - lost;
        const value = totals.value + part;
        lost = Number.isFinite(value) ? value - totals.value - part : 0;
        totals.value = value;
        if (order > 0 && !baseline?.isAlone) chain.add(block, totals.gradient, totals.second?.rows, width);
        if (baseline) baseline.terms.size += Math.abs(part);
        baseline?.terms.add(block, chain.weights, steps);
        if (totals.second)
          baseline?.terms.addCross(block, chain.weights, steps, this.loadings[k], totals.second.rows, width);
        masses?.add(block, chain.weights);
        // Nothing else is wanted of such a point, and a quadrature is dearest there.
        return (sum.kernel.dimensions.length > 0 || sum instanceof ClusterSum) && !Number.isFinite(value);
      };
      if (sum instanceof CellSum && cells) sum.sweepPanels(y, own, cells, order, careful, visit);
      else if (sum instanceof CellSum) sum.sweep(y, visited, order, careful, visit, from, to);
      else
        sum.sweep(y, visited, order, careful, visit, {
          totals,
          loadings,
          withMasses,
          weights,
          sign,
          steps: baseline?.terms,
        });
      masses?.finish?.();
    });
    return totals;
  }
}
