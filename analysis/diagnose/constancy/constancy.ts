/** Whether each term's effect is constant: over time for a family over a baseline, and otherwise free of the scale. */
import type { Fitted } from "../../../models/fitted/fitted.ts";
import { bindText } from "../../../models/fitted/refit.ts";
import { responseOf } from "../../../models/fitted/response.ts";
import { listed } from "../../../src/base/wording.ts";
import type { Table } from "../../../src/data/table.ts";
import { THETA } from "../../../src/expressions/node.ts";
import { parametersOf } from "../../../src/families/registry.ts";
import { baselineOf } from "../../../src/families/stated.ts";
import { chiSquareTest } from "../../../src/inference/chi-square.ts";
import type { Constancy, ScoreTest } from "../diagnosis.ts";
import { derivativesInScale } from "./in-scale.ts";
import { derivativesInTime } from "./in-time.ts";
import { efficientOf, scoreTest } from "./score-test.ts";
import { columnsOf } from "./terms.ts";

/** The score statistic of the model's own parameters at a free optimum is far below this. */
const STATIONARY = 1e-3;

function obstacleOf({ model, result: { inference } }: Fitted): string | undefined {
  if (model.latents.some(({ per }) => per)) return "the rows share latents";
  if (model.latents.length > 0) return "the model has a censored covariate or another latent";
  if (inference?.cluster !== undefined) return "the rows are clustered, and the test takes them as independent";
  if (inference?.errors === "sandwich") return "the fit has sandwich errors, and the test relies on the information";
  return undefined;
}

export function constancyOf(fitted: Fitted, table: Table): Constancy {
  const { result, theta } = fitted;
  const leftOut = (skipped: string): Constancy => ({ against: null, terms: {}, overall: null, notes: [], skipped });
  const obstacle = obstacleOf(fitted);
  if (obstacle) return leftOut(obstacle);
  const bound = bindText(result.model, table, result.families ?? []);
  const { family, parameters } = responseOf(bound, "diagnose");
  const columns = columnsOf(bound, fitted, parameters[0]);
  if (columns.length === 0) return { against: null, terms: {}, overall: null, notes: [] };

  const isOverBaseline = baselineOf(family) !== undefined;
  const scale = isOverBaseline ? undefined : parametersOf(family).at(0);
  if (!isOverBaseline && !scale) return leftOut(`the family ${family.name} has no scale`);
  if (scale && !(parameters[1].uses & THETA)) return leftOut(`${scale.name} is held at a value`);
  const derivatives = scale
    ? derivativesInScale(bound, theta, columns, {
        family: bound.families.indexOf(family),
        isPositive: scale.lower === 0,
      })
    : derivativesInTime(bound, theta, columns);
  const free = bound.model.parameters.flatMap(({ lower, upper }, j) =>
    lower < theta[j] && theta[j] < upper ? [j] : [],
  );
  const efficient = efficientOf(derivatives, free);
  if (!Number.isFinite(derivatives.value + efficient.ofNuisance))
    return leftOut("the likelihood has no finite derivatives at the estimates");
  if (efficient.ofNuisance > STATIONARY)
    return leftOut("the likelihood has a slope at the estimates, as where a constraint holds them");

  const testOf = (chosen: readonly number[]): ScoreTest => {
    const { statistic, df } = scoreTest(efficient, chosen);
    return df > 0 && Number.isFinite(statistic) ? chiSquareTest(statistic, df) : { statistic: null, df, p: null };
  };
  const all = [...columns.keys()];
  const names = [...new Set(columns.map(({ term }) => term))];
  const tests = names.map((name): [string, ScoreTest] => [name, testOf(all.filter((k) => columns[k].term === name))]);
  const noteOn = (applies: (test: ScoreTest) => boolean, reason: string): string[] => {
    const named = tests.flatMap(([name, test]) => (applies(test) ? [name] : []));
    return named.length > 0 ? [`There is no test of ${listed(named)}: ${reason}.`] : [];
  };
  return {
    against: scale?.name ?? "time",
    terms: Object.fromEntries(tests),
    overall: testOf(all),
    notes: [
      ...noteOn(({ df }) => df === 0, "the model allows for such a change already, or the data cannot show one"),
      ...noteOn(({ df, p }) => df > 0 && p === null, "the observed information is not positive there"),
      ...(bound.sample.rows.weights?.some((weight) => !Number.isInteger(weight))
        ? ["The weights are taken as counts of rows, so the p-values do not hold for sampling weights."]
        : []),
    ],
  };
}
