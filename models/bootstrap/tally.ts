/**
 * Counts the replicates that failed, and says what they do to the intervals.
 *
 * The pitfall: failures are not a random share. A resample with no finite optimum belongs in a tail, so once they
 * outnumber a tail's replicates, a limit may be anywhere.
 */
import type { Replicate } from "../../src/parallel/task.ts";
import type { Bootstrap } from "../../src/result/result.ts";

/** With fewer replicates beyond each limit, the limits move much from seed to seed. */
const TAIL_REPLICATES = 10;
const FEW_CLUSTERS = 20;
const MOST_CAUSES = 5;

export interface Tally {
  readonly counts: Pick<Bootstrap, "replicates" | "used" | "failures">;
  readonly warnings: readonly string[];
  /** One value of every replicate that has it. There are none where most have not. */
  column(index: number): Float64Array;
}

const neededFor = (inTail: number, level: number): number => Math.ceil((2 * inTail) / (1 - level) - 1 - 1e-6);

/** What follows from leaving out `lost` of the replicates. */
export function consequence(lost: number, all: number, level: number, whose: string): string {
  if (2 * lost > all) return `That is most of them, so ${whose} intervals and standard errors are not given.`;
  return lost > (all * (1 - level)) / 2
    ? `They may be the extreme ones, and could fill a tail, so ${whose} intervals cannot be trusted.`
    : `They may be the extreme ones, so ${whose} intervals may be a little short.`;
}

function sizeWarnings(used: number, level: number): string[] {
  const [least, enough] = [neededFor(1, level), neededFor(TAIL_REPLICATES, level)];
  if (used >= enough) return [];
  const fault = used < least ? "so none is given" : "so their limits cannot be trusted";
  return [`${used} replicates are too few for intervals at the level ${level}, ${fault}. Use at least ${enough + 1}.`];
}

export function clusterWarnings(count: number | undefined): string[] {
  return count !== undefined && count < FEW_CLUSTERS
    ? [`With only ${count} clusters, bootstrap intervals tend to be too short.`]
    : [];
}

export function tally(replicates: readonly Replicate[], level: number): Tally {
  const causes = new Map<string, number>();
  const rows: (readonly (number | null)[])[] = [];
  for (const replicate of replicates) {
    if ("failure" in replicate) causes.set(replicate.failure, (causes.get(replicate.failure) ?? 0) + 1);
    else rows.push(replicate.values);
  }
  const failures = [...causes].sort(([, a], [, b]) => b - a).map(([cause, count]) => ({ cause, count }));
  const [all, used] = [replicates.length, rows.length];
  const named = failures.slice(0, MOST_CAUSES).map(({ cause, count }) => `${cause}: ${count}`);
  const list = [...named, ...(failures.length > MOST_CAUSES ? ["and others"] : [])].join("; ");
  const failed = `${all - used} of ${all} bootstrap replicates failed, and take no part (${list}).`;
  return {
    counts: { replicates: all, used, failures },
    warnings: [
      ...(used < all ? [`${failed} ${consequence(all - used, all, level, "the")}`] : []),
      ...(2 * used >= all ? sizeWarnings(used, level) : []),
    ],
    column(index) {
      const values = rows.map((row) => row[index]).filter((value) => value !== null);
      return Float64Array.from(2 * values.length >= all ? values : []);
    },
  };
}
