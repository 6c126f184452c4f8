/** What a fit's replicates say of its latents: bands for their distribution functions, and their masses' errors. */
import type { Latent } from "../../src/binding/sample.ts";
import { figure } from "../../src/inference/wald.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import type { FitResult, Step } from "../../src/result/result.ts";
import { bandedSteps, cumulated, MOST_BANDED } from "./bands.ts";
import { covarianceOf, infer } from "./intervals.ts";
import type { FitPayload } from "./refit.ts";
import type { Tally } from "./tally.ts";

/** A replicate's values, or nothing for a quantity that gets no standard error. */
export type Draws = Float64Array | undefined;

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

export function readingsOf(result: FitResult, latents: readonly Latent[]): FitPayload["latents"] {
  return latents.map((latent) => {
    const places = placesOf(result, latent);
    const steps = bandedSteps(cumulated(result.latents[latent.name].map(({ mass }) => mass)));
    return {
      banded: Int32Array.from(steps, (k) => places[k]),
      pooled: places.length <= MOST_BANDED ? places : new Int32Array(0),
    };
  });
}

export function latentTables(
  result: FitResult,
  latents: readonly Latent[],
  { point, latents: readings }: FitPayload,
  { column }: Tally,
  parameters: readonly Draws[],
): Pick<FitResult, "latents" | "distribution" | "massCovariance" | "warnings"> {
  let next = result.parameters.length + result.reports.length;
  const bands = latents.map(({ points, offset }, k) => {
    const below = cumulated(point.subarray(offset, offset + points.length));
    return Array.from(readings[k].banded, (j): Step => {
      const { se, lower, upper } = infer(below[j], column(next++), result.level);
      return { at: figure(points[j]), estimate: below[j], se, lower, upper };
    });
  });
  const draws = latents.map(({ name }, k) =>
    result.latents[name].map(({ se }): Draws => {
      const values = readings[k].pooled.length > 0 ? column(next++) : undefined;
      return se === null ? undefined : values;
    }),
  );
  const errorOf = (values: Draws): number | null => figure(Math.sqrt(between(values, values) ?? NaN));
  const all = draws.flat();
  return {
    latents: Object.fromEntries(
      latents.map(({ name }, k) => [
        name,
        result.latents[name].map((mass, j) => ({ ...mass, se: errorOf(draws[k][j]) })),
      ]),
    ),
    ...(latents.length > 0 && { distribution: Object.fromEntries(latents.map(({ name }, k) => [name, bands[k]])) }),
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
