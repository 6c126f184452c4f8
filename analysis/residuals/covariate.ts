/** Residuals g(y) − η for an exact response, with a value put in for each censored covariate. */
import type { Cell } from "../../models/fitted/cells.ts";
import { npmle } from "../../models/npmle/npmle.ts";
import { endsOf } from "../../src/binding/bind.ts";
import { ownEnds } from "../../src/binding/open-ends.ts";
import { runsOn, type Ends } from "../../src/binding/support.ts";
import { compileAtPoint } from "../../src/compile/at-point.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { CELL, walk, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { scatter } from "../../src/numerics/vector.ts";
import type { NpmleMass } from "../../src/result/result.ts";
import { eachRow, notLinear, type Computed, type Kind, type Survey } from "./context.ts";
import { linked } from "./errors.ts";

const locationOf = ({ observed }: Survey): Node => observed.reopened.logScale.plain(observed.response.parameters[0]);

/** The indices of the latents that the linear predictor uses. */
export function covariatesOf(survey: Survey): number[] {
  return walk([locationOf(survey)]).flatMap(({ op, value }) => (op === "latent" ? [value] : []));
}

/** The linear predictor of a row, at any values of those latents. */
export function predictorOf(survey: Survey): (row: number, covariates: readonly number[]) => number {
  const { graph, rows, latents, vocabulary, fitted } = survey.observed.reopened;
  const eta = locationOf(survey);
  const used = covariatesOf(survey).map((index) => latents[index]);
  const columns = walk([eta]).filter(({ op }) => op === "column");
  const code = compileAtPoint(graph, [eta], [...used, ...columns, ...vocabulary.parameters]);
  const data = columns.map((node) => rows.values(node));
  const inputs = Float64Array.from([...used.map(() => 0), ...columns.map(() => 0), ...fitted.theta]);
  const output = new Float64Array(1);
  return (row, covariates) => {
    inputs.set(covariates);
    data.forEach((column, k) => (inputs[used.length + k] = column[row]));
    code(inputs, output);
    return output[0];
  };
}

/** A latent's ends in the rows that took part in the fit. */
function sampledEnds({ bound }: Survey, index: number): Ends {
  const { graph, sample, model, logScale, vocabulary } = bound;
  const latent = model.latents[index];
  return endsOf(graph, sample.rows, latent, (end) =>
    logScale.plain(vocabulary.read(end, "data", `an end of ${latent.name}`)),
  );
}

/** From those rows to the rows of the table. */
export function inTable({ bound }: Survey, values: Float64Array): Float64Array {
  const { rows } = bound.sample;
  const places = Int32Array.from(values, (_, row) => rows.indexInTable(row));
  return scatter(values, places, rows.columns.table.rows);
}

export function intervalsOf(survey: Survey, index: number): Ends {
  const { lower, upper } = sampledEnds(survey, index);
  return { lower: inTable(survey, lower), upper: inTable(survey, upper) };
}

/** g(y), for a row whose response is exact. */
export const responseIn = ({ observed }: Survey, [cell]: readonly Cell[]): number =>
  linked(observed.response.family, cell.values[observed.law.size]);

function hasLevels(survey: Survey): boolean {
  const { graph, latents, vocabulary, fitted } = survey.observed.reopened;
  const used = covariatesOf(survey).map((index) => latents[index]);
  const inFactor = (fitted.result.design?.factors ?? []).some(
    ({ expression }) => vocabulary.read(parseExpression(expression, "a factor"), "kernel", "a factor").uses & CELL,
  );
  return inFactor || used.some((leaf) => differentiator(graph, leaf)(locationOf(survey)) === graph.zero);
}

export function covariateObstacle(survey: Survey): string | undefined {
  const { lo, hi } = survey.observed.response;
  if (!survey.isLinear) return notLinear(survey);
  if (covariatesOf(survey).length === 0) return "the linear predictor has no censored covariate";
  if ((lo.uses | hi.uses) & CELL) return "the origin is censored, and they need an exact response";
  const row = survey.censoring.findIndex((kind) => kind !== null && kind !== "none" && kind !== "missing");
  if (row >= 0)
    return `they need an exact response, and that of row ${survey.observed.reopened.rows.number(row)} is censored`;
  return hasLevels(survey) ? "the censored covariate enters by its levels, with no values between them" : undefined;
}

export const truncationWarnings = ({ bound }: Survey): string[] =>
  bound.given
    ? [`These residuals ignore truncation, and may show a trend under a true model. Randomised residuals allow for it.`]
    : [];

function around(survey: Survey, imputed: readonly Float64Array[], gap: string): Computed {
  const predictor = predictorOf(survey);
  const values = eachRow(survey, (cells, row) => {
    const covariates = imputed.map((column) => column[row]);
    return covariates.every(Number.isFinite) ? responseIn(survey, cells) - predictor(row, covariates) : NaN;
  });
  return { values, gap, warnings: truncationWarnings(survey) };
}

export const MIDPOINT: Kind = {
  obstacle: covariateObstacle,
  compute: (survey) => {
    const middles = covariatesOf(survey).map((index) => {
      const { lower, upper } = intervalsOf(survey, index);
      return lower.map((end, row) => end / 2 + upper[row] / 2);
    });
    return around(survey, middles, "the covariate's interval has no midpoint at which the model is defined");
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
async function turnbullMeans(survey: Survey, index: number): Promise<Float64Array> {
  const { model, sample } = survey.bound;
  const { lower, upper, ...latent } = ownEnds(sample.rows, model.latents[index], sampledEnds(survey, index));
  const { latents } = await npmle(
    { lower, upper, count: sample.rows.weights ?? lower.map(() => 1) },
    {
      intervals: { z: `${latent.openLower ? "(" : "["}lower, upper${latent.openUpper ? ")" : "]"}` },
      weights: "count",
    },
  );
  const places = Float64Array.from(latents.z, (mass) => placeOf(mass, sample.latents[index].points));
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
  return inTable(survey, means);
}

export const GOMEZ_ESPINAL_LAGAKOS: Kind = {
  obstacle: covariateObstacle,
  compute: async (survey) => {
    const means = await Promise.all(covariatesOf(survey).map((index) => turnbullMeans(survey, index)));
    return around(survey, means, "the covariate has no mean at which the model is defined");
  },
};
