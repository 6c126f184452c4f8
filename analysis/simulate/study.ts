/** Repeats simulate-and-fit. Replicate i is seeded by i alone, so a study is the same on any number of workers. */
import { fitReplicate, FIT_RULES, type FitOptions } from "../../models/fit/fit.ts";
import { InputError } from "../../src/base/errors.ts";
import { SIZES } from "../../src/base/limits.ts";
import { between, checkOptions, SEED, TEXT } from "../../src/base/options.ts";
import { tableFor } from "../../src/data/from.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { REPLICATE_RULES, runReplicates } from "../../src/parallel/run.ts";
import type { Checkpoint, Replicate, ReplicateOptions } from "../../src/parallel/task.ts";
import { FitError } from "../../src/result/result.ts";
import { byName, isRecord } from "./design.ts";
import type { Simulator } from "./from-design.ts";
import { performanceOf, type Performance } from "./performance.ts";
import { isFromResult, simulatorOf, type Simulation } from "./simulate.ts";
import { ENDINGS, FIGURES, STUDY, type StudyPayload } from "./task.ts";

export interface StudyOptions extends ReplicateOptions {
  /** Each is a set of options of `fit`. From a result, the default is its own model. */
  readonly analyses?: Readonly<Record<string, FitOptions>>;
  /** The true value of each parameter or report to follow. From a result, the default is its estimates. */
  readonly truth?: Readonly<Record<string, number>>;
  /** The default is 1,000. */
  readonly replicates?: number;
  readonly seed?: number;
  readonly checkpoint?: Checkpoint;
}

export interface AnalysisPerformance {
  readonly name: string;
  /** The confidence level of its intervals. */
  readonly level: number;
  /** `first` is the first replicate with that cause, as `simulate` numbers them. */
  readonly failures: readonly { readonly cause: string; readonly count: number; readonly first: number }[];
  readonly parameters: readonly Performance[];
}

export interface Study {
  readonly format: "censopt-study/1";
  readonly replicates: number;
  readonly seed: number;
  readonly analyses: readonly AnalysisPerformance[];
}

const RULES = {
  analyses: byName(isRecord, "the options of fit"),
  truth: byName(Number.isFinite, "a finite number"),
  replicates: between(1, SIZES.replicates),
  seed: SEED,
  checkpoint: TEXT,
  ...REPLICATE_RULES,
};
/** An analysis that is refused on this many data sets in a row is taken for a mistake. */
const TRIALS = 10;

/** Tries an analysis before the study begins, and gives the names of its estimates. */
async function namesOf(name: string, options: FitOptions, draw: Simulator, seed: number): Promise<string[]> {
  checkOptions(`the analysis "${name}"`, options, FIT_RULES);
  const misplaced = [...Object.keys(REPLICATE_RULES), "onProgress"].find(
    (key) => Reflect.get(options, key) !== undefined,
  );
  if (misplaced) throw new InputError(`The analysis "${name}" has "${misplaced}". Only the study can have that.`);
  const nested = options.ci === "bootstrap" && { threads: 1 };
  for (let index = 0; ; index++) {
    const data = draw(new Random(seed, index));
    const outcome = await fitReplicate(data, { ...options, ...nested }).catch((error: unknown) => {
      if (error instanceof FitError) return error.result;
      if (!(error instanceof InputError)) throw error;
      if (index + 1 < TRIALS) return undefined;
      throw new InputError(`The analysis "${name}" was refused on ${TRIALS} data sets. ${error.message}`);
    });
    if (outcome && "reports" in outcome) return [...outcome.parameters, ...outcome.reports].map((row) => row.name);
  }
}

/** `labels` names the payload's analyses. */
export function tally(
  payload: StudyPayload,
  labels: readonly string[],
  truth: Readonly<Record<string, number>>,
  replicates: readonly Replicate[],
): Study {
  let next = 0;
  const analyses = payload.analyses.map(({ options, names }, k): AnalysisPerformance => {
    const start = next;
    next += 1 + FIGURES.length * names.length;
    const endings = replicates.map((one) => ("failure" in one ? one.failure : ENDINGS[one.values[start] as number]));
    const failures = [...new Set(endings)]
      .filter((cause) => cause !== "optimal")
      .map((cause) => ({ cause, count: endings.filter((e) => e === cause).length, first: endings.indexOf(cause) + 1 }));
    const parameters = names.map((name, j) => {
      const rows = replicates.flatMap((one) => {
        if ("failure" in one) return [];
        const [estimate, se, lower, upper] = one.values.slice(start + 1 + FIGURES.length * j);
        return [{ estimate, se, lower, upper }];
      });
      return performanceOf(name, truth[name], rows);
    });
    return { name: labels[k], level: options.level ?? 0.95, failures, parameters };
  });
  return { format: "censopt-study/1", replicates: replicates.length, seed: payload.seed, analyses };
}

function defaultsOf(design: Simulation): Pick<StudyOptions, "analyses" | "truth"> {
  if (!isFromResult(design)) return {};
  const { model, families, level, parameters, reports } = design.result;
  const known = [...parameters, ...reports].flatMap(({ name, estimate }) =>
    estimate === null ? [] : [[name, estimate]],
  );
  return { analyses: { fit: { model, level, ...(families && { families }) } }, truth: Object.fromEntries(known) };
}

/** The data as plain columns, and the result without its timings, which would keep a checkpoint from matching. */
function portable(design: Simulation): Simulation {
  if (!isFromResult(design)) return design;
  const table = tableFor(design.result, design.data);
  const data = Object.fromEntries(table.names.map((name) => [name, table.column(name) ?? []]));
  return { ...design, data, result: { ...design.result, seconds: 0 } };
}

/** Bias, spread and coverage of one or several analyses, over data sets drawn from a design. */
export async function study(design: Simulation, options: StudyOptions = {}): Promise<Study> {
  checkOptions("study", options, RULES);
  const draw = simulatorOf(design);
  const defaults = defaultsOf(design);
  const { analyses = defaults.analyses ?? {}, truth = defaults.truth ?? {}, ...rest } = options;
  const { replicates = 1000, seed = DEFAULT_SEED, ...running } = rest;
  if (Object.keys(analyses).length === 0)
    throw new InputError(`A study needs "analyses", such as { "ours": { "formula": "y ~ x", "family": "normal" } }.`);
  if (Object.keys(truth).length === 0) throw new InputError(`A study needs the "truth", such as { "x": 0.5 }.`);

  const planned: StudyPayload["analyses"][number][] = [];
  const seen = new Set<string>();
  for (const [name, analysis] of Object.entries(analyses)) {
    options.signal?.throwIfAborted();
    const all = await namesOf(name, analysis, draw, seed);
    const names = all.filter((estimate) => Object.hasOwn(truth, estimate));
    if (names.length === 0)
      throw new InputError(`The truth has no value for the analysis "${name}". Give one for any of ${all.join(", ")}.`);
    all.forEach((estimate) => seen.add(estimate));
    planned.push({ options: analysis, names });
  }
  const stray = Object.keys(options.truth ?? {}).find((name) => !seen.has(name));
  if (stray !== undefined)
    throw new InputError(`The truth names "${stray}", which no analysis estimates. They have ${[...seen].join(", ")}.`);

  const payload = { design: portable(design), seed, analyses: planned };
  return tally(payload, Object.keys(analyses), truth, await runReplicates(STUDY, payload, replicates, running));
}
