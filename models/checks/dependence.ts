/**
 * The score test of a tilt γ′u · z in a latent's masses, at γ = 0, with the parameters and all the masses as nuisance.
 *
 * With V the fit's covariance and C the second derivatives between γ and the fit's variables, the efficient information
 * is I = −H_γγ − C V C′, the statistic U′ I⁻¹ U, and one Newton step moves the fit by V C′ I⁻¹ U. So it takes one sweep.
 *
 * That sweep seldom needs the tilt's normalising sum, which would visit the whole support in every row. With u and z
 * standardised, all that the sum adds at γ = 0 is −Σ u u′ to H_γγ. That fails only if the fit has a denominator that uses
 * one of the same latents, and then the tilt goes into that.
 */
import { isShared } from "../../src/binding/clusters.ts";
import { usesLatent, type Latent, type Sample } from "../../src/binding/sample.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { THETA, type Node } from "../../src/expressions/node.ts";
import { compileKernels } from "../../src/likelihood/kernel.ts";
import { Likelihood } from "../../src/likelihood/likelihood.ts";
import { Scores } from "../../src/likelihood/scores.ts";
import { cholesky, solveCholesky, type Cholesky } from "../../src/numerics/cholesky.ts";
import { gammaTails } from "../../src/numerics/special/gamma.ts";
import { addScaled, dot, scatter } from "../../src/numerics/vector.ts";
import { reducedSupport } from "../../src/problem/objective.ts";
import type { Move } from "../../src/result/result.ts";
import { columnsFor } from "./clustered.ts";
import type { Predictors } from "./covariates.ts";
import { thatMatter } from "./findings.ts";
import { CannotCheck, movesOf, newtonStep, type Optimum } from "./optimum.ts";
import { cellsInRow, drawRows, onRows, type Drawn } from "./rows.ts";
import { columnFactors, latentFactor, type Factor } from "./tilt-terms.ts";
import { fitTilt } from "./tilted-fit.ts";

/** A sweep may have `least` cells, or `share` times those of one of the fit's own: in a first look, and in a closer one. */
const CELLS = { first: { least: 300_000, share: 0.2 }, closer: { least: 3_000_000, share: 1 } };
/** A first look settles it with a p-value so small that two looks raise hardly more false alarms than one. */
const DECISIVE = 0.001;

/**
 * The most of the information on γ that the fit's variables may take up. Beyond it, I is a small difference of noisy
 * terms, and may be negative. That happens where masses are barely identified, as on a fine support below a limit.
 */
const MOST_LOST = 0.5;
/**
 * A step sees only the positive masses, and a strong tilt may want others. So beyond this statistic for each unit of
 * weight, about a squared correlation, a step is not taken as proof that nothing would move.
 */
const STRONG = 0.05;
/** Unless the intervals hide less than this share of the latent's variance. */
const LEAST_ROOM = 0.02;
/** For each unit of weight, where perfect data would give 1. */
const NO_INFORMATION = 1e-9;

/** What one sweep says. `robust` is the statistic over clusters, and `step` is absent if it cannot be trusted. */
interface Look extends Pick<Dependence, "own" | "against" | "rows"> {
  readonly robust: number | undefined;
  readonly step?: Pick<Dependence, "statistic" | "moves">;
}

interface Dependence {
  readonly name: "score" | "likelihood-ratio";
  readonly own: Factor;
  readonly against: readonly Factor[];
  readonly rows: number;
  readonly statistic: number;
  readonly p: number;
  readonly moves: readonly Move[];
}

/** The likelihood with the tilt's coefficients as further parameters, after the fit's own. */
function tilted(
  { bound }: Optimum,
  sample: Sample,
  own: Factor,
  against: readonly Factor[],
  isWhole: boolean,
): Likelihood {
  const { graph, numerator, denominator } = bound;
  const count = bound.model.parameters.length;
  const standardised = ({ node, mean, variance }: Factor): Node =>
    graph.mul(graph.constant(1 / Math.sqrt(variance)), graph.sub(node, graph.constant(mean)));
  const terms = against.map((factor, k) => graph.mul(graph.leaf("parameter", count + k, THETA), standardised(factor)));
  const tilt = graph.apply("exp", graph.mul(graph.sum(terms), standardised(own)));
  const latents = sample.latents.map((latent) => ({ ...latent, offset: latent.offset + against.length }));
  const changed = {
    ...bound,
    sample: { ...sample, latents },
    numerator: graph.mul(numerator, tilt),
    denominator: denominator && isWhole ? graph.mul(denominator, tilt) : denominator,
  };
  return new Likelihood(compileKernels(changed), changed.sample, count + against.length);
}

/** The variance of the efficient scores' sum, from their totals in each cluster. `directions` give them from the plain scores. */
function overClusters(
  likelihood: Likelihood,
  y: Float64Array,
  directions: readonly Float64Array[],
  { ids, count }: NonNullable<Optimum["clusters"]>,
  drawn: Drawn | undefined,
): Float64Array {
  const scores = new Scores(likelihood, y);
  const { weights } = likelihood.sample.rows;
  const totals = directions.map((direction) => {
    const sums = new Float64Array(count);
    scores
      .times(direction)
      .forEach((score, row) => (sums[ids[drawn?.chosen[row] ?? row]] += score * (weights?.[row] ?? 1)));
    return sums;
  });
  return Float64Array.from(totals.flatMap((a) => totals.map((b) => dot(a, b))));
}

/** Whether the rows that admit an empty point are wide enough for new masses to matter. */
function hasRoom({ latent, expression, variance }: Factor, { rows }: Sample, y: Float64Array): boolean {
  const { points, starts, ends, offset } = latent as Latent;
  const values = expression.kind === "call" ? points.map(Math.log) : points;
  const emptyBelow = new Int32Array(points.length + 1);
  points.forEach((_, j) => (emptyBelow[j + 1] = emptyBelow[j] + Number(y[offset + j] === 0)));
  let within = 0;
  starts.forEach((start, row) => {
    if (emptyBelow[ends[row]] > emptyBelow[start])
      within += ((rows.weights?.[row] ?? 1) * (values[ends[row] - 1] - values[start]) ** 2) / 12;
  });
  return within > LEAST_ROOM * variance * rows.totalWeight;
}

function testTilt(
  optimum: Optimum,
  latent: Latent,
  predictors: Predictors,
  cells: typeof CELLS.first,
): Look | undefined {
  const { bound, posed, x, likelihood: fitted, clusters } = optimum;
  const { sample, denominator } = bound;
  const y = posed.point(x);
  const visited = fitted.positive(y);
  const varying = sample.latents.filter((each, k) => each.bins || visited[k].points.length > 1);
  if (!varying.includes(latent)) return undefined;
  const involved = varying.slice(0, varying.indexOf(latent) + 1);
  const isBelow = (each: Latent): boolean => denominator !== undefined && usesLatent(denominator, each);
  const isWhole = involved.some(isBelow);

  const cellsWith = (whole: readonly Latent[]): number => cellsInRow(sample, visited, whole);
  const budget = Math.max(cells.least, cells.share * sample.rows.count * cellsWith(sample.latents.filter(isBelow)));
  const below = sample.latents.filter((each) => isBelow(each) || (isWhole && involved.includes(each)));
  const drawn = drawRows(sample, budget / cellsWith(below));
  const part = onRows(sample, drawn);

  const columns = columnFactors(bound, part.rows, predictors.columns);
  const others = involved.map((each) => latentFactor(bound, each, y, predictors.logged.has(each.name)));
  const own = others.pop() as Factor;
  const against = [...columns.factors, ...others];
  const [count, size] = [fitted.parameters, against.length];
  if (size === 0) return undefined;

  const widened = (vector: Float64Array, inTilt: Float64Array): Float64Array =>
    Float64Array.from([...vector.subarray(0, count), ...inTilt, ...vector.subarray(count)]);
  const likelihood = tilted(optimum, part, own, against, isWhole);
  const at = widened(y, new Float64Array(size));
  const working = reducedSupport(at, count + size);
  const { gradient, rows } = likelihood.curvature(at, working);
  const rowOf = (k: number): Float64Array =>
    rows.subarray((count + k) * working.length, (count + k + 1) * working.length);
  const inFit = (vector: Float64Array): Float64Array =>
    scatter(vector, working, at.length).filter((_, j) => j < count || j >= count + size);

  const step = newtonStep(optimum);
  const cross = against.map((_, k) => inFit(rowOf(k)));
  const responses = cross.map(step);
  // The second part is 0 on all the rows. On a sample, it stands for fitting those again.
  const slopes = inFit(gradient);
  const score = Float64Array.from(responses, (response, k) => gradient[count + k] + dot(response, slopes));
  const normalising = (a: number, b: number): number =>
    isWhole ? 0 : Math.max(a, b) < columns.factors.length ? columns.correlation(a, b) : Number(a === b);
  /** The information on γ, with this share of what it would be if the fit's variables were known. */
  const factored = (share: number): Cholesky | undefined => {
    const information = Float64Array.from({ length: size * size }, (_, entry) => {
      const [a, b] = [Math.floor(entry / size), entry % size];
      const known = part.rows.totalWeight * normalising(a, b) - rowOf(a)[count + b];
      return share * known - dot(cross[a], responses[b]);
    });
    return cholesky(information, size, NO_INFORMATION * part.rows.totalWeight);
  };
  const directions = responses.map((response, k) => widened(response, new Float64Array(size).fill(1, k, k + 1)));
  const variance = clusters && overClusters(likelihood, at, directions, clusters, drawn);
  const robust = variance && cholesky(variance, size, NO_INFORMATION * part.rows.totalWeight);
  if (clusters && !robust) throw new CannotCheck("there are too few clusters");
  const tested = { own, against, rows: part.rows.count, robust: robust && dot(score, solveCholesky(robust, score)) };
  const information = factored(MOST_LOST) && factored(1);
  if (!information) return tested;

  const gamma = solveCholesky(information, score);
  const move = new Float64Array(y.length);
  responses.forEach((response, k) => addScaled(move, gamma[k], response));
  const statistic = tested.robust ?? dot(score, gamma) / Math.max(1, drawn?.unit ?? 1);
  const moves = movesOf(optimum, move);
  const isStrong = dot(score, gamma) > STRONG * part.rows.totalWeight && pValue(statistic, tested) < DECISIVE;
  const mayMiss = isStrong && thatMatter(moves, "dependence").length === 0 && hasRoom(own, sample, y);
  return mayMiss ? tested : { ...tested, step: { statistic, moves } };
}

/** The one sweep takes rows to be independent, so where they share latents the tilt is fitted outright. */
function termsInClusters(optimum: Optimum, latent: Latent, predictors: Predictors): Look | undefined {
  const { bound, posed, x, likelihood } = optimum;
  const { rows, latents, clusters } = bound.sample;
  const y = posed.point(x);
  const visited = likelihood.positive(y);
  const isAlike = ({ leaf }: Latent): boolean => isShared(clusters, leaf) === isShared(clusters, latent.leaf);
  const varying = latents.filter((each, k) => isAlike(each) && (each.bins || visited[k].points.length > 1));
  if (!varying.includes(latent)) return undefined;
  const others = varying
    .slice(0, varying.indexOf(latent) + 1)
    .map((each) => latentFactor(bound, each, y, predictors.logged.has(each.name)));
  const own = others.pop() as Factor;
  const columns = columnsFor(bound, latent, predictors.columns);
  const against = [...columnFactors(bound, rows, columns).factors, ...others];
  if (against.length === 0 && columns.length < predictors.columns.length)
    throw new CannotCheck(`a cluster shares ${latent.name}, and every covariate varies within clusters`);
  if (against.length === 0) return undefined;
  if (optimum.clusters && optimum.clusters.count < (clusters?.count ?? 0))
    throw new CannotCheck(
      `its test takes the clusters of ${clusters?.name} as independent, and "cluster" says that they are not`,
    );
  return { own, against, rows: rows.count, robust: undefined };
}

const pValue = (statistic: number, { against }: Look): number =>
  statistic > 0 ? Math.exp(gammaTails(statistic / 2, against.length / 2).upper.log) : 1;

/** Undefined if there is nothing that the latent could depend on. A tilt may use only the earlier latents. */
export async function checkDependence(
  optimum: Optimum,
  latent: Latent,
  predictors: Predictors,
  clock: Clock,
): Promise<Dependence | undefined> {
  const first = optimum.bound.sample.clusters
    ? termsInClusters(optimum, latent, predictors)
    : testTilt(optimum, latent, predictors, CELLS.first);
  const isOpen =
    first?.step &&
    first.rows < optimum.bound.sample.rows.count &&
    pValue(first.step.statistic, first) > DECISIVE &&
    thatMatter(first.step.moves, "dependence").length > 0;
  const look = isOpen ? testTilt(optimum, latent, predictors, CELLS.closer) : first;
  if (!look) return undefined;
  const { own, against, robust, step } = look;
  const found = step ? { rows: look.rows, ...step } : await fitTilt(optimum, own, against, clock);
  const statistic = robust ?? found.statistic;
  const name = step || robust !== undefined ? "score" : "likelihood-ratio";
  return { own, against, ...found, name, statistic, p: pValue(statistic, look) };
}
