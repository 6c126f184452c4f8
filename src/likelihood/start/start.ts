/** Start values for a likelihood, at which every row is possible. A row that cannot be made possible is refused. */
import type { Bound } from "../../binding/bind.ts";
import { impossibleRow } from "../../binding/checks/impossible-rows.ts";
import { subsample } from "../../binding/sample.ts";
import { isPickedParameter } from "../../expressions/indexes.ts";
import { CELL, THETA, walk, type Node } from "../../expressions/node.ts";
import { reducedSupport } from "../../problem/objective.ts";
import { parametersOf } from "../inner-variables.ts";
import { Likelihood } from "../likelihood.ts";
import type { VisitedPoints } from "../../compile/backend.ts";
import { visitedPointsOf } from "../sweep/visited-points.ts";
import { startMasses, widen } from "./masses.ts";
import { CoordinateSearch, type Score, type Slopes } from "./parameters.ts";
import { isRegression } from "../../binding/regression-form.ts";
import { SearchSample } from "./search-sample.ts";
import { distinctRows } from "../../binding/distinct-rows.ts";
import { DEFAULT_SEED } from "../../numerics/random.ts";
import { spreadRows, spreadUnits } from "../../binding/spread-rows.ts";
import { compileKernels } from "../kernel.ts";
import { startsCoarse } from "../clusters/coarse.ts";
import { COARSE } from "../sweep/accuracy.ts";
import { labelOf } from "../../binding/clusters.ts";

/** The search runs on about this many rows, and on more where there are many parameters. */
const SEARCH_ROWS = 200;
const ROWS_FOR_EACH_PARAMETER = 30;
const REFINING_STRIDE = 25;

/** The rows with a sum that is 0 or not finite, each with the index of that sum. */
function unfitRows(likelihood: Likelihood, y: Float64Array, views?: readonly VisitedPoints[]): Map<number, number> {
  const unfit = new Map<number, number>();
  likelihood.rowLogs(y, views).forEach((logs, sum) => {
    for (let row = 0; row < logs.length; row++) if (!Number.isFinite(logs[row])) unfit.set(row, sum);
  });
  return unfit;
}

function scoreOf(likelihood: Likelihood, y: Float64Array): Score {
  const gain = likelihood.value(y);
  return Number.isFinite(gain) ? { faults: 0, gain } : { faults: Math.max(1, unfitRows(likelihood, y).size), gain: 0 };
}

/**
 * The parameters that stand somewhere other than as the slope of a covariate: intercepts, scales and shapes. Those that
 * rows pick among make one group.
 */
function levels({ numerator }: Bound): number[][] {
  const isData = ({ uses }: { uses: number }): boolean => uses !== 0 && !(uses & THETA);
  const isParameter = (node: Node): boolean => node.op === "parameter" || isPickedParameter(node);
  const nodes = walk([numerator], (node) => {
    const { op, args } = node;
    if (isParameter(node)) return [];
    return op === "mul" && args.some(isData) ? args.filter((arg) => !isParameter(arg) || arg.low >= 0) : args;
  });
  return nodes.filter(isParameter).map((parameter) => parametersOf({ parameter }));
}

/** A regression is climbed one parameter at a time. That would lead any other model up a ridge, so its start is drawn. */
export function findStart(bound: Bound, likelihood: Likelihood, drawnOn?: SearchSample): Float64Array {
  const { model, sample } = bound;
  const { rows, latents } = sample;
  const count = model.parameters.length;
  const y = new Float64Array(latents.reduce((size, { points }) => size + points.length, count));
  for (const latent of latents) y.set(startMasses(latent, rows.weights), latent.offset);
  const at = (theta: Float64Array): Float64Array => (y.set(theta), y);

  const isClimbed = isRegression(bound);
  const isCoarse = startsCoarse(sample);
  const wanted = SEARCH_ROWS + ROWS_FOR_EACH_PARAMETER * count;
  const distinct = distinctRows(bound, 2 * wanted);
  const merged = distinct && distinct.chosen.length < rows.count ? distinct : undefined;
  let chosen = merged ? [...merged.chosen] : spreadUnits(sample, wanted);
  const onChosen = (weights?: Float64Array, fineness?: number): Likelihood =>
    chosen.length === rows.count && fineness === undefined
      ? likelihood
      : new Likelihood(likelihood.kernels, { ...subsample(sample, Int32Array.from(chosen), weights), fineness }, count);
  // The search tries wild points, at which an exact integral is dear.
  let trial = onChosen(merged?.weights, sample.continuous?.length ? 0 : undefined);
  const score = (theta: Float64Array): Score => scoreOf(trial, at(theta));
  const drawn = isClimbed ? undefined : (drawnOn ?? new SearchSample(bound, likelihood)).start(y, DEFAULT_SEED, 0);
  const search = new CoordinateSearch(model.parameters, model.simplices, score, drawn?.subarray(0, count));

  /** Where few points have mass, a row may be impossible only for want of the right one. */
  const widenFor = (tried: Likelihood, inSample: (row: number) => number): void => {
    for (const all of latents.length > 0 && y.subarray(count).includes(0) ? [false, true] : []) {
      const unfit = [...unfitRows(tried, at(search.theta)).keys()].map(inSample);
      for (const latent of latents)
        widen(latent, y.subarray(latent.offset, latent.offset + latent.points.length), unfit, all);
    }
    search.rescore(score);
  };

  for (let pass = 0; ; pass++) {
    if (!search.isFinite) widenFor(trial, (row) => chosen[row]);
    search.repair();
    if (search.isFinite && isClimbed) {
      // One unit of log-likelihood, whatever the unit of the weights.
      const unit = trial.sample.rows.totalWeight / trial.sample.rows.count;
      search.explore(levels(bound), (unit * chosen.length) / 20);
      const curvature = (theta: Float64Array): Slopes => trial.curvatureInParameters(at(theta));
      const climb = (): void => search.climb(curvature, unit / 2);
      climb();
      // On large data, a few steps on a small share of the rows save a whole sweep.
      if (pass === 0 && !merged && rows.count > 4 * REFINING_STRIDE * chosen.length) {
        chosen = spreadUnits(sample, Math.floor(rows.count / REFINING_STRIDE));
        trial = onChosen(undefined, isCoarse ? COARSE : undefined);
        search.rescore(score);
        if (!search.isFinite) continue;
        climb();
      }
      if (isCoarse) {
        trial = sample.fineness === COARSE ? likelihood : likelihood.withFineness(COARSE);
        // Nearly every step is taken, so each is scored by the sweep that the next one needs.
        search.rescore((theta) => (curvature(theta), score(theta)));
        if (search.isFinite) search.climb(curvature, unit / 2, true);
        if (trial !== likelihood) likelihood.startFrom(trial);
      }
    }
    at(search.theta);
    if (Number.isFinite(likelihood.curvature(y, reducedSupport(y, count)).value)) break;
    widenFor(likelihood, (row) => row);
    const unfit = [...unfitRows(likelihood, at(search.theta))];
    if (unfit.length === 0) break;
    if (!search.isFinite || pass === 3) refuse(bound, unfit, y);
    const more = spreadRows(unfit.length, SEARCH_ROWS).map((k) => unfit[k][0]);
    chosen = [...new Set([...chosen, ...more])].sort((a, b) => a - b);
    trial = onChosen();
    search.rescore(score);
  }

  // A kernel that is undefined at a point with no mass yet would stop the solver later, with no reason given.
  if (latents.length > 0 && bound.numerator.uses & CELL && likelihood.gradient(y).subarray(count).some(Number.isNaN)) {
    refuse(
      bound,
      [
        ...unfitRows(
          likelihood,
          y,
          visitedPointsOf(latents, y, () => true),
        ),
      ],
      y,
    );
  }
  return y;
}

function refuse(bound: Bound, unfit: readonly (readonly [row: number, sum: number])[], y: Float64Array): void {
  if (unfit.length === 0) return;
  const { clusters, rows } = bound.sample;
  if (clusters) {
    // Each row by itself, with latents of its own, tells whether the fault is one row's.
    const apart = { ...bound, sample: { ...bound.sample, clusters: undefined } };
    const likelihood = new Likelihood(compileKernels(apart), apart.sample, bound.model.parameters.length);
    refuse(
      apart,
      [
        ...unfitRows(
          likelihood,
          y,
          visitedPointsOf(apart.sample.latents, y, () => true),
        ),
      ],
      y,
    );
    const [[first]] = unfit;
    throw rows.error(
      first,
      `the rows with ${clusters.name} ${labelOf(rows, clusters, first)} are each possible, but no value of what they share was found at which all are. Check them against one another, or give starts.`,
    );
  }
  const [row, sum] = unfit.reduce((a, b) => (b[0] < a[0] ? b : a));
  throw impossibleRow(bound, sum > 0 && bound.denominator ? bound.denominator : bound.numerator, sum > 0, row, y);
}
