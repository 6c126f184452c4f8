import { expect, test } from "vitest";
import { fit, likelihoodRatio } from "../../../index.ts";
import { expectClose } from "../../helpers.ts";
import { fitted, MODELS, rows } from "./cases.ts";

const withLaw = (declared, law, data = rows) =>
  fitted(`var a, b${declared}; var s > 0; likelihood normal(y, y, a + b * z, s); latent z in ${law}`, "", {}, data);

const exact = rows.filter(({ lo }) => lo > 0);

test("lognormal(1) within lognormal(w): with exact values, the test of a regression of log z", async () => {
  const [small, large] = await Promise.all(
    ["1", "w"].map((terms) =>
      fit(exact, { formula: "y ~ z", family: "normal", intervals: { z: "[lo, hi]" }, law: `z ~ lognormal(${terms})` }),
    ),
  );
  const centred = (values) => values.map((value) => value - values.reduce((a, b) => a + b) / values.length);
  const [x, y] = [centred(exact.map(({ w }) => w)), centred(exact.map(({ lo }) => Math.log(lo)))];
  const dot = (u, v) => u.reduce((sum, value, k) => sum + value * v[k], 0);
  const test = likelihoodRatio(small, large);
  expectClose(test.statistic, -exact.length * Math.log(1 - dot(x, y) ** 2 / dot(x, x) / dot(y, y)), 1e-7);
  expect([small.df, large.df, test.df, test.warnings]).toEqual([5, 6, 1, []]);
});

test("plain masses, a tilt and a larger tilt", async () => {
  const plain = await withLaw("", "[klo, khi] on 1:4");
  const tilt = await fitted(MODELS.tilt);
  const larger = await withLaw(", g, h", "[klo, khi] on 1:4 tilt (g * w + h * count) * z");
  // Masses do not count.
  expect([plain.df, tilt.df, larger.df]).toEqual([3, 4, 5]);
  expect(likelihoodRatio(plain, tilt)).toMatchObject({ df: 1, warnings: [] });
  expect(likelihoodRatio(larger, tilt)).toMatchObject({ df: 1, warnings: [] });
});

test("an exponential law within a Weibull one, and no others", async () => {
  const exponential = await withLaw(", m", "[lo, hi] ~ exponential(m)");
  const weibull = await withLaw(", m; var t > 0", "[lo, hi] ~ weibull(m, t)");
  expect(likelihoodRatio(exponential, weibull)).toMatchObject({ df: 1, warnings: [] });
  const lognormal = await withLaw(", m; var t > 0", "[lo, hi] ~ lognormal(m, t)");
  expect(() => likelihoodRatio(exponential, lognormal)).toThrow(/exponential and lognormal. They are not nested/);
  const moved = await withLaw(", m; var t > 0", "[lo, hi + 0.1] ~ weibull(m, t)");
  expect(() => likelihoodRatio(exponential, moved)).toThrow(/different intervals for z/);
});

test("likelihoods of different kinds, and other bins, are refused", async () => {
  const [masses, bins, fewer, uniform, family] = await Promise.all([
    ...["on ends", "on bins", "on bins(2)", "~ uniform()"].map((law) => withLaw("", `(from, to] ${law}`)),
    withLaw(", m", "(from, to] ~ exponential(m)"),
  ]);
  expect(() => likelihoodRatio(masses, family)).toThrow(/masses on points and a family/);
  expect(() => likelihoodRatio(masses, bins)).toThrow(/masses on points and bins/);
  expect(() => likelihoodRatio(uniform, family)).toThrow(/uniform\(\) and a family/);
  expect(() => likelihoodRatio(fewer, bins)).toThrow(/different bins for z/);
  expect(likelihoodRatio(bins, await fitted(MODELS.tiltedBins)).df).toBe(1);
});
