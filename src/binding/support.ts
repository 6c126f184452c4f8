/** A latent's support, and the run of it that each row admits. */
import { errorAt } from "../language/place.ts";
import type { LatentDeclaration } from "../language/syntax.ts";
import { countBelow, distinctFinite, ranksIn } from "../numerics/sorted.ts";
import { listRows, showInterval } from "./checks/wording.ts";
import { resolveOpenEnds } from "./open-ends.ts";
import type { Rows } from "./rows.ts";

/** Each row's ends. A missing end is already infinite. */
export interface Ends {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** Row i admits the support points from `starts[i]` up to but not including `ends[i]`. */
export interface Runs {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Bin j runs from edge j to edge j + 1, and holds one of them. */
export interface Bins {
  readonly edges: Float64Array;
  readonly holdsLower: boolean;
}

export interface Support extends Runs {
  readonly points: Float64Array;
  readonly bins?: Bins;
  /** Rows for which a point had to be made up, where the data give no reason for its place. */
  readonly madeUpFor: readonly number[];
}

export function runsOn(
  points: Float64Array,
  { lower, upper }: Ends,
  brackets: Pick<LatentDeclaration, "openLower" | "openUpper">,
): Runs {
  const starts = ranksIn(points, lower, brackets.openLower);
  const ends = ranksIn(points, upper, !brackets.openUpper);
  if (brackets.openLower || brackets.openUpper) {
    // An exact value is admitted whatever the brackets.
    for (let i = 0; i < lower.length; i++) {
      if (lower[i] !== upper[i]) continue;
      starts[i] = countBelow(points, lower[i]);
      ends[i] = starts[i] + Number(points[starts[i]] === lower[i]);
    }
  }
  return { starts, ends };
}

export function emptyRows({ starts, ends }: Runs): number[] {
  const empty: number[] = [];
  for (let i = 0; i < starts.length; i++) if (starts[i] >= ends[i]) empty.push(i);
  return empty;
}

export function medianGap(points: Float64Array): number {
  if (points.length < 2) return Math.abs(points[0]) || 1;
  const gaps = points
    .slice(1)
    .map((point, k) => point - points[k])
    .sort();
  return (gaps[(gaps.length - 1) >> 1] + gaps[gaps.length >> 1]) / 2;
}

export function byRank(points: Float64Array, count: number): Float64Array {
  if (count >= points.length) return points;
  const step = (points.length - 1) / Math.max(1, count - 1);
  return Float64Array.from({ length: count }, (_, k) => points[Math.round(k * step)]);
}

/** A point for each empty row, from the narrowest up: a narrow row's point may serve wider rows too. */
function fillingPoints(
  points: Float64Array,
  empty: readonly number[],
  { lower, upper }: Ends,
  latent: LatentDeclaration,
): number[] {
  const gap = medianGap(points);
  const width = (row: number): number => upper[row] - lower[row];
  const order = [...empty].sort((a, b) => width(a) - width(b) || lower[a] - lower[b] || upper[a] - upper[b]);
  const exact = distinctFinite([
    Float64Array.from(
      order.filter((row) => width(row) === 0),
      (row) => lower[row],
    ),
  ]);
  const added: number[] = [];
  const serves = (sorted: ArrayLike<number>, row: number): boolean => {
    let at = countBelow(sorted, lower[row]);
    if (latent.openLower && sorted[at] === lower[row]) at++;
    return sorted[at] < upper[row] || (!latent.openUpper && sorted[at] === upper[row]);
  };
  for (const row of order) {
    if (width(row) === 0 || serves(exact, row) || serves(added, row)) continue;
    const [lo, hi] = [lower[row], upper[row]];
    const point = hi === Infinity ? lo + gap : lo === -Infinity ? hi - gap : lo / 2 + hi / 2;
    added.splice(countBelow(added, point), 0, point);
  }
  return [...exact, ...added];
}

export function supportOf(declaration: LatentDeclaration, written: Ends, rows: Rows): Support {
  const { openLower, openUpper, ...ends } = resolveOpenEnds(rows, declaration, written);
  const latent = { ...declaration, openLower, openUpper };
  const declared = latent.support;
  const given =
    declared.kind === "points" ? Float64Array.from(declared.points) : distinctFinite([written.lower, written.upper]);
  if (given.length === 0) {
    throw errorAt(
      latent.at,
      `no row has a finite end for ${latent.name}, so it has no default support. Give one, as in "on 1:60".`,
    );
  }
  const first = declared.kind === "grid" ? byRank(given, declared.count) : given;
  const firstRuns = runsOn(first, ends, latent);
  const empty = emptyRows(firstRuns);
  if (empty.length === 0) return { points: first, ...firstRuns, madeUpFor: [] };

  const points =
    declared.kind === "points"
      ? first
      : distinctFinite([first, Float64Array.from(fillingPoints(first, empty, ends, latent))]);
  const runs = runsOn(points, ends, latent);
  const [row, ...others] = emptyRows(runs);
  if (row !== undefined) {
    const interval = showInterval(ends.lower[row], ends.upper[row], latent);
    throw rows.error(
      row,
      `${latent.name} lies in ${interval}, which holds no point of its support (${points.length} from ${points[0]} to ${points.at(-1)}). ` +
        `Extend the support, or leave it out to get the default.${others.length > 0 ? ` The same holds for ${listRows(rows, others)}.` : ""}`,
    );
  }
  if (latent.column !== undefined && !latent.floor && first[0] >= 0 && points[0] <= 0 && points[0] < first[0]) {
    const below = empty.find((i) => ends.lower[i] === -Infinity) ?? empty[0];
    throw rows.error(
      below,
      `${latent.name} lies below ${written.upper[below]}, and the default support would put it at ${points[0]}, though no value is negative. ` +
        `Give its floor, as in --interval '${latent.name}=${latent.column} > 0' or "latent ${latent.name} in ${latent.column} > 0", or give a support.`,
    );
  }
  // A grid is expected to need midpoints.
  const madeUpFor = declared.kind === "grid" ? empty.filter((i) => ends.upper[i] - ends.lower[i] === Infinity) : empty;
  return { points, ...runs, madeUpFor };
}
