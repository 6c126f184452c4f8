/**
 * Tells from the order of the rows alone whether the likelihood rises for ever as each row's eta grows by a multiple of
 * its score. That is so if whoever fails has at least the score of all who outlive that time, and somewhere a higher one.
 * Each jump can then shrink as fast as the highest risk among its survivors grows, so no row loses and one gains.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { orderOf } from "../../numerics/ranks.ts";
import { allFinite } from "../../numerics/vector.ts";
import { BEFORE, type Support } from "./support.ts";

/** Scores are to span about 1, and this is their rounding. */
const TIED = 1e-11;
const MOST_BREACHES = 1000;
const NOBODY = -1;

export interface Ordering {
  /** Some of the rows that fail with a lower score than one that outlives them, the worst first. */
  readonly breaches: readonly { readonly fails: number; readonly survives: number; readonly by: number }[];
  readonly isRising: boolean;
}

export class RiskSets {
  private readonly support: Support;
  /** By row: the first jump at which it is at risk, the last that it reaches alive, and the last at which it may fail. */
  private readonly enters: Int32Array;
  private readonly reaches: Int32Array;
  private readonly failsBy: Int32Array;
  private readonly hasLateEntry: boolean;

  /** For one call, and perhaps the window that it is conditioned on, which must have no upper end. */
  constructor(support: Support) {
    const { observed, strata, levels } = (this.support = support);
    const [{ lo, hi }, window] = [observed[0], observed.at(1)];
    const firsts = new Map(strata.map(({ level, start }) => [level, start]));
    const before = (jump: number, row: number): number =>
      jump === BEFORE ? (firsts.get(levels[row]) as number) - 1 : jump;
    this.enters = lo.map((_, row) => before(window?.lo[row] ?? BEFORE, row) + 1);
    this.reaches = lo.map(before);
    this.failsBy = hi;
    this.hasLateEntry = window?.lo.some((jump) => jump !== BEFORE) ?? false;
  }

  /** With late entry, this holds under proportional hazards only. Otherwise it holds for any law of H · exp(eta). */
  judge(scores: Float64Array): Ordering {
    const { reaches, failsBy, hasLateEntry } = this;
    if (!allFinite(scores)) return { breaches: [], isRising: false };
    const order = orderOf(scores);
    const highest = this.firstAtRisk(order.toReversed());
    const tops = Float64Array.from(highest, (row) => (row === NOBODY ? -Infinity : scores[row]));
    const bottoms = hasLateEntry ? Float64Array.from(this.firstAtRisk(order), (row) => scores[row]) : tops;
    // A jump that nobody outlives is infinite, and a row that may fail there is certain to.
    const infinite = new Int32Array(tops.length + 1);
    tops.forEach((top, k) => (infinite[k + 1] = infinite[k] + Number(top === -Infinity)));
    const breaches: Ordering["breaches"][number][] = [];
    let gains = !hasLateEntry && this.isOutlivedByLower(scores, tops);
    for (let row = 0; row < scores.length && breaches.length < MOST_BREACHES; row++) {
      const last = failsBy[row];
      const first = hasLateEntry ? Math.min(reaches[row] + 1, last) : last;
      if (last < 0 || infinite[last + 1] > infinite[first]) continue;
      if (first < last) checkDeadline();
      let [least, most, isSpread] = [last, last, true];
      for (let k = last; k >= first && scores[row] <= tops[least] + TIED; k--) {
        if (tops[k] < tops[least]) least = k;
        if (tops[k] > tops[most]) most = k;
        isSpread &&= bottoms[k] < tops[k] - TIED;
      }
      // A row that is above the survivors of one of its jumps becomes certain. Otherwise it needs them all to stay.
      if (scores[row] > tops[least] + TIED) gains = true;
      else if (scores[row] >= tops[most] - TIED) gains ||= isSpread;
      else {
        const k = scores[row] < tops[least] - TIED ? least : most;
        breaches.push({ fails: row, survives: highest[k], by: tops[k] - scores[row] });
      }
    }
    return { breaches: breaches.sort((a, b) => b.by - a.by), isRising: gains && breaches.length === 0 };
  }

  /** With no late entry: whether a survivor, or an exact time's jump, lies below every failure before it, and so gains. */
  private isOutlivedByLower(scores: Float64Array, tops: Float64Array): boolean {
    const { reaches, failsBy, enters } = this;
    const { strata, from, times } = this.support;
    const floors = new Float64Array(tops.length).fill(Infinity);
    failsBy.forEach((k, row) => k >= 0 && (floors[k] = Math.min(floors[k], scores[row])));
    for (const { start, end } of strata) {
      for (let k = start + 1; k < end; k++) {
        if (from[k] === times[k] && floors[k - 1] > tops[k] + TIED) return true;
        floors[k] = Math.min(floors[k], floors[k - 1]);
      }
    }
    return reaches.some((k, row) => k >= enters[row] && scores[row] < floors[k] - TIED);
  }

  /** For each jump, the first row in `order` that is at risk there and known to reach it. */
  private firstAtRisk(order: Int32Array): Int32Array {
    const { enters, reaches } = this;
    const found = new Int32Array(this.support.times.length).fill(NOBODY);
    const next = new Int32Array(found.length + 1).map((_, k) => k);
    const openFrom = (k: number): number => {
      while (next[k] !== k) k = next[k] = next[next[k]];
      return k;
    };
    for (const row of order) {
      for (let k = openFrom(enters[row]); k <= reaches[row]; k = openFrom(k)) {
        found[k] = row;
        next[k] = k + 1;
      }
    }
    return found;
  }
}
