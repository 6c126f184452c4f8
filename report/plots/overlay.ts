/** Fitted survival over the nonparametric estimate. A group's fitted curve is the mean of its rows' curves. */
import { predict } from "../../analysis/predict/predict.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import {
  extent,
  type Figure,
  type Figures,
  type Layer,
  type PlotPoint,
  refusal,
  series,
  type Source,
  spaced,
} from "./figure.ts";
import { estimateOf, type Group, groupsBy, MOST_GROUPS, rowsBy, rowsOf, type Sample, sampleOf } from "./sample.ts";
import { NOT_UNIQUE, PROBABILITY, stepFigure } from "./steps.ts";

const MOST_AVERAGED = 150;
const MOST_RANKED = 3000;
const MOST_TIMES = 300;
const MOST_UNNAMED = 3;

interface Share {
  readonly row: number;
  readonly share: number;
}

/** `count` rows of equal shares, at evenly spaced points of the cumulated shares. */
function systematic(all: readonly Share[], count: number): Share[] {
  const chosen: Share[] = [];
  let sum = 0;
  for (const { row, share } of all) {
    const hits = Math.round((sum + share) * count) - Math.round(sum * count);
    if (hits > 0) chosen.push({ row, share: hits / count });
    sum += share;
  }
  return chosen;
}

/** A row for each set of covariates, with its share of the group. Too many are sampled in the order of their predictors. */
function representatives(sample: Sample, { rows }: Group): { shares: Share[]; isSampled: boolean } {
  const { result, table, weights, covariates, hasLatent } = sample;
  const weightOf = (some: readonly number[]): number => some.reduce((sum, row) => sum + (weights?.[row] ?? 1), 0);
  const total = weightOf(rows);
  const alike = hasLatent ? rows.map((row) => [row]) : rowsBy(sample, rows, covariates);
  const all = alike.map((own) => ({ row: own[0], share: weightOf(own) / total }));
  if (all.length <= MOST_AVERAGED) return { shares: all, isSampled: false };
  const some = all.length > MOST_RANKED ? systematic(all, MOST_RANKED) : all;
  const { predictions } = predict(
    result,
    rowsOf(
      table,
      some.map(({ row }) => row),
    ),
    { type: "lp" },
  );
  const order = [...some.keys()].sort((a, b) => (predictions[a].estimate ?? 0) - (predictions[b].estimate ?? 0));
  return {
    shares: systematic(
      order.map((k) => some[k]),
      MOST_AVERAGED,
    ),
    isSampled: true,
  };
}

/** A baseline is read at each jump and inside each interval, if they are few. Survival changes fastest early on. */
function timesOf({ hasBaseline, reopened }: Sample, from: number, to: number): { at: number[]; isCoarse: boolean } {
  const grid = (count: number): number[] => spaced(0, 1, count).map((share) => from + (to - from) * share ** 1.5);
  if (!hasBaseline) return { at: grid(51), isCoarse: false };
  const jumps = reopened.fitted.curves.flatMap((curve) =>
    Array.from(curve.times).flatMap((time, k) => [curve.from[k], (curve.from[k] + time) / 2, time]),
  );
  const at = [...new Set([from, to, ...jumps.filter((time) => time > from && time < to)])].sort((a, b) => a - b);
  return at.length > MOST_TIMES ? { at: grid(MOST_TIMES), isCoarse: true } : { at, isCoarse: false };
}

function meanCurve(sample: Sample, shares: readonly Share[], at: readonly number[]): PlotPoint[] {
  const data = rowsOf(
    sample.table,
    shares.map(({ row }) => row),
  );
  const { predictions } = predict(sample.result, data, { type: "survival", at });
  const means = at.map((_, j) =>
    shares.reduce((sum, { share }, k) => sum + share * (predictions[k * at.length + j].estimate ?? NaN), 0),
  );
  return means.flatMap((mean, j): PlotPoint[] =>
    sample.hasBaseline && j > 0 && !Number.isNaN(mean)
      ? [
          [at[j], means[j - 1]],
          [at[j], mean],
        ]
      : [[at[j], mean]],
  );
}

async function overlayFigure(sample: Sample, groups: readonly Group[]): Promise<Figure> {
  const { law, response, lower, upper, hasBaseline, reopened } = sample;
  const found = await Promise.all(groups.map(({ rows }) => estimateOf(sample, rows)));
  const estimates = found.map(({ latents, risk }, k) => ({ label: groups[k].label, masses: latents.t, risk }));
  checkDeadline();
  const figure = stepFigure(sample.timeLabel, estimates, "", (p) => 1 - p);
  const [start, end] = figure.x.domain as PlotPoint;
  const chosen = groups.map((group) => representatives(sample, group));
  const times = groups.map(({ rows }) => {
    const [, last] = extent(rows.flatMap((row) => [lower[row], upper[row]]));
    return timesOf(sample, hasBaseline ? start : Math.max(start, law.least), Math.min(last, end));
  });
  const curves = groups.map(({ label }, k): Layer => ({
    mark: "line",
    ...series(k),
    label,
    points: meanCurve(sample, chosen[k].shares, times[k].at),
  }));
  const steps = figure.layers.map((layer) =>
    layer.mark === "line" ? { ...layer, dash: undefined, width: 1, label: undefined } : layer,
  );
  const name = found.every(({ risk }) => risk) ? "Kaplan–Meier" : "Turnbull";
  const notes = [
    `Thick lines are the fit, and thin steps the ${name} estimate.`,
    chosen.some(({ shares }) => shares.length > 1) && "A fitted curve is the mean of the curves of its rows.",
    chosen.some(({ isSampled }) => isSampled) &&
      `That mean is over ${MOST_AVERAGED} rows, evenly spread in the linear predictor.`,
    times.some(({ isCoarse }) => isCoarse) && `The fitted steps are read at ${MOST_TIMES} times.`,
    reopened.isClustered && "The fit is for the population of clusters.",
    curves.some((curve) => "points" in curve && curve.points.some(([, y]) => Number.isNaN(y))) &&
      "A fitted curve has a gap where the fit gives it no one value.",
    found.some(({ unique }) => unique === false) && NOT_UNIQUE,
  ];
  return {
    ...figure,
    title: `Fitted (${response.family.name}) and ${name} survival`,
    y: {
      label: law.support === "positive" ? "Survival probability" : "Probability of a greater response",
      domain: PROBABILITY,
    },
    layers: [...steps, ...curves],
    notes: [...notes.filter((note) => note !== false), ...figure.notes],
  };
}

/** One for each of the first covariates that have few values, or else one of all the rows. Any such column may be named. */
export function overlayFigures(source: Source): Figures {
  const sample = sampleOf("fitted", source);
  const { name } = source;
  const isColumn = name !== undefined && sample.table.names.includes(name);
  const few = (isColumn ? [name] : sample.covariates).flatMap((by) => {
    const groups = groupsBy(sample, [by]);
    return groups ? [[by, groups] as const] : [];
  });
  if (isColumn && few.length === 0)
    throw refusal(
      "fitted",
      `${name} has ${rowsBy(sample, sample.rows, [name]).length} values, and there is room for ${MOST_GROUPS}. Name a column with fewer, or "all".`,
    );
  const whole = few.length === 0 || name !== undefined ? [["all", [{ rows: sample.rows }]] as const] : [];
  return new Map(
    [...whole, ...few.slice(0, MOST_UNNAMED)].map(([by, groups]) => [by, () => overlayFigure(sample, groups)]),
  );
}
