/**
 * How far each mass can move among the estimates that fit equally well.
 *
 * The likelihood fixes each row's probability, not the masses. So the estimates are the distributions that keep those
 * probabilities: a polytope, over which a mass's least and most are two linear programs. Only a mass with a zero
 * multiplier can be positive. Of those, most are pinned by the equations alone, and need no program. A rank deficiency
 * does not prove that the estimate is not unique, since every way out may need a negative mass.
 */
import { INSTALL_GLPK, linearSolver, type LinearProgram } from "../../solvers/linear-programs.ts";
import { checkDeadline, unlessOutOfTime } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { type Clock, startClock } from "../../src/driver/clock.ts";
import { eliminate, type PivotRow } from "../../src/numerics/elimination.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { dot, gather, scaled } from "../../src/numerics/vector.ts";

/** The cells from `start` up to but not including `end`. */
interface Run {
  readonly start: number;
  readonly end: number;
}

/** The cells of each distinct row, in ascending order. With a window, the row's probability is conditional on it. */
export type Incidence = readonly {
  readonly cells: Int32Array | Run;
  readonly window?: Run;
  /** The positions in `kept` of the row's cells, where that is quicker to find than `cells`. */
  readonly among?: (kept: Int32Array) => Int32Array;
}[];

interface MassRanges {
  /** The least and the most of each mass that can be positive. */
  readonly ranges: Map<number, [number, number]>;
  readonly unique: boolean;
}

/** A multiplier below this may be 0. Erring high is safe: the equations hold a wrongly admitted mass at 0. */
const ZERO_MULTIPLIER = 1e-5;
/** The equations' entries are of order 1, so less than this is rounding. */
const ZERO_ENTRY = 1e-9;
/** A mass that moves by less than this is fixed. */
const ZERO_WIDTH = 1e-10;
/** The programs count mass in units of this, which puts GLPK's tolerance below `ZERO_WIDTH`. */
const UNIT = 2 ** -14;

/** `gradient` is that of the log-likelihood at `masses`, which must be an optimum. Undefined if the time runs out. */
export async function massRanges(
  incidence: Incidence,
  masses: Float64Array,
  gradient: Float64Array,
  totalWeight: number,
  clock = startClock({}),
): Promise<MassRanges | undefined> {
  const level = masses.reduce((sum, mass, j) => (mass > 0 ? sum + mass * gradient[j] : sum), 0);
  const admitted = Int32Array.from(masses.keys()).filter(
    (j) => masses[j] > 0 || gradient[j] >= level - ZERO_MULTIPLIER * totalWeight,
  );
  const rows = restrict(incidence, admitted, masses.length);
  const loose = unpinned(rows, admitted.length);
  const at = gather(masses, admitted);
  const moving =
    loose.length > 0
      ? await unlessOutOfTime(() => clock.limit(() => extremes(equations(rows, at, loose), gather(at, loose), clock)))
      : [];
  if (!moving) return undefined;

  const found = new Map(moving.map((range, k) => [admitted[loose[k]], range]));
  const ranges = new Map<number, [number, number]>();
  for (const j of admitted) {
    const [least, most] = found.get(j) ?? [masses[j], masses[j]];
    if (most - least > ZERO_WIDTH) ranges.set(j, [least > ZERO_WIDTH ? least : 0, Math.min(1, most)]);
    else if (masses[j] > 0) ranges.set(j, [masses[j], masses[j]]);
  }
  return { ranges, unique: [...ranges.values()].every(([least, most]) => least === most) };
}

export const unrangedWarning = (clock: Clock): string =>
  clock.reached("before the masses' ranges were found, so none is given");

/** The rows over the `kept` cells alone, which are numbered afresh. */
function restrict(incidence: Incidence, kept: Int32Array, size: number): Incidence {
  const position = new Int32Array(size).fill(-1);
  kept.forEach((j, k) => (position[j] = k));
  const run = ({ start, end }: Run): Run => ({ start: countBelow(kept, start), end: countBelow(kept, end) });
  const keep = (cells: Int32Array | Run): Int32Array | Run =>
    cells instanceof Int32Array ? cells.map((j) => position[j]).filter((k) => k >= 0) : run(cells);
  return incidence.map((row) => ({
    cells: asRun(row.among?.(kept) ?? keep(row.cells)),
    window: row.window && run(row.window),
  }));
}

/** A list with no gaps as a run; anything else as it is. */
function asRun(cells: Int32Array | Run): Int32Array | Run {
  if (!(cells instanceof Int32Array)) return cells;
  const end = cells[0] + cells.length;
  return cells.at(-1) === end - 1 ? { start: cells[0], end } : cells;
}

/**
 * The cells that a quick, exact argument does not pin. A run fixes the difference of the cumulative mass at its two
 * ends, once its window's is fixed; a cell is pinned if a chain of such differences joins its own two ends.
 */
function unpinned(rows: Incidence, size: number): Int32Array {
  const parent = Int32Array.from({ length: size + 1 }, (_, j) => j);
  const root = (from: number): number => {
    let j = from;
    while (parent[j] !== j) j = parent[j] = parent[parent[j]];
    return j;
  };
  const isFixed = ({ start, end }: Run): boolean => root(start) === root(end);
  parent[size] = 0;
  // The widest windows first: each is then fixed by the rows before it, if truncation is on one side.
  const width = ({ window }: Incidence[number]): number => (window ? window.end - window.start : size);
  for (const { cells, window } of rows.toSorted((a, b) => width(b) - width(a))) {
    if (!(cells instanceof Int32Array) && (!window || isFixed(window))) parent[root(cells.start)] = root(cells.end);
  }
  return parent.map((_, j) => j).filter((j) => j < size && !isFixed({ start: j, end: j + 1 }));
}

/** What a change in the `loose` masses must satisfy, in reduced echelon form. */
function equations(rows: Incidence, masses: Float64Array, loose: Int32Array): PivotRow[] {
  const total = (cells: Int32Array | Run): number =>
    (cells instanceof Int32Array ? gather(masses, cells) : masses.subarray(cells.start, cells.end)).reduce(
      (sum, mass) => sum + mass,
      0,
    );
  const add = (row: Float64Array, cells: Int32Array | Run, amount: number): void => {
    if (cells instanceof Int32Array) {
      for (const j of cells) {
        const k = countBelow(loose, j);
        if (loose[k] === j) row[k] += amount;
      }
    } else for (let k = countBelow(loose, cells.start); loose[k] < cells.end; k++) row[k] += amount;
  };
  const all = [new Float64Array(loose.length).fill(1)];
  for (const { cells, window } of rows) {
    // P(cells) / P(window) = p is linear as P(cells) − p · P(window) = 0.
    const row = new Float64Array(loose.length);
    add(row, cells, 1);
    if (window) add(row, window, -total(cells) / total(window));
    if (row.some((entry) => entry !== 0)) all.push(row);
  }
  return eliminate(all, loose.length, ZERO_ENTRY);
}

/** The programs' variables are the changes in the masses that are no pivot; each pivot's change follows from them. */
async function extremes(reduced: readonly PivotRow[], masses: Float64Array, clock: Clock): Promise<[number, number][]> {
  const ranges = Array.from(masses, (mass): [number, number] => [mass, mass]);
  const rowOf = new Map(reduced.map(({ pivot, row }) => [pivot, row]));
  const free = Int32Array.from(masses.keys()).filter((j) => !rowOf.has(j));
  if (free.length === 0) return ranges;
  const solve = await linearSolver();
  if (!solve) throw new InputError(`The ranges of these masses need ${INSTALL_GLPK}`);

  const changes = Array.from(masses, (_, j) => {
    const row = rowOf.get(j);
    const slopes = Float64Array.from(free, (f) => (row ? -row[f] : Number(f === j)));
    return { j, slopes: slopes.map((slope) => (Math.abs(slope) > ZERO_ENTRY ? slope : 0)) };
  }).filter(({ slopes }) => slopes.some((slope) => slope !== 0));
  const program: LinearProgram = {
    rows: changes.map(({ j, slopes }) => ({ coefficients: slopes, lower: -masses[j] / UNIT, upper: Infinity })),
    lower: scaled(-1 / UNIT, gather(masses, free)),
    upper: new Float64Array(free.length).fill(Infinity),
  };
  for (const { j, slopes } of changes) {
    for (const sign of [-1, 1]) {
      if (sign > 0 && ranges[j][0] <= ZERO_WIDTH) continue;
      clock.limit(checkDeadline);
      const outcome = await solve(program, scaled(sign, slopes));
      if (outcome.status !== "optimal") throw new Error("GLPK could not solve the linear program for a mass's range.");
      // Every solution is an estimate, so it widens the range of every mass.
      for (const change of changes) {
        const mass = masses[change.j] + UNIT * dot(change.slopes, outcome.x);
        ranges[change.j] = [Math.min(ranges[change.j][0], mass), Math.max(ranges[change.j][1], mass)];
      }
    }
  }
  return ranges;
}
