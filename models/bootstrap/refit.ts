/** One replicate of a fit: the same compiled likelihood on other weights, started at the estimate. */
import { sqp } from "../../solvers/sqp/sqp.ts";
import { listed } from "../../src/base/wording.ts";
import type { Bound } from "../../src/binding/bind.ts";
import { changed, shapesOf, heldAt } from "../../src/binding/family-bounds.ts";
import type { Family } from "../../src/families/family.ts";
import { covariance } from "../../src/inference/covariance.ts";
import { ALL_ROWS, averagedMasses } from "../../src/inference/latent-laws.ts";
import { mixtureOf } from "../../src/inference/mixture.ts";
import { figure } from "../../src/inference/wald.ts";
import { prepareLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { gather, scatter } from "../../src/numerics/vector.ts";
import { unpack, type PlainTable } from "../../src/parallel/plain-table.ts";
import type { Replicate, TaskKind } from "../../src/parallel/task.ts";
import { bindText, refit } from "../fitted/refit.ts";
import { preparePilot } from "../fitted/pilot.ts";
import { fromPilot, type Pilot } from "../formula/random-effects.ts";
import { absorbedParameters } from "../search/absorbed.ts";
import { findSolver, type SolverChoice } from "../search/outcome.ts";
import type { Run } from "../search/run.ts";
import { ZeroVariance } from "../search/zero-variance.ts";
import { cumulated, pooled } from "./bands.ts";
import { Resampler, type Resample } from "./resample.ts";
import type { Grouping } from "../../src/binding/clusters.ts";

/** The share of the start's mass that is spread over all points, for a solver that may never raise a mass from 0. */
const SPREAD = 0.01;

/** A replicate's values are the parameters, the reports, each latent's `banded`, each one's `pooled`, and the `curves`. */
export interface FitPayload {
  readonly table: PlainTable;
  readonly model: string;
  readonly families: readonly Family[];
  readonly solving: SolverChoice;
  readonly seed: number;
  readonly clusters?: Grouping;
  readonly pilot?: Pilot;
  /** The indices from here on are the jackknife's. */
  readonly replicates: number;
  /** The estimate: the parameters and then the masses. */
  readonly point: Float64Array;
  /** For the parameters and then the reports: whether the fit itself gave a standard error. */
  readonly hasError: readonly boolean[];
  /** For each latent, the support points at which to read its distribution function, and on which to pool its mass. */
  readonly latents: readonly { readonly banded: Int32Array; readonly pooled: Int32Array }[];
  /** For each latent with a family or `uniform()`, the values at which to read its distribution function. */
  readonly curves?: readonly { readonly name: string; readonly at: Float64Array }[];
}

/** Where the fit holds a family's shapes at an edge, or what a baseline takes up, so do the refits. Freed, shapes would chase repeated rows. */
function withEdgesHeld(bound: Bound, { point, hasError }: FitPayload): Bound {
  const shapes = shapesOf(bound).flatMap((each) => each.shapes.map(({ parameter }) => parameter));
  const held = [...shapes, ...absorbedParameters(bound)];
  return changed(bound, new Map(held.filter((j) => !hasError[j]).map((j) => [j, heldAt(point[j])])));
}

/** A resample's rows are among the estimate's, so each is possible there. */
function warmStart({ posed }: PreparedLikelihood, { point, solving }: FitPayload): Float64Array {
  if (findSolver(solving.solver) === sqp) return point;
  const start = point.slice();
  for (const { start: from, end } of posed.problem.simplices)
    for (let j = from; j < end; j++) start[j] += SPREAD * (1 / (end - from) - start[j]);
  return start;
}

function read(refitted: PreparedLikelihood, payload: FitPayload, { posed, solution }: Run): Replicate {
  const { bound, reports } = refitted;
  const { x } = solution;
  const { hasError } = payload;
  const y = posed.point(x);
  const indices = [...posed.parameters.keys()];
  // This finds the flat directions only: no variance is computed.
  const { estimable } = covariance(posed, solution);
  const jacobian = posed.jacobian(x);
  // A resample with a variance at 0 lacks only that effect's correlations. Dropped, it would bias the rest upward.
  const undefinedHere = new ZeroVariance(refitted).lostCorrelations(y);
  const lost = indices.filter(
    (j) => hasError[j] && !undefinedHere.includes(j) && !estimable(scatter(jacobian[j], indices, x.length)),
  );
  if (lost.length > 0) return { failure: `${listed(lost.map((j) => posed.parameters[j].label))} not identified` };

  const reported = reports.map(({ body }) => {
    const gradient = body.gradient(y).map((slope) => (Number.isFinite(slope) ? slope : 0));
    return estimable(posed.inVariables(x, gradient)) && body.settles(y) ? figure(body.value(y)) : null;
  });
  const latents = bound.sample.latents.map((latent, k) => {
    const { points, offset } = latent;
    const masses = y.subarray(offset, offset + points.length);
    const below = cumulated(averagedMasses(bound, y, latent));
    const targets = gather(points, payload.latents[k].pooled);
    return {
      band: Array.from(payload.latents[k].banded, (j) => below[j]),
      masses: targets.length > 0 ? [...pooled(points, masses, targets)] : [],
    };
  });
  const curves = (payload.curves ?? []).flatMap(({ name, at }) => {
    const [latent] = (bound.sample.continuous ?? []).filter((each) => each.name === name);
    return Array.from(at, mixtureOf(bound, bound.sample, y, latent, ALL_ROWS.draws).cdf).map(figure);
  });
  return {
    values: [
      ...indices.map((j) => (undefinedHere.includes(j) ? null : y[j])),
      ...reported,
      ...latents.flatMap(({ band }) => band),
      ...latents.flatMap(({ masses }) => masses),
      ...curves,
    ],
  };
}

/** Correlated effects are often singular in a resample, which the pilot's coordinates reach with ease. */
function pilotStarts(
  { table, families }: FitPayload,
  pilot: Pilot,
): (resample: Resample) => Promise<Float64Array | undefined> {
  const prepared = preparePilot(unpack(table), pilot, families);
  const start = prepared.posed.point(prepared.posed.problem.start);
  return async (resample) => {
    const end = await refit(prepared, resample, { start }, ({ y }) => ({ values: [...fromPilot(pilot, y)] }));
    return "values" in end ? Float64Array.from(end.values, Number) : undefined;
  };
}

export const fitBootstrap: TaskKind<FitPayload> = {
  name: "bootstrap-fit",
  prepare(payload) {
    const prepared = prepareLikelihood(
      withEdgesHeld(bindText(payload.model, unpack(payload.table), payload.families), payload),
      { start: payload.point },
    );
    const { rows, clusters } = prepared.likelihood.sample;
    const resampler = new Resampler(rows, payload.seed, payload.clusters, clusters);
    const { replicates, solving } = payload;
    const startFor = payload.pilot && pilotStarts(payload, payload.pilot);
    return async (index) => {
      const resample = index < replicates ? resampler.draw(index) : resampler.without(index - replicates);
      const start = warmStart(prepared, { ...payload, point: (await startFor?.(resample)) ?? payload.point });
      return refit(prepared, resample, { start, solving }, (optimum, refitted) => read(refitted, payload, optimum));
    };
  },
};
