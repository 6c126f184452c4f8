/**
 * How far the estimates would move if a latent on the default support were on bins.
 *
 * The fitted masses are spread over the bins beside their points, so that the model on bins has the fit's own variables.
 * Newton's steps then climb it with the fit's own covariance, and need first derivatives only. The fit's gradient on the
 * same rows is taken off, which leaves little of a sample's noise.
 */
import { bind } from "../../src/binding/bind.ts";
import { usesLatent, type Latent } from "../../src/binding/sample.ts";
import { compileKernels } from "../../src/likelihood/kernel.ts";
import { Likelihood } from "../../src/likelihood/likelihood.ts";
import { Scores } from "../../src/likelihood/scores.ts";
import { visitedPointsOf } from "../../src/likelihood/sweep/visited-points.ts";
import { allFinite, dot, moved, scatter } from "../../src/numerics/vector.ts";
import { reducedSupport } from "../../src/problem/objective.ts";
import type { Move } from "../../src/result/result.ts";
import { CannotCheck, movesOf, newtonStep, type Optimum } from "./optimum.ts";
import { cellsInRow, drawRows, FEWEST_DRAWS, onRows, type Drawn } from "./rows.ts";
import { spreadOf, type Spread } from "./spread-masses.ts";

/** A sweep may have this many nodes, or those of this share of the rows. */
const NODES = { least: 40_000, share: 0.005 };
/** Where a row has more nodes than this, its bins are narrow and move little, so fewer rows will do. */
const NARROW = { nodes: 200, fewestDraws: 100 };
/** The steps end with one of less than this many standard errors, this share of the way so far, or this times a sample's noise. */
const SETTLED = { errors: 0.75, share: 0.1, noise: 3.5 };
const [MOST_STEPS, MOST_HALVINGS] = [10, 12];
/** A step leaves a mass at least this share of itself. */
const LEAST_KEPT = 0.1;

interface Support {
  readonly rows: number;
  readonly moves: readonly Move[];
}

/** The value and gradient, from one sweep over the positive masses. */
function slopesOf(likelihood: Likelihood, y: Float64Array): { value: number; gradient: Float64Array } {
  const request = { y, visited: likelihood.positive(y), order: 1, withMasses: true, careful: true } as const;
  const { value, gradient } = likelihood.sweeper.sweep(request);
  return { value, gradient: scatter(gradient, reducedSupport(y, likelihood.parameters), y.length) };
}

/** The standard deviation of each parameter's first step, over samples of the rows. */
function noiseOf(optimum: Optimum, onPoints: Likelihood, onBins: Likelihood, spread: Spread, drawn: Drawn): number[] {
  const y = optimum.posed.point(optimum.x);
  const [before, after] = [new Scores(onPoints, y), new Scores(onBins, spread.forward(y))];
  const step = newtonStep(optimum);
  const { rows, clusters } = onPoints.sample;
  // A cluster's score stands in its first row.
  const weights = drawn.weights.map((weight, row) =>
    !clusters || clusters.starts[clusters.ids[row]] === row ? weight : 0,
  );
  return optimum.parameters.map((_, j) => {
    const direction = step(new Float64Array(y.length).fill(1, j, j + 1));
    const changes = moved(after.times(spread.forward(direction)), -1, before.times(direction));
    const mean = dot(changes, weights) / (clusters ?? rows).totalWeight;
    return Math.sqrt(changes.reduce((sum, change, row) => sum + drawn.unit * weights[row] * (change - mean) ** 2, 0));
  });
}

/** x + length · step, within the bounds and simplices, and with the same masses positive. */
function advanced({ posed: { problem } }: Optimum, x: Float64Array, length: number, step: Float64Array): Float64Array {
  const next = x.map((value, j) => Math.min(problem.upper[j], Math.max(problem.lower[j], value + length * step[j])));
  for (const { start, end } of problem.simplices) {
    let total = 0;
    for (let j = start; j < end; j++) total += next[j] = x[j] > 0 ? Math.max(next[j], LEAST_KEPT * x[j]) : 0;
    for (let j = start; j < end; j++) next[j] /= total;
  }
  return next;
}

/** Where the steps end, in the user's parameters and the masses. */
function climb(
  optimum: Optimum,
  onPoints: Likelihood,
  onBins: Likelihood,
  spread: Spread,
  noise?: readonly number[],
): Float64Array {
  const { posed, covariance } = optimum;
  const start = posed.point(optimum.x);
  const own = slopesOf(onPoints, start).gradient;
  const examine = (x: Float64Array): { x: Float64Array; height: number; gradient: Float64Array } => {
    const y = posed.point(x);
    const { value, gradient } = slopesOf(onBins, spread.forward(y));
    const slopes = spread
      .backward(gradient)
      .map((slope, j) => (j < onBins.parameters || y[j] > 0 ? slope - own[j] : 0));
    const height = allFinite(slopes) ? value - dot(own, moved(y, -1, start)) : NaN;
    return { x, height, gradient: posed.inVariables(x, slopes) };
  };
  const isSettled = (from: Float64Array, to: Float64Array): boolean =>
    optimum.parameters.every(
      ({ se }, j) =>
        !se ||
        Math.abs(to[j] - from[j]) <
          Math.max(
            SETTLED.errors * se,
            SETTLED.share * Math.abs(from[j] - start[j]),
            SETTLED.noise * (noise?.[j] || 0),
          ),
    );

  let here = examine(optimum.x);
  if (!Number.isFinite(here.height)) throw new CannotCheck("on bins, some row is impossible at the estimates");
  for (let steps = 0; steps < MOST_STEPS; steps++) {
    const step = covariance.times(here.gradient);
    const [from, to] = [here.x, advanced(optimum, here.x, 1, step)].map((x) => posed.point(x));
    if (isSettled(from, to)) return to;
    let next = here;
    for (let k = 0; k < MOST_HALVINGS && !(next.height > here.height); k++)
      next = examine(advanced(optimum, here.x, 2 ** -k, step));
    if (next.height > here.height) here = next;
    else if (steps > 0) break;
    else throw new CannotCheck("no step from the estimates raised the likelihood on bins");
  }
  return posed.point(here.x);
}

export function checkSupport(optimum: Optimum, latent: Latent): Support {
  const { bound, likelihood, posed, x } = optimum;
  const { model, sample, families } = bound;
  const latents = model.latents.with(latent.leaf.value, {
    ...model.latents[latent.leaf.value],
    support: { kind: "bins" },
  });
  const binned = bind({ ...model, latents }, sample.rows.columns.table, families);
  const spread = spreadOf(latent, binned.sample.latents[sample.latents.indexOf(latent)]);

  const y = posed.point(x);
  const masses = spread.forward(y);
  const cells = cellsInRow(
    binned.sample,
    visitedPointsOf(binned.sample.latents, masses, (j) => masses[j] > 0),
    binned.sample.latents.filter((each) => binned.denominator && usesLatent(binned.denominator, each)),
  );
  const fewest = Math.max(NARROW.fewestDraws, FEWEST_DRAWS.rows * Math.min(1, NARROW.nodes / cells));
  const drawn = drawRows(sample, Math.max(NODES.least / cells, NODES.share * sample.rows.count), fewest);
  // A tenth of a standard error needs few digits of an integral.
  const part = { ...onRows(binned.sample, drawn), fineness: 0 };
  const onBins = new Likelihood(compileKernels({ ...binned, sample: part }), part, likelihood.parameters);
  const onPoints = drawn
    ? new Likelihood(likelihood.kernels, onRows(sample, drawn), likelihood.parameters)
    : likelihood;

  const noise = drawn && noiseOf(optimum, onPoints, onBins, spread, drawn);
  const move = moved(climb(optimum, onPoints, onBins, spread, noise), -1, y);
  return { rows: part.rows.count, moves: movesOf(optimum, move, noise) };
}
