/**
 * The derivatives of the log-likelihood in the entries of `Steps`. A row sees a few of them, so the information is sparse:
 *
 *     Σ ground · z² + Σ weight · (z_a − z_b)² over pairs − the variances of clusters' scores.
 *
 * An interval under proportional hazards is one pair and no ground, so nothing cancels in this form.
 */
import { type Block, BLOCK_ROWS, type BoundLoading, parameterAt, slopeAt } from "../../compile/backend.ts";
import type { Steps, StepVariable } from "./steps.ts";

/** A jump is a factor of its row's likelihood, as a rule, and what a sum over cells leaves of its other derivatives is rounding. */
const ROUNDING = 1e-10;

/** weight · Σ over nodes of (Σ over entries of score · z)². Each entry's scores follow one another. */
export interface Variance {
  readonly entries: Int32Array;
  readonly scores: Float64Array;
  readonly weight: number;
}

export class Pairs {
  count = 0;
  a = new Int32Array(0);
  b = new Int32Array(0);
  weights = new Float64Array(0);

  makeRoom(more: number): void {
    if (this.count + more <= this.a.length) return;
    const [oldA, oldB, oldWeights, size] = [this.a, this.b, this.weights, 2 * (this.count + more)];
    (this.a = new Int32Array(size)).set(oldA);
    (this.b = new Int32Array(size)).set(oldB);
    (this.weights = new Float64Array(size)).set(oldWeights);
  }

  add(a: number, b: number, weight: number): void {
    this.makeRoom(1);
    this.a[this.count] = a;
    this.b[this.count] = b;
    this.weights[this.count++] = weight;
  }
}

export const pairOf = (a: number, b: number): number => (Math.max(a, b) * (Math.max(a, b) + 1)) / 2 + Math.min(a, b);

export class StepTerms {
  readonly steps: Steps;
  readonly gradient: Float64Array;
  readonly ground: Float64Array;
  readonly pairs = new Pairs();
  readonly variances: Variance[] = [];
  /** The sum of the sizes of the log-likelihood's parts, which under late entry may nearly cancel. */
  size = 0;
  /** Whether a jump may have a second derivative with a parameter or a mass. As a rule it has none. */
  hasCrossInJumps = false;
  private rows: Float64Array | undefined;
  private readonly places = new Int32Array(BLOCK_ROWS);
  private readonly scratch = new Float64Array(BLOCK_ROWS);

  constructor(steps: Steps) {
    this.steps = steps;
    this.gradient = new Float64Array(steps.values.length);
    this.ground = new Float64Array(steps.values.length);
  }

  clear(): void {
    this.gradient.fill(0);
    this.ground.fill(0);
    this.size = this.pairs.count = this.variances.length = 0;
  }

  /** Zeros for a sweep's second derivatives, over those of the last sweep: fresh memory of this size is slow to touch. */
  emptyRows(width: number): Float64Array {
    const length = (width + this.gradient.length) * width;
    if (this.rows?.length !== length) return (this.rows = new Float64Array(length));
    return this.rows.fill(0, 0, this.hasCrossInJumps ? length : (width + this.steps.ofJumps) * width);
  }

  /** Leaves the last sweep's second derivatives to whoever holds them. */
  releaseRows(): void {
    this.rows = undefined;
  }

  /** `weights` are by row of the block. */
  add(block: Block, weights: Float64Array, variables: readonly StepVariable[]): void {
    const { gradient, ground } = this;
    variables.forEach(({ variable, entries }, k) => {
      const [slopes, bends] = [variable * BLOCK_ROWS, pairOf(variable, variable) * BLOCK_ROWS];
      addToEntries(gradient, ground, entries, block, weights, slopes, bends);
      for (let other = 0; other < k; other++) this.addPairs(block, weights, variables[k], variables[other]);
    });
  }

  /** Adds the second derivatives in an entry and a parameter to `rows`, in which each entry has a row after the first `width`. */
  addCross(
    { from, count, second }: Block,
    weights: Float64Array,
    variables: readonly StepVariable[],
    loadings: readonly BoundLoading[],
    rows: Float64Array,
    width: number,
  ): void {
    const { scratch, places } = this;
    const isPlain = ({ column, picks }: BoundLoading): boolean => column !== undefined && !picks;
    for (const { variable, entries, isJump } of variables) {
      let [current, isZero] = [-1, true];
      for (let r = 0; r < count; r++) places[r] = (width + entries[from + r]) * width;
      for (let t = 0; t < loadings.length; t++) {
        const loading = loadings[t];
        if (loading.variable !== current) {
          const mixed = pairOf(variable, (current = loading.variable)) * BLOCK_ROWS;
          isZero = true;
          for (let r = 0; r < count; r++) if ((scratch[r] = weights[r] * second[mixed + r]) !== 0) isZero = false;
        }
        if (isZero) continue;
        this.hasCrossInJumps ||= isJump;
        if (isPlain(loading)) {
          if (loadings.at(t + 1)?.variable === current && isPlain(loadings[t + 1])) t++;
          addColumns(rows, places, scratch, loading, loadings[t], from, count);
        } else
          for (let r = 0, row = from; r < count; r++, row++)
            rows[places[r] + parameterAt(loading, row)] += scratch[r] * slopeAt(loading, row);
      }
    }
  }

  private addPairs(
    { from, count, first, second }: Block,
    weights: Float64Array,
    one: StepVariable,
    other: StepVariable,
  ): void {
    const { ground, steps, pairs } = this;
    const mixed = pairOf(one.variable, other.variable) * BLOCK_ROWS;
    const slopes = one.variable * BLOCK_ROWS;
    const otherSlopes = other.variable * BLOCK_ROWS;
    pairs.makeRoom(count);
    for (let r = 0; r < count; r++) {
      const bend = second[mixed + r];
      if (bend === 0 || Math.abs(bend) < ROUNDING * Math.abs(first[slopes + r] * first[otherSlopes + r])) continue;
      const a = one.entries[from + r];
      const b = other.entries[from + r];
      if (!steps.isFree(a) || !steps.isFree(b)) continue;
      ground[a] -= weights[r] * bend;
      ground[b] -= weights[r] * bend;
      if (a === b) continue;
      pairs.a[pairs.count] = a;
      pairs.b[pairs.count] = b;
      pairs.weights[pairs.count++] = weights[r] * bend;
    }
  }
}

/** Rows in the order of their times come in runs with one entry, which are summed before they are stored. */
function addToEntries(
  gradient: Float64Array,
  ground: Float64Array,
  entries: Int32Array,
  { from, count, first, second }: Block,
  weights: Float64Array,
  slopes: number,
  bends: number,
): void {
  for (let r = 0; r < count;) {
    const entry = entries[(from + r) | 0];
    let slope = 0;
    let bend = 0;
    do {
      slope += weights[r] * first[(slopes + r) | 0];
      bend += weights[r] * second[(bends + r) | 0];
    } while (++r < count && entries[(from + r) | 0] === entry);
    gradient[entry] += slope;
    ground[entry] -= bend;
  }
}

/** Two loadings with columns and no picks at a time, which halves the passes. `places` are where the block's rows start in `rows`. */
function addColumns(
  rows: Float64Array,
  places: Int32Array,
  by: Float64Array,
  one: BoundLoading,
  other: BoundLoading,
  from: number,
  count: number,
): void {
  const [x, y] = [one.column, other.column] as Float64Array[];
  const { parameter: i, scale: a } = one;
  const j = other.parameter;
  const b = other === one ? 0 : other.scale;
  for (let r = 0; r < count; r++) {
    const place = places[r];
    const row = (from + r) | 0;
    rows[(place + i) | 0] += a * by[r] * x[row];
    rows[(place + j) | 0] += b * by[r] * y[row];
  }
}

/** The step variables as loadings on the variables `width + entry`, for the derivatives in masses and of clusters. */
export function asLoadings(variables: readonly StepVariable[], width: number): BoundLoading[] {
  return variables.map(({ variable, entries }) => ({
    variable,
    parameter: width,
    picks: entries.map((entry) => width + entry),
    scale: 1,
    raw: undefined,
    column: undefined,
  }));
}
