import { expect, test } from "vitest";
import { compare, fit, likelihoodRatio, predict, residuals, showModel, simulate, summary } from "../../../../index.ts";
import { expectClose, load, named, refusal, seeded } from "../../../helpers.ts";
import reference from "./reference.json";

const SETS = {
  intervals: [await load("examples/data/cosmesis.csv"), 'Surv(lower, upper, type = "interval2") ~ treat'],
  late: [await load("examples/data/late-entry.csv"), "Surv(entry, exit, status) ~ z_lo"],
  right: [await load("examples/cookbook/cure.csv"), "Surv(time, relapsed) ~ treated"],
};
const RATIOS = { gengamma: "timeRatio", gompertz: "hazardRatio", royston: "hazardRatio", royston_odds: "oddsRatio" };
const [data, formula] = SETS.right;

test.each(reference)(
  "$family agrees with R on the data $data",
  async ({ family, logLik, slope, knots, survival, ...rest }) => {
    const [data, formula] = SETS[rest.data];
    const result = await fit(data, { formula, family });
    const { name, estimate, se } = result.parameters[1];
    expectClose(result.logLik, logLik, 0, 1e-6);
    expectClose(estimate, slope[0], 0, 1e-3 * slope[1]);
    expectClose(se, slope[1], 1e-3);
    expectClose(named(result, `${RATIOS[family]}(${name})`).estimate, Math.exp(estimate), 1e-12);
    expect(result.design.knots ?? []).toEqual(knots.map((knot) => expect.closeTo(knot, 8)));
    expectClose(predict(result, data, { type: "survival", at: [5] }).predictions[0].estimate, survival, 1e-4);
  },
);

test.each([
  ["gengamma", { fix: { Q: 0 } }, "lognormal"],
  ["gengamma", { fix: { Q: 1 } }, "weibull"],
  ["gompertz", { fix: { shape: 0 } }, "exponential"],
  ["royston", { knots: 0 }, "weibull"],
  ["royston_odds", { knots: 0 }, "loglogistic"],
])("%s with %j is the %s, which can be tested against it", async (family, options, special) => {
  const narrow = await fit(data, { formula, family: special });
  expectClose((await fit(data, { formula, family, ...options })).logLik, narrow.logLik, 1e-11);
  const wide = await fit(data, { formula, family });
  expect(likelihoodRatio(narrow, wide)).toMatchObject({ df: wide.df - narrow.df, warnings: [] });
});

const random = seeded(1);
const rows = Array.from({ length: 200 }, (_, k) => {
  const time = Math.exp(0.5 * (k % 2) + random.normal());
  return { time: Math.min(time, 5), seen: Number(time < 5), x: k % 2, count: 1 + (k % 3) };
});
const PLAIN = "Surv(time, seen) ~ x";

test.each(Object.keys(RATIOS))("%s does not depend on the unit of time", async (family) => {
  const inSeconds = rows.map((row) => ({ ...row, time: row.time * 3e7 }));
  const [one, other] = [await fit(rows, { formula: PLAIN, family }), await fit(inSeconds, { formula: PLAIN, family })];
  expectClose(other.logLik + rows.filter(({ seen }) => seen).length * Math.log(3e7), one.logLik, 1e-10);
  expectClose(named(other, "x").se, named(one, "x").se, 1e-6);
});

test.each(Object.keys(RATIOS))("what is simulated from a fit of %s gives that fit back", async (family) => {
  const result = await fit(data, { formula, family });
  const again = await fit(simulate({ result, data, observe: { response: { right: 60 } } }), { model: result.model });
  result.parameters.forEach(({ estimate }, j) => {
    expect(Math.abs(again.parameters[j].estimate - estimate)).toBeLessThan(4 * again.parameters[j].se);
  });
  expect((await residuals(result, data, { type: "cox-snell" })).rows).toHaveLength(result.n);
});

test("a negative Gompertz shape leaves a share that never fails", async () => {
  const result = await fit(data, { formula, family: "gompertz" });
  const [eta, , shape] = result.parameters.map(({ estimate }) => estimate);
  const { predictions } = predict(result, [{ treated: 0 }], { type: "survival", at: [1e9] });
  expectClose(predictions[0].estimate, Math.exp(Math.exp(eta) / shape), 1e-12);
});

test("the text of a Royston–Parmar model is the whole model", async () => {
  const options = { formula, family: "royston", knots: 3 };
  const model = showModel(data, options);
  expect(model).toMatch(/^family royston\(/m);
  expectClose((await fit(data, { model })).logLik, (await fit(data, options)).logLik, 1e-12);
});

test("weights place the knots as repeated rows do", async () => {
  const repeated = rows.flatMap((row) => Array.from({ length: row.count }, () => row));
  const options = { formula: PLAIN, family: "royston" };
  expectClose((await fit(rows, { ...options, weights: "count" })).logLik, (await fit(repeated, options)).logLik, 1e-11);
});

test.each([{}, { vary: "gamma1 ~ x" }])(
  "a cumulative hazard that falls is said, with its times, under %j",
  async (more) => {
    // Each is seen once, and a smaller share has failed at times 4 and 5 than at 3.
    const visits = [2, 6, 12, 9, 8, 13, 18].flatMap((failed, k) =>
      Array.from({ length: 40 }, (_, j) => ({
        lo: j < 2 * failed ? 0 : k + 1,
        hi: j < 2 * failed ? k + 1 : null,
        x: j % 2,
      })),
    );
    const result = await fit(visits, { formula: 'Surv(lo, hi, type = "interval2") ~ x', family: "royston", ...more });
    const [from, to] = /falls .*from time (\S+) to ([\d.]+\d)/.exec(result.warnings[0]).slice(1).map(Number);
    const at = [from - 0.02, from, from + 0.02, to - 0.02, to, to + 0.02];
    const S = predict(result, [{ x: 0 }], { type: "survival", at }).predictions.map(({ estimate }) => estimate);
    expect(S[1]).toBeLessThan(Math.min(S[0], S[2]));
    expect(S[4]).toBeGreaterThan(Math.max(S[3], S[5]));
  },
);

test("so is one that falls from the start", async () => {
  const visits = [9, 6, 5, 10, 15, 18].flatMap((failed, k) =>
    Array.from({ length: 20 }, (_, j) => ({ lo: j < failed ? 0 : k + 1, hi: j < failed ? k + 1 : null })),
  );
  const result = await fit(visits, { formula: 'Surv(lo, hi, type = "interval2") ~ 1', family: "royston" });
  expect(result.warnings).toEqual([expect.stringContaining("falls from time 0 to")]);
  expect(predict(result, visits, { type: "survival", at: [2] }).warnings).toContain(result.warnings[0]);
});

test("a family's formula may hold pbeta, as in the generalised F", async () => {
  const family = "family even(y > 0, eta, sigma > 0) cdf pbeta(plogis((log(y) - eta) / sigma), 1, 1)";
  const [own, builtIn] = await Promise.all([family, "loglogistic"].map((family) => fit(data, { formula, family })));
  expectClose(own.logLik, builtIn.logLik, 1e-11);
});

test("compare gives knots to the families that take them", async () => {
  const comparison = await compare(data, { formula, family: ["weibull", "royston"], knots: [0, 2] });
  const { fits } = comparison;
  expect(fits.map(({ family, knots, df }) => [family, knots, df])).toEqual([
    ["weibull", null, 3],
    ["royston", 0, 3],
    ["royston", 2, 5],
  ]);
  expect(summary(comparison)).toMatch(/royston +2 .* best by AIC/);
});

test("splines in time are tested against each other only where their knots are nested", async () => {
  const [one, two, three] = await Promise.all(
    [1, 2, 3].map((knots) => fit(data, { formula, family: "royston", knots })),
  );
  expect(likelihoodRatio(one, three).df).toBe(2);
  expect(() => likelihoodRatio(two, three)).toThrow("lacks a knot");
});

test.each([
  [rows, { family: "weibull", knots: 2 }, "weibull has none"],
  [rows, { family: "royston", knots: 1.5 }, "a whole number"],
  [rows.map((row) => ({ ...row, seen: 0 })), { family: "royston" }, "no row has an event"],
  [rows.map((row) => ({ ...row, time: Math.ceil(row.time) })), { family: "royston" }, "fall at the time 1"],
])("knots that cannot be placed are refused: %#", async (data, options, message) => {
  expect(await refusal(fit(data, { formula: PLAIN, ...options }))).toContain(message);
});
