import { expect, test } from "vitest";
import { fit, npmle, parseTable, predict, showModel } from "../../../index.ts";

const x = ["<2", 2, 3, "(3, 5]", 5, "6+", 4, 7, "<2", 8, "(2, 4]", 1];
const lo = [null, 2, 3, 3, 5, 6, 4, 7, null, 8, 2, 1];
const hi = [2, 2, 3, 5, 5, null, 4, 7, 2, 8, 4, 1];
const y = [1.1, 2.3, 2.8, 4.9, 5.2, 7.7, 3.6, 7.1, 0.7, 8.4, 3.3, 1.4];

test("a response fits as its two ends do", async () => {
  const direct = await fit({ x, y }, { formula: "x ~ y", family: "weibull" });
  const ends = await fit({ lo, hi, y }, { formula: "t ~ y", family: "weibull", intervals: { t: "(lo, hi]" } });
  expect(direct.logLik).toBeCloseTo(ends.logLik as number, 9);
});

test("a covariate keeps each cell's brackets, in its model text, the bootstrap and predictions", async () => {
  const options = { formula: "y ~ x", family: "normal" };
  const direct = await fit({ x, y }, options);
  // On whole numbers, <2 is at most 1.
  const closed = { lo, hi: hi.map((end, row) => (x[row] === "<2" ? 1 : end)), y };
  const ends = await fit(closed, { ...options, intervals: { x: "(lo, hi]" } });
  expect(direct.logLik).toBeCloseTo(ends.logLik as number, 8);
  expect((await fit({ x, y }, { model: showModel({ x, y }, options) })).logLik).toBe(direct.logLik);

  const means = (data: object) => predict(direct, data as never, { type: "mean" }).predictions.map((p) => p.estimate);
  expect(means({ x: ["<2", "≥8"] })[0]).toBeCloseTo(means({ x: [1] })[0] as number, 10);

  const resampling = { ci: "bootstrap", replicates: 40, threads: 1 } as const;
  const [a, b] = [
    await fit({ x, y }, { ...options, ...resampling, support: { x: "1:8" } }),
    await fit(closed, { ...options, ...resampling, support: { x: "1:8" }, intervals: { x: "(lo, hi]" } }),
  ];
  expect(a.parameters[1].lower).toBeCloseTo(b.parameters[1].lower as number, 6);
});

test("npmle tells an open end from a closed one", async () => {
  // Two rows admit 2 alone or with more; <2 cannot, so the masses are 1/3 and 2/3.
  const { logLik } = await npmle({ t: ["<2", 2, "[2, 3]"] }, { intervals: { t: "t" } });
  expect(logLik).toBeCloseTo(Math.log(4 / 27), 8);
  expect((await npmle({ t: ["≤2", 2, "[2, 3]"] }, { intervals: { t: "t" } })).logLik).toBeCloseTo(0, 8);
});

test("so does a count", async () => {
  const data = await parseTable("n\n<2\n≤2\n3\n>3\n>=3\n");
  const ends = { lo: [0, 0, 3, 4, 3], hi: [1, 2, 3, null, null] };
  const expected = await fit(ends, { formula: "n ~ 1", family: "poisson", intervals: { n: "[lo, hi]" } });
  expect((await fit(data, { formula: "n ~ 1", family: "poisson" })).logLik).toBeCloseTo(expected.logLik as number, 9);
});

test("a point below a detection limit is never made up negative", async () => {
  const data = { x: ["<0.5", 2, 3, 5, 4, "<0.5"], y: [0.3, 2.2, 2.7, 5.1, 4.4, 0.1] };
  const options = { formula: "y ~ log(x)", family: "normal" };
  await expect(fit(data, options)).rejects.toThrow("Give its floor");
  const floored = await fit(data, { ...options, intervals: { x: "x > 0" } });
  const midpoint = await fit({ ...data, x: [0.25, 2, 3, 5, 4, 0.25] }, options);
  expect(floored.parameters[1].estimate).toBeCloseTo(midpoint.parameters[1].estimate, 6);
  expect(floored.warnings.join()).toContain("depend on where that point lies");
  expect(floored.model).toContain("latent x in x > 0");
});

test("bands are categories where the formula says so", async () => {
  const data = { age: ["<50", "<50", "≥50", "≥50"], y: [1, 3, 6, 8] };
  expect((await fit(data, { formula: "y ~ factor(age)", family: "normal" })).parameters[1].estimate).toBeCloseTo(5);
});
