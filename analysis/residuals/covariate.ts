/** Residuals g(y) − η for an exact response, with a value put in for each censored covariate. */
import { factorsOf } from "../../models/fitted/levels.ts";
import type { Cell } from "../../models/fitted/cells.ts";
import { RowPoint } from "../../models/fitted/row-point.ts";
import { npmle } from "../../models/npmle/npmle.ts";
import { resolveOpenEnds } from "../../src/binding/open-ends.ts";
import type { Latent } from "../../src/binding/sample.ts";
import { runsOn, type Ends } from "../../src/binding/support.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { CELL, walk, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { scatter } from "../../src/numerics/vector.ts";
import type { NpmleMass } from "../../src/result/result.ts";
import { eachRow, notLinear, type Computed, type Kind, type ResidualContext } from "./context.ts";
import { linked } from "./errors.ts";

const locationOf = ({ observed }: ResidualContext): Node =>
  observed.reopened.logScale.plain(observed.response.parameters[0]);

/** The indices of the latents that the linear predictor uses. */
export function covariatesOf(context: ResidualContext): number[] {
  return walk([locationOf(context)]).flatMap(({ op, value }) => (op === "latent" ? [value] : []));
}

/** The linear predictor of a row, at any values of those latents. */
export function predictorOf(context: ResidualContext): (row: number, covariates: readonly number[]) => number {
  const [eta, used] = [locationOf(context), covariatesOf(context)];
  const point = new RowPoint(context.observed.reopened, [eta]);
  const etaNow = point.compile([eta]);
  return (row, covariates) => {
    point.moveTo(row);
    used.forEach((index, k) => (point.latents[index] = covariates[k]));
    return etaNow()[0];
  };
}

/** A latent's ends in the rows that took part in the fit, within the range of its law. */
function sampledEnds({ bound }: ResidualContext, index: number): Ends {
  const { rows, continuous } = bound.sample;
  return continuous?.find(({ leaf }) => leaf.value === index) ?? bound.scope.ends(rows, bound.model.latents[index]);
}

/** From those rows to the rows of the table. */
function inTable({ bound }: ResidualContext, values: Float64Array): Float64Array {
  const { rows } = bound.sample;
  const places = Int32Array.from(values, (_, row) => rows.indexInTable(row));
  return scatter(values, places, rows.columns.table.rows);
}

export function intervalsOf(context: ResidualContext, index: number): Ends {
  const { lower, upper } = sampledEnds(context, index);
  return { lower: inTable(context, lower), upper: inTable(context, upper) };
}

/** g(y), for a row whose response is exact. */
export const responseIn = ({ observed }: ResidualContext, [cell]: readonly Cell[]): number =>
  linked(observed.response.family, cell.values[observed.law.size]);

function hasLevels(context: ResidualContext): boolean {
  const { graph, latents, scope, fitted } = context.observed.reopened;
  const used = covariatesOf(context).map((index) => latents[index]);
  const inFactor = factorsOf(fitted).some(
    ({ expression }) => scope.read(parseExpression(expression, "a factor"), "kernel", "a factor").uses & CELL,
  );
  return inFactor || used.some((leaf) => differentiator(graph, leaf)(locationOf(context)) === graph.zero);
}

export function covariateObstacle(context: ResidualContext): string | undefined {
  const { lo, hi } = context.observed.response;
  if (context.observed.reopened.isClustered) return "they take the rows as independent, and these share a latent";
  if (!context.isLinear) return notLinear(context);
  if (covariatesOf(context).length === 0) return "the linear predictor has no censored covariate";
  if ((lo.uses | hi.uses) & CELL) return "the origin is censored, and they need an exact response";
  const row = context.censoring.findIndex((kind) => kind !== null && kind !== "none" && kind !== "missing");
  if (row >= 0)
    return `they need an exact response, and that of row ${context.observed.reopened.rows.number(row)} is censored`;
  return hasLevels(context) ? "the censored covariate enters by its levels, with no values between them" : undefined;
}

export const truncationWarnings = ({ bound }: ResidualContext): string[] =>
  bound.given
    ? [`These residuals ignore truncation, and may show a trend under a true model. Randomised residuals allow for it.`]
    : [];

function around(context: ResidualContext, imputed: readonly Float64Array[], gap: string): Computed {
  const predictor = predictorOf(context);
  const values = eachRow(context, (cells, row) => {
    const covariates = imputed.map((column) => column[row]);
    return covariates.every(Number.isFinite) ? responseIn(context, cells) - predictor(row, covariates) : NaN;
  });
  return { values, gap, warnings: truncationWarnings(context) };
}

export const MIDPOINT: Kind = {
  obstacle: covariateObstacle,
  compute: (context) => {
    const middles = covariatesOf(context).map((index) => {
      const { lower, upper } = intervalsOf(context, index);
      return lower.map((end, row) => end / 2 + upper[row] / 2);
    });
    return around(context, middles, "the covariate's interval has no midpoint at which the model is defined");
  },
};

/**
 * Turnbull's estimate does not say where in its interval a mass lies. It is shared equally among the latent's support
 * points there, as the self-consistency iteration shares it from an even start.
 */
function placeOf({ lower, upper, ends }: NpmleMass, points: Float64Array): number {
  const [from, to] = [lower ?? -Infinity, upper ?? Infinity];
  if (from === to) return from;
  const inside = points
    .subarray(countBelow(points, from), countBelow(points, to) + 1)
    .filter((point) => (point > from || ends[0] === "[") && (point < to || (point === to && ends[1] === "]")));
  return inside.length > 0 ? inside.reduce((sum, point) => sum + point) / inside.length : from / 2 + to / 2;
}

/** E[Z | its interval] in each row of the table, under Turnbull's estimate from the intervals alone. */
async function turnbullMeans(context: ResidualContext, index: number): Promise<Float64Array> {
  const { model, sample } = context.bound;
  const { lower, upper, ...latent } = resolveOpenEnds(sample.rows, model.latents[index], sampledEnds(context, index));
  const { latents } = await npmle(
    { lower, upper, count: sample.rows.weights ?? lower.map(() => 1) },
    {
      intervals: { z: `${latent.openLower ? "(" : "["}lower, upper${latent.openUpper ? ")" : "]"}` },
      weights: "count",
    },
  );
  const { points } = sample.latents.find(({ leaf }) => leaf.value === index) as Latent;
  const places = Float64Array.from(latents.z, (mass) => placeOf(mass, points));
  const { starts, ends } = runsOn(places, { lower, upper }, latent);
  const means = lower.map((end, row) => {
    if (end === upper[row]) return end;
    let [sum, total] = [0, 0];
    for (let j = starts[row]; j < ends[row]; j++) {
      sum += latents.z[j].mass * places[j];
      total += latents.z[j].mass;
    }
    return sum / total;
  });
  return inTable(context, means);
}

function lawObstacle(context: ResidualContext): string | undefined {
  for (const index of covariatesOf(context)) {
    const { name, law, tilt, support } = context.bound.model.latents[index];
    const instead = law ? `the law ${law.family}` : tilt ? "a tilt" : support.kind === "bins" ? "bins" : undefined;
    if (instead) return `they rest on Turnbull's masses, the same in every row, and the fit gives ${name} ${instead}`;
  }
  return undefined;
}

export const GOMEZ_ESPINAL_LAGAKOS: Kind = {
  obstacle: (context) => covariateObstacle(context) ?? lawObstacle(context),
  compute: async (context) => {
    const means = await Promise.all(covariatesOf(context).map((index) => turnbullMeans(context, index)));
    return around(context, means, "the covariate has no mean at which the model is defined");
  },
};
