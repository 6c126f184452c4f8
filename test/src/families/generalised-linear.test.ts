import { expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, expectEstimates, expectSameFit, load, problemOf, refusal, text } from "../../helpers.ts";

const R = JSON.parse(text("test/fixtures/glm.json"));
const table = await load("test/fixtures/glm.csv");
const data = {
  ...table,
  pair: table.count.map((y) => y - (y % 2)),
  thousand: table.many.map((y) => y - (y % 1000)),
  whole: table.time.map(Math.floor),
};
const model = (kernel) => `var a, b${/\bs\b/.test(kernel) ? ", s > 0" : ""}\nlet eta = a + b * x\nlikelihood ${kernel}`;

const KERNELS = {
  poisson: "poisson(count, count, eta)",
  largeCounts: "poisson(many, many, eta)",
  bernoulli: "bernoulli(yes, yes, eta)",
  groupedCounts: "poisson(min(pair, 6), pair >= 6 ? Inf : pair + 1, eta)",
  groupedLargeCounts: "poisson(thousand, thousand + 999, eta)",
  gamma: "gamma(time, time, eta, s)",
  smallShape: "gamma(skewed, skewed, eta, s)",
  largeShape: "gamma(tight, tight, eta, s)",
  censoredGamma: "gamma(min(whole, 5), whole >= 5 ? Inf : whole + 1, eta, s)",
  censoredLargeShape: "gamma(tight - 0.002, tight + 0.002, eta, s)",
};

test.each(Object.keys(KERNELS))("%s agrees with R", async (name) => {
  const result = await fit(data, { model: model(KERNELS[name]) });
  expect(result.kkt).toBeLessThanOrEqual(1e-8);
  expectClose(result.logLik, R[name].logLik, 1e-9);
  expectEstimates(result, R[name].estimates);
});

test("gamma agrees with glm and MASS::gamma.shape", async () => {
  const { parameters } = await fit(data, { model: model(KERNELS.gamma) });
  parameters.forEach(({ estimate }, j) => expectClose(estimate, R.gammaGlm[j], 1e-7));
});

test.each([
  ["gamma", "dgamma(s * time / exp(eta), s) * s / exp(eta)"],
  [
    "censoredGamma",
    "whole >= 5 ? 1 - pgamma(5 * s / exp(eta), s) : pgamma((whole + 1) * s / exp(eta), s) - pgamma(whole * s / exp(eta), s)",
  ],
])("%s written by hand is the same fit", async (name, kernel) => {
  expectSameFit(await fit(data, { model: model(kernel) }), await fit(data, { model: model(KERNELS[name]) }));
});

test.each([
  KERNELS.groupedCounts,
  KERNELS.censoredGamma,
  "gamma(time, time * (1 + 1e-9), eta, s)",
  "gamma(whole, whole + 1, eta, 300 * s)",
  "gamma(time, time, eta, 300 * s)",
  "exp(pgamma(time * exp(eta), s) + dgamma(time * exp(eta), 1 + s))",
])("the derivatives of %s agree with differences", (kernel) => {
  const problem = problemOf(data, model(kernel));
  const x = problem.start.map((value) => value + 0.05);
  const hessian = problem.quadratic(x, Int32Array.from(x.keys()), new Float64Array(0)).dense();
  const size = Math.max(...hessian.map(Math.abs));
  x.forEach((_, j) => {
    const [up, down] = [1e-5, -1e-5].map((step) => x.map((value, k) => value + (k === j ? step : 0)));
    expectClose(problem.gradient(x)[j], (problem.value(up) - problem.value(down)) / 2e-5, 1e-6, 1e-7 * size);
    const [above, below] = [up, down].map((at) => [...problem.gradient(at)]);
    x.forEach((__, k) => expectClose(hessian[j * x.length + k], (above[k] - below[k]) / 2e-5, 1e-6, 1e-7 * size));
  });
});

test("both ends of a discrete family are closed, and a missing end is unbounded", async () => {
  const logLik = async (family, lo, hi) =>
    (await fit({ lo: [lo], hi: [hi] }, { model: `var a\nlikelihood exp(-a^2) * ${family}(lo, hi, log(2))` })).logLik;
  for (const [family, lo, hi, probability] of [
    ["poisson", 1, 2, 4 * Math.exp(-2)],
    ["poisson", 0.5, 2.5, 4 * Math.exp(-2)],
    ["poisson", -Infinity, 1, 3 * Math.exp(-2)],
    ["poisson", 1, NaN, 1 - Math.exp(-2)],
    ["poisson", 0, Infinity, 1],
    ["bernoulli", 0, 1, 1],
    ["bernoulli", 1, Infinity, 2 / 3],
    ["bernoulli", NaN, 0, 1 / 3],
  ]) {
    expectClose(await logLik(family, lo, hi), Math.log(probability), 1e-13, 1e-15);
  }
});

test.each([
  ["poisson(y, y, a)", 1.5],
  ["poisson(y, y, a)", -1],
  ["bernoulli(y, y, a)", 2],
  ["gamma(y, y, a, 2)", 0],
])("%s refuses %d, by its row", async (kernel, y) => {
  expect(await refusal(fit({ y: [1, 1, y] }, { model: `var a\nlikelihood ${kernel}` }))).toContain("row 3");
});

test("a gamma shape of 1e14 has the estimate and error of its normal limit", async () => {
  const [n, spread] = [20, 1e-7];
  const y = Array.from({ length: n }, (_, i) => Math.exp(i % 2 ? spread : -spread));
  const [, shape] = (await fit({ y }, { formula: "y ~ 1", family: "gamma" })).parameters;
  expectClose(shape.estimate * spread ** 2, 1, 1e-6);
  expectClose(shape.se / shape.estimate, Math.sqrt(2 / n), 1e-6);
});
