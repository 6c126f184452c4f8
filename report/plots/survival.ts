/** Predicted survival curves: for each of a few rows, or for a low, a middle and a high one of many. */
import { predict } from "../../analysis/predict/predict.ts";
import { readFitted } from "../../models/fitted/fitted.ts";
import { cellsOfNewRows } from "../../models/fitted/new-rows.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { type Columns, type Data, tableFor } from "../../src/data/from.ts";
import type { Table } from "../../src/data/table.ts";
import { Law } from "../../src/families/law.ts";
import type { FitResult } from "../../src/result/result.ts";
import { percent, plain } from "../numbers.ts";
import { stepCurves, type Curves } from "./baseline.ts";
import { covariateNames } from "./covariates.ts";
import { extent, type Figure, type Figures, type Layer, refusal, series, type Source, spaced } from "./figure.ts";
import { rowsOf } from "./sample.ts";

const MOST_CURVES = 6;
const MOST_RANKED = 1000;
const TIMES = 81;

/** The rows at the 10th, 50th and 90th percentiles of the linear predictor. */
function typicalRows(result: FitResult, table: Table, weights?: Float64Array): number[] {
  const used = Array.from({ length: table.rows }, (_, row) => row).filter((row) => weights?.[row] !== 0);
  const sample =
    used.length > MOST_RANKED ? spaced(0, used.length - 1, MOST_RANKED).map((k) => used[Math.round(k)]) : used;
  const ranked = predict(result, rowsOf(table, sample), { type: "lp" })
    .predictions.flatMap(({ estimate }, k) => (estimate === null ? [] : [{ row: sample[k], estimate }]))
    .sort((a, b) => a.estimate - b.estimate);
  if (ranked.length === 0) throw refusal("survival", "no row has all the covariates.");
  return [0.1, 0.5, 0.9].map((p) => ranked[Math.round(p * (ranked.length - 1))].row);
}

/** A row's covariates in words. A latent that is known only by its interval has no one value to show. */
function labelOf(table: Table, row: number, names: readonly string[]): string {
  const values = names.map((name) => table.column(name)?.[row]);
  const known = values.flatMap((value, k) =>
    value === undefined ? [] : [`${names[k]} = ${typeof value === "string" ? value : plain(value, 5)}`],
  );
  return [...(known.length < names.length || names.length > 4 ? [`row ${table.rowNumber(row)}`] : []), ...known].join(
    ", ",
  );
}

function mostThatFail(result: FitResult, rows: Columns, law: Law): number {
  const reopened = new Reopened(readFitted(result, "A survival plot"), tableFor(result, rows));
  const cells = cellsOfNewRows(reopened, responseOf(reopened, "A survival plot").parameters);
  const shares = Array.from({ length: reopened.rows.count }, (_, row) => {
    const own = cells.of(row);
    return -Math.expm1(sharesOf(own, ({ values }) => law.logNever(values)).logTotal - sharesOf(own).logTotal);
  });
  return Math.max(0, ...shares.filter((share) => share > 0)) || 1;
}

function timesOf(result: FitResult, rows: Columns, law: Law): { at: number[]; log: boolean } {
  // Where a share never fails, these are the quantiles of those that do, in the row that has most of them.
  const ever = mostThatFail(result, rows, law);
  const levels = [0.02, 0.5, 0.98].map((p) => p * ever);
  const { predictions } = predict(result, rows, { type: "quantile", at: levels });
  const [least, most] = extent(predictions.map(({ estimate }) => estimate));
  if (least > most) throw refusal("survival", "no row has a prediction. Check that none lacks a covariate.");
  if (law.isDiscrete)
    return { at: [...new Set(spaced(Math.max(law.least, least - 1), most, TIMES).map(Math.round))], log: false };
  if (law.support !== "positive") return { at: spaced(least, most, TIMES), log: false };
  // On a plain axis, the first curve to fall would be squeezed against the frame.
  const [soonest] = extent(predictions.filter(({ at }) => at === levels[1]).map(({ estimate }) => estimate));
  if (least > 0 && most > 20 * soonest)
    return { at: spaced(Math.log(least), Math.log(most), TIMES).map(Math.exp), log: true };
  return { at: spaced(0, most, TIMES), log: false };
}

function smoothCurves(result: FitResult, rows: Columns, law: Law, labels: readonly string[]): Curves {
  const { at, log } = timesOf(result, rows, law);
  const { predictions, warnings } = predict(result, rows, { type: "survival", at });
  const layers = labels.flatMap((label, k): Layer[] => {
    const own = predictions.slice(k * at.length, (k + 1) * at.length);
    // A count's survival holds until the next whole number.
    const points = own.flatMap((point, j) =>
      (law.isDiscrete ? [at[j], at[j + 1] ?? at[j] + 1] : [at[j]]).map((time) => ({ ...point, time })),
    );
    return [
      {
        mark: "band",
        colour: series(k).colour,
        points: points.map(({ time, lower, upper }) => [time, lower ?? NaN, upper ?? NaN]),
      },
      {
        mark: "line",
        ...series(k),
        label: label || undefined,
        points: points.map(({ time, estimate }) => [time, estimate ?? NaN]),
      },
    ];
  });
  const band = `The shading is a pointwise ${percent(result.level)} confidence band. The curves may run beyond the data.`;
  return { layers, log, notes: [band], warnings };
}

function survivalFigure(result: FitResult, data: Data): Figure {
  const table = tableFor(result, data);
  const reopened = new Reopened(readFitted(result, "A survival plot"), table);
  const { family, origin } = responseOf(reopened, "A survival plot");
  const strata = reopened.strataOf(family);
  const ofStrata = reopened.rows.columns.namesIn(strata ? [strata.node] : []);
  const names = [...new Set([...covariateNames(result, data), ...ofStrata])];
  const isChosen = table.rows > MOST_CURVES;
  const chosen = isChosen ? typicalRows(result, table, reopened.weights()) : [...Array(table.rows).keys()];
  const labelled = chosen.map((row) => [labelOf(table, row, names), row] as const);
  const curves = isChosen || names.length === 0 ? [...new Map(labelled)] : labelled;
  const rows = rowsOf(
    table,
    curves.map(([, row]) => row),
  );
  const law = new Law(family);
  const { layers, log, notes, warnings } = strata
    ? stepCurves(
        result,
        strata,
        curves.map(([label, row]) => ({ label, row, data: rowsOf(table, [row]) })),
      )
    : smoothCurves(
        result,
        rows,
        law,
        curves.map(([label]) => label),
      );
  const quantity = law.support === "positive" ? "Time" : "Response";
  return {
    title: `Fitted survival (${family.name})`,
    x: { label: origin === null ? quantity : `${quantity} from ${origin}`, log, whole: law.isDiscrete },
    y: {
      label: law.support === "positive" ? "Survival probability" : "Probability of a greater response",
      domain: [-0.02, 1.02],
    },
    layers,
    notes: [
      ...notes,
      ...(isChosen && names.length > 0
        ? ["They are for rows at the 10th, 50th and 90th percentiles of the linear predictor."]
        : []),
      ...(reopened.isClustered ? ["They are for the population of clusters."] : []),
      ...warnings,
    ],
  };
}

export function survivalFigures({ result, data }: Source): Figures {
  if (!("df" in result)) throw refusal("survival", 'it is not a result of fit. For npmle, use the kind "npmle".');
  if (!data) throw refusal("survival", 'it needs the option "data": the rows to draw curves for.');
  return new Map([["survival", () => survivalFigure(result, data)]]);
}
