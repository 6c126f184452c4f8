import { describe, expect, test } from "vitest";
import { checkResult, htmlReport, plot, summary } from "../../../index.ts";
import { pnorm, qnorm } from "../../../src/numerics/special/functions.ts";
import { parseResult, toJson } from "../../../src/result/saved.ts";
import { expectClose } from "../../helpers.ts";
import { fitted, meanOver, MODELS, rows, tilted, valuesOf } from "./cases.ts";

function expectCdf({ curve, quantiles }, cdf, tolerance) {
  expect(curve).toHaveLength(41);
  for (const { at, estimate } of curve) expectClose(estimate, cdf(at), 0, tolerance);
  for (const { p, at } of quantiles) expectClose(cdf(at), p, 0, tolerance);
}

const lognormalAt = ({ m, k, t }, at, x) => pnorm((Math.log(at) - m - k * x) / t);

describe("a latent's distribution is averaged over the rows", () => {
  test("a family, with weights", async () => {
    const result = await fitted(MODELS.family, "weight count");
    expectCdf(
      result.laws.z,
      (at) =>
        meanOver(
          ({ w }) => lognormalAt(valuesOf(result), at, w),
          ({ count }) => count,
        ),
      1e-10,
    );
    expect(summary(result)).toContain("Distribution of z: lognormal, given w, averaged over the rows");
  });

  test("a family that is the same in every row", async () => {
    const result = await fitted(MODELS.family.replace("m, k", "m").replace(" + k * w", ""));
    const { m, t } = valuesOf(result);
    for (const { p, at } of result.laws.z.quantiles) expectClose(at, Math.exp(m + t * qnorm(p)), 1e-10);
  });

  test("a sample stands for many rows, even if they repeat with a period", async () => {
    const many = Array.from({ length: 10 }, () => rows).flat();
    const result = await fitted(MODELS.family, "", {}, many);
    expect(result.laws.z.approximate).toBe(true);
    expectCdf(result.laws.z, (at) => meanOver(({ w }) => lognormalAt(valuesOf(result), at, w)), 0.01);
  });

  test("a tilt and uniform()", async () => {
    const tilt = await fitted(MODELS.tilt);
    for (const { lower, mass } of tilt.laws.z.masses)
      expectClose(
        mass,
        meanOver(({ w }) => tilted(tilt, "z", w, (z) => Number(z === lower))),
        1e-10,
      );
    const { laws } = await fitted(MODELS.uniform);
    expectCdf(laws.z, (at) => meanOver(({ from, to }) => Math.max(0, Math.min(1, (at - from) / (to - from)))), 1e-10);
  });

  test("a family that is given an earlier latent", async () => {
    const two = await fitted(MODELS.two);
    const { m, k, t, c, r, u } = valuesOf(two);
    expect(two.laws.v).toMatchObject({ law: "normal", given: ["z"], approximate: true });
    expectCdf(two.laws.v, (at) => meanOver(({ w }) => pnorm((at - c - r * (m + k * w)) / Math.hypot(u, r * t))), 0.005);
    const beside = await fitted(MODELS.besideMasses);
    const own = valuesOf(beside);
    expectCdf(
      beside.laws.z,
      (at) => meanOver(({ w }) => tilted(beside, "j", w, (j) => lognormalAt(own, at, j))),
      0.005,
    );
  });
});

test.each(["family", "tilt", "bins", "tiltedBins", "uniform"])("%s: saved, read, printed and drawn", async (name) => {
  const result = await fitted(MODELS[name]);
  const read = parseResult(toJson(result), "saved");
  expect(read).toEqual(result);
  expect(await htmlReport(read)).toContain("Distribution of z: ");
  expect(await plot(read, { kind: "latent" })).toContain("Its law: ");
  expect(() => checkResult({ ...read, laws: { q: { law: "bins", given: [] } } })).toThrow(/laws.q must have masses/);
});
