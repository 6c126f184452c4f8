import { describe, expect, it } from "vitest";
import { fit, predict } from "../../../index.ts";
import { censopt, scratch } from "../../cli/run.ts";
import { expectClose, load, named, refusal, text } from "../../helpers.ts";

const read = await load("test/analysis/predict/predict.csv");
const data = { ...read, w: Array.from(read.x, (_, k) => 1 + ((k + 1) % 3)), id: Array.from(read.x, (_, k) => k % 30) };
const R = JSON.parse(text("test/analysis/predict/averages.json"));
const formula = "Surv(time, died) ~ x + arm";
const ARMS = { average: true, set: { arm: ["a", "b"] } };
const weibull = await fit(data, { formula, family: "weibull", weights: "w" });
const cox = await fit(data, { formula, family: "cox" });
const refused = (...args) => refusal((async () => predict(...args))());

function expectAsInR({ predictions, differences = [] }, stored) {
  const found = [...predictions, ...differences];
  expect(found).toHaveLength(stored.length);
  stored.forEach(([estimate, se], k) => {
    expectClose(found[k].estimate, estimate, 1e-5);
    expectClose(found[k].se, se, 1e-4);
  });
}

describe("averages and their differences, against R", () => {
  it("weights a Weibull's restricted means", () => {
    expectAsInR(predict(weibull, data, { type: "restricted", at: 8, ...ARMS }), R.weibull);
  });

  it("gives a Tobit model's observed mean", async () => {
    const result = await fit(data, { formula, family: "normal" });
    expectAsInR(predict(result, data, { type: "floored", at: 0, ...ARMS }), R.gaussian);
  });

  it("allows for every jump of a Cox baseline", () => {
    expectAsInR(predict(cox, data, { type: "restricted", at: 8, ...ARMS }), R.coxRestricted);
    expectAsInR(predict(cox, data, { type: "survival", at: 8, ...ARMS }), R.coxSurvival);
    expectAsInR(predict(cox, [{ x: 0.5 }], { type: "restricted", at: 8, set: { arm: "b" } }), R.coxRow);
  });
});

describe("a restricted mean is the area under the survival curve", () => {
  const CURE = `var a, b, c
family cured(y > 0, eta, p > 0 < 1) survival p + (1 - p) * exp(-y * exp(-eta))
likelihood cured(time, died ? time : Inf, a + b * x, 1 / (1 + exp(-c)))`;
  const LATENT = `var mu, beta
var sigma > 0
latent z in (lo, hi] on 1:4
likelihood weibull(time, died ? time : Inf, mu + beta * z, sigma)`;
  const clustered = { ...data, time: Array.from(read.time, (t, k) => t * Math.exp(((k % 30) % 5) / 2 - 1)) };
  const rows = { x: [-1, 2], arm: ["a", "b"], lo: [0, 1], hi: [4, 3] };

  it("with a cure share in text", async () => {
    const time = Array.from(read.time, (t, k) => (k % 3 ? t : 500));
    const result = await fit(
      { x: read.x, time, died: Array.from(read.died, (d, k) => (k % 3 ? d : 0)) },
      { model: CURE },
    );
    const [a, b, c] = result.parameters.map(({ estimate }) => estimate);
    const [scale, p] = [Math.exp(a + 2 * b), 1 / (1 + Math.exp(-c))];
    const area = -scale * Math.expm1(-8 / scale);
    const slope = (1 - p) * (area - 8 * Math.exp(-8 / scale));
    const g = [slope, 2 * slope, p * (1 - p) * (8 - area)];
    const variance = g.flatMap((u, i) => g.map((v, j) => u * v * result.covariance[i][j])).reduce((u, v) => u + v);
    const [found] = predict(result, { x: [2] }, { type: "restricted", at: 8 }).predictions;
    expectClose(found.estimate, 8 * p + (1 - p) * area, 1e-9);
    expectClose(found.se, Math.sqrt(variance), 1e-8);
    expect(predict(result, { x: [2] }, { type: "floored", at: 8 }).warnings.join()).toMatch(/never fails/);
  });

  it.each([
    ["a censored covariate", data, { model: LATENT }],
    ["clusters", clustered, { formula: `${formula} + (1 | id)`, family: "lognormal" }],
  ])("with %s", async (_, table, options) => {
    const result = await fit(table, options);
    // The midpoint rule in u, with t = 8u³.
    const us = Array.from({ length: 400 }, (_, k) => (k + 0.5) / 400);
    const { predictions } = predict(result, rows, { type: "survival", at: us.map((u) => 8 * u ** 3), average: true });
    const area = predictions.reduce((sum, { estimate }, k) => sum + (estimate * 24 * us[k] ** 2) / 400, 0);
    const [found] = predict(result, rows, { type: "restricted", at: 8, average: true }).predictions;
    expectClose(found.estimate, area, 1e-5);
    const repeated = Object.fromEntries(Object.entries(rows).map(([name, [a, b]]) => [name, [a, b, a]]));
    const each = predict(result, repeated, { type: "restricted", at: 8 }).predictions;
    const [mean] = predict(result, repeated, { type: "restricted", at: 8, average: true }).predictions;
    expectClose(mean.estimate, (2 * each[0].estimate + each[1].estimate) / 3, 1e-9);
    expect(found.se).toBeGreaterThan(0);
  });

  it.each([
    ["proportional odds", data, { formula, family: "po" }],
    [
      "a frailty over times at risk",
      { ...clustered, start: clustered.time.map((t, k) => (k % 4 ? 0 : t / 2)) },
      { formula: "Surv(start, time, died) ~ x + arm + (1 | id)", family: "cox" },
    ],
  ])("with %s", async (_, table, options) => {
    const result = await fit(table, options);
    const edges = [0, ...result.baseline[0].times.filter((t) => t < 8), 8];
    const { predictions } = predict(result, rows, { type: "survival", at: edges.slice(0, -1), average: true });
    const area = predictions.reduce((sum, { estimate }, k) => sum + estimate * (edges[k + 1] - edges[k]), 0);
    const [found] = predict(result, rows, { type: "restricted", at: 8, average: true }).predictions;
    expectClose(found.estimate, area, 1e-7);
    expect(found.se).toBeGreaterThan(0);
  });
});

describe("limited means", () => {
  it("add up to the mean and the limit", () => {
    const [below, above] = ["restricted", "floored"].map((type) => predict(weibull, data, { type, at: 5 }).predictions);
    predict(weibull, data, { type: "mean" }).predictions.forEach(({ estimate }, k) =>
      expectClose(below[k].estimate + above[k].estimate, estimate + 5, 1e-9),
    );
  });

  it("keep their digits when many rows share a table", async () => {
    const result = await fit(data, { formula: "Surv(time, died) ~ x", family: "exponential" });
    const x = Array.from({ length: 2000 }, (_, k) => k / 50 - 20);
    predict(result, { x }, { type: "restricted", at: 5 }).predictions.forEach(({ estimate }, k) => {
      const scale = Math.exp(named(result, "(Intercept)").estimate + named(result, "x").estimate * x[k]);
      expectClose(estimate, -scale * Math.expm1(-5 / scale), 1e-9);
    });
  });

  it("have only bounds beyond a baseline's last observation", () => {
    const { followed } = cox.baseline[0];
    const at = [followed, followed + 10];
    for (const average of [false, true]) {
      const { predictions, warnings } = predict(cox, [{ x: 0, arm: "a" }], { type: "restricted", at, average });
      const [level] = predict(cox, [{ x: 0, arm: "a" }], { type: "survival", at: followed }).predictions;
      expect(predictions[1].estimate).toBeNull();
      expectClose(predictions[1].least, predictions[0].estimate, 1e-12);
      expectClose(predictions[1].most, predictions[0].estimate + 10 * level.estimate, 1e-12);
      expect(warnings.join()).toMatch(/undefined beyond the last observation/);
    }
  });
});

describe("what is asked for", () => {
  it("leaves out incomplete rows, and says so", () => {
    const found = predict(cox, { x: [1, null] }, { type: "lp", ...ARMS });
    expect(found.average.rows).toBe(1);
    expect(found.warnings.join()).toMatch(/leaves out.*1 of 2 rows/);
    expectClose(found.differences[0].se, named(cox, "armb").se, 1e-12);
  });

  it.each([
    [{ type: "lp", set: { amr: "a" } }, /"amr", which this prediction does not use. It uses x and arm/],
    [{ type: "lp", set: { arm: "c" } }, /never saw/],
    [{ type: "lp", set: { arm: ["a", "b"] } }, /Add the option "average"/],
    [{ type: "lp", average: true, set: { arm: ["a", "b"], x: [0, 1] } }, /Only one column/],
    [{ type: "quantile", average: true }, /has no average/],
    [{ type: "floored", at: 1 }, /whole upper tail/],
    [{ type: "survival", at: "5:0" }, /must rise/],
    [{ type: "survival", at: "0:5:0.5" }, /from:step:to/],
  ])("refuses %j", async (options, message) => {
    expect(await refused(cox, data, options)).toMatch(message);
  });

  it("reads ranges", () => {
    const { predictions } = predict(weibull, data, { type: "survival", at: "0:0.1:0.3,1:3", average: true });
    expect(predictions.map(({ at }) => at)).toEqual([0, 0.1, 0.2, 0.3, 1, 2, 3]);
  });

  const { write } = scratch();
  it("prints averages and their difference", async () => {
    const files = [write("fit.json", JSON.stringify(cox)), "test/analysis/predict/predict.csv"];
    const flags = "--type restricted --at 8 --average --set arm=a --set arm=b".split(" ");
    const lines = (await censopt("predict", ...files, ...flags)).stdout.split("\n");
    expect(lines[0]).toBe("average,at,estimate,se,lower,upper");
    const [label, at, estimate] = lines[3].split(",");
    expect([label, at]).toEqual(['"arm=b minus arm=a"', "8"]);
    expect(Number(estimate)).toBeCloseTo(R.coxRestricted[2][0], 6);
  });
});
