/**
 * Whether truncated rows identify the distribution.
 *
 * A row tells only of the distribution within its window, so the windows must tie all the cells together. With late
 * entry, each cell needs a *survivor*: a row that entered before it and is known to lie above it. Without one, the
 * cell's hazard is either free (a gap in the risk set) or best at 1, which leaves nothing for the rows that enter later,
 * so that no maximum exists. Right truncation is the mirror image. With both, the cells must be strongly connected,
 * where a cell leads to the windows of the rows that hold it (Vardi's condition).
 */
import { InputError } from "../../src/base/errors.ts";
import type { Span } from "../../src/result/result.ts";
import { orderOf } from "./run-sums.ts";
import { survivors } from "./start.ts";
import { isOpenAbove, type CellRuns, mirrored, type Turnbull } from "./turnbull.ts";

export interface Identification {
  readonly warnings: readonly string[];
  /** Whether some cell's hazard is free. */
  readonly hasGaps: boolean;
  /** Whether the log-likelihood is concave in some coordinates, so that a local maximum is the highest. */
  readonly isConcave: boolean;
  /** Masses with the same likelihood, and none in a gap. */
  emptyGaps(masses: Float64Array): Float64Array;
}

const MOST_NAMED = 3;

function show({ lower, upper, ends }: Span): string {
  return lower !== null && lower === upper
    ? String(lower)
    : `${ends[0]}${lower ?? "-Inf"}, ${upper ?? "Inf"}${ends[1]}`;
}

/** The cells with no survivor: those whose hazard is free, and the first whose hazard would be 1. */
function unsurvived(runs: CellRuns): { gaps: number[]; wall: number | undefined } {
  const { size, rows } = runs;
  const counts = survivors({ ...runs, weights: undefined });
  const furthest = new Int32Array(size);
  rows.ends.forEach((end, i) => end < size && (furthest[rows.starts[i]] = Math.max(furthest[rows.starts[i]], end)));
  const gaps: number[] = [];
  for (let j = 0, reach = 0; j < size - 1; j++) {
    reach = Math.max(reach, furthest[j]);
    if (counts[j] > 0) continue;
    if (reach > j) return { gaps, wall: j };
    gaps.push(j);
  }
  return { gaps, wall: undefined };
}

/** Sets the hazard of each gap to 0, and keeps every other hazard. */
function withoutGaps(masses: Float64Array, gaps: readonly number[]): Float64Array {
  const above = new Float64Array(masses.length);
  for (let j = masses.length - 1; j > 0; j--) above[j - 1] = above[j] + masses[j];
  const isGap = new Set(gaps);
  let scale = 1;
  return masses.map((mass, j) => {
    if (!isGap.has(j)) return mass * scale;
    scale *= 1 + mass / above[j];
    return 0;
  });
}

/** For each cell, the lowest cell in the window of any row that holds it and says something. */
function lowestReached({ size, rows, windows = rows }: CellRuns): Int32Array {
  const lowest = Int32Array.from({ length: size }, (_, j) => j);
  // The rows come by their windows' starts, so each cell is set once and skipped from then on.
  const skip = Int32Array.from({ length: size + 1 }, (_, j) => j);
  const unset = (j: number): number => {
    while (skip[j] !== j) j = skip[j] = skip[skip[j]];
    return j;
  };
  for (const i of orderOf(windows.starts, size)) {
    if (rows.starts[i] === windows.starts[i] && rows.ends[i] === windows.ends[i]) continue;
    for (let j = unset(rows.starts[i]); j < rows.ends[i]; j = unset(j)) {
      lowest[j] = windows.starts[i];
      skip[j] = j + 1;
    }
  }
  return lowest;
}

/** A run of cells, short of all, that leads to no cell outside it. */
function closedRun(runs: CellRuns): [first: number, last: number] | undefined {
  const { size } = runs;
  const [lowest, fromTop] = [lowestReached(runs), lowestReached(mirrored(runs)).reverse()];
  const blocks: { first: number; highest: number }[] = [];
  for (let last = 0; last < size; last++) {
    let [first, highest] = [last, size - 1 - fromTop[last]];
    for (let block; lowest[last] < first && (block = blocks.pop());) {
      [first, highest] = [block.first, Math.max(highest, block.highest)];
    }
    if (highest <= last && last - first < size - 1) return [first, last];
    blocks.push({ first, highest });
  }
  return undefined;
}

/** Nothing is seen outside all the windows. A lifetime that is watched from 0 needs no such word. */
function conditionalWarning({ seen }: Turnbull, name: string): string[] {
  if (seen.upper === null && (seen.lower === null || seen.lower === 0)) return [];
  return [
    `No sampling window reaches outside ${show(seen)}, so the mass there is not identified. ` +
      `This is the distribution of ${name} given that it lies in ${show(seen)}.`,
  ];
}

function gapWarning(spans: readonly Span[], beyond: string): string {
  const more = spans.length > MOST_NAMED ? ` and ${spans.length - MOST_NAMED} more intervals` : "";
  return (
    `The truncation leaves the distribution unidentified: no row is at risk in ${spans.slice(0, MOST_NAMED).map(show).join(", ")}${more}, ` +
    `so any share of the mass ${beyond} could lie there instead. The estimate and its standard errors assume that none does.`
  );
}

/** Throws an InputError where no maximum exists, or the windows fall apart. `subject` names the data for that message. */
export function identify(cells: Turnbull, name: string, subject: string): Identification {
  const warnings = conditionalWarning(cells, name);
  const regular = { warnings, hasGaps: false, isConcave: true, emptyGaps: (masses: Float64Array) => masses };
  if (!cells.windows) return regular;
  const refuse = (reason: string): InputError =>
    new InputError(`${subject}: the truncation leaves the distribution of ${name} unidentified. ${reason}`);
  const isLate = isOpenAbove(cells);
  const runs = isLate ? cells : mirrored(cells);
  if (!isOpenAbove(runs)) {
    const [first, last] = closedRun(cells)?.map((cell) => cells.span(cell)) ?? [];
    if (!first) return { ...regular, isConcave: cells.rows.ends.every((end, i) => end === cells.rows.starts[i] + 1) };
    const run = show({ ...first, upper: last.upper, ends: `${first.ends[0]}${last.ends[1]}` as Span["ends"] });
    throw refuse(
      `No row in ${run} has a window that reaches the values outside it, so nothing sets its share of the mass. ` +
        `Estimate the two parts separately, or fit a parametric model.`,
    );
  }
  const span = (cell: number): Span => cells.span(isLate ? cell : cells.size - 1 - cell);
  const { gaps, wall } = unsurvived(runs);
  const beyond = isLate ? "above" : "below";
  if (wall !== undefined) {
    const edge = isLate ? span(wall).upper : span(wall).lower;
    throw refuse(
      `No row at risk at ${show(span(wall))} is known to lie ${beyond} it, so the estimate would leave no mass ${beyond} ${edge}, where other rows lie. ` +
        `Keep only the rows that can lie ${beyond} ${edge} and ${isLate ? "start their windows no lower" : "end their windows no higher"}, or fit a parametric model.`,
    );
  }
  if (gaps.length === 0) return regular;
  return {
    warnings: [gapWarning(gaps.map(span), beyond), ...warnings],
    hasGaps: true,
    isConcave: true,
    emptyGaps: (masses) => (isLate ? withoutGaps(masses, gaps) : withoutGaps(masses.toReversed(), gaps).reverse()),
  };
}
