import { describe, expect, test } from "vitest";
import { plain, pValue, rowFormat } from "../../report/numbers.ts";
import { summary } from "../../report/summary.ts";
import type { FitResult, Mass, SolveResult } from "../../src/result/result.ts";

const at = (point: number, mass: number, se: number | null = null): Mass => ({
  lower: point,
  upper: point,
  ends: "[]",
  mass,
  se,
});
const outcome = {
  format: "censopt-fit/1",
  status: "optimal",
  message: "",
  warnings: [],
  solver: "sqp",
  iterations: 8,
  kkt: 3.04e-11,
  seconds: 0.0412,
  model: "",
} as const;
const fitted: FitResult = {
  ...outcome,
  n: 1200,
  df: 3,
  logLik: -419.1084,
  aic: 844.2168,
  bic: 859.487,
  level: 0.95,
  covariance: null,
  parameters: [
    { name: "mu", estimate: 15.43219, se: 0.81234, lower: 13.84003, upper: 17.02435, p: 1e-80 },
    { name: "beta", estimate: -0.0043219, se: 0.0031234, lower: -0.0104436, upper: 0.0017998, p: 0.16644 },
    { name: "sigma", estimate: 1.04321, se: 0.11234, lower: 0.84471, upper: 1.28836, p: null },
  ],
  reports: [{ name: "hazard_ratio", estimate: 1.004151, se: 0.003012, lower: 0.998248, upper: 1.010054 }],
  latents: { z: [at(2.5, 0.25, 0.0125), at(10, 0.75, 0.0125)] },
};

describe("summary", () => {
  test("of a fit", () => {
    expect(summary({ ...fitted, warnings: ["A mass is not identified."] })).toMatchInlineSnapshot(`
      "Maximum likelihood fit to 1,200 rows

      Parameters       Estimate  Std. error  Lower 95%  Upper 95%  p-value
        mu            15.432       0.812     13.840     17.024      <2e-16
        beta          -0.004322    0.003123  -0.010444   0.001800   0.1664
        sigma          1.043       0.112      0.845      1.288
      Derived
        hazard_ratio   1.00415     0.00301    0.99825    1.01005

      Log-likelihood -419.108 on 3 df, AIC 844.22, BIC 859.49

      Distribution of z: 2 positive masses
           z    Mass  Std. error  Cumulative
         2.5  0.2500      0.0125      0.2500
        10    0.7500      0.0125      1.0000

      Warning: A mass is not identified.

      Solver sqp: optimal after 8 iterations in 0.041 s, KKT residual 3.0e-11"
    `);
  });

  test("of a plain program", () => {
    const parameters = [{ name: "x", estimate: 4.74299963, se: null, lower: null, upper: null, p: null }];
    const solved: SolveResult = { ...outcome, objective: 17.0140172892, parameters, reports: [] };
    expect(summary(solved)).toMatchInlineSnapshot(`
      "Objective 17.01401729

      Parameters  Value
        x         4.743

      Solver sqp: optimal after 8 iterations in 0.041 s, KKT residual 3.0e-11"
    `);
  });

  test.each(["iteration-limit", "time-limit", "stalled", "infeasible", "unbounded"] as const)(
    "of a run that ends %s says so first and last, and offers no inference",
    (status) => {
      const text = summary({ ...fitted, status, message: "The reason." });
      const lines = text.split("\n");
      expect(lines.slice(0, 2)).toEqual([`NO OPTIMUM WAS REACHED: ${status}`, "The reason."]);
      expect(lines.at(-1)).toContain(`NOT OPTIMAL (${status})`);
      expect(text).toMatch(/mu +15\.43219/);
      expect(text).not.toMatch(/Estimate|Std\. error|95%|AIC|Maximum likelihood|Distribution/);
    },
  );

  test("gives a long distribution by the first points that reach each probability", () => {
    const z = Array.from({ length: 20 }, (_, index) => at(index + 1, 0.05));
    const text = summary({ ...fitted, latents: { z } });
    expect(text).toContain("20 positive masses, from 1 to 20");
    expect(text).toMatch(/5% +10% +25% +50% +75% +90% +95%\n +z +1 +2 +5 +10 +15 +18 +19\n/);
  });

  test("shows masses on intervals, unbounded ends and figures that do not exist", () => {
    const text = summary({
      ...fitted,
      level: 0.999,
      parameters: [
        { name: "flat", estimate: 2, se: null, lower: null, upper: null, p: null },
        { name: "open", estimate: 2, se: 1, lower: 0.5, upper: null, p: null },
      ],
      latents: { z: [{ lower: 3, upper: null, ends: "()", mass: 1, se: null }] },
    });
    expect(text).toContain("Lower 99.9%");
    expect(text).toMatch(/flat +2 +NA +NA +NA\n/);
    expect(text).toMatch(/open +2\.000 +1\.000 +0\.500 +Inf\n/);
    expect(text).toMatch(/\(3, Inf\) +1\.0000 +NA +1\.0000\n/);
  });
});

describe("numbers", () => {
  test("keep their digits in any units", () => {
    for (let power = -300; power <= 300; power++) {
      const [estimate, se] = [-4.321987 * 10 ** power, 0.123456 * 10 ** power];
      const format = rowFormat({ estimate, se });
      expect(Math.abs(Number(format(estimate)) - estimate)).toBeLessThan(0.005 * se);
      expect(Math.abs(Number(format(se)) - se)).toBeLessThan(0.005 * se);
      expect(format(estimate).length).toBeLessThan(12);
    }
  });

  test("show which side of zero a limit is on", () => {
    expect(rowFormat({ estimate: 20, se: 10 })(-0.00012)).toBe("-0.00012");
  });

  test.each([
    [100, "100"],
    [0.25, "0.25"],
    [9.99999999, "10"],
    [1e-7, "1e-07"],
    [1.5e10, "1.5e+10"],
    [-0, "0"],
    [null, "NA"],
  ])("%s prints as %s", (value, text) => expect(plain(value)).toBe(text));

  test("a p-value never prints as zero", () => {
    expect([0, 3.21e-7, 0.04999, 1].map(pValue)).toEqual(["<2e-16", "3.2e-07", "0.0500", "1.0000"]);
  });
});
