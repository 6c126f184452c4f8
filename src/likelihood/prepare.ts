/** From a bound model to the problem that a solver gets. */
import { refuseUnseenMembers } from "../binding/checks/unseen-members.ts";
import type { Bound, Lowered } from "../binding/bind.ts";
import type { Latent } from "../binding/sample.ts";
import { walk } from "../expressions/node.ts";
import { errorAt } from "../language/place.ts";
import { mapped } from "../numerics/v8-shapes.ts";
import { pose, type Condition, type Stated } from "../problem/pose.ts";
import { separation } from "./baseline/separation.ts";
import { Functional } from "./functional.ts";
import { parametersOf } from "./inner-variables.ts";
import { compileKernels } from "./kernel.ts";
import { Likelihood } from "./likelihood.ts";
import { scaleMixture } from "./scale-mixture.ts";
import { CoordinateSearch } from "./start/parameters.ts";
import { findStart } from "./start/start.ts";
import type { ShareRunner } from "./sweep/sweeper.ts";
import { isRegression, isLogConcave } from "../binding/regression-form.ts";
import { SearchSample } from "./start/search-sample.ts";
import { predictorsOf } from "./predictors.ts";

interface Report {
  readonly name: string;
  readonly body: Functional;
}

export interface Prepared {
  readonly posed: Stated;
  readonly conditions: readonly (Condition & { readonly body: Functional })[];
  readonly reports: readonly Report[];
}

export interface PreparedLikelihood extends Prepared {
  readonly bound: Bound;
  readonly likelihood: Likelihood;
  /** Present if the start was drawn on it. */
  readonly searchSample?: SearchSample;
}

interface PreparedProgram extends Prepared {
  readonly isLinear: boolean;
  /** The number of nodes in the objective and the constraints. */
  readonly nodes: number;
}

function conditionsOf(lowered: Lowered, latents: readonly Latent[]): (Condition & { body: Functional })[] {
  const { model, graph, scope } = lowered;
  return model.constraints.map(({ left, relation, right, text, at }) => {
    const [a, b] = [left, right].map((side) => scope.read(side, "overall", "a constraint"));
    const root = relation === ">=" ? graph.sub(b, a) : graph.sub(a, b);
    if (root.uses === 0) throw errorAt(at, `the constraint "${text}" has no parameter and no E(). Remove it.`);
    return { name: text, equality: relation === "==", body: new Functional(lowered, latents, root) };
  });
}

function reportsOf(lowered: Lowered, latents: readonly Latent[]): Report[] {
  return lowered.model.reports.map(({ name, body }) => ({
    name,
    body: new Functional(lowered, latents, lowered.scope.read(body, "overall", `the report "${name}"`)),
  }));
}

/** The problem of maximising a likelihood from `start`. A refit calls this again with other rows or more conditions. */
export function poseLikelihood(
  bound: Bound,
  likelihood: Likelihood,
  conditions: readonly Condition[],
  start: Float64Array,
): Stated {
  const { model } = bound;
  const { rows, latents } = likelihood.sample;
  const inPredictors = likelihood.kernels.flatMap(
    (kernel) =>
      kernel?.variables.flatMap(({ loadings }) => (loadings.length > 1 ? loadings.flatMap(parametersOf) : [])) ?? [],
  );
  return pose({
    kind: "likelihood",
    objective: likelihood,
    factor: -rows.totalWeight,
    conditions,
    parameters: model.parameters,
    simplices: model.simplices,
    latents: mapped(latents, ({ name, offset, points }) => ({
      name,
      start: offset,
      end: offset + points.length,
      points,
    })),
    start,
    linear: new Set(inPredictors),
    isUnimodal: model.latents.length === 0 && !bound.given && isLogConcave(bound),
    isOverBaseline: likelihood.baseline !== undefined && conditions.length === 0 && isRegression(bound),
    recession: (theta) => separation(bound, likelihood, theta),
    predictors: predictorsOf(likelihood),
    regression: () => scaleMixture(bound, likelihood),
  });
}

/** Without a `start`, it searches for one. */
export function prepareLikelihood(
  bound: Bound,
  { runShares, start }: { runShares?: ShareRunner; start?: Float64Array } = {},
): PreparedLikelihood {
  const { model, scope, numerator, denominator, sample } = bound;
  const conditions = conditionsOf(bound, sample.latents);
  const reports = reportsOf(bound, sample.latents);
  scope.refuseUnused(denominator ? [numerator, denominator] : [numerator], "the likelihood", sample.rows);
  refuseUnseenMembers(
    bound,
    conditions.map(({ body }) => body.root),
  );
  const likelihood = new Likelihood(compileKernels(bound), sample, model.parameters.length);
  likelihood.sweeper.runShares = runShares;
  const searchSample = start || isRegression(bound) ? undefined : new SearchSample(bound, likelihood);
  const posed = poseLikelihood(bound, likelihood, conditions, start ?? findStart(bound, likelihood, searchSample));
  return { bound, likelihood, conditions, reports, posed, searchSample };
}

export function prepareProgram(lowered: Lowered): PreparedProgram {
  const { model, scope } = lowered;
  const objective = new Functional(lowered, [], scope.read(model.objective.body, "overall", "the objective"));
  const conditions = conditionsOf(lowered, []);
  const reports = reportsOf(lowered, []);
  const parts = [objective, ...conditions.map(({ body }) => body)];
  scope.refuseUnused(
    parts.map(({ root }) => root),
    "the program",
  );

  const isUndefined = (part: Functional, theta: Float64Array): boolean => !Number.isFinite(part.value(theta));
  const search = new CoordinateSearch(model.parameters, model.simplices, (theta) => ({
    faults: parts.filter((part) => isUndefined(part, theta)).length,
    gain: 0,
  }));
  search.repair();
  const broken = parts.findIndex((part) => isUndefined(part, search.theta));
  if (broken >= 0) {
    const { at } = [model.objective, ...model.constraints][broken];
    throw errorAt(
      at,
      "no start was found at which this is a finite number. Give bounds and starts, as in var x > 0 := 2.",
    );
  }
  const factor = model.objective.kind === "maximize" ? -1 : 1;
  const { parameters, simplices } = model;
  return {
    conditions,
    reports,
    isLinear: parts.every(({ isLinear }) => isLinear),
    nodes: walk(parts.map(({ root }) => root)).length,
    posed: pose({
      kind: "program",
      objective,
      factor,
      conditions,
      parameters,
      simplices,
      latents: [],
      start: search.theta,
    }),
  };
}
