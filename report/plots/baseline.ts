/** Curves that step with a baseline. Each ends at its last observation, and a box stands for a jump inside an interval. */
import { REASONS } from "../../analysis/predict/figures.ts";
import { predict } from "../../analysis/predict/predict.ts";
import { stepWarnings } from "../../analysis/predict/steps.ts";
import { Delta } from "../../models/fitted/delta.ts";
import { readFitted, type Fitted } from "../../models/fitted/fitted.ts";
import type { StepFunction } from "../../models/fitted/baseline/step-function.ts";
import { StepGradient } from "../../models/fitted/baseline/step-gradient.ts";
import type { Strata } from "../../models/fitted/baseline/strata.ts";
import type { Columns } from "../../src/data/from.ts";
import { waldInterval } from "../../src/inference/wald.ts";
import type { FitResult } from "../../src/result/result.ts";
import { counted, percent, plain } from "../numbers.ts";
import { type Figure, type Figures, type Layer, type PlotPoint, refusal, series, type Source } from "./figure.ts";

const MOST_STEPS = 500;
const MOST_STRATA = 8;

type Height = Readonly<Record<"estimate" | "lower" | "upper", number | null>>;

export interface Curves {
  readonly layers: readonly Layer[];
  readonly log: boolean;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

/** Of the first `count` jumps: all, or those that end a stretch of time or a share of them. */
function shownJumps({ times }: StepFunction, count: number): number[] {
  const place = (k: number): number =>
    Math.floor((MOST_STEPS / 2) * (k / count + (times[k] - times[0]) / (times[count - 1] - times[0])));
  const all = Array.from({ length: count }, (_, k) => k);
  return count <= MOST_STEPS ? all : all.filter((k) => k === 0 || k === count - 1 || place(k) !== place(k + 1));
}

/** `start` is the height before the first jump. Across an interval the band holds those on both sides of it. */
function stepLayers(
  curve: StepFunction,
  jumps: readonly number[],
  heights: readonly Height[],
  start: number,
  style: { readonly index: number; readonly label?: string },
): Layer[] {
  const first = curve.saved.entry ?? Math.min(0, curve.from[0] > -Infinity ? curve.from[0] : curve.times[0]);
  const hasBand = heights.some(({ lower }) => lower !== null);
  const line: PlotPoint[] = [[first, start]];
  const boxes: [number, number, number, number][] = [];
  const band: [number, number, number][] = [];
  let [at, height, lower, upper] = [first, start, start, start];
  jumps.forEach((jump, k) => {
    const [from, to] = [Math.max(first, curve.from[jump]), curve.times[jump]];
    const next = heights[k].estimate ?? NaN;
    const sure = jump === curve.count ? next : NaN;
    const [low, high] = [heights[k].lower ?? sure, heights[k].upper ?? sure];
    line.push([from, height]);
    band.push([at, lower, upper], [from, lower, upper]);
    if (from < to) {
      line.push([NaN, NaN]);
      boxes.push([from, to, height, next]);
      for (const end of [from, to]) band.push([end, Math.min(lower, low), Math.max(upper, high)]);
    }
    line.push([to, next]);
    [at, height, lower, upper] = [to, next, low, high];
  });
  const end = Math.max(at, curve.saved.last?.from ?? curve.saved.followed ?? at);
  line.push([end, height]);
  band.push([at, lower, upper], [end, lower, upper]);
  const { colour } = series(style.index);
  return [
    { mark: "band", colour, points: hasBand ? band : [] },
    { mark: "boxes", colour, points: boxes },
    { mark: "line", ...series(style.index), label: style.label, points: line },
  ];
}

function stepNotes(layers: readonly Layer[], curves: readonly StepFunction[], level: number): string[] {
  const has = (mark: string): boolean =>
    layers.some((layer) => layer.mark === mark && "points" in layer && layer.points.length > 0);
  const longest = Math.max(...curves.map(({ count }) => count));
  return [
    has("band") && `The pale shading is a pointwise ${percent(level)} confidence band.`,
    has("boxes") && "In a box the curve is undefined: the data do not say where it passes.",
    "A curve ends where the data do.",
    longest > MOST_STEPS && `Thinned from ${counted(longest, "step")}.`,
  ].filter((note) => note !== false);
}

/** The survival curves of some rows of a table, each with a table of its own. */
export function stepCurves(
  result: FitResult,
  strata: Strata,
  rows: readonly { readonly label: string; readonly row: number; readonly data: Columns }[],
): Curves {
  const warnings = new Set<string>();
  const curves: StepFunction[] = [];
  const layers = rows.flatMap(({ label, row, data }, index) => {
    const probe = predict(result, data, { type: "survival", at: -Number.MAX_VALUE });
    if (probe.predictions[0].estimate === null && probe.predictions[0].least === undefined) {
      warnings.add(`There is no curve for ${label}: it lacks a value, or its stratum had no event.`);
      return [];
    }
    const curve = strata.of(row);
    const jumps = shownJumps(curve, curve.times.length);
    const found = predict(result, data, { type: "survival", at: jumps.map((k) => curve.times[k]) });
    for (const warning of found.warnings) if (!warning.startsWith(REASONS.flat)) warnings.add(warning);
    curves.push(curve);
    return stepLayers(curve, jumps, found.predictions, 1, { index, label: label || undefined });
  });
  if (curves.length === 0) throw refusal("survival", "no row has a prediction. Check that none lacks a covariate.");
  return { layers, log: false, notes: stepNotes(layers, curves, result.level), warnings: [...warnings] };
}

function baselineFigure(fitted: Fitted, name: string): Figure {
  const { level, design } = fitted.result;
  const all = fitted.curves.filter(({ saved, count }) => saved.name === name && count > 0);
  if (all.length === 0) throw refusal("baseline", `${name} has no finite jump.`);
  const curves = all.slice(0, MOST_STRATA);
  const delta = new Delta(fitted);
  const layers = curves.flatMap((curve, index) => {
    const jumps = shownJumps(curve, curve.count);
    const heights = jumps.map((jump): Height => {
      const [estimate, steps] = [curve.after(jump), new StepGradient()];
      steps.add(curve, jump, 1);
      return {
        estimate,
        ...waldInterval(estimate, delta.standardError(new Float64Array(fitted.size), steps), level, 0),
      };
    });
    const { by, stratum } = curve.saved;
    return stepLayers(curve, jumps, heights, 0, { index, label: by && `${by} = ${stratum}` });
  });
  return {
    title: `Baseline ${name}`,
    x: { label: "Time" },
    y: { label: `${name}, where the linear predictor is 0` },
    layers,
    notes: [
      ...stepNotes(layers, curves, level),
      ...(design?.centres ?? []).map(
        (centre) => `The predictor measures ${centre.name} from ${plain(centre.value, 8)}.`,
      ),
      ...(curves.some(({ saved }) => saved.last) ? ["An infinite last jump is not drawn."] : []),
      ...(curves.length < all.length ? [`Only the first ${MOST_STRATA} of ${all.length} strata are drawn.`] : []),
      ...(delta.met.noBands ? [delta.whyNoBands] : []),
      ...(delta.met.unsure.size > 0
        ? ["There is no band, as the baseline moves with what the fit did not identify."]
        : []),
      ...(delta.met.knownMasses ? ["The latents' masses are taken as known, so the band may be too narrow."] : []),
      ...stepWarnings(curves),
    ],
  };
}

export function baselineFigures({ result }: Source): Figures {
  if (!("baseline" in result) || !result.baseline) throw refusal("baseline", "its model has no baseline.");
  return new Map(result.baseline.map(({ name }) => [name, () => baselineFigure(readFitted(result, "plot"), name)]));
}
