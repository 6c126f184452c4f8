import { expect, test } from "vitest";
import { fit, predict, showModel } from "../../../index.ts";
import { expectClose, refusal, text } from "../../helpers.ts";

const { data, cases } = JSON.parse(text("test/models/formula/as-in-r.json"));
const withTerms = (terms) => ({ formula: `Surv(t, d) ~ ${terms}` });
const count = (holds) => data.t.filter((_, row) => holds(row)).length;

// R prints a term afresh, and we keep it as typed.
const squeezed = (name) => name.replace(/\s|splines::|_real_|(?<=\d)L/g, "");

test.each(cases.map((entry) => [entry.formula, entry]))("%s agrees with R", async (_, expected) => {
  const { formula, family } = expected;
  const result = await fit(data, { formula, family });
  const coefficients = result.parameters.slice(0, -1);
  expect(result.n).toBe(expected.n);
  expect(coefficients.map(({ name }) => squeezed(name))).toEqual(expected.names.map(squeezed));
  expectClose(result.logLik, expected.logLik, 1e-10);
  coefficients.forEach(({ estimate }, k) => expectClose(estimate, expected.estimates[k], 1e-6, 1e-7));
  expect((await fit(data, { model: showModel(data, { formula, family }) })).logLik).toBe(result.logLik);
});

test("the warning names the columns at fault", async () => {
  const lacking = count((row) => data.smoker[row] === null || (data.smoker[row] === 1 && data.packs[row] === null));
  expect((await fit(data, withTerms("ifelse(smoker == 1, packs, 0)"))).warnings).toEqual([
    `${lacking} of 150 rows were dropped: ${lacking} with no packs or smoker.`,
  ]);
  const outside = count((row) => data.age[row] > 60);
  expect((await fit(data, withTerms("cut(age, c(0, 40, 60))"))).warnings).toEqual([
    `${outside} of 150 rows were dropped: ${outside} where cut(age, c(0, 40, 60)) is NA.`,
  ]);
});

test("a comparison with blank text shows the form that keeps its rows", async () => {
  const left = (status) => fit(data, { formula: `Surv(t, ${status}, type = "left") ~ 1` });
  expect((await left(`flag != "<"`)).warnings[0]).toMatch(/\(no flag\).* write !\(flag %in% c\("<"\)\)\.$/);
  const withLatent = { formula: `Surv(t, flag != "<", type = "left") ~ z`, intervals: { z: "[dose, dose]" } };
  expect((await fit(data, withLatent)).warnings).toContainEqual(expect.stringMatching(/write !\(flag %in%/));
  const { logLik } = await left("d");
  for (const status of [`flag %in% c("", "=")`, `flag == "" | flag == "="`])
    expect(await left(status)).toMatchObject({ logLik: expect.closeTo(logLik, 9), warnings: [] });
});

test("a position that is also another level's name is warned of", async () => {
  const warnings = async (ref) => (await fit(data, withTerms(`relevel(factor(dose), ref = ${ref})`))).warnings;
  expect(await warnings("2")).toEqual([expect.stringMatching(/the baseline is "1".*write ref = "2"/)]);
  expect([await warnings(`"2"`), await warnings("3"), await warnings("5")]).toEqual([[], [], []]);
});

test("new rows follow the same logic, and the breaks of the fit", async () => {
  const result = await fit(data, withTerms("I(u > 0 | x > 5) + cut(age, 2)"));
  const [a, b, c] = result.parameters.map(({ estimate }) => estimate);
  const rows = { u: [null, null, -1, -1], x: [6, 4, 4, 4], age: [30, 30, 70, 200] };
  const predicted = predict(result, rows, { type: "lp" }).predictions.map(({ estimate }) => estimate);
  expect(predicted).toEqual([expect.closeTo(a + b, 12), null, expect.closeTo(a + c, 12), null]);
});

test("a censored covariate can be cut", async () => {
  const intervals = { z: "[floor(x), floor(x) + 2]" };
  const logLik = async (terms) => (await fit(data, { ...withTerms(terms), intervals })).logLik;
  expectClose(await logLik("cut(z, c(-1, 5, 20))"), await logLik("I(z > 5)"), 1e-10);
  expect(await refusal(logLik("cut(z, c(2, 5, 20))"))).toMatch(/row \d+: .*widening the breaks/);
});

test.each([
  ["u + cluster(g)", /--cluster/],
  ["u + frailty(g)", /add \(1 \| id\)/],
  ["u + 1 | g", /in brackets/],
  ["u + strata(g)", /--scale/],
  ["pspline(x)", /bs\(x, df = 5\)/],
  ["splines::ns(x, 3)", /bs\(x, df = 5\)/],
  ["I(x - mean(x))", /Write the number itself/],
  ["round(x)", /floor\(x \+ 0.5\)/],
  ["I(age %% 10)", /x - n \* floor\(x \/ n\)/],
  ["interaction(g, h)", /a \* b/],
  ["ordered(dose)", /treatment contrasts/],
  ["factor(dose, ordered = TRUE)", /treatment contrasts/],
  ["factor(gm, exclude = NULL)", /ifelse\(is.na/],
  [`factor(g, levels = c("a", "B", "c"))`, /no row has the level "B"/],
  [`factor(g, labels = c("A", "B"))`, /each of the 3 levels/],
  ["relevel(factor(g), ref = 4)", /The levels are a, b, c/],
  ["as.numeric(g)", /as.numeric\(factor\(g\)\)/],
  ["I(as.numeric(g))", /as.numeric\(factor\(g\)\)/],
  ["dose %in% c(1, 2)", /I\(x %in%/],
  ["I(ok == T)", /For TRUE, write 1/],
  ["I(dose %in% age)", /list of values/],
  ["cut(x)", /needs breaks/],
  ["cut(x, c(0, 5, 5, 10))", /5 is repeated/],
  ["cut(x, c(0, age, 10))", /Give numbers/],
  ["I(dose %in% 1:1e9)", /over 300 members/],
  ["cut(log(u), c(-Inf, 0, Inf))", /row \d+: log\(u\) is not a number/],
  ["is.na(sqrt(u))", /row \d+: sqrt\(u\) is not a number/],
  ["besselJ(x, 0)", /as a column/],
  ["nothing_like_it", /The columns are x, u/],
])("%s is refused, with our way to do it", async (terms, message) => {
  const said = await refusal(fit(data, withTerms(terms)));
  expect(said).toMatch(message);
  expect(said).not.toMatch(/\blet\b/);
});

test.each([
  ["cbind(d, 1 - d)", "bernoulli", /successes and failures/],
  ["cbind(t, t2, d)", "weibull", /two ends/],
  ["Surv(t, factor(cause))", "weibull", /which level is the event/],
  ["I(-lab)", "normal", /increasing function/],
  ["I(lab * u)", "normal", /increasing function/],
  ["I((lab - 10)^2)", "normal", /increasing function/],
  ["log(lab - 4)", "normal", /row \d+: log\(lab - 4\) has no finite value where lab is 4/],
])("the response %s is refused", async (left, family, message) => {
  expect(await refusal(fit(data, { formula: `${left} ~ 1`, family }))).toMatch(message);
});
