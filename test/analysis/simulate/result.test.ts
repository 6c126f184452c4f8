import { expect, it } from "vitest";
import { fit, simulate } from "../../../index.ts";
import { expectClose, load, text } from "../../helpers.ts";

const repeated = (data, times) =>
  Object.fromEntries(
    Object.entries(data).map(([name, values]) => [
      name,
      Array(times)
        .fill([...values])
        .flat(),
    ]),
  );

/** The model's own text, fitted to data drawn from its result, must find that result again. */
async function expectRefit(result, data, observe) {
  const drawn = simulate({ result, data, observe });
  const again = await fit(drawn, { model: result.model });
  result.parameters.forEach(({ estimate }, k) =>
    expectClose(again.parameters[k].estimate, estimate, 0, 3.5 * again.parameters[k].se),
  );
  return drawn;
}

const source = (y, scheme, more = {}) =>
  simulate({
    rows: 1500,
    variables: { x: "normal(0, 1)", g: { points: ["a", "b"] }, y },
    observe: { y: scheme },
    ...more,
  });
const STATUS = { columns: { time: "y_lo", seen: "y_lo == y_hi", code: "1 + seen" } };

it.each([
  ["Surv(time, seen) ~ x + g", "weibull", "weibull(1 + x, 0.5)"],
  ["Surv(time, code) ~ x", "lognormal", "weibull(1 + x, 0.5)"],
  ["Surv(log(time), seen) ~ x", "normal", "lognormal(1 + x, 0.5)"],
  ["Surv(time, seen) ~ x", "poisson", "poisson(1 + 0.3 * x)"],
  [`Surv(y_lo, y_hi, type = "interval2") ~ x`, "gamma", "gamma(1 + x, 2)"],
  [`Surv(y_lo, y_hi, type = "interval2") ~ x`, "poisson", "poisson(1 + 0.3 * x)"],
])("writes the columns of %s, %s", async (formula, family, y) => {
  const data = source(y, { right: 4 }, STATUS);
  const scheme = formula.includes("interval2") ? { width: 2, right: 5 } : { right: 2 };
  await expectRefit(await fit(data, { formula, family }), data, { response: scheme });
});

it("draws a binary response for rows that have none", async () => {
  const { x, y } = source("bernoulli(x)", {});
  await expectRefit(await fit({ x, y }, { formula: "y ~ x", family: "bernoulli" }), { x });
});

it("draws the ascites model's origin and calendar times", async () => {
  const data = await load("examples/ascites.csv");
  const result = await fit(data, { model: text("examples/ascites.model") });
  const visits = result.latents.onset.map(({ lower }) => lower);
  const observe = { onset: { visits, attendance: 0.5 }, response: { right: "uniform(200, 300)" } };
  const drawn = await expectRefit(result, repeated(data, 10), observe);
  expect(new Set(drawn.died)).toEqual(new Set([0, 1]));
});

it("respects closed brackets, and draws a truncated row's latent given that it was sampled", async () => {
  const data = simulate({
    rows: 3000,
    variables: { z: { points: "1:4" }, entry: "uniform(0, 8)", y: "weibull(0.5 * z, 0.5)" },
    keep: "y > entry",
    columns: { a: "z", b: "z" },
  });
  const model = `var mu, beta, sigma > 0\nlatent w in [a, b] on 1:4\nlikelihood weibull(y, y, mu + beta * w, sigma)
given weibull(entry, Inf, mu + beta * w, sigma)\nreport mean = E(w)`;
  const result = await fit(data, { model });
  const drawn = await expectRefit(result, data, { w: { visits: "1:3", attendance: 0.5 } });
  const [mean] = (await fit(drawn, { model })).reports;
  expectClose(mean.estimate, result.reports[0].estimate, 0, 3.5 * mean.se);
  expect(drawn.y.every((y, row) => y > drawn.entry[row])).toBe(true);
});

it("keeps late entry, and leaves a row with no covariate without a response", async () => {
  const data = simulate({
    rows: 1500,
    variables: { x: "normal(0, 1)", entry: "uniform(0, 2)", y: "weibull(1 + x, 0.5)" },
    keep: "y > entry",
    columns: { seen: 1 },
  });
  data.x[0] = NaN;
  const options = { formula: "Surv(entry, y, seen) ~ x" };
  const drawn = await expectRefit(
    await fit(data, options),
    { x: data.x.slice(1), entry: data.entry.slice(1) },
    {
      response: { right: "entry + 3" },
    },
  );
  expect(new Set(drawn.seen)).toEqual(new Set([0, 1]));
  expect(simulate({ result: await fit(data, options), data }).y[0]).toBeNaN();
});

it("gives each of a weight's rows a response of its own", async () => {
  const data = { y: [1, 2, 4, 3], n: [2, 0, 3, 1] };
  const result = await fit(data, { formula: "y ~ 1", family: "normal", weights: "n" });
  const { y, n } = simulate({ result, data });
  expect([new Set(y).size, [...n]]).toEqual([6, [1, 1, 1, 1, 1, 1]]);
  expect(() => simulate({ result, data: { n: [0.5] } })).toThrow("whole numbers");
});

it("refuses what it cannot draw or write", async () => {
  const data = source("weibull(1 + x, 0.5)", { right: 4 }, STATUS);
  const result = await fit(data, { formula: "Surv(time, seen) ~ x + g" });
  expect(() => simulate({ result, data, observe: { response: { width: 1 } } })).toThrow("cannot read from");
  expect(() => simulate({ result, data, observe: { y: {} } })).toThrow("Use response");
  expect(() => simulate({ result, data, observe: { response: { right: "time" } } })).toThrow("is drawn afresh");
  expect(() => simulate({ result, data: { g: ["a"] } })).toThrow('no column "x"');
  expect(() => simulate({ result, data: { x: [1], g: ["c"] } })).toThrow("never saw");
});

it("writes a Tobit response, whose one column is also its status", async () => {
  const data = source("normal(x, 1)", {}, { columns: { y: "max(y, 0)" } });
  const result = await fit(data, { formula: `Surv(y, y > 0, type = "left") ~ x`, family: "normal" });
  const { y } = await expectRefit(result, data, { response: { left: 0 } });
  expect(Math.min(...y)).toBe(0);
});

it("draws inside a calendar window from a latent origin", async () => {
  const observe = { d: { visits: "1:3", attendance: 0.5 }, response: { width: 2, missing: 0.1 } };
  const data = simulate({
    rows: 1500,
    variables: { d: { points: "1:4" }, end: "uniform(6, 12)", y: "d + weibull(1.5, 0.5)" },
    keep: "y <= end",
    observe: { d: observe.d, y: { width: 2 } },
  });
  const intervals = { d: "(d_lo, d_hi]", y: "(y_lo, y_hi]" };
  const options = { formula: "y ~ 1", family: "weibull", intervals, support: { d: "1:4" }, origin: "d" };
  await expectRefit(await fit(data, { ...options, truncate: "(-Inf, end]" }), data, observe);
});
