import { expect, test } from "vitest";
import { compare, fit, showModel } from "../../../index.ts";
import { censopt, scratch } from "../../cli/run.ts";
import reference from "../../docs/cookbook.json";
import { expectClose, expectEstimates, expectSameFit, load, refusal, text } from "../../helpers.ts";

const { write } = scratch();
const data = await load("examples/cookbook/cure.csv");
const [formula, family] = ["Surv(time, relapsed) ~ 1", text("examples/cure.family")];
const FIT = ["fit", "examples/cookbook/cure.csv", "--formula", formula];

test("a cure share on the logit scale agrees with R, and its text runs by itself", async () => {
  const options = { formula, family, vary: "p ~ treated" };
  const result = await fit(data, options);
  const { a, b, mu, sigma } = reference.cure.estimates;
  expectEstimates(result, { "logit(p):(Intercept)": a, "logit(p):treated": b, "(Intercept)": mu, sigma });
  expectSameFit(await fit(data, { model: showModel(data, options) }), result);
});

test("the scale's formula is short for varying sigma", () => {
  expect(showModel(data, { formula, vary: "sigma ~ treated" })).toBe(showModel(data, { formula, scale: "~ treated" }));
});

test.each([
  ["k > 0", "log(k)"],
  ["k", "k"],
  ["k > 0.1", "log(k-0.1)"],
  ["k < 5", "log(5-k)"],
  ["k > -1 < 4", "logit((k+1)/5)"],
])("%s is varied as %s, and each group has its own fit", async (bounds, link) => {
  const own = `family f(y > 0, eta, ${bounds}) cumhazard (y * exp(-eta))^k`;
  const both = "Surv(time, relapsed) ~ treated";
  const result = await fit(data, { formula: both, family: own, vary: ["k ~ treated"] });
  expect(result.parameters.at(-1).name).toBe(`${link}:treated`);
  expectClose(result.logLik, (await fit(data, { formula: both, scale: "~ treated" })).logLik, 1e-10);
});

test.each([
  [{ vary: "q ~ treated" }, /no further parameter "q" to vary. It has sigma and p/],
  [{ vary: "~ treated" }, /^vary:1:3: the left side must be the plain name/],
  [{ vary: "logit(p) ~ treated" }, /plain name/],
  [{ vary: ["p ~ treated", "p ~ 1"] }, /two formulas for p/],
  [{ vary: "p ~ treated", fix: { p: 0.2 } }, /Both "fix" and "vary" set p/],
  [{ vary: "sigma ~ treated", scale: 1 }, /Both "vary" and "scale"/],
  [{ family: `${family}var a` }, /^family:3:1: expected "family" or "let"/],
  [{ family: `let treated = 1\n${family}` }, /"treated" would hide/],
])("%o is refused", async (options, message) => {
  expect(await refusal(fit(data, { formula, family, ...options }))).toMatch(message);
});

test("compare varies a parameter in the families that have it", async () => {
  const { fits } = await compare(data, { formula, family: ["weibull", family], vary: "p ~ treated" });
  expect(fits.map(({ family: name, df }) => `${name} ${df}`)).toEqual(["weibull 2", "cure 4"]);
});

test("--family reads a file, and names it in messages", async () => {
  const { stdout } = await censopt(...FIT, "--family", "examples/cure.family", "--vary", "p ~ treated", "--json");
  expectClose(JSON.parse(stdout).logLik, reference.cure.logLik, 0, 1e-6);
  const wrong = write("wrong.family", "# A comment\nfamily f(y > 0, eta) cumhazard y * age\n");
  expect((await censopt(...FIT, "--family", wrong)).stderr).toContain('wrong.family:2:36: the family f uses "age"');
  expect((await censopt(...FIT, "--family", "none.family")).stderr).toContain("no such file");
});
