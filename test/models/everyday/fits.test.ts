import { expect, test } from "vitest";
import { compare, diagnose, fit, likelihoodRatio, residuals, simulate, summary } from "../../../index.ts";
import { weibullShape } from "../../../report/sections/shape.ts";
import { tidyEstimates } from "../../../report/tidy.ts";
import { expectClose } from "../../helpers.ts";
import reference from "./reference.json";

const { data } = reference;
const formula = "Surv(time, status) ~ g + x";
const subset = 's == 1 & g != "a"';
const isInside = (i: number): boolean => data.s[i] === 1 && data.g[i] !== "a";
const inside = Object.fromEntries(Object.entries(data).map(([name, all]) => [name, all.filter((_, i) => isInside(i))]));

test.each([
  ["weibull", formula],
  ["weibull", `${formula} - 1`],
  ["cox", formula],
])("anova and the null test are R's, on the rows of the whole model: %s, %s", async (family, typed) => {
  const { anova, nullTest } = await fit(data, { formula: typed, family, anova: true });
  for (const term of ["g", "x"]) expectClose(anova[term].statistic, reference[family][term], 1e-6);
  expect([anova.g.df, anova.x.df, nullTest.df, nullTest.name]).toEqual([2, 1, 3, "likelihood-ratio"]);
  expectClose(nullTest.statistic, reference[family].all, 1e-6);
});

test("a term inside an interaction is not dropped", async () => {
  const { anova } = await fit(data, { formula: "Surv(time, status) ~ g * x", anova: true });
  expect(Object.keys(anova)).toEqual(["g:x"]);
  expectClose(anova["g:x"].statistic, reference.interaction, 1e-6);
});

test("a term that a constraint uses is not tested", async () => {
  const result = await fit(data, { formula, subjectTo: "x >= 0", anova: true });
  expect(Object.keys(result.anova)).toEqual(["g"]);
  expect(result.nullTest).toBeUndefined();
  expect(result.warnings).toContain("x is not tested, because a constraint uses its coefficients.");
});

test.each([formula, `${formula} - 1`])("with robust errors the null test is Wald's: %s", async (typed) => {
  const result = await fit(data, { formula: typed, robust: true });
  expectClose(result.nullTest.statistic, reference.weibull.robust, 1e-5);
  expect(summary(result)).toContain("Wald test against no covariates");
});

test("a Weibull's shape is in the summary and the table, and not among the reports", async () => {
  const result = await fit(data, { formula });
  const { estimate, lower, upper } = weibullShape(result);
  const wanted = [reference.weibull.shape, ...reference.weibull.limits];
  [estimate, lower, upper].forEach((value, k) => expectClose(value, wanted[k], 1e-6));
  expect(summary(result)).toContain(`Weibull shape (1 / sigma) ${wanted[0].toFixed(3)}`);
  const kinds = tidyEstimates(result)
    .trim()
    .split("\n")
    .map((line) => line.split(",")[0].replaceAll('"', ""));
  expect(kinds).toEqual([
    "kind",
    ...Array(5).fill("parameter"),
    ...Array(3).fill("timeRatio"),
    ...Array(3).fill("hazardRatio"),
    "shape",
  ]);
  expect(result.reports).toHaveLength(6);
});

test("a subset has R's rows and levels", async () => {
  const result = await fit(data, { formula, subset });
  expect(result.n).toBe(reference.subset.n);
  expectClose(result.logLik, reference.subset.logLik, 1e-8);
  expect(result.parameters.map(({ name }) => name)).toEqual([...Object.keys(reference.subset.coefficients), "sigma"]);
  expect(summary(result)).toContain(`subset ${subset}: ${inside.g.length} of 90 rows`);
  expectClose((await compare(data, { formula, subset })).fits[0].logLik, reference.subset.logLik, 1e-8);
});

test.each(["", "weight w # counts\n"])("model text takes a subset: %j", async (weight) => {
  const model = `var mu[g]\n${weight}likelihood exponential(time, status == 2 ? time : Inf, mu[g])`;
  const [some, alone] = [await fit(data, { model, subset }), await fit(inside, { model })];
  expectClose(some.logLik, alone.logLik, 1e-10);
  expect(some.warnings).toEqual([]);
});

test("what reopens a fit on its data keeps to the subset", async () => {
  const bootstrap = { ci: "bootstrap", replicates: 10, threads: 1 } as const;
  const [some, alone] = [
    await fit(data, { formula, subset, ...bootstrap }),
    await fit(inside, { formula, ...bootstrap }),
  ];
  expectClose(some.parameters[1].se, alone.parameters[1].se, 1e-6);
  const { values } = await residuals(some, data);
  expect(values.filter((value) => value !== null)).toHaveLength(some.n);
  expect(values.every((value, i) => value === null || isInside(i))).toBe(true);
  expect((await diagnose(await fit(data, { formula, subset }), data, { replicates: 19, threads: 1 })).n).toBe(some.n);
  expect(simulate({ result: some, data }).g).toEqual(inside.g);
  const whole = await fit(data, { formula: "Surv(time, status) ~ 1" });
  expect(() => likelihoodRatio(some, whole)).toThrow(/different/);
});

test.each([
  [{ formula, subset: "s = 1" }, /Test with "=="/],
  [{ formula, subset: "w" }, /must be true or false/],
  [{ formula, subset: "w > 9" }, /no row is in the subset/],
  [{ model: "var m\nlikelihood exponential(time, time, m)", anova: true }, /needs a formula/],
])("bad input is refused: %j", (options, message) => expect(fit(data, options)).rejects.toThrow(message));
