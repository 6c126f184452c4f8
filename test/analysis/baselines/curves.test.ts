import { describe, expect, test } from "vitest";
import { fit, htmlReport, plot, predict, residuals, residualTypes, simulate, type FitResult } from "../../../index.ts";
import { Delta } from "../../../models/fitted/delta.ts";
import { readFitted } from "../../../models/fitted/fitted.ts";
import { StepGradient } from "../../../models/fitted/baseline/step-gradient.ts";
import { Random } from "../../../src/numerics/random.ts";
import { packed, unpacked } from "../../../src/result/packed.ts";
import { parseResult, toJson } from "../../../src/result/saved.ts";
import reference from "./reference.json" with { type: "json" };

const { data, times, cases } = reference;
const COX = "family f(y > 0, eta) cumhazard H(y) * exp(eta)";
const TERMS = "var a, b\nlet e = a * x + b * z\nlikelihood f(stop, event ? stop : Inf, e)";
const MODELS = {
  plain: `baseline H\n${COX}\n${TERMS}`,
  strata: `baseline H by g\n${COX}\n${TERMS}`,
  weights: `baseline H\n${COX}\n${TERMS}\nweight w`,
  all: `baseline H by g\n${COX}\n${TERMS}\nweight w\ngiven f(start, Inf, e)`,
};

const reopened = (result: FitResult): FitResult => parseResult(toJson(result), "a file") as FitResult;

function expectClose(
  found: readonly (number | null | undefined)[],
  wanted: readonly (number | null)[],
  within = 1e-6,
): void {
  expect(found).toHaveLength(wanted.length);
  wanted.forEach((value, k) => {
    if (value === null) expect(found[k], `entry ${k}`).toBeNull();
    else expect(Math.abs((found[k] ?? NaN) - value), `entry ${k}`).toBeLessThanOrEqual(within * Math.abs(value) + 1e-9);
  });
}

describe.each(Object.keys(MODELS) as (keyof typeof MODELS)[])("against R's coxph: %s", (name) => {
  const fitting = fit(data, { model: MODELS[name] }).then(reopened);
  const wanted = cases[name];

  test("the baseline is basehaz", async () => {
    const { baseline = [] } = await fitting;
    for (const field of ["times", "cumulative"] as const)
      expectClose(
        baseline.flatMap((each) => [...unpacked(each[field])]),
        wanted[field],
      );
  });

  test("curves, bands and quantiles are survfit's", async () => {
    const result = await fitting;
    const column = (
      type: "survival" | "cumhazard" | "quantile",
      field: "estimate" | "se" | "lower" | "upper",
    ): (number | null)[] =>
      predict(result, reference.new, { type, at: type === "quantile" ? [0.25, 0.5] : times }).predictions.map(
        (row) => row[field],
      );
    expectClose(column("survival", "estimate"), wanted.survival);
    for (const field of ["se", "lower", "upper"] as const) expectClose(column("survival", field), wanted[field]);
    expectClose(column("cumhazard", "estimate"), wanted.cumhazard);
    expectClose(column("cumhazard", "se"), wanted.cumhazardSe);
    expectClose(column("quantile", "estimate"), wanted.quantile);
    expectClose(column("quantile", "lower"), wanted.quantileLower);
    expectClose(column("quantile", "upper"), wanted.quantileUpper);
  });

  test.each(["martingale", "deviance"] as const)("%s residuals", async (type) => {
    const { values } = await residuals(await fitting, data, { type });
    expectClose(
      values.map((value) => (value ?? NaN) + 10),
      wanted[type].map((value) => value + 10),
      1e-7,
    );
  });
});

describe("where the data leave the curve open", () => {
  // Turnbull's masses are 1/4 on (1, 2], 1/4 on (3, 4], and 1/2 beyond 6.
  const rows = { lo: [1, 3, 6, 6], hi: [2, 4, Infinity, Infinity] };
  const model = `baseline H\n${COX}\nlikelihood f(lo, hi, 0)`;

  test("there is a range in place of an estimate", async () => {
    const { predictions, warnings } = predict(
      await fit(rows, { model }),
      { id: [1] },
      { type: "survival", at: [1, 1.5, 2, 3.5, 6, 7] },
    );
    expectClose(
      predictions.map(({ estimate }) => estimate),
      [1, null, 0.75, null, 0.5, null],
    );
    expectClose(
      predictions.flatMap(({ least, most }) => (least === undefined ? [] : [least, most])),
      [0.75, 1, 0.5, 0.75, 0, 0.5],
    );
    expectClose([predictions[2].se, predictions[4].se], [Math.sqrt(3 / 64), 0.25]);
    expect(warnings.join("\n")).toMatch(/only approximate[^]*undefined inside[^]*undefined beyond/);
  });

  test("a quantile has its interval, or lies beyond the data", async () => {
    const { predictions } = predict(await fit(rows, { model }), { id: [1] }, { type: "quantile", at: [0.4, 0.7] });
    expect(predictions).toMatchObject([
      { estimate: 4, least: 3, most: 4 },
      { estimate: null, least: 6, most: null },
    ]);
  });

  test("survival is 0 after an infinite jump", async () => {
    const result = await fit({ lo: [1, 3], hi: [2, 4] }, { model });
    expect(predict(result, { id: [1] }, { type: "survival", at: [3.5, 9] }).predictions).toMatchObject([
      { estimate: null, least: 0, most: expect.closeTo(0.5, 6) as number },
      { estimate: 0, se: null },
    ]);
  });

  test("a plot has boxes", async () => {
    expect(await plot(await fit(rows, { model }), { kind: "baseline" })).toMatch(/In a box the curve is undefined/);
  });
});

test("a mean, a hazard and an unseen stratum are refused", async () => {
  const result = await fit(data, { model: MODELS.strata });
  expect(() => predict(result, data, { type: "mean" })).toThrow(/beyond the last observation/);
  expect(() => predict(result, data, { type: "hazard", at: 1 })).toThrow(/no density/);
  expect(() => predict(result, { x: [1], z: [1], g: ["c"] }, { type: "survival", at: 1 })).toThrow(/never saw/);
  expect(() => predict(result, { x: [1], z: [1] }, { type: "survival", at: 1 })).toThrow(/no column "g"/);
  expect(residualTypes(result, data)).toEqual([
    "randomised",
    "cox-snell",
    "adjusted-cox-snell",
    "martingale",
    "deviance",
  ]);
  const damaged = { ...result, baseline: result.baseline?.map((each) => ({ ...each, times: "?" })) };
  expect(() => predict(damaged, data, { type: "survival", at: 1 })).toThrow(/damaged/);
  expect(await htmlReport(result, { data })).toMatch(/Fitted survival[^]*Baseline H/);
});

test.each([{ robust: true }, { ci: "bootstrap", replicates: 50, threads: 1 }] as const)(
  "%o gives no bands",
  async (options) => {
    const { predictions, warnings } = predict(await fit(data, { model: MODELS.plain, ...options }), reference.new, {
      type: "survival",
      at: times,
    });
    expectClose(
      predictions.map(({ estimate }) => estimate),
      cases.plain.survival,
    );
    expect(predictions.every(({ se, lower, upper }) => se === null && lower === null && upper === null)).toBe(true);
    expect(warnings.join()).toMatch(/none for its baseline/);
  },
);

test("many jumps are packed, and their variances interpolated: Nelson and Aalen's", async () => {
  const n = 30_000;
  const t = Float64Array.from({ length: n }, (_, k) => k + 1);
  const result = reopened(await fit({ t }, { model: `baseline H\n${COX}\nlikelihood f(t, t, 0)` }));
  expect(result.baseline?.[0].times).toBeTypeOf("string");
  const sum = (from: number, to: number, power: number): number =>
    t.slice(from, to).reduce((total, time) => total + (n + 1 - time) ** -power, 0);
  const at = [1, 7, 1234, 15_001, 28_765, n];
  const { predictions } = predict(result, { id: [1] }, { type: "cumhazard", at });
  expectClose(
    predictions.map(({ estimate }) => estimate),
    at.map((time) => sum(0, time, 1)),
  );
  expectClose(
    predictions.map(({ se }) => se),
    at.map((time) => Math.sqrt(sum(0, time, 2))),
    1e-5,
  );

  const fitted = readFitted(result, "a test");
  for (const [from, to] of [
    [1234, 15_001],
    [15_001, 15_003],
  ]) {
    const rise = new StepGradient();
    rise.add(fitted.curves[0], to - 1, 1);
    rise.add(fitted.curves[0], from - 1, -1);
    expectClose([new Delta(fitted).standardError(new Float64Array(0), rise)], [Math.sqrt(sum(from, to, 2))], 2e-3);
  }
});

test.each([0, 1, 2, 3])("%i doubles are packed as base64", (count) => {
  const values = Float64Array.of(-Infinity, Math.PI, 1e-300).slice(0, count);
  expect(packed(values)).toBe(Buffer.from(values.buffer).toString("base64"));
  expect(unpacked(packed(values))).toEqual(values);
});

// The same likelihood with a parameter for each jump goes through none of the code for baselines.
describe.each([
  ["odds, with overlapping intervals", "1 / (1 + h * exp(eta))", "", "b * x"],
  ["a censored covariate", "exp(-h * exp(eta))", "latent v in [v_lo, v_hi] on 0:2", "b * x + v / 2"],
  ["a frailty", "exp(-h * exp(eta))", "var s > 0\nlatent u ~ normal(0, s) per id", "b * x + u"],
])("%s, against a parameter for each jump", (_, formula, latent, eta) => {
  const random = new Random(5);
  const frailties = Array.from({ length: 30 }, () => 3 * random.uniform() - 1.5);
  const rows = Array.from({ length: 150 }, (__, row) => {
    const [x, v, id] = [random.uniform(), random.below(3), row % 30];
    const t = Math.ceil((-3 * Math.log(random.uniform())) / Math.exp(x + v / 2 - 1 + frailties[id]));
    const [lo, hi] = t > 3 ? [3, Infinity] : row % 4 === 0 && t > 1 ? [1, 3] : [t - 1, t];
    return { x, id, lo, hi, v_lo: row % 3 ? v : 0, v_hi: row % 3 ? v : 2 };
  });
  const free = `baseline H\nfamily f(y > 0, eta) survival ${formula.replace("h *", "H(y) *")}\nvar b\n${latent}\nlikelihood f(lo, hi, ${eta})`;
  const h = "(p * min(y, 1) + q * min(max(y - 1, 0), 1) + r * max(y - 2, 0))";
  const listed = `family f(y > 0, eta, p > 0, q > 0, r > 0) survival ${formula.replace("h *", `${h} *`)}\nvar b, p > 0, q > 0, r > 0\n${latent}\nlikelihood f(lo, hi, ${eta}, p, q, r)`;

  test("predictions and their errors agree", async () => {
    const results = [reopened(await fit(rows, { model: free })), await fit(rows, { model: listed })];
    const requests = [
      { type: "survival", at: [1, 2, 3] } as const,
      ...(latent ? [{ type: "latent" } as const] : []),
      ...(latent.includes("per") ? [{ type: "survival", at: [1, 3], history: rows } as const] : []),
    ];
    for (const request of requests) {
      const [found, wanted] = results.map((result) => predict(result, rows.slice(0, 4), request).predictions);
      for (const field of ["estimate", "se"] as const)
        expectClose(
          found.map((row) => row[field]),
          wanted.map((row) => row[field]),
          1e-4,
        );
    }
    const [found, wanted] = await Promise.all(results.map((result) => residuals(result, rows, { type: "martingale" })));
    expectClose(
      found.values.map((value) => (value ?? NaN) + 10),
      wanted.values.map((value) => (value ?? NaN) + 10),
      1e-5,
    );
  });
});

test("simulated rows follow the fitted curve from their entry, and are censored where it ends", async () => {
  const result = await fit(data, { model: MODELS.all });
  const rows = { x: [2], z: [0], g: ["a"], start: [1.2], w: [20_000] };
  const { stop, event } = simulate({ result, data: rows }, { seed: 3 }) as Record<string, Float64Array>;
  const [entered, ...later] = cases.all.survival.slice(0, times.length);
  later.forEach((survival, k) =>
    expect(Math.abs(stop.filter((time) => time > times[k + 1]).length / stop.length - survival / entered)).toBeLessThan(
      0.012,
    ),
  );
  const last = Math.max(...data.stop.filter((_, row) => data.g[row] === "a"));
  expect([...new Set(stop.filter((_, row) => event[row] === 0))]).toEqual([last]);
});
