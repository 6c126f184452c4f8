/**
 * Some nodes of a reopened model, in each cell of one row at a time, and the gradient of an estimate made from them.
 * A cell is a support point of each latent with masses, and a node of a quadrature in those that are continuous.
 *
 * The pitfall: such nodes are right only for the integrands that they were refined for. Before summing anything but
 * the weight in the options, call `refined`.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import { fromLog } from "../../src/binding/continuous.ts";
import type { Ends } from "../../src/binding/support.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Random } from "../../src/numerics/random.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { drawFrom, Integral, UNDERFLOW, type CellAt } from "./latents/integral.ts";
import { latentValues, type LatentValues, type Preference } from "./latents/latent-values.ts";
import { has, needsOf, reach, type Needs } from "./latents/needs.ts";
import { Region } from "./latents/region.ts";
import type { Reopened } from "./reopen.ts";
import { RowFunction } from "./row-function.ts";
import { sharesOf } from "./shares.ts";
import { StepGradient } from "./baseline/step-gradient.ts";

export interface Cell {
  /** The nodes' values, then each node's derivatives in the inner variables. */
  readonly values: Float64Array;
  /**
   * The logarithm of its probability, but for a term that is the same in all the row's cells: of its masses, tilts,
   * densities and quadrature weight.
   */
  logMass: number;
  /** By latent: where its mass stands among the variables, or −1 if it has none. */
  readonly masses: Int32Array;
  /** The logarithm of its tilts and densities, then the derivatives of that. */
  prior: Float64Array;
  /** What the rows of its cluster say of its shared latents. That is in `logMass`. */
  term: Term | undefined;
}

/** The log-likelihood of some rows, at one value of the latents that they share. */
export interface Term {
  readonly log: number;
  readonly isSettled: boolean;
  addGradient(total: Float64Array, steps: StepGradient, by: number): void;
}

/** What is known of each row's cluster. Latents go by their index. */
export interface ClusterEvidence {
  at(row: number, point: Float64Array): Term;
  /** About where a shared latent's posterior lies. */
  place(row: number, index: number): readonly [mean: number, sd: number] | undefined;
  /** A shared latent's intervals. */
  values(index: number): LatentValues;
}

/** The logarithm of what multiplies a cell's mass in a sum. */
export type LogWeight = (cell: Cell) => number;

export interface CellOptions {
  readonly prefer: Preference;
  /** Rows to leave out, where it is not 0. */
  readonly skip: Float64Array;
  /** What `of` refines a row's cells for. By default, the masses alone. */
  readonly logWeight?: LogWeight;
  /** What will be summed, with its calls to families whole, for its break points. By default, the nodes. */
  readonly written?: readonly Node[];
  /** The shared latents have their posterior. With neither this nor `held`, they have their law. */
  readonly evidence?: ClusterEvidence;
  /** The shared latents have these values, by their index. */
  readonly held?: (row: number) => Float64Array;
  /** A row stands for its cluster, and what its own latents say is left out. */
  readonly isOfCluster?: boolean;
  /** Of the quadrature, if not the usual one. */
  readonly tolerance?: number;
}

/** What the rows with the same needs share. */
interface Layout {
  /** The latents that are not integrated over. */
  readonly summed: readonly (LatentValues & { readonly index: number })[];
  readonly region?: Region;
  readonly prior?: RowFunction;
  /** 1 in each row that lacks a value which the priors need. */
  readonly incomplete?: Float64Array;
}

const MOST_CELLS = 1_000_000;
/** A cell with a smaller share adds nothing to an estimate. */
const NEGLIGIBLE = 1e-12;
const ROWS_AT_A_TIME = 16;
const NO_PRIOR = new Float64Array(0);

export const MASS_ALONE: LogWeight = () => 0;

export class Cells {
  /** The current row. */
  row = 0;
  /** Whether every refinement of the current row has reached its tolerance. */
  isSettled = true;
  /** The current estimate's gradient in the baselines. It is whole after one call to `gradient`. */
  readonly steps = new StepGradient();
  private readonly reopened: Reopened;
  private readonly options: CellOptions;
  private readonly written: readonly Node[];
  private readonly nodes: RowFunction;
  private readonly priors: Reopened["priors"];
  /** The indices of the latents that the option `held` gives. */
  private readonly held: readonly number[];
  /** For each term of the evidence, the derivative of the current estimate in it. */
  private readonly pulls = new Map<Term, number>();
  /** The latents that the nodes use, as a set. */
  private readonly used: number;
  /** By index, for each latent that some row may need. */
  private readonly latents: readonly (LatentValues | undefined)[];
  private readonly layouts = new Map<string, Layout>();
  /** Set if no latent is continuous or has a prior, so that all rows are alike. */
  private readonly common: Layout | undefined;
  private readonly pool: Cell[] = [];
  private readonly point: Float64Array;
  private readonly total: Float64Array;
  private taken = 0;
  private visits = 0;
  private layout: Layout = { summed: [] };
  private current: readonly Cell[] = [];
  /** One for each choice of the support points, with a typical point of it. */
  private integrals: { readonly integral: Integral; readonly point: Float64Array }[] = [];

  /** The nodes must hold no call to a family: pass them through the log scale first. */
  constructor(reopened: Reopened, nodes: readonly Node[], options: CellOptions) {
    const { fitted, shared } = reopened;
    const { evidence, held, isOfCluster } = options;
    const priors = reopened.priors.map((prior, k) => ((shared.includes(k) ? held : isOfCluster) ? undefined : prior));
    this.priors = priors;
    this.held = held ? shared : [];
    this.reopened = reopened;
    this.options = options;
    this.written = options.written ?? nodes;
    this.nodes = new RowFunction(reopened, nodes);
    // A row's own latents say something of the shared ones that are in their laws.
    this.used = [...this.nodes.latents, ...(evidence || held ? shared : [])].reduce(
      (set, index) => set | (1 << index),
      0,
    );
    const most = reach(priors, this.used);
    this.latents = priors.map((_, k) => {
      if (!has(most.latents, k) || this.held.includes(k)) return undefined;
      if (evidence && shared.includes(k)) return evidence.values(k);
      return latentValues(reopened, k, options.prefer, options.skip, !has(this.used, k));
    });
    const isPlain = most.priors === 0 && !this.latents.some((latent) => latent?.continuous);
    this.common = isPlain ? this.layoutOf(most) : undefined;
    this.point = new Float64Array(priors.length);
    this.total = new Float64Array(fitted.size);
  }

  /** Whether the current row's cells are the nodes of a quadrature. */
  get isIntegrated(): boolean {
    return this.integrals.length > 0;
  }

  /** A row's cells, which last until the next call. It has none if it is left out, or is missing what they need. */
  of(row: number): readonly Cell[] {
    const { fitted, rows } = this.reopened;
    const { point } = this;
    // A row with no integral may take less time than a look at the clock.
    if (!this.common || ++this.visits % ROWS_AT_A_TIME === 0) checkDeadline();
    this.row = row;
    this.taken = 0;
    this.isSettled = true;
    if (this.isIntegrated) this.integrals = [];
    if (this.options.skip[row] !== 0) return (this.current = []);
    const { summed, region, prior, incomplete } = (this.layout = this.common ?? this.layoutOf(this.needs(row)));
    const widthOf = ({ exact, starts, ends }: LatentValues): number =>
      Number.isNaN(exact[row]) ? ends[row] - starts[row] : 1;
    const widths = summed.map(widthOf);
    const count = widths.reduce((product, width) => product * width, 1);
    const inAll = region?.axes.reduce((product, { values }) => product * widthOf(values), count) ?? count;
    if (inAll === 0 || (incomplete && incomplete[row] !== 0)) return (this.current = []);
    if (inAll > MOST_CELLS) {
      throw rows.error(
        row,
        `its intervals admit ${inAll} cells, and the limit is ${MOST_CELLS}. Narrow them, or fit on coarser supports.`,
      );
    }
    this.nodes.moveTo(row);
    prior?.moveTo(row);
    const given = this.options.held?.(row);
    if (given) for (const index of this.held) point[index] = given[index];
    for (let c = 0; c < count; c++) {
      const cell = this.take();
      for (let k = 0, rest = c; k < summed.length; rest = Math.floor(rest / widths[k++])) {
        const { exact, starts, index } = summed[k];
        const { points, masses, offset } = fitted.latents[index];
        const j = Number.isNaN(exact[row]) ? starts[row] + (rest % widths[k]) : -1;
        point[index] = j < 0 ? exact[row] : points[j];
        if (j < 0) continue;
        cell.masses[index] = offset + j;
        cell.logMass += Math.log(masses[j]);
      }
      if (!region) this.evaluate(cell, point);
      else {
        const rule = region.firstRule(row, point, this.options.evidence);
        const integral = new Integral(rule, this.nodesAbout(cell, point.slice(), region), this.options.tolerance);
        this.integrals.push({ integral, point: point.slice() });
      }
    }
    return region ? this.refined(this.options.logWeight ?? MASS_ALONE) : this.settle(this.pool.slice(0, count));
  }

  /** The current row's cells, made fine enough for these sums too. */
  refined(...logWeights: LogWeight[]): readonly Cell[] {
    if (!this.isIntegrated) return this.current;
    const cells: Cell[] = [];
    for (const { integral } of this.integrals) {
      for (const logWeight of logWeights) if (!integral.adapt(logWeight)) this.isSettled = false;
      integral.collect(cells);
    }
    return this.settle(cells);
  }

  /** Whether the sum still has terms above exp(`logSize`) at the farthest points of a tail where it can be computed. */
  diverges(logWeight: LogWeight, logSize: number): boolean {
    return this.integrals.some(({ integral, point }) =>
      this.layout.region?.tails(this.row, point).some((tail) => {
        for (const { coordinates, weight } of tail) {
          const cell = integral.cellAt(coordinates, weight);
          const log = cell.logMass === -Infinity ? -Infinity : cell.logMass + logWeight(cell);
          if (log < Infinity) return log > logSize;
        }
        return false;
      }),
    );
  }

  /** For a row that `isIntegrated`: a cell at a point drawn in proportion to mass · weight, if that has a finite sum. */
  draw(logWeight: LogWeight, random: Random): Cell | undefined {
    this.refined(logWeight);
    return drawFrom(
      this.integrals.map(({ integral }) => integral),
      logWeight,
      random,
    );
  }

  /** The least and greatest values that the current row allows a latent, if it is integrated over. */
  rangeOf(index: number): [number, number] | undefined {
    const axis = this.layout.region?.axes.find((each) => each.index === index);
    if (!axis) return undefined;
    const { row } = this;
    const { latent, values } = axis;
    const { bins } = this.reopened.fitted.latents[index];
    return [
      Math.max(latent.lower[row], bins?.lower[values.starts[row]] ?? -Infinity),
      Math.min(latent.upper[row], bins?.upper[values.ends[row] - 1] ?? Infinity),
    ];
  }

  /** The priors that some rows need, each with a `skip` for the other rows. */
  priorsInUse(): { node: Node; skip: Float64Array }[] {
    if (this.common) return [];
    const sets = this.options.skip.map((skip, row) => (skip === 0 ? this.needs(row).priors : 0));
    return this.priors.flatMap((node, k) => {
      const skip = sets.map((set) => Number(!has(set, k)));
      if (!node || !skip.includes(0)) return [];
      const incomplete = this.reopened.incomplete([node]);
      return [{ node, skip: skip.map((isLeft, row) => isLeft || incomplete[row]) }];
    });
  }

  /** Starts the gradient of a new estimate for the current row. */
  begin(): void {
    this.nodes.begin();
    this.layout.prior?.begin();
    this.total.fill(0);
    this.steps.clear();
    if (this.pulls.size > 0) this.pulls.clear();
  }

  /** Adds `by` times the gradient of one node in a cell. */
  addNode({ values }: Cell, node: number, by: number): void {
    this.nodes.add(values, node, by);
  }

  /** Adds `by` times the gradient of a cell's `logMass`. */
  addMass({ masses, prior, term }: Cell, by: number): void {
    if (term && by !== 0) this.pulls.set(term, (this.pulls.get(term) ?? 0) + by);
    this.layout.prior?.add(prior, 0, by);
    for (let k = 0; k < masses.length; k++) {
      if (masses[k] < 0) continue;
      const latent = this.reopened.fitted.latents[k];
      this.total[masses[k]] += by / latent.masses[masses[k] - latent.offset];
    }
  }

  /** What has been added since `begin`, in the parameters and then the masses. */
  gradient(): Float64Array {
    const { total } = this;
    total.fill(0, 0, this.reopened.fitted.theta.length);
    this.nodes.chain(total, this.steps);
    this.layout.prior?.chain(total);
    if (this.pulls.size === 0) return total;
    const whole = total.slice();
    for (const [term, pull] of this.pulls) term.addGradient(whole, this.steps, pull);
    return whole;
  }

  /**
   * The variance, over the shared latents' posterior, of what the estimate would be if they were known. A value of them
   * with the probability p has the pull p (v − m) on a mean m, so that is Σ pull² / p. For other estimates it is the
   * first-order term.
   */
  sharedVariance(): number {
    const probabilities = new Map<Term | undefined, number>();
    const { shares } = sharesOf(this.current);
    this.current.forEach(({ term }, c) => probabilities.set(term, (probabilities.get(term) ?? 0) + shares[c]));
    let variance = 0;
    for (const [term, pull] of this.pulls) variance += pull * (pull / (probabilities.get(term) || Infinity));
    return variance;
  }

  private settle(cells: readonly Cell[]): readonly Cell[] {
    const isUnsure = ({ term }: Cell): boolean => term?.isSettled === false;
    if (this.options.evidence && cells.some(isUnsure)) {
      const { shares } = sharesOf(cells, this.options.logWeight);
      if (cells.some((cell, c) => isUnsure(cell) && shares[c] > NEGLIGIBLE)) this.isSettled = false;
    }
    return (this.current = cells);
  }

  private needs(row: number): Needs {
    return needsOf(this.priors, this.latents, this.used, row);
  }

  private layoutOf({ latents, censored, priors }: Needs): Layout {
    const key = `${latents} ${censored} ${priors}`;
    const known = this.layouts.get(key);
    if (known) return known;
    const { reopened } = this;
    const factors = reopened.priors.flatMap((node, k) => (node && has(priors, k) ? [node] : []));
    reopened.refuseAbsent(factors);
    const needed = this.latents.flatMap((values, index) => (values && has(latents, index) ? [{ index, values }] : []));
    const integrated = needed.filter(({ index, values }) => values.continuous && has(censored, index));
    const layout = {
      summed: needed.filter((each) => !integrated.includes(each)).map(({ index, values }) => ({ ...values, index })),
      region: integrated.length > 0 ? new Region(reopened, integrated, [...this.written, ...factors]) : undefined,
      prior: priors ? new RowFunction(reopened, [reopened.graph.sum(factors.map(reopened.logScale.log))]) : undefined,
      incomplete: priors ? reopened.incomplete(factors) : undefined,
    };
    this.layouts.set(key, layout);
    return layout;
  }

  private take(): Cell {
    const cell = (this.pool[this.taken++] ??= {
      values: new Float64Array(this.nodes.size),
      logMass: 0,
      masses: new Int32Array(this.point.length),
      prior: NO_PRIOR,
      term: undefined,
    });
    cell.logMass = 0;
    for (let k = 0; k < cell.masses.length; k++) cell.masses[k] = -1;
    return cell;
  }

  private evaluate(cell: Cell, point: Float64Array): void {
    const { prior } = this.layout;
    this.nodes.evaluate(point, cell.values);
    if (prior) {
      if (cell.prior.length < prior.size) cell.prior = new Float64Array(prior.size);
      prior.evaluate(point, cell.prior);
      cell.logMass += cell.prior[0];
    }
    cell.term = cell.logMass > -Infinity ? this.options.evidence?.at(this.row, point) : undefined;
    if (!cell.term) return;
    // Far out in a tail a formula may overflow, where the law itself has no mass left.
    cell.logMass += !(cell.term.log < Infinity) && cell.logMass < -UNDERFLOW ? -Infinity : cell.term.log;
  }

  /** `base` has the support points' masses, and `point` their values. */
  private nodesAbout(base: Cell, point: Float64Array, { axes }: Region): CellAt {
    return (coordinates, weight) => {
      const cell = this.take();
      cell.logMass = base.logMass + Math.log(weight);
      for (let k = 0; k < base.masses.length; k++) cell.masses[k] = base.masses[k];
      for (let axis = 0; axis < axes.length; axis++) {
        const { index, latent, values } = axes[axis];
        const at = coordinates[axis];
        point[index] = latent.kind === "positive" ? fromLog(at) : at;
        // dz = z d(log z).
        if (latent.kind === "positive") cell.logMass += Math.log(point[index]);
        if (latent.kind !== "bins") continue;
        const { bins, masses, offset } = this.reopened.fitted.latents[index];
        const { lower, upper } = bins as Ends;
        const j = Math.max(values.starts[this.row], countBelow(lower, at) - 1);
        cell.masses[index] = offset + j;
        cell.logMass += Math.log(masses[j] / (upper[j] - lower[j]));
      }
      this.evaluate(cell, point);
      return cell;
    };
  }
}
