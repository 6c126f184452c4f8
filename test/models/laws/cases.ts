/** Seeded data with a model for each kind of law. Statements are separated by "; ". */
import { fit } from "../../../index.ts";
import { seeded } from "../../helpers.ts";

const random = seeded(15);

export const rows = Array.from({ length: 240 }, (_, row) => {
  const w = Math.round(10 * random.normal()) / 10;
  const z = Math.exp(0.2 + 0.4 * w + 0.5 * random.normal());
  const second = 0.5 * Math.log(z) + random.normal();
  const level = Math.max(1, Math.min(4, Math.round(2.5 + 0.6 * w + random.normal())));
  const [down, up] = [random.integer(0, 1), random.integer(0, 1)];
  return {
    w,
    y: 1 + 0.8 * Math.log(z) + 0.3 * level + 0.5 * random.normal(),
    lo: z < 0.8 ? 0 : z,
    hi: z < 0.8 ? 0.8 : z,
    vlo: second < -0.5 ? -Infinity : second,
    vhi: Math.max(-0.5, second),
    from: Math.min(3, Math.floor(z)),
    to: z < 3 ? Math.floor(z) + 1 : 8,
    klo: level - down,
    khi: level + up,
    count: 1 + (row % 3),
    site: row % 60,
  };
});

const response = (mean) => `var a, b; var s > 0; likelihood normal(y, y, a + b * ${mean}, s)`;

export const MODELS = {
  family: `${response("log(z)")}; var m, k; var t > 0; latent z in [lo, hi] ~ lognormal(m + k * w, t)`,
  tilt: `${response("z")}; var g; latent z in [klo, khi] on 1:4 tilt g * w * z`,
  bins: `${response("z")}; latent z in (from, to] on bins`,
  tiltedBins: `${response("z")}; var g; latent z in (from, to] on bins tilt g * w * z`,
  uniform: `${response("z")}; latent z in (from, to] ~ uniform()`,
  two: `${response("(log(z) + v / 10)")}; var m, k, c, r; var t > 0, u > 0; latent z in [lo, hi] ~ lognormal(m + k * w, t); latent v in [vlo, vhi] ~ normal(c + r * log(z), u)`,
  besideMasses: `${response("(log(z) + j / 3)")}; var g, m, k; var t > 0; latent j in [klo, khi] on 1:4 tilt g * w * j; latent z in [lo, hi] ~ lognormal(m + k * j, t)`,
};

export const lines = (...parts) => parts.join("; ").replaceAll("; ", "\n");

export const fitted = (model, more = "", options = {}, data = rows) =>
  fit(data, { model: lines(model, more), ...options });

export const valuesOf = (result) => Object.fromEntries(result.parameters.map(({ name, estimate }) => [name, estimate]));

export const meanOver = (of, weight = (_row) => 1) =>
  rows.reduce((sum, row) => sum + weight(row) * of(row), 0) / rows.reduce((sum, row) => sum + weight(row), 0);

/** The tilt g · w · z of a latent on points, less the offset that goes with its masses. On bins there is none. */
export const tiltOf = (result, name) => (g, w, z) =>
  (result.tiltOffsets?.[name] ?? []).reduce(
    (rest, { upper, means }, k, all) =>
      rest - g * means.w * Math.min(Math.max(z, all[k - 1]?.upper ?? -Infinity), upper ?? Infinity),
    g * w * z,
  );

/** Σ f(z) · mass · exp(tilt) over Σ mass · exp(tilt). */
export function tilted(result, name, w, f) {
  const weightOf = ({ lower, mass }) => mass * Math.exp(tiltOf(result, name)(valuesOf(result).g, w, lower));
  const sum = (of) => result.latents[name].reduce((total, point) => total + of(point.lower) * weightOf(point), 0);
  return sum(f) / sum(() => 1);
}
