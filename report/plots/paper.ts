/** The share that has failed against time, on the axes that make a location-scale family straight. */
import { predict } from "../../analysis/predict/predict.ts";
import { cumulated } from "../../models/bootstrap/bands.ts";
import { walk } from "../../src/expressions/node.ts";
import { isBuiltIn } from "../../src/families/registry.ts";
import { orderOf } from "../../src/numerics/ranks.ts";
import { qnorm } from "../../src/numerics/special/functions.ts";
import { scatter } from "../../src/numerics/vector.ts";
import type { Mass } from "../../src/result/result.ts";
import { percent, plain } from "../numbers.ts";
import {
  extent,
  type Figure,
  type Figures,
  GLYPHS,
  type Layer,
  padded,
  paddedInLog,
  type PlotPoint,
  refusal,
  series,
  type Source,
  spaced,
} from "./figure.ts";
import { estimateOf, type Group, groupsBy, MOST_GROUPS, rowsOf, type Sample, sampleOf, valueLabel } from "./sample.ts";
import { thinned, thinningNote } from "./thin.ts";

const SCALES = {
  Weibull: (p: number): number => Math.log(-Math.log1p(-p)),
  normal: (p: number): number => qnorm(p),
  logistic: (p: number): number => Math.log(p / (1 - p)),
};

/** The families in which the first parameter shifts the response, or its logarithm. */
const SHIFTED = new Map<string, keyof typeof SCALES>([
  ["weibull", "Weibull"],
  ["exponential", "Weibull"],
  ["gumbel", "Weibull"],
  ["gengamma", "Weibull"],
  ["lognormal", "normal"],
  ["normal", "normal"],
  ["t", "normal"],
  ["loglogistic", "logistic"],
  ["logistic", "logistic"],
]);

/** In the order in which they get room on the axis. */
const PERCENTS = [50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 0.001, 0.0001, 5, 20, 70, 2, 30, 95, 0.5, 0.2];

interface Line extends Group {
  /** The row whose covariates the line is for. */
  readonly row: number;
  readonly move?: (end: number, row: number) => number;
}

/** An exact time stands at the middle of its jump, and an interval's mass at its upper end (Meeker and Escobar). */
function positions(masses: readonly Mass[]): PlotPoint[] {
  const sums = cumulated(masses.map(({ mass }) => mass));
  return masses.flatMap(({ lower, upper, mass }, k): PlotPoint[] => {
    if (upper === null) return [];
    return lower === upper ? [[upper, sums[k] - mass / 2]] : k < masses.length - 1 ? [[upper, sums[k]]] : [];
  });
}

/** All the rows, each moved by the fit to the covariates of the one with the median predictor. */
function pooledLine(sample: Sample): Line {
  const { result, table, rows, law, covariates } = sample;
  const { predictions } = predict(result, rowsOf(table, rows), { type: "lp" });
  const predictors = Float64Array.from(predictions, ({ estimate }) => estimate ?? NaN);
  const middle = rows[orderOf(predictors)[rows.length >> 1]];
  const at = scatter(predictors, Int32Array.from(rows), table.rows);
  return {
    rows,
    row: middle,
    label: covariates.map((name) => valueLabel(name, table.column(name)?.[middle] ?? null)).join(", "),
    move: (end, row) =>
      law.support === "positive" ? end * Math.exp(at[middle] - at[row]) : end + (at[middle] - at[row]),
  };
}

async function paperFigure(sample: Sample, lines: readonly Line[]): Promise<Figure> {
  const { result, table, law, response } = sample;
  const log = law.support === "positive";
  const paper = SHIFTED.get(response.family.name) ?? (log ? "Weibull" : "normal");
  const scale = SCALES[paper];
  const found = await Promise.all(lines.map(({ rows, move }) => estimateOf(sample, rows, move)));
  const dots = found.map(({ latents }) => positions(latents.t).map(([time, p]): PlotPoint => [time, scale(p)]));
  if (dots.flat().length === 0) throw refusal("probability", "the data give no point between 0% and 100%.");
  const across = (log ? paddedInLog : padded)(
    dots.flat().map(([time]) => time),
    0.08,
  );
  const [bottom, top] = padded([scale(0.1), scale(0.5), ...extent(dots.flat().map(([, y]) => y))], 0.1);
  const at = log ? spaced(Math.log(across[0]), Math.log(across[1]), 81).map(Math.exp) : spaced(...across, 81);
  const { predictions, warnings } = predict(
    result,
    rowsOf(
      table,
      lines.map(({ row }) => row),
    ),
    { type: "survival", at },
  );
  // What lies far outside the frame is clipped, but must be finite to be drawn.
  const height = (survival: number | null): number =>
    survival === null ? NaN : Math.min(top + 50, Math.max(bottom - 50, scale(1 - survival)));
  const kept = dots.map((points) => thinned(points).map((k) => points[k]));
  const layers = lines.flatMap(({ label }, k): Layer[] => {
    const own = predictions.slice(k * at.length, (k + 1) * at.length);
    const { colour } = series(k);
    return [
      { mark: "band", colour, points: own.map(({ lower, upper }, j) => [at[j], height(upper), height(lower)]) },
      {
        mark: "line",
        ...series(k),
        width: 1.5,
        label,
        points: own.map(({ estimate }, j) => [at[j], height(estimate)]),
      },
      { mark: "dots", colour, glyph: GLYPHS[k], points: kept[k] },
    ];
  });
  const ticks = new Map<number, string>();
  for (const value of PERCENTS) {
    const y = scale(value / 100);
    if (y > bottom && y < top && [...ticks.keys()].every((other) => Math.abs(other - y) > (top - bottom) / 18))
      ticks.set(y, plain(value));
  }
  return {
    title: `Probability plot of the ${response.family.name} fit`,
    x: { label: sample.timeLabel, log, domain: across },
    y: { label: `Percent ${log ? "failed" : "below"} (${paper} scale)`, domain: [bottom, top], ticks },
    layers,
    clipped: true,
    notes: [
      `Points are the nonparametric estimate. Lines are the fit, with pointwise ${percent(result.level)} confidence bounds.`,
      ...(lines[0].move ? ["The fit has moved each row's response to the covariates in the legend."] : []),
      ...(sample.reopened.isClustered ? ["The fit is for the population of clusters."] : []),
      ...thinningNote(kept.flat().length, dots.flat().length),
      ...warnings,
    ],
  };
}

export function paperFigures(source: Source): Figures {
  const sample = sampleOf("probability", source);
  const { family, parameters } = sample.response;
  const refused = (reason: string): Error => refusal("probability", `${reason}. Use the kind "cox-snell" or "fitted".`);
  if (sample.hasBaseline) throw refused("a baseline has no shape to check");
  if (sample.hasLatent) throw refused("a covariate is a latent");
  const groups = groupsBy(sample, sample.covariates);
  const isShift =
    isBuiltIn(family, ...SHIFTED.keys()) &&
    !sample.reopened.isClustered &&
    !walk(parameters.slice(1)).some(({ op }) => op === "column");
  if (!groups && !isShift)
    throw refused(`its rows have more than ${MOST_GROUPS} laws, which differ by more than a known shift`);
  const lines = (): Line[] => groups?.map((group) => ({ ...group, row: group.rows[0] })) ?? [pooledLine(sample)];
  return new Map([["probability", () => paperFigure(sample, lines())]]);
}
