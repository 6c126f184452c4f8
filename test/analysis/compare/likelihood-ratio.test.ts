import { expect, test } from "vitest";
import { fit, InputError, likelihoodRatio, solve } from "../../../index.ts";
import { saveResult } from "../../../node.ts";
import { censopt, scratch } from "../../cli/run.ts";
import { expectClose, load, outcome, text } from "../../helpers.ts";

const R = JSON.parse(text("test/fixtures/glm.json"));
const data = await load("test/fixtures/glm.csv");
const ascites = await load("examples/ascites.csv");
const run = (model, rows = data) => fit(rows, { model });
const each = (change) => Object.fromEntries(Object.entries(data).map(([name, values]) => [name, change(values)]));

const SLOPE = "var a, b\nlikelihood poisson(count, count, a + b * x)";
const CURVE = "var a, b, c\nlikelihood poisson(count, count, a + b * x + c * x^2)";
const [flat, sloped] = [await run("var a\nlikelihood poisson(count, count, a)"), await run(SLOPE)];

function expectRefusal(a, b, message) {
  expect(() => likelihoodRatio(a, b)).toThrow(InputError);
  expect(() => likelihoodRatio(b, a)).toThrow(message);
}

test("it agrees with R's anova, in either order of fits and of rows", async () => {
  const reversed = await run(
    SLOPE,
    each((values) => values.slice().reverse()),
  );
  for (const result of [likelihoodRatio(flat, sloped), likelihoodRatio(reversed, flat)]) {
    expectClose(result.statistic, R.anova.statistic, 1e-9);
    expectClose(result.p, R.anova.p, 1e-7);
    expect(result).toMatchObject({ df: 1, warnings: [] });
  }
});

test("other data is refused", async () => {
  const fewer = each((values) => values.slice(1));
  expectRefusal(flat, await run(SLOPE, fewer), /different rows: 79 and 80/);
  expectRefusal(flat, await run(`${SLOPE}\nweight 2`), /different weights/);
  expectRefusal(flat, await run(SLOPE.replaceAll("count", "yes")), /different responses/);
  expectRefusal(sloped, await run(CURVE, { ...data, x: data.x.map((x) => -x) }), /column x/);
  expectRefusal(sloped, await run(CURVE, { ...data, x: data.x.slice().reverse() }), /column x/);
  const late = "var a, b\nlikelihood exponential(time, time, a + b * x)\ngiven exponential(time / 2, Inf, a + b * x)";
  expectRefusal(await run("var a\nlikelihood exponential(time, time, a)"), await run(late), /different truncation/);
});

test("latents must match, and may go unused", async () => {
  const model = (eta, latent) =>
    `var a${eta.includes("b") ? ", b" : ""}\n${latent}\nlikelihood exponential(end, died ? end : Inf, ${eta})`;
  const latent = "latent z in (last_free, first_seen] on 0:200";
  const large = await run(model("a + b * z", latent), ascites);
  const small = (declared) => run(model("a", declared), ascites);
  expect(likelihoodRatio(await small(latent), large)).toMatchObject({ df: 1, warnings: [] });
  expectRefusal(await small(""), large, /keep it in the smaller model without using it/);
  expectRefusal(await small(latent.replace("0:200", "0:0.5:200")), large, /different supports for z/);
  expectRefusal(await small(latent.replace("(", "[")), large, /different (intervals|supports) for z/);
});

test("what cannot be a test is refused", async () => {
  expectRefusal(sloped, sloped, /both have 2 df/);
  expectRefusal(flat, await outcome(fit(data, { model: SLOPE, timeLimit: 1e-9 })), /not an optimum/);
  expectRefusal(flat, await solve("var a\nminimize a^2"), /no likelihood/);
  expectRefusal(flat, null, /not a censopt result/);
  expectRefusal(sloped, await run(CURVE.replace("b * x", "b * sin(50 * x)")), /fits worse/);
});

test("only the exponential lies within other families", async () => {
  const exponential = await run("var a\nlikelihood exponential(time, time, a)");
  const other = (family) => run(`var a, s > 0\nlikelihood ${family}(time, time, a, s)`);
  for (const family of ["weibull", "gamma"]) {
    expect(likelihoodRatio(exponential, await other(family)).warnings).toEqual([]);
  }
  expectRefusal(exponential, await other("lognormal"), /not nested/);
});

test("doubts draw warnings", async () => {
  const warnings = async (small, model) => likelihoodRatio(small, await run(model)).warnings.join();
  expect(await warnings(flat, SLOPE.replace("b\n", "b >= 0\n"))).toMatch(/with b on a bound/);
  expect(await warnings(flat, CURVE.replace("c\n", "c <= -0.1\n"))).toMatch(/c is on its upper bound/);
  expect(await warnings(flat, `${CURVE}\nsubject to b + c <= 0.3`)).toMatch(/is active/);
  expect(await warnings(flat, SLOPE.replace("poisson", "2 * poisson"))).toMatch(/written by hand/);
  const loose = await run("var a, b\nlikelihood poisson(count, count, a + b * yes)");
  expect(await warnings(loose, CURVE)).toMatch(/Only the smaller model has yes/);
});

test("a formula's terms and scale should be among the larger one's", async () => {
  const by = (formula, options) => fit(data, { formula, family: "weibull", ...options });
  const small = await by("time ~ yes");
  const warnings = async (...larger) => likelihoodRatio(small, await by(...larger)).warnings.join();
  expect(await warnings("time ~ x * yes", { scale: "~ x" })).toBe("");
  expect(await warnings("time ~ factor(yes) + x")).toMatch(/Only the smaller model has yes\./);
  await expect(warnings("time ~ x * yes", { scale: 0.6 })).rejects.toThrow(/only the larger fixes sigma/);
});

const { folder } = scratch();

test("lrtest prints the test, and names the files that it refuses", async () => {
  const [small, large] = [`${folder}/small.json`, `${folder}/large.json`];
  await Promise.all([saveResult(small, flat), saveResult(large, sloped)]);
  expect((await censopt("lrtest", large, small)).stdout).toContain(`${R.anova.statistic.toFixed(3)} on 1 df`);
  expect(JSON.parse((await censopt("lrtest", small, large, "--json")).stdout)).toEqual(likelihoodRatio(flat, sloped));
  expect(await censopt("lrtest", small, small)).toMatchObject({ code: 2, stderr: expect.stringContaining(small) });
});

test("fixed values, knots and robust errors are looked at", async () => {
  const of = (terms, rest) => fit(ascites, { formula: `Surv(end, died) ~ ${terms}`, ...rest });
  const [one, two] = [await of("1", { scale: 1 }), await of("age", { scale: 0.5 })];
  expect(() => likelihoodRatio(one, two)).toThrow(/only the larger fixes sigma at 0.5/);
  expect(likelihoodRatio(one, await of("age", { robust: true })).warnings).toEqual([expect.stringMatching(/robust/)]);
  const { warnings } = likelihoodRatio(await of("bs(age, knots = 45)"), await of("bs(age, knots = c(45, 60))"));
  expect(warnings.join()).not.toMatch(/lacks knots/);
  const shifted = likelihoodRatio(await of("bs(age, knots = 45)"), await of("bs(age, knots = c(44, 50, 60))"));
  expect(shifted.warnings.join()).toMatch(/spline in age lacks knots/);
});
