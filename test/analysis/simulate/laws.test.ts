import { expect, it } from "vitest";
import { fit, simulate, study } from "../../../index.ts";
import { expectClose } from "../../helpers.ts";

const ROWS = 8000;
const constant = (values) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, new Float64Array(ROWS).fill(value)]));
const estimatesOf = ({ parameters }) => Object.fromEntries(parameters.map(({ name, estimate }) => [name, estimate]));

/** Kolmogorov's test at the level 0.001. */
function expectLaw(values, cdf) {
  const sorted = Float64Array.from(values).sort();
  const gaps = sorted.map((value, k) => (value === sorted[k + 1] ? 0 : Math.abs(cdf(value) - (k + 1) / sorted.length)));
  expect(Math.max(...gaps) * Math.sqrt(sorted.length)).toBeLessThan(1.95);
}

/** The distribution function of a density that need not integrate to 1, by the midpoint rule. */
function cdfOf(density, from, to, steps = 6000) {
  const step = (to - from) / steps;
  let total = 0;
  const sums = Array.from({ length: steps }, (_, k) => (total += density(from + (k + 0.5) * step)));
  return (value) => (sums[Math.min(steps, Math.round((value - from) / step)) - 1] ?? 0) / total;
}

async function expectRefit(result, data, observe) {
  const drawn = simulate({ result, data, observe });
  const again = await fit(drawn, { model: result.model });
  result.parameters.forEach(({ estimate }, k) =>
    expectClose(again.parameters[k].estimate, estimate, 0, 3.5 * again.parameters[k].se),
  );
  return drawn;
}

/** An exponential lifetime whose log mean is linear in z. A row with `entry` is seen only if it lasts until then. */
const lifetimes = (latent, isTruncated, more = "") => `var a, b, g${more}
latent z in ${latent}
likelihood exponential(y, y, a + b * z)
${isTruncated ? "given exponential(entry, Inf, a + b * z)" : ""}`;
const sampleOf = (z, scheme, isTruncated) =>
  simulate({
    rows: 1000,
    variables: { z, w: "normal(0.4 * z - 1, 1)", entry: "uniform(0, 3)", y: "exponential(0.5 * z)" },
    ...(isTruncated && { keep: "y > entry" }),
    observe: { z: scheme },
  });
const ROW = { w: 1.5, entry: 4 };
const lasts = ({ a, b }, z, isTruncated) => (isTruncated ? Math.exp(-ROW.entry * Math.exp(-a - b * z)) : 1);

it.each([false, true])("draws tilted masses, truncated: %s", async (isTruncated) => {
  const scheme = { visits: "1:3", attendance: 0.6 };
  const data = sampleOf({ points: "1:4" }, scheme, isTruncated);
  const result = await fit(data, { model: lifetimes("(z_lo, z_hi] on 1:4 tilt g * w * z", isTruncated) });
  await expectRefit(result, data, { z: scheme });
  const theta = estimatesOf(result);
  const upTo = (value) =>
    result.latents.z
      .filter(({ lower }) => lower <= value)
      .reduce(
        (sum, { lower: z, mass }) => sum + mass * Math.exp(theta.g * ROW.w * z) * lasts(theta, z, isTruncated),
        0,
      );
  expectLaw(simulate({ result, data: constant(ROW) }).z_lo, (value) => upTo(value) / upTo(4));
});

it.each([
  ["", false, () => 0],
  ["", true, () => 0],
  ["tilt g * w * z", false, (z) => z],
  ["tilt g * w * (z - 1)^2", true, (z) => (z - 1) ** 2],
])("draws within bins %s, truncated: %s", async (tilt, isTruncated, shape) => {
  const scheme = { visits: [0, 1, 3, 4] };
  const data = sampleOf("uniform(0, 4)", scheme, isTruncated);
  const model = lifetimes(`(z_lo, z_hi] on bins ${tilt}`, isTruncated);
  const result = await fit(data, { model: tilt ? model : model.replace(", g", "") });
  await expectRefit(result, data, { z: scheme });
  const { g = 0, ...theta } = estimatesOf(result);
  const density = (z) => {
    const { lower, upper, mass } = result.latents.z.find(({ upper }) => z <= upper);
    return (mass / (upper - lower)) * Math.exp(g * ROW.w * shape(z)) * lasts(theta, z, isTruncated);
  };
  expectLaw(simulate({ result, data: constant(ROW) }).z_lo, cdfOf(density, 0, 4));
});

it.each([false, true])("draws from a family, truncated: %s", async (isTruncated) => {
  const data = sampleOf("normal(2, 1.5)", { left: 1 }, isTruncated);
  const result = await fit(data, {
    model: lifetimes("[z_lo, z_hi] ~ normal(m + g * w, s)", isTruncated, ", m, s > 0"),
  });
  await expectRefit(result, data, { z: { left: 1, missing: 0.1 } });
  const { m, g, s, ...theta } = estimatesOf(result);
  const density = (z) => Math.exp(-(((z - m - g * ROW.w) / s) ** 2) / 2) * lasts(theta, z, isTruncated);
  const { z_lo: z, y } = simulate({ result, data: constant(ROW) });
  expectLaw(z, cdfOf(density, -8, 12));
  const residuals = y.map((time, row) => (time - (isTruncated ? ROW.entry : 0)) / Math.exp(theta.a + theta.b * z[row]));
  expectLaw(residuals, (value) => -Math.expm1(-value));
});

it("draws each law given the latents before it, beside masses", async () => {
  const observe = { k: { missing: 0.1 }, u: { left: 0.7 }, v: { left: 0.2 } };
  const data = simulate({
    rows: 400,
    variables: {
      w: "normal(0, 1)",
      k: { points: "0:1" },
      u: "lognormal(0.5 * w + k, 0.5)",
      v: "weibull(0.8 * log(u), 0.5)",
      y: "normal(k + log(u) - log(v), 1)",
    },
    observe,
  });
  const model = `var a, b, c, d, g, h, r, s > 0, su > 0, sv > 0
latent k in [k_lo, k_hi] on 0:1
latent u in (u_lo, u_hi] ~ lognormal(g * w + h * k, su)
latent v in (v_lo, v_hi] ~ weibull(r * log(u), sv)
likelihood normal(y, y, a + b * k + c * log(u) + d * log(v), s)`;
  const result = await fit(data, { model });
  await expectRefit(result, data, observe);
  const { g, h, r, su, sv } = estimatesOf(result);
  const { k_lo: k, u_lo: u, v_lo: v } = simulate({ result, data: constant({ w: 1 }) });
  const normal = cdfOf((x) => Math.exp((-x * x) / 2), -7, 7);
  expectLaw(k, (value) => (value === 0 ? result.latents.k[0].mass : 1));
  expectLaw(
    u.map((value, row) => (Math.log(value) - g - h * k[row]) / su),
    normal,
  );
  expectLaw(
    v.map((value, row) => (value / u[row] ** r) ** (1 / sv)),
    (value) => -Math.expm1(-value),
  );

  const lacking = simulate({ result, data: { w: [NaN, 1] } });
  expect([lacking.u_lo, lacking.y].map((column) => [...column].map(Number.isNaN))).toEqual([
    [true, false],
    [true, false],
  ]);
  expect(() => simulate({ result, data: { x: [1] } })).toThrow('no column "w"');
});

it.each([false, true])("draws a uniform origin in the row's own window, truncated: %s", async (isTruncated) => {
  const data = simulate({
    rows: 600,
    variables: { from: "uniform(0, 8)", to: "from + 3", y: "uniform(from, to) + exponential(1)" },
    ...(isTruncated && { keep: "y <= 12" }),
    observe: { y: { visits: "0:60" } },
  });
  const model = `var m
latent e in (from, to] ~ uniform()
likelihood exponential(y_lo - e, y_hi - e, m)
${isTruncated ? "given exponential(-Inf, 12 - e, m)" : ""}`;
  const result = await fit(data, { model });
  const drawn = await expectRefit(result, data, { response: { visits: "0:60" } });
  expect([drawn.from, drawn.to]).toEqual([data.from, data.to]);
  const mean = Math.exp(estimatesOf(result).m);
  const density = (y) => Math.exp(-Math.max(0, y - 11.5) / mean) - Math.exp(-(y - 5) / mean);
  expectLaw(simulate({ result, data: constant({ from: 5, to: 11.5 }) }).y_lo, cdfOf(density, 5, isTruncated ? 12 : 65));

  expect(() => simulate({ result, data, observe: { e: { width: 1 } } })).toThrow("that interval is kept");
  expect(() => simulate({ result, data: { from: [1], to: [Infinity] } })).toThrow("two finite ends");
  if (isTruncated) expect(() => simulate({ result, data: { from: [13], to: [14] } })).toThrow("too improbable");
});

it("studies a formula's law, and refuses a level of its covariate that the fit never saw", async () => {
  const data = simulate({
    rows: 300,
    variables: { g: { points: ["a", "b"] }, z: `lognormal(g == "b", 0.8)`, y: "normal(log(z), 1)" },
    observe: { z: { left: 1 } },
  });
  const options = {
    formula: "y ~ log(z)",
    family: "normal",
    intervals: { z: "(z_lo, z_hi]" },
    law: "z ~ lognormal(g)",
  };
  const result = await fit(data, options);
  const { analyses } = await study({ result, data, observe: { z: { left: 1 } } }, { replicates: 20, threads: 1 });
  expect(analyses[0].failures).toEqual([]);
  expect(analyses[0].parameters.map(({ name }) => name)).toContain("z~sigma");
  for (const { bias } of analyses[0].parameters) expectClose(bias.value, 0, 0, 4 * bias.error);
  expect(() => simulate({ result, data: { g: ["c"] } })).toThrow("never saw");
});

it("refuses a tilt that has no bound in a bin", async () => {
  const data = sampleOf("uniform(0, 4)", { visits: "0:4" }, false);
  const result = await fit(data, { model: lifetimes("(z_lo, z_hi] on bins tilt g * max(w, -0.5) * log(z)", false) });
  expect(() => simulate({ result, data })).toThrow("no upper bound");
});
