/**
 * Pointwise bootstrap bands for the estimate in one dimension. Each group is resampled by itself.
 *
 * The pitfall: a resample has fewer ends, so its cells are wider, and one may hold a step of the estimate. It then says
 * only that the distribution function lies between two values there. The band's lower limit comes from the lower ones,
 * its upper limit from the upper ones, and the standard error from their midpoints.
 */
import { InputError } from "../../src/base/errors.ts";
import { clustersOf, type Grouping } from "../../src/binding/clusters.ts";
import { DEFAULT_SEED } from "../../src/numerics/random.ts";
import { type PlainTable, unpack } from "../../src/parallel/plain-table.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import type { Replicate, TaskKind } from "../../src/parallel/task.ts";
import type { NpmleResult, Span } from "../../src/result/result.ts";
import { bandedSteps, cumulated, MOST_BANDED } from "../bootstrap/bands.ts";
import { infer } from "../bootstrap/intervals.ts";
import { type BootstrapOptions, DEFAULT_REPLICATES, runningOf, solvingOf } from "../bootstrap/options.ts";
import { type Resample, Resampler } from "../bootstrap/resample.ts";
import { clusterWarnings, tally, type Tally } from "../bootstrap/tally.ts";
import type { SolverChoice } from "../search/outcome.ts";
import { readSamples, sideAt, type NpmleSample, type SampleOptions, type Side } from "./sample.ts";
import { isLeftCensored, isRightCensored } from "./start.ts";
import { turnbull, type Turnbull } from "./turnbull.ts";
import { maximumOf } from "./univariate.ts";

export interface BandOptions extends BootstrapOptions {
  /** How the bands are found. The default is "wald". */
  readonly ci?: "wald" | "bootstrap";
  /** For the bootstrap: a column whose rows with the same value are resampled together. */
  readonly cluster?: string;
}

interface Group {
  /** The masses at whose upper ends the distribution function is read. */
  readonly spans: readonly Span[];
  readonly solving: SolverChoice;
  readonly clusters?: Grouping;
  /** Whether the estimate itself takes the mass of some gap in the risk set as 0. */
  readonly allowsGaps: boolean;
}

/** The indices run through the groups, `replicates` for each. A replicate has a least and a most for each span. */
interface Payload {
  readonly table: PlainTable;
  readonly reading: SampleOptions;
  readonly seed: number;
  readonly replicates: number;
  readonly groups: readonly Group[];
}

const ROUGH =
  "With interval-censored rows, the bootstrap's band is only a rough guide, unless the ends come from a few visit times.";
const THINNED = `There are more than ${MOST_BANDED} masses, so only some steps, evenly spread in probability, have a band.`;
const NOT_IDENTIFIED = { failure: "not identified" };

function resampled({ rows, sides, window }: NpmleSample, { chosen, weights }: Resample): NpmleSample {
  const part = (side: Side): Side => sideAt(side, chosen);
  return { rows: rows.select(chosen, weights), sides: sides.map(part), window: window && part(window) };
}

function boundsAt(cells: Turnbull, masses: Float64Array, spans: readonly Span[]): number[] {
  const below = [0, ...cumulated(masses)];
  let passed = 0;
  return spans.flatMap(({ upper, ends }) => {
    const [at, isClosed] = [upper ?? Infinity, ends[1] === "]"];
    const endsBy = (cell: Span): boolean =>
      (cell.upper ?? Infinity) < at || ((cell.upper ?? Infinity) === at && (isClosed || cell.ends[1] === ")"));
    const startsBy = (cell: Span): boolean =>
      (cell.lower ?? -Infinity) < at || (cell.lower === at && isClosed && cell.ends[0] === "[");
    while (passed < cells.size && endsBy(cells.span(passed))) passed++;
    return [below[passed], below[passed + Number(passed < cells.size && startsBy(cells.span(passed)))]];
  });
}

async function refit(sample: NpmleSample, { spans, solving, allowsGaps }: Group): Promise<Replicate> {
  try {
    const { cells, identified, maximum } = await maximumOf(sample, solving);
    if (!maximum.isOptimal) return { failure: maximum.outcome([], 0).status };
    if (identified.hasGaps && !allowsGaps) return NOT_IDENTIFIED;
    return { values: boundsAt(cells, identified.emptyGaps(maximum.masses), spans) };
  } catch (error) {
    if (error instanceof InputError) return NOT_IDENTIFIED;
    throw error;
  }
}

export const npmleBootstrap: TaskKind<Payload> = {
  name: "bootstrap-npmle",
  prepare({ table, reading, seed, replicates, groups }) {
    const { samples } = readSamples(unpack(table), reading);
    const resamplers = samples.map(({ rows }, g) => new Resampler(rows, seed, groups[g].clusters));
    return (index) => {
      const g = Math.floor(index / replicates);
      return refit(resampled(samples[g], resamplers[g].draw(index)), groups[g]);
    };
  },
};

const stepsOf = ({ distribution = {} }: NpmleResult, name: string): number[] =>
  bandedSteps(distribution[name].map(({ estimate }) => estimate));

function banded(result: NpmleResult, name: string, { column }: Tally): Pick<NpmleResult, "latents" | "distribution"> {
  const { level, distribution = {} } = result;
  const places = new Map(stepsOf(result, name).map((step, k) => [step, k]));
  const middles = new Map<number, Float64Array>();
  const steps = distribution[name].map((step, j) => {
    const k = places.get(j);
    if (k === undefined) return { ...step, se: null, lower: null, upper: null };
    const [least, most] = [column(2 * k), column(2 * k + 1)];
    const middle = least.map((value, r) => (value + most[r]) / 2);
    middles.set(j, middle);
    const [{ lower }, { se }, { upper }] = [least, middle, most].map((values) => infer(step.estimate, values, level));
    return { ...step, se, lower, upper };
  });
  const masses = result.latents[name].map((mass, j) => {
    const [before, after] = [middles.get(j - 1), middles.get(j)];
    const rises = j === 0 ? after : before && after?.map((value, r) => value - before[r]);
    return { ...mass, se: rises ? infer(mass.mass, rises, level).se : null };
  });
  return { latents: { [name]: masses }, distribution: { [name]: steps } };
}

/** `results` are the optimal estimates of `samples`, which were read from `table`. */
export async function withBands(
  table: PlainTable,
  samples: readonly NpmleSample[],
  results: readonly NpmleResult[],
  options: SampleOptions & SolverChoice & BandOptions,
): Promise<NpmleResult[]> {
  const { replicates = DEFAULT_REPLICATES, seed = DEFAULT_SEED, cluster } = options;
  const { formula, intervals, subset, weights, by, truncate } = options;
  const [{ name }] = samples[0].sides;
  const reading = JSON.parse(JSON.stringify({ formula, subset, intervals, weights, by, truncate })) as SampleOptions;
  const groups = results.map((result, g): Group => {
    const clusters = cluster === undefined ? undefined : clustersOf(samples[g].rows, cluster);
    // Bad weights are refused here, where the rows have the user's numbers.
    new Resampler(samples[g].rows, seed, clusters);
    return {
      spans: stepsOf(result, name).map((k) => result.latents[name][k]),
      solving: solvingOf(options, result.solver),
      ...(clusters && { clusters }),
      allowsGaps: result.unique === false,
    };
  });
  const payload = { table, reading, seed, replicates, groups };
  const all = await runReplicates(npmleBootstrap, payload, replicates * groups.length, runningOf(options));
  return results.map((result, g) => {
    const tallied = tally(all.slice(g * replicates, (g + 1) * replicates), result.level);
    const { clusters, spans } = groups[g];
    const cells = turnbull(samples[g].rows, samples[g].sides[0], samples[g].window);
    return {
      ...result,
      ...banded(result, name, tallied),
      inference: { ci: "bootstrap", errors: "bootstrap", ...(clusters && { cluster, clusters: clusters.count }) },
      bootstrap: { intervals: "percentile", seed, ...tallied.counts },
      warnings: [
        ...result.warnings,
        ...tallied.warnings,
        ...clusterWarnings(clusters?.count),
        ...(isRightCensored(cells) || isLeftCensored(cells) ? [] : [ROUGH]),
        ...(spans.length < result.latents[name].length ? [THINNED] : []),
      ],
    };
  });
}
