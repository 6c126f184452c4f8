/** Meets a formula with the data: which rows are kept, the response's ends, and the columns of each predictor. */
import type { Table } from "../../src/data/table.ts";
import { isDiscrete } from "../../src/families/family.ts";
import { errorAt } from "../../src/language/place.ts";
import { print } from "../../src/language/print.ts";
import type { Expression, IntervalExpression } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import type { Subset } from "../../src/result/result.ts";
import { blankResponseWarnings, dropRows } from "./design/dropped-rows.ts";
import { binary, choose, isInfinite, number, toExpression } from "./grammar/expression.ts";
import { independent } from "./design/independent.ts";
import { lawPlanOf, lawTermsOf, type LawPlan } from "./laws/terms.ts";
import { inOrderOfLaws } from "./laws/option.ts";
import { ModelFrame } from "./design/model-frame.ts";
import { inputsOf, neededBy, predictorOf, type Predictor } from "./design/predictor.ts";
import { randomPlanOf, randomTermsOf, type RandomPlan } from "./grammar/random-terms.ts";
import type { FormulaOptions, Request } from "./request.ts";
import { closed, partsOfResponse, responseOf, type Response } from "./response/response.ts";
import { isRoyston, roystonKnots } from "./families/royston.ts";
import { centred, isSemiparametric, type BaselinePlan } from "./families/semiparametric.ts";
import type { KnotCounts } from "./splines/spline.ts";
import { refuseAbsorbed, stratifiersOf, stratumOf, withoutStrata } from "./families/strata.ts";
import { selectSubset } from "./design/subset.ts";
import { expandTerms } from "./grammar/terms.ts";
import { refuseUndefinedTests } from "./design/undefined-tests.ts";
import type { Varied } from "./families/vary.ts";
import { windowOf, withinWindow, areConsecutive } from "./response/window.ts";

export interface FormulaPlan {
  readonly location: Predictor;
  /** Of `cox` and `po`, whose location has no intercept. */
  readonly baseline: BaselinePlan | undefined;
  readonly random: RandomPlan | undefined;
  readonly varied: readonly (Varied & { readonly predictor: Predictor })[];
  /** Each latent comes after those that its law uses, and the laws are in the same order. */
  readonly latents: Request["latents"];
  readonly laws: readonly LawPlan[];
  /** Both are measured from the origin. */
  readonly response: IntervalExpression;
  readonly window: IntervalExpression | undefined;
  /** The (start, ∞) of each row, where the row is conditioned on it given its frailty, and not as a way of sampling. */
  readonly atRisk: IntervalExpression | undefined;
  /** Of a Royston–Parmar family, in log time, with the two at the ends. */
  readonly knots: readonly number[] | undefined;
  /** It is 0 in the rows that are dropped. */
  readonly weight: Expression | undefined;
  readonly subset: Subset | undefined;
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
    ...namesIn(...partsOfResponse(left), ...ends),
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
  const selected = selectSubset(frame, options.subset);
  for (const { name, lower, upper } of latents)
    for (const end of [lower, upper]) frame.values(end, `an end of ${name}`);
  const [origin, weights] = [optionName(options.origin, "origin"), optionName(options.weights, "weights")];
  const candidates = otherNames(table, request, options);
  const random = randomTermsOf(frame, expandTerms(request.right, candidates, true).bars);
  const varying = random?.bars.map(({ terms }) => terms) ?? [];
  const others = candidates.filter((name) => name !== random?.group.value);
  const expanded = [request, ...request.varied].map(({ right }, k) => expandTerms(right, others, k === 0));
  const stratified = isSemiparametric(family) ? withoutStrata(expanded[0]) : undefined;
  if (stratified) expanded[0] = stratified.terms;
  const strata = (stratified?.by ?? []).map((by) => ({ typed: by.typed, expression: stratumOf(frame, by) }));
  const lawTerms = lawTermsOf(request, expanded[0]);
  const ordered = inOrderOfLaws(latents, lawTerms);
  const inputs = [
    ...[...expanded, ...varying].flatMap((terms) => inputsOf(terms)),
    ...(origin ? [origin] : []),
    ...strata.map(({ expression }) => expression),
    ...lawTerms.flatMap((law) => law.inputs),
  ];
  const used = namesIn(...inputs);
  const stray = lawTerms.find(({ name }) => !used.includes(name) && !Object.hasOwn(options.intervals ?? {}, name));
  if (stray)
    throw errorAt(
      stray.left.at,
      `${stray.name} is not in the model. Use it in a term or as the origin, or leave its law out.`,
    );
  const written = responseOf(frame, left, request.intervals);
  const outcome = left.kind === "name" ? left.value : request.responseInterval;
  if (outcome !== undefined && used.includes(outcome))
    throw errorAt(left.at, `${outcome} is the response, so it cannot be a covariate or the origin too.`);
  if (origin) frame.isCensored(origin);
  if (weights) frame.values(weights, "the weight");

  const needed = [
    ...[...expanded, ...varying].flatMap((terms) => neededBy(frame, terms)),
    ...strata,
    ...(random ? [{ typed: random.group.typed, expression: toExpression(random.group) }] : []),
    ...[origin, written.entry].flatMap((expression) => (expression ? [{ typed: print(expression), expression }] : [])),
    ...lawTerms.flatMap((law) => neededBy(frame, law.expanded)),
  ];
  const absent = latents.length === 0 ? written.absent : undefined;
  const { weight, warnings } = dropRows(frame, needed, absent, weights, request.sides, selected?.outside);
  if (written.absent && !absent) warnings.push(...blankResponseWarnings(frame, written.absent, left));
  for (const part of [...needed.map(({ expression }) => expression), written.lower, written.upper])
    refuseUndefinedTests(frame, part);

  const open = {
    response: latents.length > 0 ? unboundedWhereAbsent(written) : written,
    window: windowOf(frame, request.truncate, written.entry),
  };
  const window = open.window && isDiscrete(family) ? closed(frame, open.window, false) : open.window;
  const whole = isDiscrete(family) ? closed(frame, open.response, true) : open.response;
  const response = window ? withinWindow(frame, whole, window, isDiscrete(family)) : whole;

  const [ofLocation, ...ofVaried] = expanded.map((terms, k) =>
    independent(frame, predictorOf(frame, terms, counts), k === 0 ? "formula" : request.varied[k - 1].source),
  );
  const laws = ordered
    .flatMap(({ name }) => lawTerms.filter((law) => law.name === name))
    .map((law) => lawPlanOf(frame, law, counts, weights));
  const ofTerms = [ofLocation, ...ofVaried, ...laws].flatMap((part) => [
    ...part.predictor.terms.flatMap(({ variables }) => variables.flatMap((variable) => variable.warnings ?? [])),
    ...part.warnings,
  ]);
  const idle = latents
    .filter(({ name }) => !used.includes(name))
    .map(
      ({ name }) =>
        `${name} is in no term. Its distribution is still estimated, so the log-likelihood compares with that of a model that uses it.`,
    );
  const { predictor } = ofLocation;
  const { location, centres } = stratified
    ? centred(frame, { ...predictor, terms: predictor.terms.slice(1) }, weights)
    : { location: predictor, centres: [] };
  const baseline = stratified && { strata: stratifiersOf(frame, stratified.by), centres };
  if (baseline) refuseAbsorbed(frame, location, baseline.strata);
  ofTerms.push(...(baseline?.strata ?? []).flatMap((by) => by.warnings));
  const measured = window && measuredFrom(origin, window);
  // A subject's follow-up may be cut into rows anywhere, and that must not change what is said of the frailty.
  const isAtRisk =
    random && written.entry && (baseline ?? areConsecutive(frame, written.entry, written.lower, random.group.value));
  if (isAtRisk && !baseline)
    warnings.push(
      `Most late rows start where another of their cluster stops, so they are taken as times at risk, and not as late entry. For that, write Surv(stop, status) with "truncate".`,
    );
  if (isAtRisk && request.truncate)
    throw errorAt(
      left.at,
      `with a random effect, (start, stop] rows are times at risk, and cannot be truncated too. Leave "truncate" out; or, for late entry alone, write Surv(stop, status) and keep it.`,
    );
  if (baseline && window && frame.presentValues(window.upper, frame.rows).some(Number.isFinite))
    warnings.push(
      "Under right truncation the data say little of a free baseline's size, and the likelihood may have several maxima or none. Check the estimates against a parametric family.",
    );
  return {
    location,
    baseline,
    random: random && randomPlanOf(frame, request, random, counts),
    varied: request.varied.map((one, k) => ({ ...one, predictor: ofVaried[k].predictor })),
    latents: ordered,
    laws,
    response: measuredFrom(origin, response),
    window: isAtRisk ? undefined : measured,
    atRisk: isAtRisk ? measured : undefined,
    knots: isRoyston(family) ? roystonKnots(family, frame, measuredFrom(origin, response), weight) : undefined,
    weight,
    subset: selected?.subset,
    warnings: [...(selected?.warnings ?? []), ...warnings, ...request.warnings, ...new Set(ofTerms), ...idle],
  };
}
