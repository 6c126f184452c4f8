import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, either, SEED, TEXT, type Rule } from "../../src/base/options.ts";
import { nearest } from "../../src/base/suggest.ts";
import { listed } from "../../src/base/wording.ts";
import { listRows } from "../../src/binding/checks/wording.ts";
import { tableFor, type Data } from "../../src/data/from.ts";
import { figure } from "../../src/inference/wald.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import type { FitResult } from "../../src/result/result.ts";
import { eachRow, notLinear, contextOf, type Computed, type Kind, type ResidualContext } from "./context.ts";
import { GOMEZ_ESPINAL_LAGAKOS, MIDPOINT } from "./covariate.ts";
import { coxSnell, deviance, martingale } from "./cox-snell.ts";
import { HILLIS } from "./hillis.ts";
import { hasLaw, Observed, type Censoring } from "./observed.ts";
import { randomised, type Scale } from "./randomised.ts";
import { TOPP_GOMEZ } from "./topp-gomez.ts";

/** Four types are functions of the one residual, which is found once. */
const coxSnells = new WeakMap<ResidualContext, { values: Float64Array; unsettled: readonly number[] }>();

function fromCoxSnell(convert: (r: number, isRight: boolean) => number): Kind {
  return {
    compute: (context) => {
      const { observed, censoring } = context;
      const found = coxSnells.get(context) ?? {
        values: eachRow(context, (cells, row) => coxSnell(observed.split(cells), censoring[row] === "right")),
        unsettled: [...observed.unsettled],
      };
      coxSnells.set(context, found);
      for (const row of found.unsettled) observed.unsettled.add(row);
      return { values: found.values.map((r, row) => convert(r, censoring[row] === "right")) };
    },
  };
}

const RANDOMISED: Kind = {
  isRandom: true,
  compute: (context, { scale, random }) => ({ values: eachRow(context, randomised(context.observed, scale, random)) }),
};

const KINDS = {
  randomised: RANDOMISED,
  "cox-snell": fromCoxSnell((r) => r),
  "adjusted-cox-snell": fromCoxSnell((r, isRight) => (isRight ? r + 1 : r)),
  martingale: fromCoxSnell(martingale),
  deviance: fromCoxSnell(deviance),
  midpoint: MIDPOINT,
  "gomez-espinal-lagakos": GOMEZ_ESPINAL_LAGAKOS,
  "topp-gomez": TOPP_GOMEZ,
  hillis: HILLIS,
} satisfies Record<string, Kind>;

export type ResidualType = keyof typeof KINDS;
const TYPES = Object.keys(KINDS) as ResidualType[];

export interface ResidualOptions {
  /** "randomised" by default. */
  readonly type?: ResidualType;
  /** For "randomised" and "hillis", and for every type where rows share a latent. */
  readonly seed?: number;
  /** For "randomised": "normal" by default. */
  readonly scale?: Scale;
}

/** Each list has an entry for every row of the data, which is null where the row took no part in the fit. */
export interface Residuals {
  readonly type: ResidualType;
  /** Present where something was drawn. */
  readonly seed?: number;
  /** Present for "randomised". */
  readonly scale?: Scale;
  /** The rows of the data, counted from 1. */
  readonly rows: number[];
  readonly values: (number | null)[];
  /** The linear predictor; with a latent, its posterior mean. */
  readonly fitted: (number | null)[];
  /**
   * The same, but with a latent it is averaged by the masses alone. Plot residuals against this: a posterior mean uses
   * the response, and so shows a trend under a true model.
   */
  readonly priorFitted: (number | null)[];
  /** Of the response. */
  readonly censoring: (Censoring | null)[];
  readonly skewness: number | null;
  /** The excess over a normal law's 3, so 0 for a normal law. */
  readonly kurtosis: number | null;
  readonly warnings: string[];
}

const RULES = {
  type: TEXT,
  seed: SEED,
  scale: either("normal", "error"),
} satisfies Record<string, Rule>;

/** Data that was simulated with the same seed must not meet its own random numbers again. */
const STREAM = 2 ** 40 + 7;

const quoted = (types: readonly string[]): string => types.map((type) => `"${type}"`).join(", ");
const applicable = (context: ResidualContext): ResidualType[] =>
  TYPES.filter((type) => !KINDS[type].obstacle?.(context));

function checkRequest(options: ResidualOptions, isClustered: boolean): ResidualType {
  checkOptions("residuals", options, RULES);
  const { type = "randomised", seed, scale } = options;
  if (!TYPES.includes(type)) {
    const match = nearest(type, TYPES);
    const remedy = match ? `Did you mean "${match}"?` : `The types are ${quoted(TYPES)}.`;
    throw new InputError(`There is no residual of type "${type}". ${remedy}`);
  }
  if (seed !== undefined && !KINDS[type].isRandom && !isClustered) {
    const random = listed(TYPES.filter((other) => KINDS[other].isRandom));
    throw new InputError(`The ${type} residuals are not random. Leave "seed" out: it is for ${random} residuals.`);
  }
  if (scale !== undefined && type !== "randomised")
    throw new InputError(`The ${type} residuals have one scale. Leave "scale" out: it is for randomised residuals.`);
  return type;
}

/** m₃ / m₂^1.5 and m₄ / m₂² − 3, from the weighted central moments of the finite values. */
function shapeOf(values: Float64Array, weights: Float64Array | undefined): Pick<Residuals, "skewness" | "kurtosis"> {
  const sum = (term: (value: number) => number): number =>
    values.reduce(
      (total, value, row) => (Number.isFinite(value) ? total + (weights?.[row] ?? 1) * term(value) : total),
      0,
    );
  const count = sum(() => 1);
  const mean = sum((value) => value) / count;
  const [m2, m3, m4] = [2, 3, 4].map((power) => sum((value) => (value - mean) ** power) / count);
  if (!(m2 > (1e-12 * mean) ** 2)) return { skewness: null, kurtosis: null };
  return { skewness: figure(m3 / m2 ** 1.5), kurtosis: figure(m4 / m2 ** 2 - 3) };
}

function gapWarnings({ observed, censoring }: ResidualContext, { values, gap }: Computed): string[] {
  const { rows } = observed.reopened;
  const reasons = {
    "the row took no part in the fit": (row: number) => censoring[row] === null,
    "nothing is known of the response": (row: number) => censoring[row] === "missing",
    "the integral over a latent did not settle": (row: number) =>
      censoring[row] !== "missing" && observed.unsettled.has(row),
    [gap ?? "it is not finite, as when a response is at the very end of its window"]: (row: number) =>
      censoring[row] !== null && censoring[row] !== "missing" && !observed.unsettled.has(row),
  };
  const lacking = [...values.keys()].filter((row) => !Number.isFinite(values[row]));
  return Object.entries(reasons).flatMap(([reason, holds]) => {
    const which = lacking.filter(holds);
    if (which.length === 0) return [];
    return [`No residual where ${reason}: ${which.length} of ${rows.count} rows (${listRows(rows, which)}).`];
  });
}

/** The types that apply to a fit, the default first. There are none unless its likelihood is one call to a family. */
export function residualTypes(result: FitResult, data: Data): ResidualType[] {
  const table = tableFor(result, data);
  const reopened = new Reopened(readFitted(result, "residualTypes"), table);
  reopened.refuseAbsent([reopened.kernel]);
  return hasLaw(reopened) ? applicable(contextOf(new Observed(reopened), table)) : [];
}

/** `random` draws what clusters share. */
function prepare(result: FitResult, data: Data, random: Random): ResidualContext {
  const table = tableFor(result, data);
  return contextOf(new Observed(new Reopened(readFitted(result, "residuals"), table), random), table);
}

/** The residuals of an optimal fit on its own data. Bad input, or a type that does not apply, throws `InputError`. */
export async function residuals(result: FitResult, data: Data, options: ResidualOptions = {}): Promise<Residuals> {
  const type = checkRequest(options, result?.clusters !== undefined);
  const { seed = DEFAULT_SEED, scale = "normal" } = options;
  const random = new Random(seed, STREAM);
  return residualsIn(prepare(result, data, random), { type, seed, scale }, random);
}

/** What `residuals` gives for each type that applies, the default first, with the work that they share done once. */
export async function* everyResidual(result: FitResult, data: Data, seed: number): AsyncGenerator<Residuals> {
  const random = new Random(seed, STREAM);
  const context = prepare(result, data, random);
  const { unsettled } = context.observed;
  const shared = [...unsettled];
  for (const type of applicable(context)) {
    // An integral that failed for one type says nothing of the next.
    unsettled.clear();
    for (const row of shared) unsettled.add(row);
    yield residualsIn(
      context,
      { type, seed, scale: "normal" },
      type === "randomised" ? random : new Random(seed, STREAM),
    );
  }
}

async function residualsIn(
  context: ResidualContext,
  { type, seed, scale }: Required<ResidualOptions>,
  random: Random,
): Promise<Residuals> {
  const { observed } = context;
  const { reopened } = observed;
  const kind = KINDS[type];
  const obstacle = kind.obstacle?.(context);
  if (obstacle)
    throw new InputError(`The ${type} residuals do not apply: ${obstacle}. Use one of ${quoted(applicable(context))}.`);
  if (scale === "error" && !context.isLinear)
    throw new InputError(`There is no error scale: ${notLinear(context)}. Use the scale "normal".`);
  const computed = await kind.compute(context, { random, scale });
  checkDeadline();
  return Object.freeze({
    type,
    ...((kind.isRandom || reopened.isClustered) && { seed }),
    ...(type === "randomised" && { scale }),
    rows: context.censoring.map((_, row) => reopened.rows.number(row)),
    values: Array.from(computed.values, figure),
    fitted: Array.from(computed.fitted ?? context.fitted, figure),
    priorFitted: Array.from(computed.fitted ?? context.priorFitted, figure),
    censoring: context.censoring,
    ...shapeOf(computed.values, observed.weights),
    warnings: [...context.warnings, ...(computed.warnings ?? []), ...gapWarnings(context, computed)],
  });
}
