/** The tables of a result: parameters, derived quantities by the delta method, and masses. */
import type { Latent } from "../binding/sample.ts";
import { walk } from "../expressions/node.ts";
import type { Prepared } from "../likelihood/prepare.ts";
import { dot, scatter } from "../numerics/vector.ts";
import type { Estimate, FitResult, Mass, MassCovariance, ParameterEstimate } from "../result/result.ts";
import type { Covariance } from "./covariance.ts";
import { figure, waldInterval, waldTest } from "./wald.ts";

/** A gradient with the covariance times it, or nothing where the quantity has no standard error. */
type Sensitivity = { readonly gradient: Float64Array; readonly image: Float64Array } | undefined;

function sensitivity(covariance: Covariance | undefined, gradient: Float64Array): Sensitivity {
  const hasError =
    covariance && gradient.every(Number.isFinite) && covariance.estimable(gradient) && !covariance.fixed(gradient);
  return hasError ? { gradient, image: covariance.times(gradient) } : undefined;
}

const standardError = (of: Sensitivity): number => (of ? Math.sqrt(dot(of.gradient, of.image)) : NaN);

/** With no covariance, as away from an optimum, there are estimates only. */
export function estimates(
  { posed, reports }: Prepared,
  x: Float64Array,
  covariance: Covariance | undefined,
  level: number,
): Pick<FitResult, "parameters" | "reports" | "covariance"> {
  const y = posed.point(x);
  const indices = [...posed.parameters.keys()];
  const gradients = covariance ? posed.jacobian(x).map((row) => scatter(row, indices, x.length)) : [];
  const sensitivities = gradients.map((gradient) => sensitivity(covariance, gradient));
  const parameters = posed.parameters.map(({ label, lower, upper }, j): ParameterEstimate => {
    const se = standardError(sensitivities[j]);
    const p = lower < 0 && upper > 0 ? waldTest(y[j], se) : null;
    const isLost = covariance && !sensitivities[j] && !covariance.estimable(gradients[j]);
    return {
      name: label,
      estimate: figure(y[j]),
      ...waldInterval(y[j], se, level, lower, upper),
      p,
      ...(isLost && { identified: false as const }),
    };
  });
  const between = (a: Sensitivity, b: Sensitivity): number | null => (a && b ? figure(dot(a.gradient, b.image)) : null);
  const lower = sensitivities.map((b, j) => sensitivities.slice(0, j + 1).map((a) => between(a, b)));
  return {
    parameters,
    reports: reports.map(({ name, body }): Estimate => {
      if (!body.settles(y)) return { name, estimate: null, se: null, lower: null, upper: null };
      const estimate = body.value(y);
      // A point with no mass takes no part, even where the integrand is infinite there.
      const gradient = body
        .gradient(y)
        .map((slope, j) => (j >= indices.length && y[j] === 0 && !Number.isFinite(slope) ? 0 : slope));
      // A ratio is a function of one coefficient, whose error is known already.
      const [only] = body.uses;
      const isOfOne =
        body.uses.length === 1 &&
        gradient.every((slope, j) => (j === only ? slope !== 0 && Number.isFinite(slope) : slope === 0));
      const se = isOfOne
        ? Math.abs(gradient[only]) * standardError(sensitivities[only])
        : standardError(sensitivity(covariance, posed.inVariables(x, gradient)));
      return { name, estimate: figure(estimate), ...waldInterval(estimate, se, level, body.root.low, body.root.high) };
    }),
    covariance: covariance ? indices.map((a) => indices.map((b) => lower[Math.max(a, b)][Math.min(a, b)])) : null,
  };
}

/** `reported` are the rows that `estimates` gave. */
export function unsettledMeanWarnings(
  { posed, reports, conditions }: Prepared,
  x: Float64Array,
  reported: readonly Estimate[],
): string[] {
  const y = posed.point(x);
  const fault = "does not exist under the fitted law, or its integral does not settle";
  return [
    ...reports
      .filter(({ body }, k) => reported[k].estimate === null && !body.settles(y))
      .map(({ name }) => `A mean E() in the report "${name}" ${fault}, so it has no value.`),
    ...reports
      .filter(({ body }, k) => reported[k].estimate === null && walk([body.root]).some(({ op }) => op === "integral"))
      .map(({ name }) => `The report "${name}" has no finite value. An integral in it may diverge, or fail to settle.`),
    ...conditions
      .filter(({ body }) => !body.settles(y))
      .map(({ name }) => `A mean E() in the constraint "${name}" ${fault}, so the constraint may not hold.`),
  ];
}

export function positiveMasses(
  latents: readonly Latent[],
  x: Float64Array,
  covariance: Covariance | undefined,
): FitResult["latents"] {
  const variances = latents.length > 0 ? covariance?.massVariances() : undefined;
  const massesOf = ({ points, bins, offset }: Latent): Mass[] =>
    Array.from(points, (point, j): Mass => {
      const se = figure(variances && Math.sqrt(variances[offset + j]));
      if (bins)
        return {
          lower: bins.edges[j],
          upper: bins.edges[j + 1],
          ends: bins.holdsLower ? "[)" : "(]",
          mass: x[offset + j],
          se,
        };
      return { lower: point, upper: point, ends: "[]", mass: x[offset + j], se };
    }).filter(({ mass }) => mass > 0);
  return Object.fromEntries(latents.map((latent) => [latent.name, massesOf(latent)]));
}

/** Beyond this many positive masses, their covariance would swamp the result. */
const MOST_COVARIED = 200;

/** `tables` says which parameters and masses have a standard error. The others have no covariance either. */
export function massCovariance(
  { posed }: Prepared,
  x: Float64Array,
  covariance: Covariance,
  tables: Pick<FitResult, "parameters" | "latents">,
): MassCovariance | undefined {
  const masses = Object.values(tables.latents).flat();
  if (masses.length === 0 || masses.length > MOST_COVARIED) return undefined;
  const places = Object.keys(tables.latents).flatMap((name) => {
    const { start, end } = posed.latents.find((latent) => latent.name === name) as (typeof posed.latents)[number];
    return Array.from({ length: end - start }, (_, j) => start + j).filter((j) => x[j] > 0);
  });
  const jacobian = posed.jacobian(x);
  const rows = places.map((place, i) => {
    const image = masses[i].se === null ? null : covariance.times(new Float64Array(x.length).fill(1, place, place + 1));
    return {
      withParameters: tables.parameters.map(({ se }, j) =>
        image && se !== null ? figure(dot(jacobian[j], image.subarray(0, jacobian[j].length))) : null,
      ),
      lower: places.slice(0, i + 1).map((other, k) => (image && masses[k].se !== null ? figure(image[other]) : null)),
    };
  });
  return { withParameters: rows.map((row) => row.withParameters), lower: rows.flatMap((row) => row.lower) };
}
