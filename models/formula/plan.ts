/** Meets a formula with the data: which rows are kept, the response's ends, and the columns of each predictor. */
import { InputError } from "../../src/base/errors.ts";
import { counted, listed } from "../../src/base/wording.ts";
import type { Table } from "../../src/data/table.ts";
import { errorAt } from "../../src/language/place.ts";
import { print } from "../../src/language/print.ts";
import type { Expression, IntervalExpression } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import { binary, chain, choose, isInfinite, number, toExpression } from "./expression.ts";
import { independent } from "./independent.ts";
import { lawPlanOf, lawTermsOf, type LawPlan } from "./law-terms.ts";
import { inOrderOfLaws } from "./laws.ts";
import { ModelFrame } from "./model-frame.ts";
import { inputsOf, predictorOf, type Predictor } from "./predictor.ts";
import type { FormulaOptions, Request } from "./request.ts";
import { closed, isSurv, responseOf, type Response } from "./response.ts";
import type { KnotCounts } from "./splines/spline.ts";
import { expandTerms, type Terms } from "./terms.ts";
import { lookalikeWarnings } from "./variables.ts";
import { windowOf, withinWindow } from "./window.ts";

export interface FormulaPlan {
  readonly location: Predictor;
  /** Of log σ. */
  readonly scale: Predictor | undefined;
  /** Each latent comes after those that its law uses, and the laws are in the same order. */
  readonly latents: Request["latents"];
  readonly laws: readonly LawPlan[];
  /** Both are measured from the origin. */
  readonly response: IntervalExpression;
  readonly window: IntervalExpression | undefined;
  /** It is 0 in the rows that are dropped. */
  readonly weight: Expression | undefined;
  readonly warnings: readonly string[];
}

const optionName = (name: string | undefined, source: string): Expression | undefined =>
  name === undefined ? undefined : { kind: "name", name, at: { source, line: 1, column: 1 } };

/** What "." stands for: the latents, and the columns that nothing else has a use for. */
function otherNames(
  table: Table,
  { left, intervals, latents, truncate }: Request,
  { origin, weights }: FormulaOptions,
): string[] {
  const ends = [...intervals.values(), ...(truncate ? [truncate] : [])].flatMap(({ lower, upper }) => [lower, upper]);
  const taken = new Set([
    ...namesIn(...(isSurv(left) ? left.args : [left]).map(toExpression), ...ends),
    ...intervals.keys(),
    ...[...intervals.values()].map(({ column }) => column),
    origin,
    weights,
  ]);
  return [
    ...latents.map(({ name }) => name).filter((name) => name !== origin),
    ...table.names.filter((name) => !taken.has(name)),
  ];
}

/** Drops rows from the frame, and gives the weight that drops the same rows from the model. */
function dropRows(
  frame: ModelFrame,
  lacking: readonly Expression[],
  absent: Expression | undefined,
  weights: Expression | undefined,
): Pick<FormulaPlan, "weight" | "warnings"> {
  const all = frame.table.rows;
  const causes = lacking.map((test) => ({
    test,
    cause: `with no ${print(test.kind === "call" ? test.args[0] : test)}`,
  }));
  const dropped = [...causes, ...(absent ? [{ test: absent, cause: "with no response" }] : [])];
  const counts = [...dropped, ...(weights ? [{ test: binary(weights, "==", number(0)), cause: "with weight 0" }] : [])]
    .map(({ test, cause }) => ({ count: frame.drop(test), cause }))
    .filter(({ count }) => count > 0);
  const reasons = listed(counts.map(({ count, cause }) => `${count} ${cause}`));
  if (frame.rows.count === 0)
    throw new InputError(`${frame.table.source}: no row is left to fit, after dropping ${reasons}.`);
  const total = all - frame.rows.count;
  return {
    weight:
      dropped.length > 0
        ? choose(
            chain(
              "or",
              dropped.map(({ test }) => test),
            ),
            number(0),
            weights ?? number(1),
          )
        : weights,
    warnings:
      total > 0 ? [`${total} of ${counted(all, "row")} ${total === 1 ? "was" : "were"} dropped: ${reasons}.`] : [],
  };
}

/** With a latent, a row with no response stays in: it still informs the masses. */
function unboundedWhereAbsent(response: Response): IntervalExpression {
  const { absent, lower, upper } = response;
  // The engine already takes a missing column at an end as unbounded.
  if (!absent || (lower.kind === "name" && upper.kind === "name")) return response;
  return {
    ...response,
    lower: choose(absent, number(-Infinity), lower),
    upper: choose(absent, number(Infinity), upper),
  };
}

function measuredFrom(origin: Expression | undefined, interval: IntervalExpression): IntervalExpression {
  if (!origin) return interval;
  const shift = (end: Expression): Expression =>
    end.kind === "conditional"
      ? choose(end.test, shift(end.yes), shift(end.no))
      : isInfinite(end)
        ? end
        : binary(end, "-", origin);
  return { ...interval, lower: shift(interval.lower), upper: shift(interval.upper) };
}

export function planOf(table: Table, request: Request, options: FormulaOptions, counts: KnotCounts): FormulaPlan {
  const { left, latents, family } = request;
  const frame = new ModelFrame(table, latents, request.laws);
  for (const { name, lower, upper } of latents)
    for (const end of [lower, upper]) frame.values(end, `an end of ${name}`);
  const [origin, weights] = [optionName(options.origin, "origin"), optionName(options.weights, "weights")];
  const others = otherNames(table, request, options);
  const [location, scale] = [request.right, request.scale].map((side) =>
    typeof side === "object" ? expandTerms(side, others) : undefined,
  );
  const lawTerms = lawTermsOf(request, location as Terms);
  const ordered = inOrderOfLaws(latents, lawTerms);
  const inputs = [
    ...[location, scale].flatMap((terms) => (terms ? inputsOf(terms) : [])),
    ...(origin ? [origin] : []),
    ...lawTerms.flatMap((law) => law.inputs),
  ];
  const used = namesIn(...inputs);
  const stray = lawTerms.find(({ name }) => !used.includes(name) && !Object.hasOwn(options.intervals ?? {}, name));
  if (stray)
    throw errorAt(
      stray.left.at,
      `${stray.name} is not in the model. Use it in a term or as the origin, or leave its law out.`,
    );
  if (left.kind === "name" && used.includes(left.value))
    throw errorAt(left.at, `${left.typed} is the response, so it cannot be a covariate or the origin too.`);
  if (origin) frame.isCensored(origin);
  if (weights) frame.values(weights, "the weight");

  const written = responseOf(frame, left, request.intervals);
  const lacking = frame.gapsIn(written.entry ? [...inputs, written.entry] : inputs);
  const { weight, warnings } = dropRows(frame, lacking, latents.length === 0 ? written.absent : undefined, weights);

  const isDiscrete = family.support === "count" || family.support === "binary";
  const open = {
    response: latents.length > 0 ? unboundedWhereAbsent(written) : written,
    window: windowOf(frame, request.truncate, written.entry),
  };
  const window = open.window && isDiscrete ? closed(frame, open.window, false) : open.window;
  const whole = isDiscrete ? closed(frame, open.response, true) : open.response;
  const response = window ? withinWindow(frame, whole, window, isDiscrete) : whole;

  const [ofLocation, ofScale] = [location, scale].map(
    (terms, k) => terms && independent(frame, predictorOf(frame, terms, counts), k === 0 ? "formula" : "scale"),
  );
  const laws = ordered
    .flatMap(({ name }) => lawTerms.filter((law) => law.name === name))
    .map((law) => lawPlanOf(frame, law, counts, weights));
  const ofTerms = [ofLocation, ofScale, ...laws].flatMap((part) => [
    ...(part?.predictor.terms ?? []).flatMap(({ variables }) =>
      variables.flatMap((variable) => variable.spline?.warnings ?? lookalikeWarnings(variable)),
    ),
    ...(part?.warnings ?? []),
  ]);
  const idle = latents
    .filter(({ name }) => !used.includes(name))
    .map(
      ({ name }) =>
        `${name} is in no term. Its distribution is still estimated, so the log-likelihood compares with that of a model that uses it.`,
    );
  return {
    location: ofLocation?.predictor as Predictor,
    scale: ofScale?.predictor,
    latents: ordered,
    laws,
    response: measuredFrom(origin, response),
    window: window && measuredFrom(origin, window),
    weight,
    warnings: [...warnings, ...new Set(ofTerms), ...idle],
  };
}
