/**
 * Looks for a higher maximum of a likelihood with latents, which is not concave in the parameters and masses together.
 *
 * Newton's method empties support points early, and so commits to a basin. Each search here starts from even masses
 * and takes turns: self-consistency steps in the masses, which empty none, and a Newton step in the parameters. It ends
 * as soon as it has beaten the known maximum or is plainly on its way there. It proves nothing if it finds nothing.
 */
import type { Clock } from "../../src/driver/clock.ts";
import { clipped } from "../../src/driver/projection.ts";
import { narrowCurvature, type Survey } from "../../src/driver/second-order/second-order.ts";
import { cholesky, solveCholesky } from "../../src/numerics/cholesky.ts";
import { addScaled, dot, moved, norm } from "../../src/numerics/vector.ts";
import { reducedSupport } from "../../src/problem/objective.ts";
import type { Posed } from "../../src/problem/pose.ts";
import type { Problem } from "../../src/problem/problem.ts";

/** Log-likelihoods that are closer than this belong to the same maximum. */
const DISTINCT = 1e-3;
const MOST_ROUNDS = 40;
const MASS_STEPS = 3;
/** In standard errors: how far from the known maximum a search starts, and how near it must come to be given up. */
const AFAR = [2.5, -2.5, 6, -6];
const BESIDE = 0.3;

/** A point that is higher than the optimum in `survey`, if one turns up. */
export async function higherPoint(survey: Survey, clock: Clock): Promise<Float64Array | undefined> {
  const { posed, point } = survey;
  const { problem } = posed;
  const vague = vaguestMove(survey);
  const searches = [
    { from: problem.start, pace: 0.4 },
    ...AFAR.map((t) => ({ from: moved(point.x, t, vague), pace: 1 })),
  ];
  for (const { from, pace } of searches) {
    let x: Float64Array = clipped(problem, withEvenMasses(posed, from));
    let value = problem.value(x);
    for (let round = 0; round < MOST_ROUNDS && value < Infinity && !clock.expired(); round++) {
      await clock.limitAfter(clock.breathe());
      for (let k = 0; k < MASS_STEPS; k++) x = massStep(posed, x);
      x = parameterStep(problem, x, pace);
      const before = value;
      value = problem.value(x);
      const [behind, gain] = [point.value - value, value - before].map((change) => change * posed.factor);
      if (behind < -DISTINCT) return x;
      // The gains shrink from round to round, so this is more than is left to be had.
      if (round > 3 && gain * MOST_ROUNDS * 2 < behind) break;
      if (round > 1 && distance(survey, x) < BESIDE) break;
    }
  }
  return undefined;
}

function withEvenMasses({ latents }: Posed, x: Float64Array): Float64Array {
  const even = x.slice();
  for (const { start, end } of latents) even.fill(1 / (end - start), start, end);
  return even;
}

/** The information in the parameters at fixed masses, times a move of theirs; 0 for the masses. */
function informationTimes({ posed, hessian }: Survey, move: Float64Array): Float64Array {
  const { parameters } = posed.problem;
  return hessian().times(move.slice().fill(0, parameters)).fill(0, parameters);
}

/** From the optimum to the parameters of x, in the standard errors that known masses would give. */
function distance(survey: Survey, x: Float64Array): number {
  const move = moved(x, -1, survey.point.x);
  return Math.sqrt(Math.abs(dot(move, informationTimes(survey, move)) * survey.posed.factor));
}

/** One standard error along the move of the parameters that the masses can best make up for, by power iteration. */
function vaguestMove(survey: Survey): Float64Array {
  const curvature = narrowCurvature(survey);
  let move: Float64Array = survey.point.x.map((_, j) => Math.sin(j + 1));
  let variance = 0;
  for (let k = 0; k < 8; k++) {
    const pull = informationTimes(survey, move);
    const size = norm(pull) || 1;
    move = curvature.solve(pull).solution.map((entry) => entry / size);
    variance = dot(move, pull) / size;
  }
  return move.map((entry) => entry / Math.sqrt(Math.abs(variance * survey.posed.factor)) || 0);
}

/** An EM step. Under truncation it is only an ascent direction, and its factor could be negative. */
function massStep({ problem, latents }: Posed, x: Float64Array): Float64Array {
  const gradient = problem.gradient(x);
  const next = x.slice();
  for (const { start, end } of latents) {
    const [masses, slopes] = [next.subarray(start, end), gradient.subarray(start, end)];
    const mean = dot(masses, slopes);
    masses.forEach((mass, j) => (masses[j] = mass * Math.max(0.1, 1 + mean - slopes[j])));
    const total = masses.reduce((sum, mass) => sum + mass, 0);
    masses.forEach((mass, j) => (masses[j] = mass / total));
  }
  return next.every(Number.isFinite) ? next : x;
}

/** The share `pace` of a Newton step at fixed masses, damped until it gains. Short steps follow the path of EM. */
function parameterStep(problem: Problem, x: Float64Array, pace: number): Float64Array {
  const size = problem.parameters;
  const working = reducedSupport(x, size);
  const quadratic = problem.quadratic(x, working);
  const hessian = quadratic.dense();
  for (let damping = 1e-6; damping < 1e4; damping = Math.max(0.1, 5 * damping)) {
    const block = new Float64Array(size * size).map(
      (_, k) => hessian[Math.floor(k / size) * working.length + (k % size)],
    );
    for (let a = 0; a < size; a++) block[a * (size + 1)] += damping * (1 + Math.abs(block[a * (size + 1)]));
    const factored = cholesky(block, size);
    if (!factored) continue;
    const target = x.slice();
    addScaled(target.subarray(0, size), -pace, solveCholesky(factored, quadratic.gradient.slice(0, size)));
    const next = clipped(problem, target);
    if (problem.value(next) < quadratic.value) return next;
  }
  return x;
}
