/**
 * Where one baseline may jump: at the exact times, and at the right ends of Turnbull's intervals. A late entry counts as
 * a right end, since a jump just before it costs the entrant nothing (Frydman 1994).
 */
import type { BaselineCall } from "../../binding/baseline-calls.ts";
import type { Rows } from "../../binding/rows.ts";
import type { Node } from "../../expressions/node.ts";
import type { Baseline } from "../../families/baseline.ts";
import { ranksOf } from "../../numerics/ranks.ts";

/** In place of the number of a jump: the time is before the first, or at or after an infinite one. */
export const BEFORE = -1;
export const BEYOND = -2;

/** The jumps of one stratum are those from `start` up to `end`. */
export interface Stratum {
  readonly baseline: Baseline;
  readonly level: number;
  readonly start: number;
  readonly end: number;
  /** The interval in which survival falls to 0, if it does. */
  readonly last?: { readonly from: number; readonly time: number };
  /** The first entry, which is −Infinity unless every row is late; and the last end of any row. */
  readonly entry: number;
  readonly followed: number;
}

/** One call's rows, by the last jump at or before each end. A row that does not reach the call has two `BEFORE`s. */
interface Observed {
  readonly lo: Int32Array;
  readonly hi: Int32Array;
  /** 1 in a row with a finite upper end. */
  readonly fails: Uint8Array;
  readonly isWindow: boolean;
}

export interface Support {
  /** A jump may lie anywhere after `from` and up to its time. The two are equal at an exact time. */
  readonly from: Float64Array;
  readonly times: Float64Array;
  readonly strata: readonly Stratum[];
  /** For each of the nodes that were asked for, the last jump at or before each row's value of it. */
  readonly jumpsAt: readonly Int32Array[];
  readonly observed: readonly Observed[];
  readonly levels: Float64Array;
}

/** What lies at a time. A hold is an end that the likelihood sees beyond an interval's upper one. */
const [LEFT, RIGHT, EXACT, HOLD] = [1, 2, 4, 8];

interface Keys {
  /** By node and then row: the rank of (stratum, time). */
  readonly ranks: Int32Array;
  readonly count: number;
  timeOf(key: number): number;
  levelOf(key: number): number;
}

function keysOf(columns: readonly Float64Array[], levels: Float64Array | undefined): Keys {
  const rows = columns[0].length;
  const all = new Float64Array(columns.length * rows);
  columns.forEach((column, k) => all.set(column, k * rows));
  for (let i = 0; i < all.length; i++) if (Number.isNaN(all[i])) all[i] = -Infinity;
  const { values, ranks } = ranksOf(all);
  if (!levels) return { ranks, count: values.length, timeOf: (key) => values[key], levelOf: () => 0 };
  for (let i = 0; i < all.length; i++) all[i] = (levels[i % rows] || 0) * values.length + ranks[i];
  const joint = ranksOf(all);
  const codeOf = (key: number): number => joint.values[Math.min(Math.max(key, 1), joint.values.length - 2)];
  return {
    ranks: joint.ranks,
    count: joint.values.length,
    timeOf: (key) => values[codeOf(key) % values.length],
    levelOf: (key) => Math.floor(codeOf(key) / values.length),
  };
}

/** Each row's key for an end, which is one of the `columns` wherever it is finite and the call is taken; otherwise −1. */
function keysOfEnd(
  end: Float64Array,
  isTaken: Float64Array | undefined,
  columns: readonly Float64Array[],
  { ranks }: Keys,
): Int32Array {
  const keys = new Int32Array(end.length).fill(-1);
  columns.forEach((column, k) => {
    for (let row = 0, at = k * end.length; row < end.length; row++, at++)
      if (column[row] === end[row] && Number.isFinite(end[row]) && isTaken?.[row] !== 0) keys[row] = ranks[at];
  });
  return keys;
}

/** `nodes` are the times at which the kernels read the baseline. The jumps are numbered from `offset`. */
export function supportOf(
  baseline: Baseline,
  calls: readonly BaselineCall[],
  nodes: readonly Node[],
  rows: Rows,
  offset: number,
): Support {
  const columns = nodes.map((node) => rows.values(node));
  const levels = rows.values(baseline.stratum);
  const keys = keysOf(columns, baseline.by && levels);
  const flags = new Uint8Array(keys.count);
  /** How many more intervals hold each time than hold the one before. Those with no lower end are counted by stratum. */
  const holding = new Int32Array(keys.count + 1);
  const fromStart = new Int32Array(baseline.by?.levels.length ?? 1);
  /** By stratum: the key of its first entry. */
  const entries = new Int32Array(fromStart.length).fill(keys.count);
  const ends = calls.map((call) => {
    const isTaken = call.isTaken.op === "constant" ? undefined : rows.compute(call.isTaken);
    const [lo, hi] = [call.lo, call.hi].map((end) => keysOfEnd(rows.compute(end), isTaken, columns, keys));
    for (let row = 0; row < rows.count; row++) {
      const a = lo[row];
      const b = hi[row];
      if (call.isWindow) {
        if (isTaken?.[row] !== 0) entries[levels[row]] = Math.min(entries[levels[row]], a);
        if (a >= 0) flags[a] |= RIGHT | HOLD;
        if (b >= 0) flags[b] |= LEFT | HOLD;
      } else if (a === b) {
        if (a >= 0) flags[a] |= EXACT | HOLD;
      } else {
        if (a >= 0) flags[a] |= LEFT | HOLD;
        if (b < 0) continue;
        flags[b] |= RIGHT;
        holding[b + 1]--;
        if (a >= 0) holding[a + 1]++;
        else fromStart[levels[row]]++;
      }
    }
    return { lo, hi, isWindow: call.isWindow };
  });

  const [from, times] = [new Float64Array(keys.count), new Float64Array(keys.count)];
  const jumpAt = new Int32Array(keys.count);
  const strata: Stratum[] = [];
  let count = 0;
  for (let first = 0, key = 0, held = 0; first < keys.count; first = key) {
    const [level, start] = [keys.levelOf(first), count];
    let [left, isOpen, lastJump, lastHold] = [-Infinity, true, -1, -1];
    held += fromStart[level] ?? 0;
    for (; key < keys.count && keys.levelOf(key) === level; key++) {
      const flag = flags[key];
      held += holding[key];
      if (flag & EXACT || (flag & RIGHT && isOpen && held > 0)) {
        times[count] = keys.timeOf(key);
        from[count] = flag & EXACT ? times[count] : left;
        count++;
        isOpen = false;
        lastJump = key;
      }
      if (flag & LEFT) {
        left = keys.timeOf(key);
        isOpen = true;
      }
      if (flag & HOLD) lastHold = key;
      jumpAt[key] = count > start ? offset + count - 1 : BEFORE;
    }
    const isInfinite = lastJump > lastHold;
    if (isInfinite) jumpAt.fill(BEYOND, lastJump, key);
    const last = isInfinite ? { from: from[--count], time: times[count] } : undefined;
    const timeOf = (at: number): number => (at >= 0 && at < keys.count ? keys.timeOf(at) : -Infinity);
    const [entry, followed] = [entries[level], Math.max(lastJump, lastHold)].map(timeOf);
    strata.push({ baseline, level, start: offset + start, end: offset + count, last, entry, followed });
  }

  const jumpsOf = (ranks: Int32Array): Int32Array => {
    const jumps = new Int32Array(ranks.length);
    for (let row = 0; row < ranks.length; row++) jumps[row] = ranks[row] < 0 ? BEFORE : jumpAt[ranks[row]];
    return jumps;
  };
  return {
    from: from.slice(0, count),
    times: times.slice(0, count),
    strata,
    levels,
    jumpsAt: nodes.map((_, k) => jumpsOf(keys.ranks.subarray(k * rows.count, (k + 1) * rows.count))),
    observed: ends.map(({ lo, hi, isWindow }) => {
      const fails = new Uint8Array(hi.length);
      for (let row = 0; row < hi.length; row++) fails[row] = Number(hi[row] >= 0);
      return { lo: jumpsOf(lo), hi: jumpsOf(hi), fails, isWindow };
    }),
  };
}
