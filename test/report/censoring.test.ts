import { describe, expect, test } from "vitest";
import { checkResult, compare, fit, htmlReport, npmle, summary } from "../../index.ts";
import { load, text } from "../helpers.ts";

const time = [3, 5, 6, 8, 9, 12, 14, 15, 19, 22, 25, 31];
const died = [1, 0, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1];
const data = {
  time,
  died,
  status: died.map((code) => code + 1),
  arm: time.map((_, row) => ["b", "a", "c"][row % 3]),
  x: [1, 4, 2, 6, 3, 5, 2, 7, 1, 4, 6, 3],
  lo: [3, null, 6, 8, 9, 12, null, 15, 19, 22, 25, null],
  hi: [3, 5, 7, 8, null, 15, 14, 15, 21, null, null, null],
};
const counts = (some) => ({ exact: 0, left: 0, right: 0, interval: 0, missing: 0, ...some });
const attempt = (options) => fit(data, options).catch((error) => error.result ?? Promise.reject(error));
const ofText = (likelihood, more = {}) => attempt({ model: `var mu\nlikelihood ${likelihood}`, ...more });
const ofFormula = (formula, more = {}) => attempt({ formula, family: "weibull", ...more });

describe("the counts of exact and censored rows", () => {
  test.each([
    "weibull(time, died ? time : Inf, mu, 1)",
    "died ? weibull(time, time, mu, 1) : weibull(time, Inf, mu, 1)",
    "0.1 * (died == 0) + 0.9 * weibull(time, died ? time : Inf, mu, 1)",
    "weibull(time, died ? time : Inf, mu, 1) / weibull(1, Inf, mu, 1)",
    "normal(time - mu, died ? time - mu : Inf, 0, 9)",
  ])("of %s", async (likelihood) => {
    expect((await ofText(likelihood)).censoring).toEqual({ response: counts({ exact: 8, right: 4 }), latents: {} });
  });

  test.each([
    "exp(-died * mu - time * exp(-mu))",
    "died ? 1 - weibull(time, Inf, mu, 1) : weibull(time, Inf, mu, 1)",
    "exp(-mu) ^ died * weibull(time, Inf, mu, 1)",
    "died * weibull(time, time, mu, 1) + (1 - died) * weibull(time, Inf, mu, 1)",
    "normal(time - exp(mu), time + exp(mu), 10, 9)",
  ])("are not guessed for %s", async (likelihood) => {
    expect((await ofText(likelihood, { maxIterations: 3 })).censoring).toEqual({ latents: {} });
  });

  test("are printed for every kind of end, by a fit, a comparison and an estimate", async () => {
    const line = "3 exact, 2 left-censored, 3 right-censored, 3 interval-censored";
    const formula = 'Surv(lo, hi, type = "interval2") ~ 1';
    const fitted = await ofFormula(formula);
    expect(summary(fitted)).toContain(`fit to 11 rows\n  response: ${line}\n`);
    expect(await htmlReport(fitted)).toContain(line);
    expect(summary(await compare(data, { formula, family: ["weibull", "lognormal"] }))).toContain(line);
    expect(summary(await npmle(data, { intervals: { t: "(lo, hi]" } }))).toContain(`  t: ${line}, 1 missing\n`);
  });

  test("are printed over all groups, and where no optimum was reached", async () => {
    const grouped = await npmle(data, { intervals: { t: "(time, died ? time : Inf]" }, by: "arm" });
    expect(summary(grouped)).toContain("from 12 rows\n  t: 8 exact, 4 right-censored\n");
    const stopped = await ofFormula("Surv(time, died) ~ x", { maxIterations: 1 });
    expect(summary(stopped)).toMatch(/^NO OPTIMUM[^]*Data: 12 rows\n {2}response: 8 exact, 4 right-censored\n/);
  });

  test("of a time from a latent origin are those of its end", async () => {
    const rows = text("examples/ascites.csv").trim().split("\n");
    const column = rows[0].split(",").indexOf("died");
    const exact = rows.filter((row) => row.split(",")[column] === "1").length;
    const { censoring } = await fit(await load("examples/ascites.csv"), { model: text("examples/ascites.model") });
    expect(censoring?.response).toEqual(counts({ exact, right: 79 - exact }));
    expect(Object.values(censoring?.latents.onset ?? {}).reduce((a, b) => a + b)).toBe(79);
  });
});

describe("a condition's column that is never 0", () => {
  const warning = expect.stringMatching(/^status is never 0: it holds only 1 and 2\..*status == 2\.$/);

  test.each([
    "status ? time : Inf",
    "not status ? Inf : time",
    "status == 0 ? Inf : time",
    "x > 0 and status ? time : Inf",
  ])("is warned of in %s", async (end) => {
    const result = await ofText(`weibull(time, ${end}, mu, 1)`);
    expect(result.warnings).toEqual([warning]);
    expect(summary(result)).toContain("response: 12 exact, 0 censored");
  });

  test("is warned of in an interval, a latent and a formula", async () => {
    const intervals = { t: "(time, status ? time : Inf]" };
    expect((await npmle(data, { intervals })).warnings).toEqual([warning]);
    expect((await ofFormula("t ~ 1", { intervals })).warnings).toEqual([warning]);
    expect((await ofFormula("x ~ t", { intervals })).warnings).toContainEqual(warning);
    expect((await ofFormula("Surv(time, died) ~ ifelse(status, x, 0)")).warnings).toEqual([warning]);
  });

  test("is not where the code is named, read by Surv, or no code", async () => {
    expect((await ofText("weibull(time, status == 2 ? time : Inf, mu, 1)")).warnings).toEqual([]);
    expect((await ofText("weibull(time == 0 ? 0.5 : time, died ? time : Inf, mu, 1)")).warnings).toEqual([]);
    const { warnings, censoring } = await ofFormula("Surv(time, status) ~ 1");
    expect([warnings, censoring.response]).toEqual([[], counts({ exact: 8, right: 4 })]);
  });
});

describe("baselines", () => {
  // The levels for which R's model.matrix has no column.
  test.each([
    ["arm + I(x > 3)", { arm: "a", "I(x > 3)": "FALSE" }],
    ['relevel(arm, ref = "c")', { 'relevel(arm, ref = "c")': "c" }],
    ["0 + arm + factor(x > 3)", { "factor(x > 3)": "FALSE" }],
    ["x:arm", {}],
    ["x + x:arm", { arm: "a" }],
  ])("of ~ %s", async (terms, expected) => {
    const { design } = await ofFormula(`time ~ ${terms}`);
    expect(Object.fromEntries((design.baselines ?? []).map(({ factor, level }) => [factor, level]))).toEqual(expected);
  });

  test("of the scale too are printed, with the counts, from a saved result", async () => {
    const result = await ofFormula("Surv(time, died) ~ arm", { scale: "~ I(x > 3)" });
    const printed = summary(checkResult(JSON.parse(JSON.stringify(result))));
    expect(printed).toContain("Baseline of arm: a\nBaseline of I(x > 3): FALSE\n");
    expect(printed).toContain("response: 8 exact, 4 right-censored");
  });
});
