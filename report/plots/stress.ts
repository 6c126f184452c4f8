/** Life against a stress: the data, and three quantiles of the fit. */
import { predict } from "../../analysis/predict/predict.ts";
import type { Censoring } from "../../analysis/residuals/observed.ts";
import { groupAlike } from "../../src/data/groups.ts";
import { percent } from "../numbers.ts";
import {
  BLACK,
  DASHES,
  extent,
  type Figure,
  type Figures,
  GREEN,
  type Layer,
  type PlotPoint,
  refusal,
  type Source,
  spaced,
} from "./figure.ts";
import { marked } from "./residuals.ts";
import { rowsBy, rowsOf, type Sample, sampleOf, valueLabel } from "./sample.ts";
import { thinned } from "./thin.ts";

const SHARES = [0.1, 0.5, 0.9];
const STEPS = 61;

/** A row with a numeric column's median, or with a text column's commonest level. */
function typicalRow(sample: Sample, name: string): number {
  const groups = rowsBy(sample, sample.rows, [name]);
  if (sample.table.column(name) instanceof Float64Array) return groups.flat()[sample.rows.length >> 1];
  return groups.reduce((most, group) => (group.length > most.length ? group : most))[0];
}

function dataLayers({ rows, lower, upper, law }: Sample, stress: Float64Array): { layers: Layer[]; notes: string[] } {
  const censoring = Array.from(lower, (lo, row): Censoring => {
    if (lo === upper[row]) return "none";
    if (lo <= law.least) return upper[row] === Infinity ? "missing" : "left";
    return upper[row] === Infinity ? "right" : "interval";
  });
  const shown = rows.filter((row) => censoring[row] !== "missing");
  const points = shown.map((row): PlotPoint => [stress[row], censoring[row] === "right" ? lower[row] : upper[row]]);
  const bars = thinned(points)
    .map((k) => shown[k])
    .filter((row) => censoring[row] === "interval")
    .flatMap((row): PlotPoint[] => [
      [stress[row], lower[row]],
      [stress[row], upper[row]],
      [NaN, NaN],
    ]);
  const { layers, notes } = marked(points, shown, censoring);
  return { layers: [{ mark: "line", colour: GREEN, width: 0.7, points: bars }, ...layers], notes };
}

function stressFigure(sample: Sample, name: string): Figure {
  const { result, table, rows, law, covariates, response } = sample;
  const stress = table.column(name) as Float64Array;
  const [least, most] = extent(rows.map((row) => stress[row]));
  const log = least > 0 && (result.design?.terms.some((term) => term.name === `log(${name})`) ?? false);
  const grid = log ? spaced(Math.log(least), Math.log(most), STEPS).map(Math.exp) : spaced(least, most, STEPS);
  const held = covariates
    .filter((other) => other !== name)
    .map((other) => [other, table.column(other)?.[typicalRow(sample, other)] ?? null] as const);
  const data = {
    ...rowsOf(
      table,
      grid.map(() => rows[0]),
    ),
    ...Object.fromEntries(held.map(([other, value]) => [other, grid.map(() => value)])),
    [name]: grid,
  };
  const { predictions, warnings } = predict(result, data, { type: "quantile", at: SHARES });
  const [low, median, high] = SHARES.map((share) => predictions.filter(({ at }) => at === share));
  const lines = [low, median, high].map((own, k): Layer => ({
    mark: "line",
    colour: BLACK,
    width: own === median ? 2 : 1.2,
    dash: [DASHES[1], undefined, DASHES[2]][k],
    label: own === median ? "Median" : `${percent(SHARES[k])} quantile`,
    points: own.map(({ estimate }, j) => [grid[j], estimate ?? NaN]),
  }));
  const { layers, notes } = dataLayers(sample, stress);
  return {
    title: `${law.support === "positive" ? "Life" : "Response"} against ${name} (${response.family.name})`,
    x: { label: name, log },
    y: { label: sample.timeLabel, log: law.support === "positive" },
    layers: [
      {
        mark: "band",
        colour: "#444444",
        points: median.map(({ lower, upper }, j) => [grid[j], lower ?? NaN, upper ?? NaN]),
      },
      ...lines,
      ...layers,
    ],
    notes: [
      `The shading is a pointwise ${percent(result.level)} confidence band for the median.`,
      ...(held.length > 0
        ? [
            `The lines are for ${held.map(([other, value]) => valueLabel(other, value)).join(", ")}; the points are all the rows.`,
          ]
        : []),
      ...(sample.reopened.isClustered ? ["The fit is for the population of clusters."] : []),
      ...(sample.weights?.some((weight) => weight !== 0 && weight !== 1)
        ? ["A point stands for a row, whatever its weight."]
        : []),
      ...notes,
      ...warnings,
    ],
  };
}

/** Where the model has several covariates, the stress must be named. */
export function stressFigures(source: Source): Figures {
  const sample = sampleOf("stress", source);
  const { covariates, table, rows, result } = sample;
  if (sample.hasBaseline)
    throw refusal("stress", "the quantiles of a baseline move in steps. Fit a family such as weibull.");
  if (sample.hasLatent) throw refusal("stress", 'a covariate is a latent. Use the kind "covariate".');
  const factors = result.design?.factors.map(({ expression }) => expression) ?? [];
  const names = covariates.filter(
    (name) =>
      table.column(name) instanceof Float64Array &&
      !factors.includes(name) &&
      groupAlike(table, [name], rows, 2) === undefined,
  );
  if (names.length === 0) throw refusal("stress", "no covariate is a number with three values or more.");
  if (source.name === undefined && covariates.length > 1)
    throw refusal("stress", `it has several covariates. Name the stress: one of ${names.join(", ")}.`);
  return new Map(names.map((name) => [name, () => stressFigure(sample, name)]));
}
