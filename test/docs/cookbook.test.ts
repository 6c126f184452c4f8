import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { fit, predict } from "../../index.ts";
import { expectClose, expectEstimates, load, named, refusal, text } from "../helpers.ts";
import reference from "./cookbook.json";

/** The values from which cookbook.R draws each data set. */
const TRUTH = {
  competing: { a: 1.8, b: 0.7, s1: 1.2, m: 2.2, s2: 0.6 },
  cure: { a: -1, b: 1, mu: 2.5, sigma: 0.6 },
  "detection-limit": { a: 5, b: 2, c: 0, m: 0.2, k: 0.04, sigma: 0.7, s: 0.7 },
  "gamma-errors": { a: 10, b: 0.5, shape: 4, scale: 1.5 },
  "illness-death": { mu: 2, sigma: 0.7, before: 0.04, after: 0.2 },
  incubation: { mu: 1.6, sigma: 0.5 },
  misclassified: { rate: 0.04, sensitivity: 0.85, specificity: 0.93 },
  pieces: {
    "rate[1]": 0.1,
    "rate[2]": 0.3,
    "rate[3]": 0.2,
    "rate[4]": 0.1,
    treated: -0.5,
    "survival[5]": Math.exp(-0.9),
  },
  mixture: { mu: 7, gap: 2.5, early: 0.8, late: 0.25, flawed: 0.25 },
  ordered: { mu1: 7, mu2: 6.6, mu3: 6.6, mu4: 6, sigma: 0.5 },
  selection: { a: 1, b: 0.1, c: -0.5, d: 0.12, k: -0.7, sigma: 0.5, rho: -0.6 },
  "two-markers": { mx: 0.2, my: 1, sx: 0.8, sy: 1.2, rho: 0.6 },
};

const dataOf = (name) => load(`examples/cookbook/${name}.csv`);
const modelOf = (name) => text(`examples/cookbook/${name}.model`);
const recipes = readdirSync("examples/cookbook").flatMap((file) => file.match(/^.*(?=\.model$)/) ?? []);

test.each(recipes)("the recipe %s is in the manual, and its intervals hold the truth", async (name) => {
  expect(text("docs/models/cookbook.md")).toContain(modelOf(name));
  const result = await fit(await dataOf(name), { model: modelOf(name) });
  expect(result.warnings).toEqual(name === "ordered" ? [expect.stringContaining('"mu2 >= mu3" is active')] : []);
  for (const [parameter, truth] of Object.entries(TRUTH[name])) {
    expect(named(result, parameter).lower, parameter).toBeLessThan(truth);
    expect(named(result, parameter).upper, parameter).toBeGreaterThan(truth);
  }
});

test.each(Object.keys(reference))("the recipe %s agrees with R", async (name) => {
  const result = await fit(await dataOf(name), { model: modelOf(name) });
  expectClose(result.logLik, reference[name].logLik, 0, 1e-6);
  expectEstimates(result, reference[name].estimates);
});

test("the cure model predicts the survival at R's estimates", async () => {
  const { a, b, mu, sigma } = Object.fromEntries(Object.entries(reference.cure.estimates).map(([k, [x]]) => [k, x]));
  const result = await fit(await dataOf("cure"), { model: modelOf("cure") });
  for (const { row, at, estimate } of predict(result, { treated: [0, 1] }, { type: "survival", at: [12, 60] })
    .predictions) {
    const cured = 1 / (1 + Math.exp(-a - b * (row - 1)));
    expectClose(estimate, cured + (1 - cured) * Math.exp(-((at / Math.exp(mu)) ** (1 / sigma))), 1e-5);
  }
});

test("without its truncation, the incubation period comes out too short", async () => {
  const result = await fit(await dataOf("incubation"), { model: modelOf("incubation").replace(/^given.*/m, "") });
  expect(named(result, "median").upper).toBeLessThan(Math.exp(TRUTH.incubation.mu));
});

test("the default support substitutes one value below a detection limit, and a warning says so", async () => {
  const data = await dataOf("detection-limit");
  const fitWith = (formula, marker) => fit(data, { formula, family: "normal", intervals: { marker } });
  const atLimit = await fitWith("y ~ log(marker)", "(lo, hi]");
  expect(named(atLimit, "log(marker)").lower).toBeGreaterThan(TRUTH["detection-limit"].b);
  expect(atLimit.warnings).toEqual([expect.stringContaining("takes marker to be exactly 1 there")]);
  expect((await fitWith("y ~ marker", "[lo, hi)")).warnings).toEqual([expect.stringContaining("exactly 0 there")]);
  expect((await fitWith("y ~ marker", "(lo, hi)")).warnings).toEqual([expect.stringContaining("holds no endpoint")]);
  expect((await fitWith("y ~ 1", "(lo, hi]")).warnings.join()).not.toContain("exactly");
});

test("two ends that are given as a time and a status get the right spelling", async () => {
  expect(await refusal(fit(await dataOf("gamma-errors"), { formula: "Surv(lo, hi) ~ x" }))).toContain('"interval2"');
});
