import { InputError } from "../../src/base/errors.ts";
import {
  checkOptions,
  either,
  LEVEL,
  RUN_RULES,
  TEXT,
  TEXT_BY_NAME,
  YES_OR_NO,
  type Rule,
} from "../../src/base/options.ts";
import { counted, oneLine } from "../../src/base/wording.ts";
import { toTable, type Data } from "../../src/data/from.ts";
import { CODE_RULES, type ValueCodes } from "../../src/data/value-codes.ts";
import { type Clock, startClock } from "../../src/driver/clock.ts";
import { watched } from "../../src/parallel/plain-table.ts";
import { countRows } from "../../src/result/censoring.ts";
import type { NpmleResult } from "../../src/result/result.ts";
import { BOOTSTRAP_RULES, wantsBootstrap } from "../bootstrap/options.ts";
import { deliver } from "../search/outcome.ts";
import { checkChoice } from "../search/search.ts";
import { bivariate } from "./bivariate.ts";
import { type BandOptions, withBands } from "./bootstrap.ts";
import { logRank } from "./log-rank.ts";
import type { EstimateOptions } from "./maximise.ts";
import { withMedian } from "./median.ts";
import { riskTable } from "./risk.ts";
import { readSamples, type NpmleSample, type SampleOptions } from "./sample.ts";
import { univariate } from "./univariate.ts";

export type NpmleOptions = SampleOptions & ValueCodes & EstimateOptions & BandOptions;

const RULES = {
  formula: TEXT,
  intervals: TEXT_BY_NAME,
  subset: TEXT,
  weights: TEXT,
  by: TEXT,
  truncate: TEXT,
  ranges: YES_OR_NO,
  level: LEVEL,
  ci: either("wald", "bootstrap"),
  cluster: TEXT,
  ...CODE_RULES,
  ...BOOTSTRAP_RULES,
  ...RUN_RULES,
} satisfies Record<string, Rule>;

async function estimateOf(
  sample: NpmleSample,
  options: EstimateOptions,
  clock: Clock,
  began: number,
): Promise<NpmleResult> {
  const result = await (sample.sides.length === 1 ? univariate : bivariate)(sample, options, clock, began);
  const latents = Object.fromEntries(sample.sides.map((side) => [side.name, countRows(side)]));
  if (sample.sides.length > 1) return { ...result, censoring: { latents } };
  const { weights, totalWeight } = sample.rows;
  const events = sample.sides[0].upper.reduce(
    (sum, end, row) => (end < Infinity ? sum + (weights?.[row] ?? 1) : sum),
    0,
  );
  const risk = riskTable(sample);
  return { ...result, censoring: { latents }, events, ...(weights && { totalWeight }), ...(risk && { risk }) };
}

/** The groups' likelihoods multiply. The verdict is that of the first group to reach no optimum, if any. */
function together(by: string, groups: readonly (readonly [string, NpmleResult])[], began: number): NpmleResult {
  const results = groups.map(([, result]) => result);
  const combine = (field: "logLik" | "gap" | "kkt", join: (a: number, b: number) => number): number | null =>
    results.map((result) => result[field]).reduce((a, b) => (a === null || b === null ? null : join(a, b)));
  const [label, failed] = groups.find(([, { status }]) => status !== "optimal") ?? [];
  const iterations = results.reduce((sum, result) => sum + result.iterations, 0);
  const answers = new Set(results.map(({ unique }) => unique));
  return {
    format: results[0].format,
    status: failed?.status ?? "optimal",
    message: failed
      ? `Where ${by} is ${label}: ${failed.message}`
      : `Converged in ${counted(iterations, "iteration")}.`,
    warnings: groups.flatMap(([name, { warnings }]) => warnings.map((warning) => `Where ${by} is ${name}: ${warning}`)),
    solver: [...new Set(results.map(({ solver }) => solver))].join(", "),
    iterations,
    kkt: combine("kkt", Math.max),
    seconds: (performance.now() - began) / 1000,
    logLik: combine("logLik", (a, b) => a + b),
    gap: combine("gap", (a, b) => a + b),
    n: results.reduce((sum, { n }) => sum + n, 0),
    level: results[0].level,
    unique: answers.has(false) ? false : answers.has(null) ? null : true,
    latents: {},
    by,
    groups: Object.fromEntries(groups),
  };
}

/**
 * The nonparametric maximum likelihood estimate of the distribution of one censored variable, or of two. Bad input
 * throws `InputError`; a run that reaches no optimum throws `FitError`. The groups share the time limit, but not that on iterations.
 */
export async function npmle(data: Data, options: NpmleOptions): Promise<NpmleResult> {
  const began = performance.now();
  checkOptions("npmle", options, RULES);
  const clock = startClock(options, began);
  const isBootstrap = wantsBootstrap(options, "threads", "cluster");
  checkChoice(options, isBootstrap);
  const source = watched(toTable(data, options));
  const sampled = readSamples(source.table, options);
  const { samples, subset, warnings } = sampled;
  if (isBootstrap && samples[0].sides.length > 1) {
    throw new InputError(`A bivariate estimate has no bootstrap. Leave "ci" out, or give one interval.`);
  }
  let results: NpmleResult[] = [];
  for (const sample of samples)
    results.push(await estimateOf(sample, options, clock, sample.group ? performance.now() : began));
  const isOptimal = results.every(({ status }) => status === "optimal");
  const tested = isOptimal ? await logRank(sampled, results, options, clock) : {};
  if (isBootstrap && isOptimal) results = await withBands(source.pack(), samples, results, options);
  const groups = results.map((each, g) => [samples[g].group?.label ?? "", withMedian(each)] as const);
  const by = samples[0].group?.by;
  const result = by === undefined ? groups[0][1] : together(by, groups, began);
  return deliver({
    ...result,
    ...(options.formula !== undefined && { formula: oneLine(options.formula) }),
    ...(subset && { subset }),
    ...tested,
    seconds: (performance.now() - began) / 1000,
    warnings: [...warnings, ...result.warnings],
  });
}
