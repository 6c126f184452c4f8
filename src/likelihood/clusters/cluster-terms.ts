/**
 * What a cluster adds to the derivatives beyond the posterior means of its rows' own.
 *
 * With the posterior π over its nodes, and g the score of all its rows at a node, the Hessian of its logarithm is the
 * mean of theirs plus the variance of g under π (Louis 1982). Its sum is linear in each shared latent's masses.
 */
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  parameterAt,
  slopeAt,
  type Totals,
  type VisitedPoints,
} from "../../compile/backend.ts";
import { MassTerms } from "../../compile/mass-derivatives.ts";
import type { DenseMasses } from "../../compile/mass-hessian.ts";
import type { SharedCell } from "./cluster-nodes.ts";
import type { Derivatives } from "./recording.ts";
import { varianceFactors } from "./variance-factors.ts";
import type { StepTerms } from "../baseline/terms.ts";

/** A row's terms in its own masses are found by dividing by its weight, so that is never quite 0. */
const LEAST_WEIGHT = 1e-200;

export interface Wanted {
  readonly totals: Totals;
  readonly loadings: readonly BoundLoading[];
  readonly withMasses: boolean;
  readonly weights: Float64Array | undefined;
  /** −1 for a sum that divides the likelihood. */
  readonly sign: number;
  /** With a baseline, some loadings are on its entries, which are numbered after all the variables of the totals. */
  readonly steps?: StepTerms;
  /** Called when the totals have all that they will get from the cluster of this first row. */
  readonly onCluster?: (row: number) => void;
}

/** The nodes of one cluster that matter, from `from` up to `to` in each array. */
export interface Posterior {
  readonly from: number;
  readonly to: number;
  /** With the masses, and without. */
  readonly probabilities: Float64Array;
  readonly shares: Float64Array;
  readonly cells: readonly SharedCell[];
}

export class ClusterTerms {
  private readonly wanted: Wanted;
  private readonly ofRows: readonly VisitedPoints[];
  private readonly shared: readonly VisitedPoints[];
  private readonly needsScores: boolean;
  private readonly rowMasses: MassTerms | undefined;
  /** One row's derivatives in its own masses, by variable. */
  private readonly rowGradient: Float64Array;
  /** The variables that the cluster's rows have touched, the place of each among those, and their scores at each node. */
  private readonly variables: number[] = [];
  private readonly places: Int32Array;
  private scores = new Float64Array(1024);
  private posterior!: Posterior;
  private weight = 0;
  private cell = 0;

  /** `ofRows` and `shared` are the visited points of the two kinds of latent. */
  constructor(wanted: Wanted, ofRows: readonly VisitedPoints[], shared: readonly VisitedPoints[]) {
    const { totals, loadings, withMasses } = wanted;
    this.wanted = wanted;
    this.ofRows = ofRows;
    this.shared = withMasses ? shared : [];
    this.needsScores = totals.second !== undefined || wanted.steps !== undefined;
    this.places = new Int32Array(totals.gradient.length + (wanted.steps?.gradient.length ?? 0)).fill(-1);
    this.rowGradient = new Float64Array(totals.gradient.length);
    this.rowMasses =
      withMasses && ofRows.length > 0
        ? new MassTerms({ ...totals, gradient: this.rowGradient }, ofRows, loadings)
        : undefined;
  }

  begin(posterior: Posterior, firstRow: number): void {
    this.posterior = posterior;
    this.weight = this.wanted.sign * (this.wanted.weights?.[firstRow] ?? 1);
  }

  /** Positions `r` … `r + length − 1` are one row, at the nodes from `node` on. */
  addScores({ first }: Derivatives, r: number, length: number, row: number, node: number): void {
    if (!this.needsScores) return;
    const { loadings } = this.wanted;
    const offset = node - this.posterior.from;
    const isWhole = length === this.posterior.to - this.posterior.from;
    for (let t = 0; t < loadings.length; t++) {
      const slope = slopeAt(loadings[t], row);
      const at = loadings[t].variable * BLOCK_ROWS + r;
      // What is the same at every node has no variance.
      if (slope === 0 || (isWhole && isConstant(first, at, length))) continue;
      const to = this.scoresOf(parameterAt(loadings[t], row)) + offset;
      addScaled(this.scores, to, slope, first, at, length);
    }
  }

  finish(firstRow: number): void {
    const { variables, scores, weight } = this;
    const { from, to, probabilities } = this.posterior;
    const [count, width] = [to - from, this.rowGradient.length];
    for (let s = 0; s < variables.length; s++) {
      let mean = 0;
      for (let j = 0; j < count; j++) mean += probabilities[from + j] * scores[s * count + j];
      for (let j = 0; j < count; j++) scores[s * count + j] -= mean;
    }
    for (let t = 0; t < variables.length; t++) {
      if (variables[t] >= width) continue;
      for (let s = 0; s < variables.length; s++) {
        if (s < t && variables[s] < width) continue;
        let covariance = 0;
        for (let j = 0; j < count; j++)
          covariance += probabilities[from + j] * scores[s * count + j] * scores[t * count + j];
        this.addSecond(variables[s], variables[t], weight * covariance);
      }
    }
    if (this.wanted.steps) this.addVariance(this.wanted.steps);
    if (this.shared.length > 0) this.addSharedMasses();
    for (const variable of variables) this.places[variable] = -1;
    variables.length = 0;
    this.wanted.onCluster?.(firstRow);
  }

  /** Where the variable's scores start. */
  private scoresOf(variable: number): number {
    const count = this.posterior.to - this.posterior.from;
    if (this.places[variable] < 0) {
      const end = this.variables.push(variable) * count;
      this.places[variable] = this.variables.length - 1;
      if (end > this.scores.length) {
        const old = this.scores;
        (this.scores = new Float64Array(2 * end)).set(old);
      }
      for (let j = end - count; j < end; j++) this.scores[j] = 0;
    }
    return this.places[variable] * count;
  }

  /** Among a baseline's entries the variance is kept as its factors, since a cluster may see thousands of them. */
  private addVariance({ steps, variances }: StepTerms): void {
    const { variables, scores } = this;
    const { from, to, probabilities } = this.posterior;
    const [count, width] = [to - from, this.rowGradient.length];
    const [entries, starts]: number[][] = [[], []];
    for (let s = 0; s < variables.length; s++) {
      const entry = variables[s] - width;
      if (entry < 0 || !steps.isFree(entry)) continue;
      // A jump that is a factor of its row has the same score at every node.
      const least = entry < steps.ofJumps ? 0 : 1e-10 / steps.values[entry];
      let j = 0;
      while (j < count && !(Math.abs(scores[s * count + j]) > least)) j++;
      if (j === count) continue;
      entries.push(entry);
      starts.push(s * count);
    }
    if (entries.length === 0) return;
    const factors = varianceFactors(scores, starts, probabilities, from, count);
    variances.push({ entries: new Int32Array(entries), scores: factors, weight: this.weight });
  }

  private addSecond(a: number, b: number, entry: number): void {
    const { parameters, gradient, second } = this.wanted.totals;
    if (!second) return;
    if (Math.max(a, b) >= gradient.length)
      return void (second.rows[Math.max(a, b) * gradient.length + Math.min(a, b)] += entry);
    if (a < parameters) second.rows[a * gradient.length + b] += entry;
    if (b < parameters && a !== b) second.rows[b * gradient.length + a] += entry;
    if (a < parameters || b < parameters) return;
    const { upper, size } = second.masses as DenseMasses;
    upper[(Math.min(a, b) - parameters) * size + Math.max(a, b) - parameters] += entry;
  }

  addRowMasses(block: Block, first: number, length: number, row: number, node: number): void {
    const { rowMasses: masses, rowGradient, ofRows, posterior } = this;
    if (!masses) return;
    const { gradient, parameters } = this.wanted.totals;
    // Its loadings are read at `from + r`.
    const view = { ...block };
    if (first === 0) this.cell = 0;
    for (let r = first; r < first + length; r++, node++) {
      const weight = this.weight * Math.max(LEAST_WEIGHT, posterior.probabilities[node]);
      view.from = row - r;
      this.cell = masses.addRow(view, r, this.cell, weight);
      for (let k = 0; k < ofRows.length; k++) {
        const offset = parameters + ofRows[k].position;
        for (let j = offset + block.starts[k][r]; j < offset + block.ends[k][r]; j++) {
          gradient[j] += rowGradient[j];
          if (this.needsScores) {
            const at = this.scoresOf(j) + node - posterior.from;
            this.scores[at] += rowGradient[j] / weight;
          }
          rowGradient[j] = 0;
        }
      }
    }
  }

  /** The scores have been centred. */
  private addSharedMasses(): void {
    const { shared, variables, scores, weight } = this;
    const { from, to, shares, cells } = this.posterior;
    const { gradient, parameters, second } = this.wanted.totals;
    const slopes = new Map<number, number>();
    for (let j = from; j < to; j++) {
      const { at } = cells[j];
      const variableOf = (k: number): number => parameters + shared[k].position + at[k];
      const without = (k: number, l: number): number =>
        shared.reduce((product, { masses }, m) => (m === k || m === l ? product : product * masses[at[m]]), shares[j]);
      for (let k = 0; k < shared.length; k++) {
        const [mass, slope] = [variableOf(k), without(k, k)];
        slopes.set(mass, (slopes.get(mass) ?? 0) + slope);
        for (let l = 0; l < k; l++) this.addSecond(mass, variableOf(l), weight * without(k, l));
        for (let s = 0; s < variables.length; s++)
          this.addSecond(variables[s], mass, weight * slope * scores[s * (to - from) + j - from]);
      }
    }
    for (const [a, slope] of slopes) {
      gradient[a] += weight * slope;
      if (second) for (const [b, other] of slopes) if (b <= a) this.addSecond(a, b, -weight * slope * other);
    }
  }
}

function isConstant(values: Float64Array, from: number, length: number): boolean {
  for (let j = 1; j < length; j++) if (values[from + j] !== values[from]) return false;
  return Number.isFinite(values[from]);
}

function addScaled(
  out: Float64Array,
  to: number,
  by: number,
  values: Float64Array,
  from: number,
  length: number,
): void {
  for (let j = 0; j < length; j++) out[(to + j) | 0] += by * values[(from + j) | 0];
}
