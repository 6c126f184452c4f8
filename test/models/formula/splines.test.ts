import { expect, test } from "vitest";
import { checkResult, compare, fit, predict, showModel, solve, summary } from "../../../index.ts";
import { censopt, scratch } from "../../cli/run.ts";
import { expectClose, expectEstimates, expectSameFit, named, refusal, text } from "../../helpers.ts";

const R = JSON.parse(text("test/models/formula/splines.json"));
const { data } = R;
const model = (right, more = {}) => ({ formula: `Surv(y, seen) ~ ${right}`, family: "normal", ...more });
const names = (rows) => rows.map(({ name }) => name);
const knotsOf = async (right, rows = data) => (await fit(rows, model(right))).design.splines[0].knots;

test.each(R.bases)("bspline of degree $degree on $knots has R's values", async ({ degree, knots, at, values }) => {
  const reports = values.flatMap((_, j) =>
    at.map((x, k) => `report r${j}_${k} = bspline(${x} + 0 * a, ${[j, degree, 0, ...knots, 3].join()})`),
  );
  const result = await solve(["var a", "minimize a^2", ...reports].join("\n"));
  values.flat().forEach((value, k) => expectClose(result.reports[k].estimate, value, 1e-11, 1e-13));
});

test.each(R.cases)("$right agrees with survreg, and so does its text", async ({ right, logLik, parameters }) => {
  const result = await fit(data, model(right));
  expect(names(result.parameters)).toEqual([...Object.keys(parameters), "sigma"]);
  expectClose(result.logLik, logLik, 1e-10);
  expectEstimates(result, parameters, 1e-5);
  expect((await fit(data, { model: showModel(data, model(right)) })).parameters).toEqual(result.parameters);
});

test.each(R.redundant)("$right drops only what is redundant, and says so", async ({ right, logLik, df }) => {
  const result = await fit(data, model(right));
  expectClose(result.logLik, logLik, 1e-8);
  expect(result.df).toBe(df);
  expect(result.warnings.join()).toMatch(/dropped .*redundant/);
  expect("smooths" in result).toBe(!right.startsWith("side"));
});

test("the curve, its band and predictions are R's, from a saved result too", async () => {
  const result = checkResult(JSON.parse(JSON.stringify(await fit(data, model("x + bs(z, df = 7)")))));
  result.design.splines[0].knots.forEach((knot, k) => expectClose(knot, R.knots[k], 1e-13));
  R.curve.at.forEach((at, k) => {
    const point = result.smooths[0].points[10 * k];
    expectClose(point.at, at, 1e-12);
    expectClose(point.estimate, R.curve.estimate[k], 1e-6);
    expectClose(point.upper, R.curve.estimate[k] + 1.959964 * R.curve.se[k], 0, 1e-6);
  });
  expect(summary(result)).toContain("Curve of bs(z, df = 7)");
  const { predictions, warnings } = predict(result, R.predicted.data, { type: "mean" });
  predictions.forEach(({ estimate, se }, k) => {
    expectClose(estimate, R.predicted.estimate[k], 1e-6);
    expectClose(se, R.predicted.se[k], 1e-5);
  });
  expect(warnings.join()).toMatch(/z is outside the range of the knots.*2 of 3 rows/);
  const seen = predict(result, { x: [1, 1], z: [1, 9], y: [1, 1], seen: [0, 0] }, { type: "conditional" });
  expect(seen.warnings.join()).toMatch(/outside the range of the knots.*1 of 2 rows/);
  expect(predict(result, { x: [1, 1], z: [1, null] }, { type: "mean" }).warnings.join()).not.toMatch(/knots/);
});

test("a curve for each group is the curve of that group's own fit, but for its level", async () => {
  const term = "bs(z, knots = 1.5, Boundary.knots = c(0, 3))";
  const both = await fit(data, model(`g + g:${term}`, { scale: "~ g" }));
  const only = await fit({ ...data, w: data.g.map((g) => Number(g === "b")) }, model(term, { weights: "w" }));
  expect(names(both.smooths)).toEqual([`ga:${term}`, `gb:${term}`]);
  const ends = [0, 70].map((k) => both.smooths[1].points[k]);
  const [from, to] = predict(only, { z: ends.map(({ at }) => at) }, { type: "mean" }).predictions;
  expectClose(ends[1].estimate - ends[0].estimate, to.estimate - from.estimate, 1e-6);
});

test("rules and spacing place the knots, on the rows that are used", async () => {
  expect(await knotsOf(`bs(z, knots = "cube root")`)).toHaveLength(6);
  expect(await knotsOf(`bs(z, knots = "fifth root")`)).toHaveLength(3);
  expect(await knotsOf(`bs(z, df = 5, spacing = "equal", Boundary.knots = c(0, 3))`)).toEqual([1, 2]);
  const gappy = { ...data, x: data.x.map((x, row) => (data.z[row] > 2 ? null : x)) };
  const used = data.z.filter((z) => z <= 2).sort((a, b) => a - b);
  const [knot] = await knotsOf("x + bs(z, df = 4)", gappy);
  expectClose(knot, (used[(used.length - 1) >> 1] + used[used.length >> 1]) / 2, 1e-14);
});

test("a smooth term has no ratios, and may be in the scale", async () => {
  const result = await fit(data, { formula: "Surv(exp(y), seen) ~ x + bs(z)", scale: "~ bs(u, degree = 2)" });
  expect(names(result.reports)).toEqual(["timeRatio(x)"]);
  expect(names(result.smooths)).toEqual(["bs(z)", "log(sigma):bs(u, degree = 2)"]);
  const powers = await fit(data, { formula: "Surv(exp(y), seen) ~ x + z + I(z^2) + I(z^3)", scale: "~ u + I(u^2)" });
  expectClose(result.logLik, powers.logLik, 1e-10);
});

test("a smooth of a censored covariate covers its support, and spans the truncated powers", async () => {
  const more = { intervals: { v: "[floor(4 * z) / 4, floor(4 * z) / 4 + 0.25]" }, support: { v: "0:0.25:3.5" } };
  const result = await fit(data, model("x + log(u) + bs(v, knots = 1.5)", more));
  expect(result.design.splines[0].boundary).toEqual([0, 3.5]);
  const powers = await fit(data, model("x + log(u) + v + I(v^2) + I(v^3) + I(pmax(v - 1.5, 0)^3)", more));
  expectClose(result.logLik, powers.logLik, 1e-9);
  expectClose(named(result, "x").se, named(powers, "x").se, 1e-5);
  const beyond = predict(result, { x: [0, 0], u: [1, 1], v: [1, 4] }, { type: "mean" });
  expect(beyond.warnings.join()).toMatch(/v is outside the range of the knots.*1 of 2 rows/);
});

const criteria = (penalty) => R.counts.map((logLik, k) => penalty * (k + 7) - 2 * logLik);
const lowest = (values) => values.indexOf(Math.min(...values));

test("selection finds the count that R's fits rank first", async () => {
  const options = model(`x + log(u) + bs(z, knots = "AIC")`);
  const result = await fit(data, options);
  expect(result.design.splines[0].selectedBy).toBe("AIC");
  expectClose(result.aic, Math.min(...criteria(2)), 1e-9);
  expect(result.warnings.join()).toMatch(/ignore that selection/);
  expectSameFit(await fit(data, { model: result.model }), result);
  expect(() => showModel(data, options)).toThrow(/selects its knots by fitting/);
});

test("two terms are selected in turn", { timeout: 60_000 }, async () => {
  const result = await fit(data, model(`x + bs(z, knots = "BIC") + bs(u, knots = "BIC")`));
  expect(result.design.splines.map(({ knots }) => knots.length)).toEqual(R.pair.knots);
  expectClose(result.logLik, R.pair.logLik, 1e-9);
});

test.each([
  ["bs(z, df = 2)", /df is 2. Give a whole number from 3/],
  ["bs(z, df = 5, knots = 1)", /both df and knots/],
  [`bs(z, knots = "aic")`, /Write one of/],
  ["bs(z, knots = c(1, u))", /a knot is u/],
  [`bs(z, knots = 1, spacing = "equal")`, /no spacing/],
  ["bs(z, knots = 5, Boundary.knots = c(0, 3))", /outside Boundary.knots/],
  ["bs(z, Boundary.knots = 1)", /two different numbers/],
  ["bs(z, intercept = TRUE)", /no intercept/],
  ["log(bs(z))", /whole term/],
  ["factor(bs(z))", /whole term/],
  ["bs(g)", /text/],
  ["bs(0 * z)", /is 0 in every row/],
  ["bs(log(few - 1))", /row \d+: .* finite number/],
  ["z + bs(z)", /collinear/],
  [`bs(z, knots = "AIC") + bs(u, knots = "BIC")`, /one criterion/],
  ["I(bspline(z, 4, 3, 0, 3))", /index is 4/],
  ["I(bspline(z, 1, 3, 0, u))", /constants/],
  ["I(bspline(z, 1, 3, 0, 2, 1, 3))", /must ascend/],
])("%s is refused", async (right, message) => {
  expect(await refusal(fit(data, model(right)))).toMatch(message);
});

test("a missing value does not pass for a zero of the basis", async () => {
  const source = "var b\nlikelihood normal(y, y, b * bspline(z, 2, 1, 0, 1, 2, 2.5, 3), 1)";
  expect(await refusal(fit({ ...data, z: data.z.with(4, null) }, { model: source }))).toMatch(/row 5/);
});

test("a fixed shape is held, and checked", async () => {
  const result = await fit(data, { formula: "y ~ x", family: "t", fix: { nu: 1 } });
  const cauchy = "var a, b\nvar s > 0\nlikelihood 1 / (pi * s * (1 + ((y - a - b * x) / s)^2))";
  expectClose(result.logLik, (await fit(data, { model: cauchy })).logLik, 1e-10);
  expect([result.df, result.design.fixed]).toEqual([3, { nu: 1 }]);
  expect(await refusal(fit(data, model("x", { fix: { nu: 4 } })))).toMatch(/no parameter "nu"/);
  expect(await refusal(fit(data, model("x", { family: "t", fix: { nu: -1 } })))).toMatch(/must be/);
  expect(await refusal(fit(data, model("x", { scale: 1, fix: { sigma: 2 } })))).toMatch(/Keep one/);
  expect(await refusal(fit(data, model("x", { fix: { sigma: "2" } })))).toMatch(/finite number/);
});

test("compare ranks as R does, and lists what fails", async () => {
  const knots = [0, 1, 2, 3, 4];
  const { fits, best } = await compare(data, model("x + log(u) + bs(z)", { family: ["normal", "weibull"], knots }));
  knots.forEach((k) => expectClose(fits[k].logLik, R.counts[k], 1e-9));
  expect(best).toEqual({ aic: lowest(criteria(2).slice(0, 5)), bic: lowest(criteria(Math.log(125)).slice(0, 5)) });
  expect(fits.slice(5).map(({ status, aic }) => [status, aic])).toEqual(knots.map(() => ["refused", null]));
  expect(await refusal(compare(data, { formula: "few ~ x", family: ["normal", "poisson"] }))).toMatch(/discrete/);
  expect(await refusal(compare(data, model("bs(z, df = 4)", { knots })))).toMatch(/needs a term such as/);
  expect(await refusal(compare(data, model("nothing")))).toMatch(/unknown name/);
  expect(await refusal(compare(data, model("x", { fix: { nu: 4 } })))).toMatch(/no parameter "nu"/);
});

test("the command compares, and exits with 1 only if nothing is ranked", async () => {
  const rows = data.y.map((y, row) => `${y},${data.z[row]}`);
  const path = scratch().write("data.csv", ["y,z", ...rows].join("\n"));
  const args = ["compare", path, "--formula", "y ~ bs(z)", "--family", "logistic,t", "--fix", "nu=4"];
  const { code, stdout } = await censopt(...args, "--knots", "0:1", "--json");
  expect([code, JSON.parse(stdout).fits.map(({ df }) => df)]).toEqual([0, [5, 6, 5, 6]]);
  const stopped = await censopt(...args, "--max-iterations", "1", "--tolerance", "1e-14");
  expect([stopped.code, stopped.stdout]).toEqual([1, expect.stringContaining("NOT RANKED (iteration-limit)")]);
  expect((await censopt(...args, "--knots", "3:1")).code).toBe(2);
});
