/** Turnbull's estimate of one variable's distribution. */
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { type Clock, startClock } from "../../src/driver/clock.ts";
import { dot, gather } from "../../src/numerics/vector.ts";
import type { NpmleResult } from "../../src/result/result.ts";
import { describe } from "./describe.ts";
import { type Identification, identify } from "./identify.ts";
import { TurnbullLikelihood } from "./likelihood.ts";
import { type EstimateOptions, maximise, type Maximum, uninformativeWarning } from "./maximise.ts";
import { type Incidence, massRanges, unrangedWarning } from "./ranges.ts";
import { prefixSums, runSums, weightedRuns } from "./run-sums.ts";
import { type NpmleSample, subjectOf } from "./sample.ts";
import { startOf } from "./start.ts";
import { type CellRuns, turnbull, type Turnbull } from "./turnbull.ts";
import { type Variances, variancesOf } from "./variance.ts";

/** A zero mass whose multiplier, for each unit of weight, is below this may be free to rise. */
const SLACK = 1e-7;
/** A window with less probability than this is on its way to none. */
const VANISHING = 1e-7;

const FLAT = "The information is singular, so the data do not identify these masses, and they have no standard errors.";
const TOO_LARGE = "There are too many overlapping masses to invert their information, so they have no standard errors.";
const LOCAL =
  "With censored rows and truncation on both sides, the likelihood may have other maxima. Try several starts.";

function positiveCells(masses: Float64Array): Int32Array {
  const cells: number[] = [];
  for (let j = 0; j < masses.length; j++) if (masses[j] > 0) cells.push(j);
  return Int32Array.from(cells);
}

function incidenceOf({ rows, windows }: CellRuns): Incidence {
  const distinct = new Map<string, Incidence[number]>();
  rows.starts.forEach((start, i) => {
    const [end, window] = [rows.ends[i], windows && { start: windows.starts[i], end: windows.ends[i] }];
    distinct.set(`${start} ${end} ${window?.start} ${window?.end}`, { cells: { start, end }, window });
  });
  return [...distinct.values()];
}

function vanishingWarning({ windows }: TurnbullLikelihood, masses: Float64Array): string[] {
  const least = windows ? runSums(windows, prefixSums(masses)).reduce((a, b) => Math.min(a, b)) : 1;
  if (!(least < VANISHING)) return [];
  return [
    `The truncation leaves the distribution unidentified, or nearly so: a row's sampling window has a probability of only ${least.toExponential(1)}. ` +
      `Narrow the range of the estimate, or fit a parametric model.`,
  ];
}

/** Whether every zero mass is held at 0 by its multiplier. */
function isStrict(masses: Float64Array, gradient: Float64Array, totalWeight: number): boolean {
  const level = dot(masses, gradient) - SLACK * totalWeight;
  return masses.every((mass, j) => mass > 0 || gradient[j] < level);
}

function spreadAt(
  likelihood: TurnbullLikelihood,
  masses: Float64Array,
): Variances | "singular" | "too large" | undefined {
  const positive = positiveCells(masses);
  return positive.length > 1 ? variancesOf(likelihood.on(positive), gather(masses, positive)) : undefined;
}

interface Solved {
  readonly cells: Turnbull;
  readonly identified: Identification;
  readonly likelihood: TurnbullLikelihood;
  readonly totalWeight: number;
  readonly maximum: Maximum;
}

/** Throws an InputError where the rows do not identify a distribution. */
export async function maximumOf(
  sample: NpmleSample,
  options: EstimateOptions,
  clock = startClock(options),
): Promise<Solved> {
  const { rows, sides, window } = sample;
  const [{ name }] = sides;
  const cells = turnbull(rows, sides[0], window);
  checkDeadline();
  const { size, windows, weights } = cells;
  const n = cells.rows.starts.length;
  if (n === 0) {
    const reason = window ? "every row's interval fills its sampling window" : "no row has a finite end";
    throw new InputError(`${subjectOf(sample)}: ${reason}, so nothing is known of ${name}. Check the interval's ends.`);
  }
  const identified = identify(cells, name, subjectOf(sample));
  const likelihood = new TurnbullLikelihood(
    size,
    weightedRuns(cells.rows, weights, size),
    windows && weightedRuns(windows, weights, size),
  );
  const totalWeight = weights?.reduce((sum, weight) => sum + weight, 0) ?? n;
  checkDeadline();
  const start = startOf(cells, likelihood);
  const maximum = await maximise({ name, smooth: likelihood, start, totalWeight, isConcave: !windows }, options, clock);
  return { cells, identified, likelihood, totalWeight, maximum };
}

export async function univariate(
  sample: NpmleSample,
  options: EstimateOptions,
  clock: Clock,
  began: number,
): Promise<NpmleResult> {
  const { rows, sides, window } = sample;
  const [{ name }] = sides;
  const { cells, identified, likelihood, totalWeight, maximum } = await maximumOf(sample, options, clock);
  const { windows } = cells;
  const n = cells.rows.starts.length;
  const { isOptimal } = maximum;
  const masses = isOptimal ? identified.emptyGaps(maximum.masses) : maximum.masses;
  const spread = isOptimal ? spreadAt(likelihood, masses) : undefined;
  const ranged =
    isOptimal && options.ranges
      ? await massRanges(incidenceOf(cells), masses, likelihood.gradient(masses), totalWeight, clock)
      : undefined;
  const isUnique = (): boolean | null => {
    // Without truncation, each cell ends some row that no later cell is in, so the rows' probabilities fix the masses.
    if (!windows) return true;
    if (identified.hasGaps || spread === "singular" || ranged?.unique === false) return false;
    if (!identified.isConcave) return null;
    return ranged || (spread !== "too large" && isStrict(masses, likelihood.gradient(masses), totalWeight))
      ? true
      : null;
  };
  const level = options.level ?? 0.95;
  const tables = describe(cells, masses, {
    variances: typeof spread === "object" ? spread : undefined,
    ranges: ranged?.ranges,
    level,
  });
  const warnings = [
    ...uninformativeWarning(n, rows.count, window !== undefined),
    ...identified.warnings,
    ...vanishingWarning(likelihood, masses),
    ...(identified.isConcave || (options.starts ?? 1) > 1 ? [] : [LOCAL]),
    ...(typeof spread === "string" ? [spread === "singular" ? FLAT : TOO_LARGE] : []),
    ...(isOptimal && options.ranges && !ranged ? [unrangedWarning(clock)] : []),
  ];
  return {
    ...maximum.outcome(warnings, began),
    n,
    level,
    unique: isOptimal ? isUnique() : null,
    latents: { [name]: tables.masses },
    ...(isOptimal && { distribution: { [name]: tables.steps }, quantiles: { [name]: tables.quantiles } }),
  };
}
