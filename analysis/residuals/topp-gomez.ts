/**
 * As a covariate runs over its interval, the error g(y) − η runs over an interval [A, B]. The residual is the mean of
 * the error law there. The pitfall: the covariate's two ends give A and B only if η is monotone between them.
 */
import { CELL } from "../../src/expressions/node.ts";
import { Means } from "../../src/families/means.ts";
import { isBuiltIn } from "../../src/families/registry.ts";
import { distinctFinite } from "../../src/numerics/sorted.ts";
import { log1mexp, logPnorm, normalHazard } from "../../src/numerics/special/functions.ts";
import { eachRow, type Kind, type ResidualContext } from "./context.ts";
import {
  covariateObstacle,
  covariatesOf,
  intervalsOf,
  predictorOf,
  responseIn,
  truncationWarnings,
} from "./covariate.ts";
import { linkedLaw } from "./errors.ts";

/** Stands for an infinite end where ∞ − ∞ or 0 · ∞ arises. Its cube is still a number. */
const FAR = 1e100;
const STEPS = 16;

/** For a row, η at the covariate's lower end, at `steps` + 1 values across its interval, and at its upper end. */
function pathOf(context: ResidualContext, steps: number): (row: number) => number[] {
  const [index] = covariatesOf(context);
  const { lower, upper } = intervalsOf(context, index);
  const masses = context.bound.sample.latents.find(({ leaf, bins }) => leaf.value === index && !bins);
  const points = masses?.points ?? distinctFinite([lower, upper]);
  const predictor = predictorOf(context);
  return (row) => {
    const [lo, hi] = [lower[row], upper[row]];
    // Under a logarithm or a root, an interval that reaches below 0 ends there.
    const atEnd = (end: number): number => {
      for (const z of [end, Math.max(-FAR, Math.min(end, FAR)), lo < 0 && hi > 0 ? 0 : end]) {
        const eta = predictor(row, [z]);
        if (!Number.isNaN(eta)) return eta;
      }
      return NaN;
    };
    const [from, to] = [lo > -Infinity ? lo : points[0], hi < Infinity ? hi : points[points.length - 1]];
    const path = [atEnd(lo)];
    if (steps > 0 && lo < hi)
      for (let k = 0; k <= steps; k++) path.push(predictor(row, [from + ((to - from) * k) / steps]));
    return [...path, atEnd(hi)];
  };
}

function isMonotone(path: readonly number[]): boolean {
  const known = path.filter((eta) => !Number.isNaN(eta));
  const moves = (sign: number): boolean =>
    known.some((eta, k) => sign * (eta - known[k - 1]) > 1e-12 * Math.min(Math.abs(eta), Math.abs(known[k - 1])));
  return !(moves(1) && moves(-1));
}

/** (φ(a) − φ(b)) / (Φ(b) − Φ(a)), in the lower tail, where it is a ratio of numbers that do not underflow. */
function normalMean(a: number, b: number): number {
  if (a === -b) return 0;
  if (a + b > 0) return -normalMean(-b, -a);
  const middle = a / 2 + b / 2;
  if ((b - a) * (1 - middle) < 1e-3) return middle * (1 - (b - a) ** 2 / 12);
  if (b > 30 && a < -30) return 0;
  const logShare = a < -FAR ? 0 : log1mexp(logPnorm(a) - logPnorm(b));
  return (normalHazard(b) * Math.expm1(((b - a) * (b + a)) / 2)) / Math.exp(logShare);
}

/** The mean of the error law between two ends, given the family's parameters at a location of 0. */
function meanOf({ observed }: ResidualContext): (a: number, b: number, parameters: Float64Array) => number {
  const { family } = observed.response;
  if (isBuiltIn(family, "normal", "lognormal")) return (a, b, [, sigma]) => sigma * normalMean(a / sigma, b / sigma);
  const means = new Means(linkedLaw(family));
  const slopes = new Float64Array(observed.law.size);
  const endless = (end: number): number => (Math.abs(end) > Math.sqrt(FAR) ? end * Infinity : end);
  return (a, b, parameters) => means.between(endless(a), endless(b), parameters, slopes);
}

export const TOPP_GOMEZ: Kind = {
  obstacle: (context) => {
    const obstacle = covariateObstacle(context);
    if (obstacle) return obstacle;
    const { response, reopened } = context.observed;
    if (covariatesOf(context).length > 1) return "they are for one censored covariate, and the model has more";
    if (response.parameters.slice(1).some(({ uses }) => uses & CELL))
      return "the law of the error depends on a censored covariate";
    const path = pathOf(context, STEPS);
    const row = context.censoring.findIndex((kind, k) => kind === "none" && !isMonotone(path(k)));
    if (row < 0) return undefined;
    return `the linear predictor both rises and falls over the covariate's interval in row ${reopened.rows.number(row)}`;
  },
  compute: (context) => {
    const [ends, mean] = [pathOf(context, 0), meanOf(context)];
    const parameters = new Float64Array(context.observed.law.size);
    const values = eachRow(context, (cells, row) => {
      const [one, other] = ends(row).map((eta) => responseIn(context, cells) - eta);
      if (one === other) return one;
      for (let k = 1; k < parameters.length; k++) parameters[k] = cells[0].values[k];
      return mean(Math.min(one, other), Math.max(one, other), parameters);
    });
    const gap = "the error has no finite mean over its interval, as on a half-line of a very heavy tail";
    return { values, gap, warnings: truncationWarnings(context) };
  },
};
