import { describe, expect, test } from "vitest";
import { buckleyJames, fit, residuals, residualTypes } from "../../../index.ts";
import { pnorm } from "../../../src/numerics/special/functions.ts";
import { expectClose, load, refusal, seeded, text } from "../../helpers.ts";

const R = JSON.parse(text("test/analysis/residuals/reference.json"));
const alloy = await load("examples/data/superalloy.csv");
const weibull = await fit(alloy, { formula: "Surv(kcycles, failed) ~ log(pseudostress)", family: "weibull" });
const valuesOf = async (result, data, type) => (await residuals(result, data, { type })).values;
const estimates = (result) => result.parameters.map(({ estimate }) => estimate);

function expectAll(got, want, tolerance) {
  expect(got).toHaveLength(want.length);
  want.forEach((value, i) =>
    value === null ? expect(got[i]).toBeNull() : expectClose(got[i], value, tolerance, tolerance),
  );
}

describe("from the distribution function", () => {
  test("a Weibull fit's agree with survreg", async () => {
    const { values, fitted, censoring } = await residuals(weibull, alloy, { type: "cox-snell" });
    const events = censoring.map((kind) => Number(kind === "none"));
    const r = R.weibull.coxSnell;
    expectAll(values, r, 1e-5);
    expectAll(fitted, R.weibull.fitted, 1e-6);
    expectAll(
      await valuesOf(weibull, alloy, "adjusted-cox-snell"),
      r.map((value, i) => value + 1 - events[i]),
      1e-5,
    );
    expectAll(
      await valuesOf(weibull, alloy, "martingale"),
      r.map((value, i) => events[i] - value),
      1e-5,
    );
    // survreg signs a deviance residual by the time, and not by the martingale residual.
    expectAll(
      await valuesOf(weibull, alloy, "deviance"),
      R.weibull.deviance.map((value) => -value),
      1e-5,
    );
    (await residuals(weibull, alloy, { scale: "error" })).values.forEach((error, i) =>
      events[i] ? expectClose(error, R.weibull.error[i], 0, 1e-5) : expect(error).toBeGreaterThan(R.weibull.error[i]),
    );
  });

  test("intervals, late entry and dropped rows in a hand-written model have their closed forms", async () => {
    const data = {
      lo: [2, 1, 0, 3, 1, 0],
      hi: [2, 4, 2, null, 1, null],
      entry: [1, 0.5, 0, 2, 0, 0],
      w: [1, 2, 1, 1, 0, 1],
    };
    const model = "var b\nlikelihood exponential(lo, hi, b)\ngiven exponential(entry, Inf, b)\nweight w";
    const result = await fit(data, { model });
    const rate = Math.exp(-estimates(result)[0]);
    const between = (a, b) => ((a + 1) * Math.exp(-a) - (b + 1) * Math.exp(-b)) / (Math.exp(-a) - Math.exp(-b));
    const got = await residuals(result, data, { type: "cox-snell" });
    expectAll(got.values, [rate, between(0.5 * rate, 3.5 * rate), between(0, 2 * rate), rate, null, null], 1e-12);
    expect(got.censoring).toEqual(["none", "interval", "left", "right", null, "missing"]);
    expect(got.warnings).toHaveLength(2);
  });

  test("an outlier keeps its size, and weights count in skewness and kurtosis", async () => {
    const data = { y: [0, 1], w: [9999, 1] };
    const result = await fit(data, { formula: "y ~ 1", family: "normal", weights: "w" });
    const { values, skewness, kurtosis } = await residuals(result, data);
    const pq = 1e-4 * 0.9999;
    expectAll(
      [...values, skewness, kurtosis],
      [-1e-4 / pq ** 0.5, 0.9999 / pq ** 0.5, 0.9998 / pq ** 0.5, 1 / pq - 6],
      1e-6,
    );
  });
});

describe("with a censored covariate", () => {
  const random = seeded(1);
  const data = Array.from({ length: 60 }, (_, i) => {
    const z = 1 + (i % 4);
    const [zl, zr] = i < 40 ? [z, z] : i < 56 ? (z < 3 ? [1, 2] : [2, 4]) : z < 3 ? [-Infinity, 2] : [3, Infinity];
    const y = 9 - 2 * z + random.normal();
    return { zl, zr, y, t: Math.exp(y) };
  });
  const fitOf = (formula, family) =>
    fit(data, { formula, family, intervals: { z: "[zl, zr]" }, support: { z: "1:4" } });
  const errorMeans = (result, mean, g = (z) => z) => {
    const [a, b, sigma] = estimates(result);
    return data.map(({ zl, zr, y }) => {
      const [lo, hi] = [zl, zr].map((z) => (y - a - b * g(z)) / sigma);
      return sigma * (zl === zr ? lo : mean(lo, hi));
    });
  };
  const normal = (a, b) =>
    (Math.exp((-a * a) / 2) - Math.exp((-b * b) / 2)) / Math.sqrt(2 * Math.PI) / (pnorm(b) - pnorm(a));
  const cdf = (w) => 1 / (1 + Math.exp(-w));
  const moment = (w) => (Number.isFinite(w) ? w * cdf(w) - Math.log1p(Math.exp(w)) : 0);
  const logistic = (a, b) => (moment(b) - moment(a)) / (cdf(b) - cdf(a));

  test.each([
    ["y ~ z", "normal", normal],
    ["y ~ z", "logistic", logistic],
    ["t ~ z", "loglogistic", logistic],
  ])("Topp–Gómez residuals of %s, %s, with a negative slope and half-lines", async (formula, family, mean) => {
    const result = await fitOf(formula, family);
    expectAll(await valuesOf(result, data, "topp-gomez"), errorMeans(result, mean), 1e-8);
  });

  test("Topp–Gómez residuals take a monotone transformation, and refuse another", async () => {
    const result = await fitOf("y ~ log(z)", "normal");
    const want = errorMeans(result, normal, (z) => Math.log(Math.max(z, 0)));
    expectAll(await valuesOf(result, data, "topp-gomez"), want, 1e-8);
    const bent = await fitOf("y ~ I((z - 3)^2)", "normal");
    expect(await refusal(valuesOf(bent, data, "topp-gomez"))).toMatch(/rises and falls.*"midpoint"/);
    expect(residualTypes(await fitOf("y ~ factor(z)", "normal"), data)).not.toContain("midpoint");
  });

  test("a Topp–Gómez residual far in the tail follows Mills's ratio", async () => {
    const rows = [...data.slice(0, 40).map((row) => ({ ...row, w: 1000 })), { zl: 1, zr: 2, y: 70, t: 1, w: 1 }];
    const result = await fit(rows, { formula: "y ~ z", family: "normal", intervals: { z: "[zl, zr]" }, weights: "w" });
    const [a, b, sigma] = estimates(result);
    const w = (70 - a - b) / sigma;
    expect(w).toBeGreaterThan(40);
    expectClose((await valuesOf(result, rows, "topp-gomez"))[40], sigma * (w + 1 / w - 2 / w ** 3), 1e-8);
  });

  test("midpoint and Gómez–Espinal–Lagakos residuals", async () => {
    const result = await fitOf("y ~ z", "normal");
    const [a, b] = estimates(result);
    const middles = data.map(({ zl, zr, y }) => (Number.isFinite(zl + zr) ? y - a - (b * (zl + zr)) / 2 : null));
    expectAll(await valuesOf(result, data, "midpoint"), middles, 1e-12);

    const points = [1, 2, 3, 4];
    let masses = points.map(() => 0.25);
    const given = ({ zl, zr }) => {
      const inside = points.map((z, j) => (z >= zl && z <= zr ? masses[j] : 0));
      return inside.map((mass) => mass / inside.reduce((p, q) => p + q));
    };
    for (let k = 0; k < 100; k++) masses = points.map((_, j) => data.reduce((sum, row) => sum + given(row)[j], 0) / 60);
    const want = data.map((row) => row.y - a - b * given(row).reduce((sum, share, j) => sum + share * points[j], 0));
    expectAll(await valuesOf(result, data, "gomez-espinal-lagakos"), want, 1e-6);
  });
});

describe("Buckley–James", () => {
  const formula = "Surv(time, status) ~ x + g";

  test.each(R.buckleyJames)("agrees with R on sample %#", ({ data, coefficients, cycles, rms, stale }) => {
    const result = buckleyJames(data, { formula });
    expect(result.status).toBe(cycles ? "oscillating" : "converged");
    expect(result.warnings).toHaveLength(Number(cycles));
    const got = result.coefficients.map(({ estimate }) => estimate);
    expectAll(got, coefficients, 1e-6);
    if (!stale) expectAll(got, rms, 1e-6);
  });

  test("a weight is a repeated row", () => {
    const { data } = R.buckleyJames[0];
    const twice = Object.fromEntries(
      Object.entries(data).map(([name, list]) => [name, [...list, ...list.slice(0, 15)]]),
    );
    const weighted = buckleyJames({ ...data, w: data.x.map((_, i) => (i < 15 ? 2 : 1)) }, { formula, weights: "w" });
    const [got, want] = [weighted, buckleyJames(twice, { formula })].map((each) =>
      each.coefficients.map((c) => c.estimate),
    );
    expectAll(got, want, 1e-7);
  });

  test("refuses an interval, and warns of a group with no event", () => {
    const intervals = { t: "(lo, hi]" };
    expect(() => buckleyJames({ lo: [1, 2, 3], hi: [1, 4, 3] }, { formula: "t ~ 1", intervals })).toThrow(/row 2/);
    const { data } = R.buckleyJames[0];
    const status = data.status.map((seen, i) => seen * (1 - data.g[i]));
    expect(buckleyJames({ ...data, status }, { formula }).warnings.join()).toMatch(/do not determine g/);
  });

  test("Hillis residuals keep an exact row's, and draw a censored row's from those beyond it", async () => {
    const { data, coefficients: b } = R.buckleyJames[0];
    const own = data.time.map((time, i) => Math.log(time) - b[0] - b[1] * data.x[i] - b[2] * data.g[i]);
    const values = await valuesOf(await fit(data, { formula, family: "weibull" }), data, "hillis");
    const top = Math.max(...own);
    values.forEach((value, i) => {
      const allowed = data.status[i] ? [own[i]] : own.filter((e, k) => e === top || (e > own[i] && data.status[k]));
      expect(Math.min(...allowed.map((e) => Math.abs(e - value)))).toBeLessThan(1e-5);
    });
  });

  test("Hillis draws have the Kaplan–Meier probabilities", async () => {
    // Beyond 1, the masses are 1/4 at 2, and then 3/8 at each of 4 and 5.
    const data = { y: [2, 3, 4, 5, ...Array(4000).fill(1)], seen: [1, 0, 1, 1, ...Array(4000).fill(0)] };
    const result = await fit(data, { formula: "Surv(y, seen) ~ 1", family: "normal" });
    const { values, fitted } = await residuals(result, data, { type: "hillis" });
    expectClose(fitted[0], 2 / 4 + (3 / 8) * 9, 1e-7);
    const share = (y) => values.filter((value) => Math.abs(value + fitted[0] - y) < 1e-6).length / values.length;
    expectAll([2, 4, 5].map(share), [1 / 4, 3 / 8, 3 / 8], 0.02);
  });
});

describe("requests", () => {
  test("a seed fixes the draws", async () => {
    const [one, again, other] = await Promise.all([5, 5, 6].map((seed) => residuals(weibull, alloy, { seed })));
    expect(again).toEqual(one);
    expect(other.values).not.toEqual(one.values);
  });

  test.each([
    [{ type: "deviance", seed: 1 }, /not random/],
    [{ type: "deviance", scale: "error" }, /one scale/],
    [{ type: "coxsnell" }, /Did you mean "cox-snell"/],
    [{ type: "topp-gomez" }, /no censored covariate.*"randomised".*"hillis"/],
  ])("refuses %j", async (options, message) => {
    expect(await refusal(residuals(weibull, alloy, options))).toMatch(message);
  });

  test("takes the fit's rows in any order, and no other data", async () => {
    const data = { y: [1, 3, 2, 7], x: [0, 1, 2, 3] };
    const result = await fit(data, { formula: "y ~ x", family: "poisson" });
    expect((await residuals(result, { y: data.y.toReversed(), x: data.x.toReversed() })).warnings).toEqual([]);
    expect((await residuals(result, { ...data, x: data.x.toReversed() })).warnings[0]).toMatch(/sorted alone/);
    expect(await refusal(residuals(result, { ...data, x: [0, 1, 2, 4] }))).toMatch(/values of x/);
    expect(await refusal(residuals(result, data, { scale: "error" }))).toMatch(/no error scale/);
  });

  test("a likelihood with no family has no types", async () => {
    const data = { y: [1, 2, 4] };
    const result = await fit(data, { model: "var m\nlikelihood dnorm(y - m)" });
    expect(residualTypes(result, data)).toEqual([]);
    expect(await refusal(residuals(result, data))).toMatch(/not one call to a family/);
  });
});
