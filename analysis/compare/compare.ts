/** Fits one formula in several families and with several numbers of knots, and ranks the fits by AIC and BIC. */
import type { EstimateOptions } from "../../models/fit/estimate.ts";
import { FIT_RULES, fitTable } from "../../models/fit/fit.ts";
import type { InferenceOptions } from "../../models/fit/inference-options.ts";
import { requestOf, type FormulaOptions } from "../../models/formula/request.ts";
import { isRoyston } from "../../models/formula/families/royston.ts";
import { isSemiparametric } from "../../models/formula/families/semiparametric.ts";
import { MOST_KNOTS, splineCallsIn } from "../../models/formula/splines/bs.ts";
import { parseVary } from "../../models/formula/families/vary.ts";
import { deepFreeze } from "../../models/search/outcome.ts";
import { attempted } from "../../models/splines/select.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, COUNT, TEXTS, type Rule } from "../../src/base/options.ts";
import { listed, oneLine } from "../../src/base/wording.ts";
import { toTable, type Data } from "../../src/data/from.ts";
import type { ValueCodes } from "../../src/data/value-codes.ts";
import { startClock } from "../../src/driver/clock.ts";
import { isDiscrete, type Family } from "../../src/families/family.ts";
import { parametersOf } from "../../src/families/registry.ts";
import type { Status } from "../../src/problem/solver.ts";
import { type Censoring, FitError, type FitResult } from "../../src/result/result.ts";
import { OTHER_LIKELIHOOD } from "./likelihood-ratio.ts";

export interface CompareOptions
  extends
    ValueCodes,
    Omit<FormulaOptions, "family" | "knots" | "report">,
    Omit<EstimateOptions, keyof InferenceOptions | "trace"> {
  readonly family?: string | readonly string[];
  /** Numbers of interior knots, for `royston`, `royston_odds` and every `bs()` that has no `df` or `knots` of its own. */
  readonly knots?: readonly number[];
}

/** Unless the status is `optimal`, the figures are null. */
export interface Candidate {
  readonly family: string;
  /** The number of interior knots that was asked for, or that a Royston–Parmar family took; otherwise null. */
  readonly knots: number | null;
  readonly status: Status | "refused";
  readonly message: string;
  readonly warnings: readonly string[];
  readonly logLik: number | null;
  readonly df: number | null;
  readonly aic: number | null;
  readonly bic: number | null;
}

export interface Comparison {
  readonly formula: string;
  readonly n: number;
  readonly censoring?: Censoring;
  readonly subset?: FitResult["subset"];
  /** Family by family, in the order given. */
  readonly fits: readonly Candidate[];
  /** Indices into `fits`; null if none reached an optimum. */
  readonly best: { readonly aic: number | null; readonly bic: number | null };
}

const NOT_TAKEN = ["ci", "robust", "cluster", "model", "modelName", "report", "level", "trace"];
const RULES: Readonly<Record<string, Rule>> = {
  ...Object.fromEntries(Object.entries(FIT_RULES).filter(([name]) => !NOT_TAKEN.includes(name))),
  family: TEXTS,
  knots: [
    (value) => Array.isArray(value) && value.every((count) => COUNT[0](count) && count <= MOST_KNOTS),
    `a list of whole numbers from 0 to ${MOST_KNOTS}`,
  ],
};

function distinct<T>(name: string, values: readonly T[]): readonly T[] {
  if (values.length === 0) throw new InputError(`The option "${name}" is an empty list. Give at least one value.`);
  const repeat = values.findIndex((value, k) => values.indexOf(value) < k);
  if (repeat >= 0) throw new InputError(`The option "${name}" has ${values[repeat]} twice. Keep one.`);
  return values;
}

function refuseMixed(families: readonly Family[]): void {
  const [free, parametric] = [true, false].map((kind) => families.find((family) => isSemiparametric(family) === kind));
  if (free && parametric)
    throw new InputError(
      `${free.name} has a free baseline and ${parametric.name} is parametric, so AIC cannot rank them. ${OTHER_LIKELIHOOD} Compare each kind on its own.`,
    );
  const discrete = families.filter(isDiscrete);
  const continuous = families.filter((family) => !discrete.includes(family));
  if (discrete.length === 0 || continuous.length === 0) return;
  throw new InputError(
    `${discrete[0].name} is discrete and ${continuous[0].name} is continuous. A probability cannot be ranked against a density, which depends on the units. Compare each kind on its own.`,
  );
}

/** Each family's options. A fixed value or a varied parameter goes to the families that have its name. */
function byFamily({
  family,
  fix = {},
  vary = [],
  knots,
  ...shared
}: CompareOptions): (FormulaOptions & EstimateOptions & { name: string })[] {
  const names = family === undefined ? [undefined] : distinct("family", [family].flat());
  // A support or a law may be that of an interval column, so they are checked with the data.
  const recordOf = (name: string | undefined, count?: number): Family =>
    requestOf({ ...shared, family: name, knots: count, support: undefined, law: undefined }, shared.families).family;
  // A Royston–Parmar family with each number of knots is a family of its own.
  const candidates = names.flatMap((name) => {
    const one = recordOf(name);
    return (isRoyston(one) && knots ? knots.map((count) => recordOf(name, count)) : [one]).map((each) => ({
      name,
      one: each,
    }));
  });
  const families = candidates.map(({ one }) => one);
  refuseMixed(families);
  const has = (one: Family, name: string): boolean => parametersOf(one).some((parameter) => parameter.name === name);
  const stray = Object.keys(fix).find((name) => !families.some((one) => has(one, name)));
  if (stray !== undefined)
    throw new InputError(
      `There is no parameter "${stray}" to fix in ${listed([...new Set(families.map(({ name }) => name))])}. Leave it out.`,
    );
  const varied = [vary].flat().map((text) => ({ text, name: parseVary({ vary: text })[0].name }));
  const unknown = varied.find(({ name }) => !families.some((one) => has(one, name)));
  if (unknown)
    throw new InputError(
      `There is no parameter "${unknown.name}" to vary in ${listed([...new Set(families.map(({ name }) => name))])}. Leave it out.`,
    );
  return candidates.map(({ name: given, one }) => {
    const own = {
      ...shared,
      family: given ?? one.name,
      knots: isRoyston(one) ? one.knots : undefined,
      vary: varied.filter(({ name }) => has(one, name)).map(({ text }) => text),
      fix: Object.fromEntries(Object.entries(fix).filter(([name]) => has(one, name))),
    };
    // A value that is out of bounds is refused before anything is fitted.
    requestOf({ ...own, support: undefined, law: undefined }, shared.families);
    return { ...own, name: one.name };
  });
}

const NO_FIGURES = { logLik: null, df: null, aic: null, bic: null };

function verdictOf(attempt: FitResult | Error): Omit<Candidate, "family" | "knots"> {
  if (attempt instanceof FitError)
    return {
      status: attempt.result.status,
      message: attempt.message,
      warnings: attempt.result.warnings,
      ...NO_FIGURES,
    };
  if (attempt instanceof Error) return { status: "refused", message: attempt.message, warnings: [], ...NO_FIGURES };
  const { status, message, warnings, logLik, df, aic, bic } = attempt;
  return { status, message, warnings, logLik, df, aic, bic };
}

/** Of fits that tie but for rounding, the first wins. */
function bestBy(fits: readonly Candidate[], criterion: "aic" | "bic"): number | null {
  const least = Math.min(...fits.map((fit) => fit[criterion] ?? Infinity));
  return least < Infinity ? fits.findIndex((fit) => (fit[criterion] ?? Infinity) <= least + 1e-6) : null;
}

/** `failure` is there if no fit reached an optimum. */
export async function compareFits(
  data: Data,
  options: CompareOptions,
): Promise<{ comparison: Comparison; failure?: FitError }> {
  const began = performance.now();
  checkOptions("compare", options, RULES);
  const clock = startClock(options, began);
  if (options.formula === undefined) throw new InputError(`Say what to compare: give a "formula".`);
  const knots = options.knots && distinct("knots", options.knots);
  const families = byFamily(options);
  const open = splineCallsIn(options).filter((call) => call.knots === undefined);
  if (knots && open.length === 0 && families.every((own) => own.knots === undefined))
    throw new InputError(
      `"knots" needs a term such as bs(z), with no df or knots of its own, or the family royston. Add one, or leave "knots" out.`,
    );
  const table = toTable(data, options);
  const fits: Candidate[] = [];
  const errors: Error[] = [];
  let first: FitResult | undefined;
  for (const { name, ...own } of families) {
    for (const count of own.knots !== undefined ? [own.knots] : knots && open.length > 0 ? knots : [null]) {
      if (first && clock.expired()) {
        const message = clock.reached("before this fit began");
        fits.push({ family: name, knots: count, status: "time-limit", message, warnings: [], ...NO_FIGURES });
        continue;
      }
      const counts = new Map(open.map(({ typed }) => [typed, (knots && count) ?? 0]));
      const attempt = await attempted(fitTable(table, own, clock, counts));
      if (attempt instanceof Error) errors.push(attempt);
      if (!(attempt instanceof InputError))
        first ??= attempt instanceof FitError ? (attempt.result as FitResult) : attempt;
      fits.push({ family: name, knots: count, ...verdictOf(attempt) });
    }
  }
  if (!first) throw errors[0];
  const { n, censoring, subset } = first;
  const best = { aic: bestBy(fits, "aic"), bic: bestBy(fits, "bic") };
  const failure = best.aic === null ? errors.find((error) => error instanceof FitError) : undefined;
  return {
    comparison: deepFreeze({
      formula: oneLine(options.formula),
      n,
      censoring,
      ...(subset && { subset }),
      fits,
      best,
    }),
    failure,
  };
}

/** A fit that fails is listed with its status, and is not ranked. Input that every fit refuses throws `InputError`. */
export async function compare(data: Data, options: CompareOptions): Promise<Comparison> {
  return (await compareFits(data, options)).comparison;
}
