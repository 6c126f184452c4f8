/** Probability plots: residuals against the quantiles of the law that they have under a true model. */
import { exposures } from "../../analysis/residuals/cox-snell.ts";
import { cumulativeHazards, normalScores, orderQuantile } from "../../analysis/residuals/plotting-positions.ts";
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { tableFor } from "../../src/data/from.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { pnorm, qnorm } from "../../src/numerics/special/functions.ts";
import { counted } from "../numbers.ts";
import { weightsOf } from "./covariates.ts";
import {
  BLACK,
  extent,
  type Figure,
  type Figures,
  type Layer,
  type PlotPoint,
  refusal,
  type Source,
  spaced,
} from "./figure.ts";
import { drawnNote, fitAndData, marked, residualsOf } from "./residuals.ts";

/** Not the stream of data that was simulated with the same seed. */
const STREAM = 2 ** 40 + 11;

function envelope(n: number): [number, number, number][] {
  const end = qnorm(0.5 / n);
  const ranks = new Set(spaced(end, -end, 41).map((z) => Math.round(n * pnorm(z) + 0.5)));
  return [...ranks].map((k) => [qnorm((k - 0.5) / n), orderQuantile(k, n, 0.025), orderQuantile(k, n, 0.975)]);
}

const diagonal = (points: readonly PlotPoint[], label: string): Layer => ({
  mark: "line",
  colour: BLACK,
  width: 1,
  label,
  points: extent(points.map(([x]) => x)).map((x) => [x, x]),
});

async function qqFigure(source: Source): Promise<Figure> {
  const found = await residualsOf(source);
  const values = found.values.map((value) => value ?? NaN);
  const rows = [...values.keys()].filter((row) => !Number.isNaN(values[row])).sort((a, b) => values[a] - values[b]);
  if (rows.length === 0) throw refusal("qq", "no row has a residual.");
  const weights = weightsOf(...fitAndData("qq", source));
  const points = normalScores(rows, weights).map((score, k): PlotPoint => [score, values[rows[k]]]);
  const dots = marked(points, rows, found.censoring);
  return {
    title: "Normal Q–Q plot of the residuals",
    x: { label: "Standard normal quantile" },
    y: { label: "Randomised residual" },
    layers: [
      { mark: "band", colour: "#444444", points: weights ? [] : envelope(rows.length) },
      diagonal(points, "A true model"),
      ...dots.layers,
    ],
    notes: [
      weights
        ? "The quantiles allow for the rows' weights, but a row has one point however many it counts for."
        : "The shading is a pointwise 95% range, which takes the parameters as known.",
      ...drawnNote(found, source),
      ...dots.notes,
      ...found.warnings,
    ],
  };
}

async function coxSnellFigure(source: Source): Promise<Figure> {
  const [result, data] = fitAndData("cox-snell", source);
  const { censoring, warnings } = await residualsOf(source);
  const seed = source.seed ?? DEFAULT_SEED;
  const reopened = new Reopened(readFitted(result, "A Cox–Snell plot"), tableFor(result, data));
  const { r, event, weights, isRandom } = exposures(reopened, new Random(seed, STREAM));
  const { sorted, hazards } = cumulativeHazards(r, event, weights);
  const all = sorted.map((row, k): PlotPoint => [Math.log(r[row]), Math.log(hazards[k])]);
  const shown = [...all.keys()].filter((k) => all[k].every(Number.isFinite));
  if (shown.length === 0) throw refusal("cox-snell", "no row is an event.");
  const points = shown.map((k) => all[k]);
  const dots = marked(
    points,
    shown.map((k) => sorted[k]),
    censoring,
  );
  // The points are thinned on the log scale, where they are seen.
  const layers = [diagonal(points, "A true model"), ...dots.layers].map((layer) =>
    layer.mark === "line" || layer.mark === "dots"
      ? { ...layer, points: layer.points.map(([x, y]): PlotPoint => [Math.exp(x), Math.exp(y)]) }
      : layer,
  );
  return {
    title: "Cox–Snell probability plot",
    x: { label: "Cox–Snell residual", log: true },
    y: { label: "Cumulative hazard", log: true },
    layers,
    notes: [
      "The cumulative hazard is from the residuals' Kaplan–Meier curve.",
      ...(isRandom
        ? [`Left- and interval-censored rows, and counts, are drawn from their ranges (seed ${seed}).`]
        : []),
      ...(reopened.isClustered ? [`What a cluster shares is drawn from its posterior (seed ${seed}).`] : []),
      ...(shown.length < all.length
        ? [`The log scale leaves out ${counted(all.length - shown.length, "row")} at 0, as before the first event.`]
        : []),
      ...dots.notes,
      ...warnings,
    ],
  };
}

export function qqFigures(source: Source): Figures {
  fitAndData("qq", source);
  return new Map([["qq", () => qqFigure(source)]]);
}

export function coxSnellFigures(source: Source): Figures {
  fitAndData("cox-snell", source);
  return new Map([["cox-snell", () => coxSnellFigure(source)]]);
}
