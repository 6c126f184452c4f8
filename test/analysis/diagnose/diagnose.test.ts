import { expect, test } from "vitest";
import { diagnose } from "../../../analysis/diagnose/diagnose.ts";
import { covariateOf } from "../../../report/plots/covariates.ts";
import { Redrawer, schemeOf } from "../../../analysis/diagnose/redraw.ts";
import { sampleOf } from "../../../analysis/diagnose/sample.ts";
import { fit } from "../../../models/fit/fit.ts";
import { readFitted } from "../../../models/fitted/fitted.ts";
import { Reopened } from "../../../models/fitted/reopen.ts";
import { toTable } from "../../../src/data/from.ts";
import { Random } from "../../../src/numerics/random.ts";
import { checkResult } from "../../../src/result/saved.ts";

function lifetimes(count, { family = "weibull", square = 0, limit = 0.5 } = {}) {
  const random = new Random(11);
  return Array.from({ length: count }, () => {
    const x = 4 * random.uniform() - 2;
    const life = Math.exp(
      square * x * x + (family === "weibull" ? Math.log(random.exponential()) : random.normal()) / 2,
    );
    const end = Math.exp(limit + 1.5 * random.normal());
    return {
      x,
      level: Math.round(x),
      group: x > 0 ? "a" : "b",
      life,
      time: Math.min(life, end),
      failed: Number(life <= end),
    };
  });
}

const WEIBULL = { formula: "Surv(time, failed) ~ x", family: "weibull" };
const QUICK = { replicates: 39, threads: 1 };
const rows = lifetimes(120);
const result = await fit(rows, WEIBULL);
const testsOf = (against) => [against.andersonDarling, against.laplace, against.militaryHandbook];

test.each([
  ["weibull", 1.05],
  ["lognormal", 1.3],
])("the covariate order method recovers x² for %s lifetimes, half of them censored", async (family, limit) => {
  const data = lifetimes(2000, { family, square: 1, limit });
  const diagnosed = async (terms, replicates) =>
    diagnose(await fit(data, { formula: `Surv(time, failed) ~ ${terms}`, family }), data, { replicates });
  const parabola = async ({ x, y }) => {
    const { parameters } = await fit({ x, y }, { formula: "y ~ x + I(x^2)", family: "normal" });
    const [, slope, square, spread] = parameters.map(({ estimate }) => estimate);
    const drawn = y.filter((value) => value !== null);
    expect(drawn.length / y.length).toBeGreaterThan(0.9);
    const mean = drawn.reduce((a, b) => a + b) / drawn.length;
    const variance = drawn.reduce((sum, value) => sum + (value - mean) ** 2, 0) / drawn.length;
    return { lowestAt: -slope / (2 * square), square, explained: 1 - spread ** 2 / variance };
  };
  // The wrong model's scale is too large, so its curve has the shape of x² but is steeper.
  const { against, residuals, findings } = await diagnosed("x", 19);
  expect(Math.abs(residuals.censored - 0.5)).toBeLessThan(0.03);
  const first = await parabola(against.x.covariateOrder);
  expect(first.square).toBeGreaterThan(0.9);
  expect(Math.abs(first.lowestAt)).toBeLessThan(0.1);
  expect(first.explained).toBeGreaterThan(0.85);
  expect(findings.join(" ")).toMatch(/a trend in x.*flattens the transformation/);
  const second = await parabola((await diagnosed("x + I(x^2)", 0)).against.x.covariateOrder);
  expect(Math.abs(second.square - 1)).toBeLessThan(0.1);
});

test("a true model draws no finding, and its diagnosis is a result", async () => {
  const diagnosis = await diagnose(result, rows, QUICK);
  expect(Object.keys(diagnosis.against)).toEqual(["x"]);
  expect(diagnosis.against.x.pValues).toMatchObject({ method: "simulation", used: 39 });
  expect(diagnosis.findings[0]).toMatch(/^Nothing looks wrong/);
  expect(checkResult(JSON.parse(JSON.stringify(diagnosis)))).toEqual(diagnosis);
});

const visited = rows.map((row) => ({
  ...row,
  lo: Math.floor(2 * row.life) / 2,
  hi: Math.floor(2 * row.life) / 2 + 0.5,
}));
test.each([
  ["simulation", "Surv(time, failed) ~ level"],
  ["permutation", 'Surv(lo, hi, type = "interval2") ~ level'],
])("ties leave nothing to the order of the rows: %s", async (method, formula) => {
  const fitted = await fit(visited, { formula, family: "weibull" });
  const [a, b] = [visited, [...visited].sort((p, q) => p.life - q.life)].map((data) => diagnose(fitted, data, QUICK));
  expect((await a).against).toEqual((await b).against);
  expect((await a).against.level.pValues.method).toBe(method);
});

test("a whole weight is so many rows", async () => {
  const counted = rows.map((row, k) => ({ ...row, w: k % 3 }));
  const repeated = counted.flatMap((row) => new Array(row.w).fill(row));
  const a = await diagnose(await fit(counted, { ...WEIBULL, weights: "w" }), counted, QUICK);
  const b = await diagnose(await fit(repeated, WEIBULL), repeated, QUICK);
  testsOf(a.against.x).forEach(({ statistic }, k) =>
    expect(statistic).toBeCloseTo(testsOf(b.against.x)[k].statistic, 5),
  );
  expect(a.residuals.n).toBe(repeated.length);
});

const random = new Random(5);
const others = rows.map(({ x, life, time, failed }) => ({
  x,
  time,
  failed,
  entry: time * random.uniform(),
  seen: Math.max(Math.log(life), -0.3),
  isSeen: Number(Math.log(life) > -0.3),
  count: Math.floor(3 * life),
}));
test.each([
  ["late entry", { formula: "Surv(entry, time, failed) ~ x", family: "weibull" }],
  ["a detection limit", { formula: 'Surv(seen, isSeen, type = "left") ~ x', family: "normal" }],
  ["counts", { formula: "count ~ x", family: "poisson" }],
])("replicates have the data's kind of residual: %s", async (_, options) => {
  const fitted = await fit(others, options);
  const { reopened, exposures } = sampleOf(new Reopened(readFitted(fitted, "test"), toTable(others)), 1);
  const scheme = schemeOf(reopened);
  const redrawer = new Redrawer(reopened, scheme);
  const { theta } = reopened.fitted;
  const again = redrawer.expose([scheme.lo, scheme.hi], theta, new Random(1, 2 ** 40 + 1));
  exposures.r.forEach((r, row) => expect(again.r[row]).toBeCloseTo(r, 10));
  // At the true parameters, events come at the rate 1.
  const drawn = Array.from({ length: 100 }, () => redrawer.expose(redrawer.draw(random), theta, random));
  const total = (part) => drawn.flatMap((each) => [...each[part]]).reduce((a, b) => a + b);
  expect(Math.abs(total("event") / total("r") - 1)).toBeLessThan(0.04);
  expect((await diagnose(fitted, others, QUICK)).against.x.pValues).toMatchObject({ method: "simulation", used: 39 });
});

test("a censored covariate stands at its mean, with p-values by permutation", async () => {
  const data = rows.map(({ x, life }) => ({
    y: x + Math.log(life),
    lo: Math.floor(2 * x) / 2,
    hi: Math.floor(2 * x) / 2 + 0.5,
  }));
  const fitted = await fit(data, { formula: "y ~ z", family: "normal", intervals: { z: "[lo, hi]" } });
  const { z } = (await diagnose(fitted, data, QUICK)).against;
  expect(z.pValues.method).toBe("permutation");
  expect(z.notes.join(" ")).toMatch(/fitted mean/);
  const means = covariateOf(fitted, data, "z").values;
  expect(data.every(({ lo, hi }, row) => means[row] >= lo - 1e-12 && means[row] <= hi + 1e-12)).toBe(true);
});

test("an outlier is named by its row", async () => {
  const data = rows.map(({ x, life }, row) => ({ x, y: row === 16 ? 9 : Math.log(life) }));
  const { findings } = await diagnose(await fit(data, { formula: "y ~ x", family: "normal" }), data, { replicates: 0 });
  expect(findings.join(" ")).toMatch(/heavier tails.*Row 17 lies/);
});

test("any column can be a key, and missing values are counted", async () => {
  const data = rows.map((row, k) => ({ ...row, ["__proto__"]: k < 5 ? null : row.x }));
  const { against } = await diagnose(result, data, { against: ["__proto__", 'group == "a"'], replicates: 0 });
  expect(Object.entries(against).map(([text, { n }]) => [text, n])).toEqual([
    ["__proto__", 115],
    ['group == "a"', 120],
  ]);
});

test.each([
  [{ against: "group" }, /group is the text/],
  [{ against: "levl" }, /no column "levl". Did you mean "level"/],
  [{ against: "log(x)" }, /row \d+: log\(x\) is NaN/],
  [{ against: "time" }, /part of the response/],
  [{ against: "x > 9" }, /does not vary/],
  [{ width: 3 }, /share of at most 1/],
  [{ against: [], edge: "boundary" }, /"edge" has no effect/],
])("%j is refused", (options, message) => expect(diagnose(result, rows, options)).rejects.toThrow(message));
