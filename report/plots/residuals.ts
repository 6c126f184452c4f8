/** Residuals against the fitted values and against covariates, and the functional form of a covariate. */
import { readFitted } from "../../models/fitted/fitted.ts";
import { binnedMeans } from "../../analysis/residuals/binned-means.ts";
import type { Against, CovariateOrderCurve, Curve, Diagnosis } from "../../analysis/diagnose/diagnosis.ts";
import type { Censoring } from "../../analysis/residuals/observed.ts";
import { residuals, type Residuals } from "../../analysis/residuals/residuals.ts";
import type { Data } from "../../src/data/from.ts";
import type { FitResult } from "../../src/result/result.ts";
import { counted, plain, pValue } from "../numbers.ts";
import { type Covariate, covariateNames, covariateOf, weightsOf } from "./covariates.ts";
import {
  BLACK,
  BLUE,
  DASHES,
  type Figure,
  type Figures,
  type Glyph,
  GREEN,
  GREY,
  type Layer,
  type PlotPoint,
  RED,
  refusal,
  type Source,
} from "./figure.ts";
import { thinned, thinningNote } from "./thin.ts";

const MARKS: Readonly<Record<Exclude<Censoring, "missing">, { label: string; colour: string; glyph: Glyph }>> = {
  none: { label: "Observed", colour: BLUE, glyph: "disc" },
  right: { label: "Right-censored", colour: RED, glyph: "up" },
  left: { label: "Left-censored", colour: "#cc79a7", glyph: "down" },
  interval: { label: "Interval-censored", colour: GREEN, glyph: "ring" },
};

export function fitAndData(kind: string, { result, data }: Source): [FitResult, Data] {
  if (!("df" in result)) throw refusal(kind, "only a result of fit has residuals.");
  if (!data) throw refusal(kind, 'it needs the option "data": the data of the fit.');
  return [result, data];
}

/** The figures of one page share their residuals. */
const computed = new WeakMap<Source, Promise<Residuals>>();

export function residualsOf(source: Source): Promise<Residuals> {
  const { type, seed } = source;
  const found = computed.get(source) ?? residuals(...fitAndData("residuals", source), { type, seed });
  computed.set(source, found);
  return found;
}

/** Dots with a symbol for each kind of censoring. `points` has an entry for each of `rows`. */
export function marked(
  points: readonly PlotPoint[],
  rows: readonly number[],
  censoring: Residuals["censoring"],
): { layers: Layer[]; notes: string[] } {
  const kept = thinned(points);
  const layers = Object.entries(MARKS).map(([kind, style]): Layer => ({
    mark: "dots",
    ...style,
    points: kept.filter((k) => censoring[rows[k]] === kind).map((k) => points[k]),
  }));
  return { layers, notes: thinningNote(kept.length, points.length) };
}

const titled = (type: string): string =>
  type
    .replace(/cox-snell/, "Cox–Snell")
    .replace("topp-gomez", "Topp–Gómez")
    .replace(/^./, (first) => first.toUpperCase());

export const drawnNote = ({ type, seed, censoring }: Residuals, { result }: Source): string[] => [
  ...(["randomised", "hillis"].includes(type) && censoring.some((kind) => kind !== null && kind !== "none")
    ? [`A censored row's residual is a random draw from what the row allows (seed ${seed}).`]
    : []),
  ...("clusters" in result ? [`What a cluster shares is drawn from its posterior (seed ${seed}).`] : []),
];

async function scatter(source: Source, name?: string): Promise<Figure> {
  const [result, data] = fitAndData("residuals", source);
  const found = await residualsOf(source);
  const { type, values, censoring } = found;
  const isAveraged = readFitted(result, "plot").latents.length > 0;
  const covariate: Covariate =
    name === undefined ? { values: found.priorFitted, isAveraged } : covariateOf(result, data, name);
  const { levels } = covariate;
  const having = [...values.keys()].filter((row) => values[row] !== null);
  const rows = having.filter((row) => Number.isFinite(covariate.values[row]));
  if (rows.length === 0) throw refusal("residuals", `no row has both a residual and ${name ?? "a fitted value"}.`);
  const points = rows.map((row): PlotPoint => [covariate.values[row] ?? NaN, values[row] ?? NaN]);
  const spread = levels
    ? points.map(([x, y], k): PlotPoint => [x + 0.5 * (((k * 0.7548776662) % 1) - 0.5), y])
    : points;
  const dots = marked(spread, rows, censoring);
  const weights = weightsOf(result, data);
  // Censoring pulls the mean of these two away from any fixed level.
  const level = type === "cox-snell" || type === "deviance" ? undefined : Number(type === "adjusted-cox-snell");
  const means =
    levels || level === undefined || rows.length < 50
      ? []
      : binnedMeans(
          points,
          rows.map((row) => weights?.[row] ?? 1),
        );
  return {
    title: `Residuals against ${name ?? "the fitted values"}`,
    x: { label: name ?? "Linear predictor", levels },
    y: { label: `${titled(type)} residual` },
    layers: [
      { mark: "level", y: level ?? 0, colour: GREY },
      ...dots.layers,
      { mark: "line", colour: BLACK, width: 1.5, label: "Local mean", points: means.length > 1 ? means : [] },
    ],
    notes: [
      ...(type === "randomised" ? ["Under a true model they are standard normal everywhere."] : []),
      ...drawnNote(found, source),
      ...(covariate.isAveraged ? ["A latent is averaged over its fitted law in the row's interval."] : []),
      ...(weights ? ["A point stands for a row, whatever its weight."] : []),
      ...(rows.length < having.length ? [`No value to plot in ${counted(having.length - rows.length, "row")}.`] : []),
      ...dots.notes,
      ...found.warnings,
    ],
  };
}

export function fittedFigures(source: Source): Figures {
  fitAndData("residuals", source);
  return new Map([["residuals", () => scatter(source)]]);
}

/** A diagnosis's own expressions, or else the model's covariates. Any other column or expression may be named. */
export function covariateFigures(source: Source): Figures {
  const [result, data] = fitAndData("covariate", source);
  const tested = Object.keys((result as Partial<Diagnosis>).against ?? {});
  const names = source.name !== undefined ? [source.name] : tested.length > 0 ? tested : covariateNames(result, data);
  if (names.length === 0) throw refusal("covariate", 'its model has no covariate. Give a column as "name".');
  return new Map(names.map((name) => [name, () => scatter(source, name)]));
}

/** A wide window smooths every departure away, so the curve then follows the model whether or not that is right. */
function windowNote({ window, width, crossValidated }: CovariateOrderCurve): string {
  const size =
    window === "events" ? `a reach of ${plain(100 * width, 2)}% of the event axis` : `a width of ${plain(width, 3)}`;
  const caution = window === "events" && width >= 0.5 ? ", so wide that it shows little but the model" : "";
  return `The covariate order window${crossValidated ? ", by cross-validation," : ""} has ${size}${caution}.`;
}

function formFigure(
  name: string,
  { transformation, covariateOrder, fitted, andersonDarling: { p }, notes }: Against,
): Figure {
  if (!transformation && !covariateOrder) throw refusal("form", `${name} has no curve. ${notes.join(" ")}`);
  const pointsOf = (curve: Curve | null): PlotPoint[] => curve?.x.map((x, k) => [x, curve.y[k] ?? NaN]) ?? [];
  return {
    title: `Functional form of ${name}`,
    x: { label: name },
    y: { label: "Linear predictor" },
    layers: [
      { mark: "line", colour: "#c4c4c4", width: 7, label: "The model", points: pointsOf(fitted) },
      { mark: "line", colour: BLUE, label: "Covariate order method", points: pointsOf(covariateOrder) },
      { mark: "line", colour: RED, dash: DASHES[1], label: "Transformation method", points: pointsOf(transformation) },
    ],
    notes: [
      "Under a true model the estimated curves run parallel to the model's.",
      ...(covariateOrder ? [windowNote(covariateOrder)] : []),
      ...(p === null ? [] : [`Anderson–Darling test of a trend in the residuals: p-value ${pValue(p)}.`]),
      ...notes,
    ],
  };
}

export function formFigures({ result }: Source): Figures {
  const against = Object.entries((result as Partial<Diagnosis>).against ?? {});
  if (against.length === 0)
    throw refusal("form", 'it holds no curves. Plot what diagnose returns, with its option "against".');
  return new Map(against.map(([name, found]) => [name, () => formFigure(name, found)]));
}
