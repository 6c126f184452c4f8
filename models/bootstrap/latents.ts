/** What a fit's replicates say of its latents: bands for their distribution functions, and their masses' errors. */
import { ownField } from "../../src/base/own.ts";
import type { Bound } from "../../src/binding/bind.ts";
import type { Latent } from "../../src/binding/sample.ts";
import { averagedMasses } from "../../src/inference/latent-laws.ts";
import { figure } from "../../src/inference/wald.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { gather } from "../../src/numerics/vector.ts";
import type { FitResult, Step } from "../../src/result/result.ts";
import { bandedSteps, cumulated, MOST_BANDED } from "./bands.ts";
import { covarianceOf, infer } from "./intervals.ts";
import type { FitPayload } from "./refit.ts";
import type { Tally } from "./tally.ts";

/** A replicate's values, or nothing for a quantity that gets no standard error. */
type Draws = Float64Array | undefined;

export const between = (a: Draws, b: Draws): number | null =>
  a && b && a.length > 1 ? figure(covarianceOf(a, b)) : null;

const placesOf = (result: FitResult, { name, points }: Latent): Int32Array =>
  Int32Array.from(result.latents[name], ({ lower }) => countBelow(points, lower ?? -Infinity));

/** The estimate, as the likelihood's variables. */
export function pointOf(result: FitResult, latents: readonly Latent[]): Float64Array {
  const point = new Float64Array(latents.reduce((size, { points }) => size + points.length, result.parameters.length));
  point.set(result.parameters.map(({ estimate }) => estimate ?? NaN));
  for (const latent of latents)
    placesOf(result, latent).forEach((j, k) => (point[latent.offset + j] = result.latents[latent.name][k].mass));
  return point;
}

export function readingsOf(
  result: FitResult,
  bound: Bound,
  point: Float64Array,
): Pick<FitPayload, "latents" | "curves"> {
  const latents = bound.sample.latents.map((latent) => {
    const places = placesOf(result, latent);
    const steps = bandedSteps(cumulated(gather(averagedMasses(bound, point, latent), places)));
    return {
      banded: Int32Array.from(steps, (k) => places[k]),
      pooled: places.length <= MOST_BANDED ? places : new Int32Array(0),
    };
  });
  const curves = Object.entries(result.laws ?? {}).flatMap(([name, { curve }]) =>
    curve ? [{ name, at: Float64Array.from(curve, ({ at }) => at) }] : [],
  );
  return { latents, ...(curves.length > 0 && { curves }) };
}

export function latentTables(
  result: FitResult,
  bound: Bound,
  { point, latents: readings, curves = [] }: FitPayload,
  { column }: Tally,
  parameters: readonly Draws[],
): Pick<FitResult, "latents" | "distribution" | "massCovariance" | "warnings"> {
  const { latents } = bound.sample;
  let next = result.parameters.length + result.reports.length;
  const stepAt = (at: number, estimate: number): Step => {
    const { se, lower, upper } = infer(estimate, column(next++), result.level);
    return { at: figure(at), estimate, se, lower, upper };
  };
  const bands = latents.map((latent, k) => {
    const below = cumulated(averagedMasses(bound, point, latent));
    const ends = latent.bins?.edges.subarray(1) ?? latent.points;
    return [latent.name, Array.from(readings[k].banded, (j) => stepAt(ends[j], below[j]))] as const;
  });
  const draws = latents.map(({ name }, k) =>
    result.latents[name].map(({ se }): Draws => {
      const values = readings[k].pooled.length > 0 ? column(next++) : undefined;
      return se === null ? undefined : values;
    }),
  );
  for (const { name } of curves)
    bands.push([name, (ownField(result.laws, name)?.curve ?? []).map(({ at, estimate }) => stepAt(at, estimate))]);
  const errorOf = (values: Draws): number | null => figure(Math.sqrt(between(values, values) ?? NaN));
  const all = draws.flat();
  return {
    latents: Object.fromEntries(
      latents.map(({ name }, k) => [
        name,
        result.latents[name].map((mass, j) => ({ ...mass, se: errorOf(draws[k][j]) })),
      ]),
    ),
    ...(bands.length > 0 && { distribution: Object.fromEntries(bands) }),
    ...(result.massCovariance && {
      massCovariance: {
        withParameters: all.map((mass) => parameters.map((parameter) => between(mass, parameter))),
        lower: all.flatMap((mass, i) => all.slice(0, i + 1).map((other) => between(mass, other))),
      },
    }),
    warnings: latents.flatMap(({ name }, k) => {
      if (readings[k].pooled.length === 0)
        return [`${name} has more than ${MOST_BANDED} positive masses, so they have no bootstrap standard errors.`];
      const isUnsure = draws[k].length > 1 && draws[k].includes(undefined);
      return isUnsure ? [`The band for ${name} leaves out the freedom of its masses that have no standard error.`] : [];
    }),
  };
}
