/**
 * Which rows a replicate has, and how often. A resample is a set of weights, so no row is ever copied.
 *
 * The pitfall: a row of weight k stands for k units. Drawing rows and keeping their weights would treat those k as one
 * cluster, and make the intervals far too wide.
 */
import type { Rows } from "../../src/binding/rows.ts";
import { Random } from "../../src/numerics/random.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { gather } from "../../src/numerics/vector.ts";
import type { Clusters, Grouping } from "../../src/binding/clusters.ts";

/** With more distinct units than this, the jackknife leaves them out in this many random groups. */
const MOST_DELETIONS = 200;
/** With more units than this for each row, a binomial count for each row is quicker than a draw for each unit. */
const MOST_DRAWS_PER_ROW = 20;
const FEW_TRIALS = 32;

/** The rows that have any weight, with those weights. */
export interface Resample {
  readonly chosen: Int32Array;
  readonly weights: Float64Array;
}

/** Marsaglia and Tsang's method, for a shape of 1 or more. */
function gamma(random: Random, shape: number): number {
  for (const d = shape - 1 / 3; ;) {
    const z = random.normal();
    const v = (1 + z / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && -random.exponential() < (z * z) / 2 + d * (1 - v + Math.log(v))) return d * v;
  }
}

/** Counts the uniforms below p. Their median has a beta law, and settles half of them at a stroke. */
function binomial(random: Random, trials: number, p: number): number {
  if (trials <= FEW_TRIALS) {
    let count = 0;
    for (let k = 0; k < trials; k++) if (random.uniform() < p) count++;
    return count;
  }
  const rank = Math.ceil(trials / 2);
  const below = gamma(random, rank);
  const median = below / (below + gamma(random, trials + 1 - rank));
  return median < p
    ? rank + binomial(random, trials - rank, (p - median) / (1 - median))
    : binomial(random, rank - 1, p / median);
}

function refuseFractions(rows: Rows): void {
  const row = rows.weights?.findIndex((weight) => !Number.isSafeInteger(weight)) ?? -1;
  if (row < 0) return;
  throw rows.error(
    row,
    `the weight is ${rows.weights?.[row]}. The bootstrap draws a row of weight k as k units, so it needs whole numbers. ` +
      `For sampling weights, name each row's sampling unit with "cluster".`,
  );
}

export class Resampler {
  /** How many alike units each row, or each cluster that shares latents, stands for; or a 1 for each named cluster. */
  readonly sizes: Float64Array;
  readonly units: number;
  private readonly rows: Rows;
  private readonly seed: number;
  private readonly clusters: Grouping | undefined;
  private readonly shared: Clusters | undefined;
  private readonly ends: Float64Array;

  /** `clusters` are those that the user has named, and `shared` those of the model. */
  constructor(rows: Rows, seed: number, clusters?: Grouping, shared?: Clusters) {
    if (!clusters) refuseFractions(rows);
    this.rows = rows;
    this.seed = seed;
    this.clusters = clusters;
    this.shared = shared;
    const weights = clusters ? undefined : rows.weights;
    this.sizes = weights
      ? shared
        ? gather(weights, shared.starts.subarray(0, shared.count))
        : weights
      : new Float64Array((clusters ?? shared ?? rows).count).fill(1);
    let units = 0;
    this.ends = this.sizes.map((size) => (units += size));
    this.units = units;
  }

  /** As many units as there are, drawn with replacement. */
  draw(stream: number): Resample {
    const { sizes, units, ends } = this;
    const random = new Random(this.seed, stream);
    const counts = new Float64Array(sizes.length);
    if (units > MOST_DRAWS_PER_ROW * sizes.length) {
      for (let k = 0, left = units; k < sizes.length; left -= counts[k++])
        counts[k] = binomial(random, left, sizes[k] / (units - ends[k] + sizes[k]));
    } else {
      for (let k = 0; k < units; k++) {
        const unit = random.below(units);
        counts[units === sizes.length ? unit : countBelow(ends, unit + 0.5)]++;
      }
    }
    return this.weigh(counts);
  }

  /** For each of the jackknife's samples, the number of alike samples that it stands for. */
  get deletions(): Float64Array {
    return this.sizes.length <= MOST_DELETIONS ? this.sizes : new Float64Array(MOST_DELETIONS).fill(1);
  }

  /** The jackknife's sample `index`: all the units but one, or but one group. */
  without(index: number): Resample {
    const { sizes, seed } = this;
    if (sizes.length <= MOST_DELETIONS) return this.weigh(sizes.map((size, k) => size - Number(k === index)));
    // Every sample replays the stream `grouping`, so the single units fall into groups that do not overlap.
    const [grouping, own] = [new Random(seed, -1), new Random(seed, -2 - index)];
    const leftOut = (size: number): number =>
      size === 1 ? Number(grouping.below(MOST_DELETIONS) === index) : binomial(own, size, 1 / MOST_DELETIONS);
    return this.weigh(sizes.map((size) => size - leftOut(size)));
  }

  private weigh(counts: Float64Array): Resample {
    const { rows, clusters, shared } = this;
    const [chosen, weights] = [new Int32Array(rows.count), new Float64Array(rows.count)];
    let kept = 0;
    for (let row = 0; row < rows.count; row++) {
      const weight = clusters
        ? counts[clusters.ids[row]] * (rows.weights?.[row] ?? 1)
        : counts[shared ? shared.ids[row] : row];
      if (weight === 0) continue;
      chosen[kept] = row;
      weights[kept++] = weight;
    }
    return { chosen: chosen.subarray(0, kept), weights: weights.subarray(0, kept) };
  }
}
