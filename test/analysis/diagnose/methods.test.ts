import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { limitsOf } from "../../../analysis/diagnose/censoring.ts";
import { CovariateOrder } from "../../../analysis/diagnose/covariate-order.ts";
import { diagnose } from "../../../analysis/diagnose/diagnose.ts";
import { eventAxisOf, orderingOf } from "../../../analysis/diagnose/event-axis.ts";
import { kurtosisScore, skewnessScore, summarise } from "../../../analysis/diagnose/findings.ts";
import { pValue } from "../../../analysis/diagnose/trend.ts";
import { fit } from "../../../models/fit/fit.ts";
import { Random } from "../../../src/numerics/random.ts";

const { data, fits } = JSON.parse(readFileSync(new URL("reference.json", import.meta.url), "utf8"));

function expectAll(got, want, digits = 5) {
  expect(got.length).toBe(want.length);
  want.forEach((value, k) =>
    value === null ? expect(got[k] ?? NaN).toBeNaN() : expect(got[k]).toBeCloseTo(value, digits),
  );
}

const methodOf = (x, r, event, smoothing) =>
  new CovariateOrder(Float64Array.from(x), orderingOf(Float64Array.from(x)), { r, event }, smoothing);

describe.each(["weibull", "lognormal"])("%s, against R", async (family) => {
  const want = fits[family];
  const result = await fit(data, { formula: "Surv(time, failed) ~ x + z", family });

  test("the statistics and the transformation method", async () => {
    const { x } = (await diagnose(result, data, { replicates: 0 })).against;
    expectAll([x.andersonDarling.statistic, x.laplace.statistic, x.militaryHandbook.statistic], want.tests);
    expectAll(x.transformation.y, want.lowess);
  });

  test.each(want.curves)("the covariate order method: $window, $edge", async ({ window, edge, width, ...curve }) => {
    const { covariateOrder } = (await diagnose(result, data, { replicates: 0, window, edge, width })).against.x;
    expectAll(
      covariateOrder.rate,
      curve.rate.map((rate) => (rate < 0 ? null : rate)),
    );
    expectAll(covariateOrder.y, curve.y, 4);
    const method = methodOf(data.x, want.r, data.failed, { window, edge });
    expectAll(
      data.x.map((_, row) => method.rate(row, width, row)),
      curve.leftOut,
      8,
    );
  });
});

test("tied events lie at their mean ranks", () => {
  const axis = eventAxisOf(orderingOf(Float64Array.of(2, 1, 2, 2)), { r: [1, 5, 2, 3], event: [1, 1, 0, 0] });
  expectAll(axis.events, [5, 5 + (6 * 2) / 3], 12);
});

test.each(["reflect", "boundary"])("leaving out a tied row is the same as never having it: %s", (edge) => {
  const random = new Random(1);
  const x = Array.from({ length: 80 }, (_, row) => row % 8);
  const [r, event] = [x.map(() => random.exponential()), x.map(() => Number(random.uniform() < 0.7))];
  for (const [window, width] of [
    ["events", 0.05],
    ["events", 0.3],
    ["covariate", 2],
  ]) {
    const method = methodOf(x, r, event, { window, edge });
    const without = (row) =>
      methodOf(...[x, r, event].map((list) => list.filter((_, k) => k !== row)), { window, edge });
    expectAll(
      x.map((run, row) => method.rate(run, width, row)),
      x.map((run, row) => without(row).rate(run, width)),
      10,
    );
  }
});

test("a narrow window keeps its digits at the far end of 100,000 rows", () => {
  const random = new Random(2);
  const x = Array.from({ length: 100_000 }, (_, row) => row);
  const method = methodOf(
    x,
    x.map(() => random.exponential()),
    x.map(() => 1),
    { window: "events", edge: "reflect" },
  );
  const rates = x.map((run) => method.rate(run, 5e-5));
  const { events, total } = method.axis;
  const h = 5e-5 * total;
  const direct = events.reduce((sum, s) => sum + Math.max(0, 0.75 * (1 - ((events[99_900] - s) / h) ** 2)), 0) / h;
  expect(rates[99_900]).toBeCloseTo(direct, 9);
});

test("limits are drawn from the Kaplan–Meier law beyond the row's own time", () => {
  const limit = limitsOf(Float64Array.of(1, 2, 3, 4, 5), [false, true, false, true, false], new Float64Array(5));
  const random = new Random(3);
  const share = (row, value) =>
    Array.from({ length: 20_000 }, () => limit(row, random)).filter((c) => c === value).length / 20_000;
  expectAll([share(0, 2), share(0, 4), share(1, 2), share(2, 4), share(4, Infinity)], [1 / 4, 3 / 8, 1, 1 / 2, 1], 1.6);
});

test("a p-value counts the data as a replicate", () => {
  expect([pValue(5, [1, 2, 3], 1), pValue(0, [1, 2, 3], 2), pValue(1, [], 1)]).toEqual([0.25, 0.5, null]);
});

test("the scores of skewness and kurtosis are standard normal in 30 normal rows", () => {
  const random = new Random(4);
  const draw = () =>
    summarise(
      Array.from({ length: 30 }, (_, row) => ({ row, residual: random.normal() })),
      0,
      1,
    );
  const all = Array.from({ length: 4000 }, draw);
  for (const scores of [all.map((s) => skewnessScore(s.skewness, 30)), all.map((s) => kurtosisScore(s.kurtosis, 30))])
    expect(Math.abs(scores.filter((z) => Math.abs(z) > 1.96).length / 4000 - 0.05)).toBeLessThan(0.015);
});
