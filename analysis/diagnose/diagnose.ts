import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { deepFreeze } from "../../models/search/outcome.ts";
import { InputError } from "../../src/base/errors.ts";
import { SIZES } from "../../src/base/limits.ts";
import { between, checkOptions, either, SEED, TEXTS, type Rule } from "../../src/base/options.ts";
import { tableFor, type Data } from "../../src/data/from.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { REPLICATE_RULES } from "../../src/parallel/run.ts";
import type { ReplicateOptions } from "../../src/parallel/task.ts";
import type { FitResult } from "../../src/result/result.ts";
import { Observed } from "../residuals/observed.ts";
import { randomised } from "../residuals/randomised.ts";
import { residuals, type Residuals } from "../residuals/residuals.ts";
import { constancyOf } from "./constancy/constancy.ts";
import { constancyFindings } from "./constancy/findings.ts";
import type { Smoothing } from "./covariate-order.ts";
import { covariateOf, defaultCovariates, ownTerms, refuseResponse } from "./covariate.ts";
import type { Against, Diagnosis, ResidualSummary } from "./diagnosis.ts";
import { orderingOf } from "./event-axis.ts";
import { clusterFindings, findingsOf, summarise, TREND_LEVEL } from "./findings.ts";
import { curvesOf, errorsOf } from "./form.ts";
import { notesOf } from "./notes.ts";
import { testTrends } from "./p-values.ts";
import { sampleOf, STREAMS, type DiagnosticSample } from "./sample.ts";

export interface DiagnoseOptions extends ReplicateOptions, Partial<Smoothing> {
  /** Expressions of columns, as in a formula. By default, the model's numeric covariates. */
  readonly against?: string | readonly string[];
  /** For the p-values; 0 gives none. By default 999 up to 1,000 rows, 199 up to 20,000, and then 99. */
  readonly replicates?: number;
  readonly seed?: number;
  /** The covariate order method's window. By default it is cross-validated. */
  readonly width?: number;
}

const RULES = {
  against: TEXTS,
  replicates: between(0, SIZES.replicates),
  seed: SEED,
  window: either("events", "covariate"),
  edge: either("reflect", "boundary"),
  width: [(value) => Number.isFinite(value) && (value as number) > 0, "a number above 0"],
  ...REPLICATE_RULES,
} satisfies Record<keyof DiagnoseOptions, Rule>;

/** Fewer as each refit costs more, but enough for a p-value to reach its share of the level. */
const defaultReplicates = (rows: number, covariates: number): number =>
  Math.max(rows <= 1000 ? 999 : rows <= 20_000 ? 199 : 99, Math.round(covariates / TREND_LEVEL) - 1);

function refuseIdle(options: DiagnoseOptions, covariates: number): void {
  const { window = "events", edge = "reflect", width = 0, replicates } = options;
  const most = edge === "reflect" ? 1 : 0.5;
  if (window === "events" && width > most) {
    throw new InputError(
      `The width is ${width}, but on the event axis it is a share of at most ${most}. For the covariate's units, use the window "covariate".`,
    );
  }
  const given = (...names: (keyof DiagnoseOptions)[]): string | undefined =>
    names.find((name) => options[name] !== undefined);
  const running = given("threads", "queue");
  const idle = running ?? given("replicates", "window", "edge", "width");
  if (covariates === 0 && idle)
    throw new InputError(`"${idle}" has no effect, as there is no numeric covariate to test. Name one with "against".`);
  if (replicates === 0 && running) throw new InputError(`"${running}" has no effect with 0 replicates. Leave it out.`);
}

/** Of the residuals that `residuals` gives for this seed; but a row that counts for several needs a draw for each. */
function summaryOf({ reopened, weighting }: DiagnosticSample, given: Residuals, seed: number): ResidualSummary {
  let { rows, values, censoring } = given;
  if (weighting === "counts") {
    const random = new Random(seed, STREAMS.residuals);
    const observed = new Observed(reopened, random);
    const draw = randomised(observed, "normal", random);
    rows = Array.from({ length: reopened.rows.count }, (_, row) => reopened.rows.number(row));
    values = rows.map((_, row) => draw(observed.cells.of(row)));
    censoring = rows.map((_, row) => observed.censoring(observed.cells.of(row)));
  }
  const kept = [...values.keys()].filter((k) => Number.isFinite(values[k]));
  const all = kept.map((k) => ({ row: rows[k], residual: values[k] as number }));
  return summarise(all, kept.filter((k) => censoring[k] !== "none").length / Math.max(1, kept.length), seed);
}

/** Checks an optimal fit on its own data: whether its effects are constant, trend tests and functional forms, and the shape of its residuals. */
export async function diagnose(result: FitResult, data: Data, options: DiagnoseOptions = {}): Promise<Diagnosis> {
  checkOptions("diagnose", options, RULES);
  const {
    seed = DEFAULT_SEED,
    window = "events",
    edge = "reflect",
    width,
    threads,
    queue,
    signal,
    onReplicate,
  } = options;
  const [fitted, table] = [readFitted(result, "diagnose"), tableFor(result, data)];
  const whole = new Reopened(fitted, table);
  // This also refuses a model with no law for its response, and data that are not the fit's.
  const given = await residuals(result, data, { seed });
  const texts = [...new Set(options.against === undefined ? defaultCovariates(whole) : [options.against].flat())];
  refuseIdle(options, texts.length);
  for (const text of texts) refuseResponse(whole, covariateOf(whole, text));

  const sample = sampleOf(whole, seed);
  const { reopened, exposures } = sample;
  const covariates = texts.map((text) => covariateOf(reopened, text));
  const orderings = covariates.map(({ x }) => orderingOf(x));
  const flat = orderings.findIndex(({ ends }) => ends.length < 2);
  if (flat >= 0)
    throw new InputError(
      `Against ${texts[flat]}: it does not vary among the rows of the fit. Give something that does.`,
    );
  const { count } = reopened.rows;
  const { replicates = defaultReplicates(count, texts.length) } = options;
  const tests = await testTrends(sample, orderings, { seed, replicates }, { threads, queue, signal, onReplicate });

  const errors = texts.length > 0 ? errorsOf(sample) : undefined;
  const against = covariates.map((covariate, k): [string, Against] => {
    signal?.throwIfAborted();
    const own = ownTerms(reopened, covariate, orderings[k]);
    const entry = {
      inModel: own.inModel,
      n: orderings[k].rows.length,
      ...tests[k],
      ...curvesOf(sample, covariate, orderings[k], own.values, errors, { window, edge, width }),
    };
    return [covariate.text, { ...entry, notes: notesOf(sample, covariate, entry, own, errors !== undefined) }];
  });
  const summary = summaryOf(sample, given, seed);
  const rightCensored = 1 - exposures.event.reduce((sum, event) => sum + event, 0) / count;
  const constancy = constancyOf(fitted, table);
  const ofTerms = constancyFindings(constancy, result);
  const ofResiduals = findingsOf(against, summary, rightCensored, result, ofTerms.faults);
  return Object.freeze({
    ...result,
    warnings: [...new Set([...result.warnings, ...given.warnings])],
    ...deepFreeze({
      against: Object.fromEntries(against),
      residuals: summary,
      constancy,
      findings: [...ofResiduals, ...ofTerms.remarks, ...clusterFindings(result)],
    }),
  });
}
