import { expect, test } from "vitest";
import { diagnose } from "../../../analysis/diagnose/diagnose.ts";
import { fit } from "../../../models/fit/fit.ts";
import { summary } from "../../../report/summary.ts";
import { inspected, SCHEMES } from "./constancy-data.ts";
import reference from "./constancy.json" with { type: "json" };

const data = { ...reference.data, hi: reference.data.hi.map((end) => end ?? Infinity) };
const diagnosed = async (rows, options) => diagnose(await fit(rows, options), rows, { against: [] });

test.each([
  ["plain", { formula: "Surv(time, status) ~ x + g" }],
  ["whole", { formula: "Surv(entry, time, status) ~ x + g + strata(s)", weights: "w" }],
])("the test against time is R's cox.zph: %s", async (name, options) => {
  const diagnosis = await diagnosed(data, { family: "cox", ...options });
  const { terms, overall } = diagnosis.constancy;
  const found = ["statistic", "df", "p"].flatMap((field) => [terms.x, terms.g, overall].map((each) => each[field]));
  found.forEach((value, k) => expect(value).toBeCloseTo(reference[name][k], 5));
  expect(summary(diagnosis)).toMatch(/against time\n +Term +Chi-square +df +p-value\n +x /);
});

test.each([
  ["cox", "baseline H\nfamily f(y > 0, eta) cumhazard H(y) * exp(eta)\nvar b", "f", "b * x"],
  ["po", "baseline H\nfamily f(y > 0, eta) survival 1 / (1 + H(y) * exp(eta))\nvar b", "f", "b * x"],
  ["mixed", "baseline H\nfamily f(y > 0, eta) survival 1 / (1 + H(y) * exp(eta))\nvar b", "f", "b * x"],
  ["weibull", "var a, b, sigma > 0", "weibull", "a + b * x, sigma"],
])("with intervals, late entry and weights it agrees with differences in R: %s", async (name, head, family, rest) => {
  const lo = name === "mixed" ? "hi - lo == 4 ? hi : lo" : "lo";
  const model = `${head}\nlikelihood ${family}(${lo}, hi, ${rest})\ngiven ${family}(late, Inf, ${rest})\nweight w`;
  const { constancy } = await diagnosed(data, { model });
  expect(constancy.terms.x.statistic).toBeCloseTo(reference[name], 4);
});

test("in model text the coefficients of one variable are one term", async () => {
  const model = `baseline H\nfamily f(y > 0, eta) cumhazard H(y) * exp(eta)\nvar a, b, c
    likelihood f(time, status ? time : Inf, a * x + b * (g == "b") + c * (g == "c"))`;
  const { terms } = (await diagnosed(data, { model })).constancy;
  expect(terms.g.df).toBe(2);
  expect(terms.g.statistic).toBeCloseTo(reference.plain[1], 5);
});

test.each(SCHEMES)("%s data: a constant effect seldom fails, and a changing one is found", async (scheme) => {
  const run = (count, change, seed) =>
    diagnosed(inspected(scheme, count, change, seed), {
      formula: "Surv(lo, hi, type = 'interval2') ~ x + z",
      family: "cox",
      starts: 1,
    });
  let rejected = 0;
  for (let seed = 1; seed <= 20; seed++) rejected += Number(!((await run(200, 0, seed)).constancy.terms.x.p > 0.05));
  // At a size of 5%, more than 4 of 20 has a chance of 0.3%.
  expect(rejected).toBeLessThanOrEqual(4);
  expect((await run(1000, 0.8, 1)).findings[0]).toMatch(/^The effect of x changes with time.*strata\(\)/);
});

test("the remedy for a scale that changes leaves nothing to test", async () => {
  const rows = inspected("right-censored", 400, 0.8, 1);
  const options = { formula: "Surv(lo, hi, type = 'interval2') ~ x + z", family: "weibull" };
  expect((await diagnosed(rows, options)).findings[0]).toMatch(/^The effect of x is not constant.*--scale '~ x'/);
  const { constancy } = await diagnosed(rows, { ...options, scale: "~ x" });
  expect(constancy.terms.x).toEqual({ statistic: null, df: 0, p: null });
  expect(constancy.notes[0]).toMatch(/^There is no test of x/);
});

test.each([
  [{ family: "cox", robust: true }, /sandwich errors/],
  [{ family: "exponential" }, /has no scale/],
  [{ family: "weibull", scale: 1 }, /sigma is held/],
])("the tests are left out, and said to be, for %o", async (options, reason) => {
  const diagnosis = await diagnosed(data, { formula: "Surv(time, status) ~ x", ...options });
  expect(diagnosis.constancy).toMatchObject({ terms: {}, skipped: expect.stringMatching(reason) });
  expect(summary(diagnosis)).toMatch(/Whether the effects are constant was not tested/);
});
