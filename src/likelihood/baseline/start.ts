/** First jumps: Nelson and Aalen's, with each interval's event put at one of a few points inside it. */
import { BEFORE, BEYOND, type Support } from "./support.ts";

/** So many points are spread over a stratum, besides those that some row cannot do without. The estimate's support grows as a cube root too. */
const spreadPoints = (jumps: number): number => Math.max(24, 4 * Math.cbrt(jumps));

/** `offset` is the number of the support's first jump. Gives the jumps, and the weight of the events. */
export function startJumps(
  { from, times, strata, observed, levels }: Support,
  weights: Float64Array | undefined,
  offset: number,
): { jumps: Float64Array; events: number } {
  const count = times.length;
  const firsts = new Map(strata.map(({ level, start }) => [level, start - offset]));
  /** Calls `visit` for each interval with a finite jump at its upper end, with the first and last jumps that it holds. */
  const eachInterval = (visit: (first: number, last: number, row: number) => void): void => {
    for (const { lo, hi, fails, isWindow } of observed)
      for (let row = 0; row < lo.length && !isWindow; row++)
        if (fails[row] === 1 && hi[row] >= 0 && lo[row] !== hi[row])
          visit(lo[row] === BEFORE ? (firsts.get(levels[row]) as number) : lo[row] - offset + 1, hi[row] - offset, row);
  };

  const latestFirst = new Int32Array(count).fill(-1);
  eachInterval((first, last) => (latestFirst[last] = Math.max(latestFirst[last], first)));
  const previous = new Int32Array(count);
  for (const { start, end } of strata) {
    const stride = Math.ceil((end - start) / spreadPoints(end - start));
    for (let k = start - offset, last = k - 1; k < end - offset; k++) {
      if (from[k] === times[k] || latestFirst[k] > last || k - last >= stride) last = k;
      previous[k] = last;
    }
  }

  // `leaving` counts a row at the last jump for which it is at risk.
  const [jumps, leaving] = [new Float64Array(count), new Float64Array(count)];
  eachInterval((first, last, row) => {
    const middle = previous[(first + last + 1) >> 1];
    const at = middle >= first ? middle : previous[last];
    jumps[at] += weights?.[row] ?? 1;
    leaving[at] += weights?.[row] ?? 1;
  });
  for (const { lo, hi, fails, isWindow } of observed) {
    for (let row = 0; row < lo.length; row++) {
      const at = lo[row] - offset;
      const weight = weights ? weights[row] : 1;
      if (lo[row] < 0 || (!isWindow && fails[row] === 1 && hi[row] !== BEYOND && hi[row] !== lo[row])) continue;
      leaving[at] += isWindow ? -weight : weight;
      if (!isWindow && hi[row] === lo[row]) jumps[at] += weight;
    }
  }
  let events = 0;
  for (const { start, end } of strata) {
    for (let k = end - offset - 1, atRisk = 0; k >= start - offset; k--) {
      atRisk += leaving[k];
      events += jumps[k];
      if (jumps[k] > 0) jumps[k] /= Math.max(atRisk, jumps[k]);
    }
  }
  return { jumps, events };
}
