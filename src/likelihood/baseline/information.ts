/**
 * The information on a working set of jumps, which is never written out. Vectors are changes of those jumps.
 *
 * Systems are solved by conjugate gradients. The preconditioner is the part that is tridiagonal in the cumulative sums,
 * eliminated from the last jump back. With exact and right-censored rows alone that is all of it, and one step will do.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { addScaled, dot, dotRun } from "../../numerics/vector.ts";
import { Pairs, type StepTerms, type Variance } from "./terms.ts";
import type { Steps } from "./steps.ts";

/** Among so few jumps, equal pairs are merged in a table. */
const MOST_MERGED = 1000;
const STRETCH = 256;
/** But for rounding, conjugate gradients end within one step for each jump. */
const MOST_ITERATIONS = { forEachJump: 4, spare: 20, inAll: 5000 };

interface Solved {
  readonly solution: Float64Array;
  /** False where the information is not positive definite, or the tolerance was not reached. */
  readonly isSolved: boolean;
}

/** H at some of the working jumps, with the other variables known. */
export interface AtKnots {
  readonly variances: Float64Array;
  /** The slope of H at each knot on H at the one before. */
  readonly carried: Float64Array;
  /** A⁻¹ B, summed up to each knot, with a row for each knot. */
  readonly moves: Float64Array;
}

export class Information {
  readonly size: number;
  /** The working jumps, in order. */
  readonly working: Int32Array;
  /** Each jump's own curvature, which a caller may add to before it solves. */
  readonly own: Float64Array;
  private readonly ground: Float64Array;
  /** 1 at the first working jump of a stratum. */
  private readonly isFirst: Uint8Array;
  /** By entry of `Steps`: its place among the sums and then the jumps here, or −1 where it is held. */
  private readonly places: Int32Array;
  private readonly pairs = new Pairs();
  private readonly variances: readonly Variance[];
  /** From the last `factor`: the inverse pivots, 0 for a jump that is held, and the curvature of what follows each jump. */
  private readonly inverses: Float64Array;
  private readonly later: Float64Array;
  /** How many of the jumps have a curvature of their own, as at an exact time. */
  private exact = 0;
  /** Whether the preconditioner is the whole information. */
  isWhole = false;

  constructor({ steps, ground, pairs, variances }: StepTerms, working: Int32Array) {
    const size = (this.size = working.length);
    this.working = working;
    this.variances = variances;
    [this.own, this.ground, this.inverses, this.later] = [0, 1, 2, 3].map(() => new Float64Array(size));
    this.isFirst = new Uint8Array(size);
    const places = (this.places = new Int32Array(pairs.count + variances.length > 0 ? steps.values.length : 0).fill(
      -1,
    ));
    let next = 0;
    for (const { start, end } of steps.strata) {
      for (let k = start, place = -1; k < end; k++) {
        if (next < size && working[next] === k) {
          this.isFirst[next] = Number(place < 0);
          place = next++;
          this.own[place] = ground[steps.ofJumps + k];
          if (this.own[place] > 0) this.exact++;
          if (places.length > 0) places[steps.ofJumps + k] = size + place;
        }
        if (place < 0) continue;
        this.ground[place] += ground[k];
        if (places.length > 0) places[k] = place;
      }
    }
    this.addPairs(pairs);
  }

  /** From `width` gradients in the entries, with a row of `values` for each entry, to those in the working jumps. */
  inJumps(values: Float64Array, steps: Steps, width = 1): Float64Array[] {
    const out = Array.from({ length: width }, () => new Float64Array(this.size));
    this.eachStretch(values, steps, width, (first, count, slopes) =>
      slopes.forEach((row, j) => out[j].set(row.subarray(0, count), first)),
    );
    return out;
  }

  /** Bᵀ A⁻¹ B as its upper triangle, for gradients B as in `inJumps`, in one pass; undefined where that takes solves. */
  quadraticForms(values: Float64Array, steps: Steps, width: number): Float64Array | undefined {
    if (!this.isWhole) return undefined;
    const [forms, pulls] = [new Float64Array(width * width), new Float64Array(width)];
    const [{ inverses }, weighted] = [this, new Float64Array(STRETCH)];
    this.eachStretch(values, steps, width, (first, count, slopes) => {
      slopes.forEach((row, a) => {
        pulls[a] = this.pullBack(row, first, count, pulls[a]);
        for (let at = 0; at < count; at++) weighted[at] = row[at] * inverses[first + at];
        for (let b = 0; b <= a; b++) forms[b * width + a] += dotRun(weighted, slopes[b], 0, count);
      });
    });
    return forms;
  }

  /** The change of H at each working jump. */
  cumulative(change: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    for (let k = 0, sum = 0; k < this.size; k++) out[k] = sum = this.isFirst[k] === 1 ? change[k] : sum + change[k];
    return out;
  }

  times(change: Float64Array): Float64Array {
    const { size, own, ground, isFirst, places } = this;
    const [z, out] = [new Float64Array(2 * size), new Float64Array(2 * size)];
    this.cumulative(change, z).set(change, size);
    const { a, b, weights, count } = this.pairs;
    for (let p = 0; p < count; p++) {
      const pull = weights[p] * (z[a[p]] - z[b[p]]);
      out[a[p]] += pull;
      out[b[p]] -= pull;
    }
    for (const variance of this.variances) subtractVariance(variance, places, z, out);
    for (let k = size - 1, sum = 0; k >= 0; k--) {
      sum += out[k] + ground[k] * z[k];
      out[k] = sum + out[size + k] + own[k] * change[k];
      if (isFirst[k] === 1) sum = 0;
    }
    return out.subarray(0, size);
  }

  /** Prepares for `solve`, with the jumps held at which `isHeld` is 1. */
  factor(isHeld?: Uint8Array): void {
    const [own, ground] = this.tridiagonal();
    const isDefinite = this.eliminate(own, ground, isHeld, -Infinity);
    if (!isDefinite) this.eliminate(own, ground, isHeld, 0);
    this.isWhole = isDefinite && this.pairs.count + this.variances.length === 0;
  }

  /** `tolerance` is on the square of the residual, relatively. A held jump gets 0. */
  solve(slopes: Float64Array, tolerance: number): Solved {
    let direction = this.precondition(slopes);
    if (this.isWhole) return { solution: direction, isSolved: true };
    const [solution, residual] = [new Float64Array(this.size), slopes.slice()];
    const most = Math.min(MOST_ITERATIONS.inAll, MOST_ITERATIONS.spare + MOST_ITERATIONS.forEachJump * this.size);
    const first = dot(residual, direction);
    for (let iteration = 0, energy = first; energy > tolerance * first; iteration++) {
      checkDeadline();
      const product = this.times(direction);
      const curvature = dot(direction, product);
      if (!(curvature > 0) || iteration === most)
        return { solution: iteration === 0 ? direction : solution, isSolved: false };
      addScaled(solution, energy / curvature, direction);
      addScaled(residual, -energy / curvature, product);
      const next = this.precondition(residual);
      const before = energy;
      energy = dot(residual, next);
      addScaled(next, energy / before, direction);
      direction = next;
    }
    return { solution, isSolved: !Number.isNaN(first) };
  }

  /** Whether a system takes one pass. H is then a Markov chain over the jumps. */
  get isDirect(): boolean {
    return this.isWhole;
  }

  /**
   * For an information that `isDirect`, and gradients B as in `inJumps`. `knots` are places among the working jumps, in
   * order and with the last of each stratum. Elimination leaves H[k] = carried[k] · H[k − 1] + step[k], so one pass sums
   * the steps from each knot back to the one before, and nothing is kept for the jumps between.
   */
  atKnots(values: Float64Array, steps: Steps, width: number, knots: readonly number[]): AtKnots {
    const { inverses, later, isFirst } = this;
    const [variances, carried] = [new Float64Array(knots.length), new Float64Array(knots.length).fill(1)];
    const [moves, pulls] = [new Float64Array(knots.length * width), new Float64Array(width)];
    const [shares, knotOf] = [new Float64Array(STRETCH), new Int32Array(STRETCH)];
    let knot = knots.length - 1;
    this.eachStretch(values, steps, width, (first, count, slopes) => {
      for (let at = count - 1, place = first + at; at >= 0; at--, place--) {
        if (knot > 0 && place === knots[knot - 1]) knot--;
        const share = (shares[at] = carried[(knotOf[at] = knot)]);
        variances[knot] += share * share * inverses[place];
        carried[knot] = isFirst[place] === 1 ? 0 : share * (1 - later[place] * inverses[place]);
      }
      slopes.forEach((row, a) => {
        pulls[a] = this.pullBack(row, first, count, pulls[a]);
        for (let at = 0; at < count; at++) moves[knotOf[at] * width + a] += shares[at] * inverses[first + at] * row[at];
      });
    });
    for (let k = 1; k < knots.length; k++) {
      variances[k] += carried[k] ** 2 * variances[k - 1];
      for (let at = k * width; at < (k + 1) * width; at++) moves[at] += carried[k] * moves[at - width];
    }
    return { variances, carried, moves };
  }

  /** About how many operations one step of `solve` takes. */
  get cost(): number {
    return this.variances.reduce((total, { scores }) => total + scores.length, 10 * this.size + 2 * this.pairs.count);
  }

  /** Each slope over the curvature of its jump alone, as the last `factor` has it. */
  scaledSlopes(slopes: Float64Array): Float64Array {
    return slopes.map((slope, k) => slope * this.inverses[k]);
  }

  /**
   * Gives `visit` the gradients in `count` working jumps from `first` on, a row for each, from the last stretch back. It may
   * overwrite them. `values` may end before the entries of the jumps, which are then 0.
   */
  private eachStretch(
    values: Float64Array,
    { strata, ofJumps }: Steps,
    width: number,
    visit: (first: number, count: number, slopes: readonly Float64Array[]) => void,
  ): void {
    const { working, isFirst } = this;
    const slopes = Array.from({ length: width }, () => new Float64Array(STRETCH));
    const [sums, ends] = [new Float64Array(width), new Int32Array(STRETCH)];
    for (let end = this.size, stratum = strata.length - 1; end > 0; end -= STRETCH) {
      const first = Math.max(0, end - STRETCH);
      for (let place = end - 1; place >= first; place--) {
        while (strata[stratum].start > working[place]) stratum--;
        ends[place - first] = Math.min(strata[stratum].end, place + 1 < this.size ? working[place + 1] : Infinity);
      }
      const own = working.subarray(first, end);
      const restarts = isFirst.subarray(first, end);
      slopes.forEach((row, j) => {
        sums[j] = sumBack(row, values, j, width, own, ends, restarts, sums[j]);
        if (values.length > ofJumps * width) own.forEach((k, at) => (row[at] += values[(ofJumps + k) * width + j]));
      });
      visit(first, end - first, slopes);
    }
  }

  /** Eliminates a stretch of jumps from a gradient, in place. `pull` is what the later jumps left, and is passed on. */
  private pullBack(row: Float64Array, first: number, count: number, pull: number): number {
    const { inverses, later, isFirst } = this;
    for (let at = count - 1, place = first + at; at >= 0; at--, place--) {
      const sum = (row[at] += pull);
      pull = isFirst[place] === 1 ? 0 : pull - later[place] * inverses[place] * sum;
    }
    return pull;
  }

  private addPairs({ a, b, weights, count }: Pairs): void {
    const { size, places, pairs, own, ground, isFirst } = this;
    const table = count > size && size <= MOST_MERGED ? new Float64Array(size * size) : undefined;
    for (let p = 0; p < count; p++) {
      const low = Math.min(places[a[p]], places[b[p]]);
      const high = Math.max(places[a[p]], places[b[p]]);
      if (low === high) continue;
      if (low < 0 && high < size) ground[high] += weights[p];
      else if (low < 0) own[high - size] += weights[p];
      else if (high === low + 1 && high < size && isFirst[high] === 0) own[high] += weights[p];
      else if (table && high < size) table[low * size + high] += weights[p];
      else pairs.add(low, high, weights[p]);
    }
    table?.forEach((weight, at) => weight !== 0 && pairs.add(Math.floor(at / size), at % size, weight));
  }

  /**
   * A pair that spans several jumps is given to each of those, which is right for a smooth change, or else to its two
   * ends, which is right for a rough one. The second is better for long pairs among jumps with little curvature of their own.
   */
  private tridiagonal(): [own: Float64Array, ground: Float64Array] {
    const { size, pairs, isFirst } = this;
    if (pairs.count === 0) return [this.own, this.ground];
    const [own, ground, spread] = [this.own.slice(), this.ground.slice(), new Float64Array(size + 1)];
    let stratum = 0;
    const strata = Int32Array.from(isFirst, (is) => (stratum += is));
    const longest = 2 * this.exact > size && size > MOST_MERGED ? size : Math.sqrt(size) / 5;
    for (let p = 0; p < pairs.count; p++) {
      const [low, high, weight] = [pairs.a[p], pairs.b[p], pairs.weights[p]];
      if (weight > 0 && high < size && strata[low] === strata[high] && high - low <= longest) {
        spread[low + 1] += weight * (high - low);
        spread[high + 1] -= weight * (high - low);
      } else for (const end of [low, high]) (end < size ? ground : own)[end % size] += weight;
    }
    for (let k = 0, sum = 0; k < size; k++) own[k] += Math.max(0, (sum += spread[k]));
    return [own, ground];
  }

  /** Curvatures below `least` are raised to it. False if a pivot is not positive; that jump is then held. */
  private eliminate(own: Float64Array, ground: Float64Array, isHeld: Uint8Array | undefined, least: number): boolean {
    const { inverses, later, isFirst } = this;
    let isDefinite = true;
    for (let k = this.size - 1, curvature = 0; k >= 0; k--) {
      later[k] = curvature += Math.max(least, ground[k]);
      const alone = Math.max(least, own[k]);
      inverses[k] = 0;
      if (!isHeld || isHeld[k] === 0) {
        if (alone + curvature > 0) curvature *= alone * (inverses[k] = 1 / (alone + curvature));
        else isDefinite = false;
      }
      if (isFirst[k] === 1) curvature = 0;
    }
    return isDefinite;
  }

  private precondition(slopes: Float64Array): Float64Array {
    const { size, inverses, later, isFirst } = this;
    const out = new Float64Array(size);
    for (let k = size - 1, pull = 0; k >= 0; k--) {
      out[k] = (slopes[k] + pull) * inverses[k];
      pull = isFirst[k] === 1 ? 0 : pull - later[k] * out[k];
    }
    for (let k = 0, sum = 0; k < size; k++) {
      if (isFirst[k] === 1) sum = 0;
      sum += out[k] -= later[k] * sum * inverses[k];
    }
    return out;
  }
}

/** Sums one column of `values` from the end of a stratum back to each of `jumps`, whose own entries run up to `ends`. */
function sumBack(
  out: Float64Array,
  values: Float64Array,
  column: number,
  width: number,
  jumps: Int32Array,
  ends: Int32Array,
  isFirst: Uint8Array,
  sum: number,
): number {
  for (let at = jumps.length - 1; at >= 0; at--) {
    for (let k = ends[at] - 1; k >= jumps[at]; k--) sum += values[k * width + column];
    out[at] = sum;
    if (isFirst[at] === 1) sum = 0;
  }
  return sum;
}

const ALONG: number[] = [];

function subtractVariance(
  { entries, scores, weight }: Variance,
  places: Int32Array,
  z: Float64Array,
  out: Float64Array,
): void {
  const nodes = scores.length / entries.length;
  for (let j = 0; j < nodes; j++) ALONG[j] = 0;
  for (let e = 0; e < entries.length; e++) {
    const place = places[entries[e]];
    if (place >= 0) for (let j = 0; j < nodes; j++) ALONG[j] += scores[e * nodes + j] * z[place];
  }
  for (let e = 0; e < entries.length; e++) {
    const place = places[entries[e]];
    if (place < 0) continue;
    let sum = 0;
    for (let j = 0; j < nodes; j++) sum += scores[e * nodes + j] * ALONG[j];
    out[place] -= weight * sum;
  }
}
