/** What a likelihood's form and data tell the search. */
import { distinctRows } from "../../src/binding/distinct-rows.ts";
import { isLogConcave, isRegression } from "../../src/binding/regression-form.ts";
import { hasCells, subsample, usesLatent } from "../../src/binding/sample.ts";
import type { Clock } from "../../src/driver/clock.ts";
import type { Caveat } from "../../src/inference/caveats.ts";
import { covariance } from "../../src/inference/covariance.ts";
import { poseLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { SearchSample } from "../../src/likelihood/start/search-sample.ts";
import type { Likelihood } from "../../src/likelihood/likelihood.ts";
import type { Stated } from "../../src/problem/pose.ts";
import { higherPoint } from "./even-masses.ts";
import { evidenceOf } from "./evidence.ts";
import { edgeStarts } from "./family-edges.ts";
import { isOptimal } from "./judge.ts";
import { trialFrom, type Run, type Start } from "./run.ts";
import { givenOf, ifFinite, randomStart, type Evidence, type Subject, type Trials } from "./subject.ts";
import { ZeroVariance } from "./zero-variance.ts";

/** Masses make local maxima in samples this small, where looking for them is also cheap. */
const SMALL = { rows: 150, cells: 10_000, points: 300 };
const MOST_CLIMBS = 5;

function triesOf({ bound, conditions }: PreparedLikelihood): Subject["tries"] {
  if (bound.model.parameters.length === 0) return "never";
  if (!isLogConcave(bound)) return "always";
  // A latent's masses make maxima of their own, which `followUps` looks for.
  if (bound.model.latents.length > 0) return "after-failure";
  return bound.given || conditions.some(({ body }) => !body.isLinear) ? "always" : "never";
}

/** The number of distinct rows, where the masses are worth searching over. */
function smallSize({ bound }: PreparedLikelihood): number | undefined {
  const { kernel, model, sample } = bound;
  if (
    !sample.latents.some((latent) => usesLatent(kernel, latent)) ||
    model.constraints.length > 0 ||
    givenOf(model.parameters) === "all"
  )
    return undefined;
  if (model.parameters.length === 0 || sample.latents.some(({ points }) => points.length > SMALL.points))
    return undefined;
  const chosen = distinctRows(bound, SMALL.rows)?.chosen;
  return chosen && !hasCells(subsample(sample, chosen), SMALL.cells + 1) ? chosen.length : undefined;
}

/** A refit starts at the estimate, and so looks no further unless it fails. */
export function likelihoodSubject(prepared: PreparedLikelihood, isRefit = false): Subject {
  const { bound, likelihood, conditions, posed } = prepared;
  let { searchSample } = prepared;
  let evidence: Evidence | undefined;
  const sample = (): SearchSample => (searchSample ??= new SearchSample(bound, likelihood));
  const poser =
    (on: Likelihood) =>
    (y: Float64Array): Stated | undefined =>
      y.every(Number.isFinite) ? ifFinite(poseLikelihood(bound, on, conditions, y)) : undefined;
  const trials = (): Trials => ({
    isPartial: sample().isPartial,
    draw: (seed, index) =>
      bound.sample.latents.length > 0 && isRegression(bound) && index % 2 === 1
        ? randomStart(posed, seed, index)
        : sample().start(posed.point(posed.problem.start), seed, index),
    pose: (y) => poser(sample().likelihood)(sample().withOwnMasses(y)),
    poseWhole: poser(likelihood),
  });

  const zero = new ZeroVariance(prepared);
  const isSettled = (run: Run): boolean => {
    const lost = isOptimal(run) ? zero.lostCorrelations(run.y) : [];
    const isExplained = (caveat: Caveat): boolean =>
      caveat.kind !== "unidentified" || caveat.parameters.every((j) => lost.includes(j));
    return lost.length > 0 && covariance(run.posed, run.solution).caveats.every(isExplained);
  };

  const [searched, probed] = [new WeakSet<Run>(), new WeakSet<Run>()];
  async function* followUps(best: () => Run, runs: readonly Run[], clock: Clock): AsyncGenerator<Start> {
    for (let left = MOST_CLIMBS, run = best(); left > 0 && !probed.has(run); left--, run = best()) {
      probed.add(run);
      if (!isOptimal(run)) break;
      const rounded = clock.limit(() => zero.rounded(run));
      const higher = clock.limit(() => zero.offSaddle(rounded ?? run.y, run.held));
      const y = higher ?? rounded;
      if (y) yield { posed: run.posed.from(y), held: run.held, isRounded: !higher };
    }
    if (isRefit && best().isRegular) return;
    yield* edgeStarts(prepared, best, runs);
    const size = isRefit ? undefined : smallSize(prepared);
    for (let left = MOST_CLIMBS, run = best(); size && left > 0 && !searched.has(run); left--, run = best()) {
      searched.add(run);
      // Where the rows repeat many times, the search is on the distinct ones.
      const merged = 10 * size < bound.sample.rows.count && run.solution.survey && !run.held && trials().pose(run.y);
      const survey = merged ? (await trialFrom(merged, clock)).survey : run.solution.survey;
      const x = survey && (await higherPoint(survey, clock));
      if (x) yield { posed: run.posed.from((survey.posed as Stated).point(x)), held: run.held };
    }
  }

  const tries = triesOf(prepared);
  return {
    posed,
    tries: isRefit && tries === "always" ? "after-failure" : tries,
    given: isRefit ? "some" : givenOf(bound.model.parameters),
    trials,
    evidence: () => (evidence ??= evidenceOf(bound, sample().likelihood)),
    followUps,
    isSettled,
  };
}
