import { expect, test } from "vitest";
import { pooled } from "../../../models/bootstrap/bands.ts";
import { accelerationOf, covarianceOf, infer } from "../../../models/bootstrap/intervals.ts";
import { Resampler } from "../../../models/bootstrap/resample.ts";
import { Rows } from "../../../src/binding/rows.ts";
import { expectClose, seeded, text } from "../../helpers.ts";

const { stored } = JSON.parse(text("test/models/bootstrap/reference.json"));
const replicates = Float64Array.from(stored.replicates);
const acceleration = accelerationOf(Float64Array.from(stored.jackknife), new Float64Array(25).fill(1));
const rowsOf = (weights) => new Rows({ table: { rows: weights.length } }, undefined, Float64Array.from(weights));

test.each([
  ["percentile", undefined],
  ["bca", acceleration],
])("%s limits equal boot.ci's on the same replicates", (kind, a) => {
  const { lower, upper } = infer(stored.estimate, replicates, 0.9, a);
  expectClose(lower, stored[kind][0], 1e-11);
  expectClose(upper, stored[kind][1], 1e-11);
});

test.each([undefined, acceleration])("at the level 1 − p, the interval ends at the replicate beside zero (%s)", (a) => {
  const sorted = replicates.toSorted();
  const zero = (sorted[19] + sorted[20]) / 2;
  const shifted = replicates.map((value) => value - zero);
  const { p } = infer(stored.estimate - zero, shifted, 0.8, a);
  expectClose(infer(stored.estimate - zero, shifted, 1 - p, a).lower, sorted[20] - zero, 1e-8);
});

test("a limit beyond the replicates is not given", () => {
  expect(infer(1, replicates.slice(0, 38), 0.95)).toMatchObject({ lower: null, upper: null, p: null });
  expect(infer(1, replicates.slice(0, 39), 0.95).lower).toBe(Math.min(...replicates.slice(0, 39)));
});

test("large weights are drawn from the multinomial law", () => {
  const resampler = new Resampler(rowsOf([2e8, 5e8, 3e8]), 1);
  const draws = Array.from({ length: 4000 }, (_, k) => resampler.draw(k).weights);
  expect(draws.every(([a, b, c]) => a + b + c === 1e9)).toBe(true);
  const [a, b] = [0, 1].map((j) => Float64Array.from(draws, (draw) => draw[j]));
  expectClose(a.reduce((sum, count) => sum + count) / 4000, 2e8, 0, 4 * Math.sqrt(1.6e8 / 4000));
  expectClose(covarianceOf(a, a), 1e9 * 0.2 * 0.8, 0.09);
  expectClose(covarianceOf(a, b), -1e9 * 0.2 * 0.5, 0.15);
});

test.each([1, 3])("the grouped jackknife finds a mean's acceleration, with weights of %d", (weight) => {
  const random = seeded(3);
  const x = Array.from({ length: 400 }, () => random.exponential() ** 3);
  const resampler = new Resampler(rowsOf(x.map(() => weight)), 1);
  const means = resampler.deletions.map((_, k) => {
    const { chosen, weights } = resampler.without(k);
    return weights.reduce((sum, w, i) => sum + w * x[chosen[i]], 0) / weights.reduce((sum, w) => sum + w);
  });
  const mean = x.reduce((sum, value) => sum + value) / x.length;
  const moment = (power) => x.reduce((sum, value) => sum + weight * (value - mean) ** power, 0);
  expectClose(accelerationOf(means, resampler.deletions), moment(3) / (6 * moment(2) ** 1.5), 0.3);
});

test("pooling keeps the mean between the targets, and the total everywhere", () => {
  const sums = pooled(Float64Array.of(0, 2, 5, 9), Float64Array.of(0.1, 0.4, 0.3, 0.2), Float64Array.of(1, 5));
  expectClose(sums[0], 0.1 + 0.3, 1e-14);
  expectClose(sums[1], 0.1 + 0.3 + 0.2, 1e-14);
});
