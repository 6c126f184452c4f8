import { expect, test } from "vitest";
import { compare, fit, likelihoodRatio, summary } from "../../../index.ts";
import { expectClose, expectSameFit, named, outcome, refusal, text } from "../../helpers.ts";

const R = JSON.parse(text("test/models/formula/cox.json"));
const { time, status, trt, age } = R.data.veteran;
const veteran = {
  ...R.data.veteran,
  group: time.map((_, k) => (status[k] === 0 && trt[k] === 1 ? "none" : age[k] > 60 ? "old" : "young")),
  lo: time.map((t) => 30 * Math.floor(t / 30)),
  hi: time.map((t, k) => (status[k] ? 30 * Math.floor(t / 30) + 30 : Infinity)),
};
const cox = (right, more = {}) => fit(veteran, { formula: `Surv(time, status) ~ ${right}`, family: "cox", ...more });
const FAMILY = "family f(y > 0, eta) cumhazard H(y) * exp(eta)";

test.each(R.cases)("$options.formula agrees with coxph, and so does its text", async (wanted) => {
  const { data, options, logLik, parameters } = wanted;
  const result = await fit(R.data[data], { ...options, family: "cox" });
  expectClose(result.logLik, logLik, 1e-10);
  expect(result.parameters).toHaveLength(parameters.length);
  parameters.forEach(([estimate, se], j) => {
    expectClose(result.parameters[j].estimate, estimate, 0, 1e-5 * se);
    expectClose(result.parameters[j].se, se, 1e-5);
  });
  expectSameFit(await fit(R.data[data], { model: result.model, cluster: options.cluster }), result);
});

test("po on one inspection of two groups has the odds ratio of their table", async () => {
  const table = { x: [0, 0, 1, 1], lo: [0, 5, 0, 5], hi: [5, Infinity, 5, Infinity], n: [10, 30, 25, 15] };
  const result = await fit(table, { formula: "cbind(lo, hi) ~ x", family: "po", weights: "n" });
  expectClose(named(result, "oddsRatio(x)").estimate, 5, 1e-6);
  expectClose(named(result, "x").se, Math.sqrt(1 / 10 + 1 / 30 + 1 / 25 + 1 / 15), 1e-6);
});

test.each(["po", "cox"])(
  "cutting follow-up into rows changes nothing under %s, even with a frailty",
  async (family) => {
    const { litter, rx, time, status } = R.data.rats;
    const whole = litter.slice(0, 45).map((id, k) => ({ id, rx: rx[k], start: 0, stop: time[k], status: status[k] }));
    const cut = whole.flatMap((row) =>
      row.stop > 80
        ? [
            { ...row, stop: 80, status: 0 },
            { ...row, start: 80 },
          ]
        : [row],
    );
    const right = family === "cox" ? "rx + (1 | id)" : "rx";
    expectSameFit(
      await fit(cut, { formula: `Surv(start, stop, status) ~ ${right}`, family }),
      await fit(whole, { formula: `Surv(stop, status) ~ ${right}`, family }),
      1e-3,
    );
  },
  120_000,
);

test("the summary says which likelihood it shows, and where the baseline is", async () => {
  const printed = summary(await cox("year")).replace(/\s+/g, " ");
  expect(printed).toMatch(/baseline H is at year = 2017.*Hazard ratios.*full likelihood.*Ties are Breslow's/);
});

test("fits with a baseline are tested and ranked only against their like", async () => {
  const [small, large] = [await cox("1"), await cox("karno + celltype")];
  const { statistic, df, warnings } = likelihoodRatio(small, large);
  expectClose(statistic, 2 * (R.cases[1].logLik - R.cases[0].logLik), 1e-8);
  expect([df, warnings]).toEqual([4, []]);
  const others = [
    [await cox("karno", { family: "weibull" }), /free baseline and Fit 1 is parametric/],
    [await cox("karno", { family: "po" }), /not nested/],
    [await cox("karno + strata(trt)"), /different strata/],
  ];
  for (const [other, message] of others) expect(() => likelihoodRatio(other, large)).toThrow(message);
  const ranked = (family) => compare(veteran, { formula: "Surv(time, status) ~ karno", family });
  expect((await ranked(["cox", "po"])).fits.map((each) => each.status)).toEqual(["optimal", "optimal"]);
  expect(await refusal(ranked(["weibull", "cox"]))).toMatch(/AIC cannot rank them/);
});

test.each(["Surv(time, status) ~ group", 'cbind(lo, hi) ~ relevel(group, ref = "old")'])(
  "%s is unbounded, and names the group with no event",
  async (formula) => {
    const result = await outcome(fit(veteran, { formula, family: "cox" }));
    expect(result.status).toBe("unbounded");
    expect(result.message).toMatch(/^No row has an event where .*group.* is "none"/);
  },
);

test("a stratum with no event is said to be dropped, in model text too", async () => {
  const model = `baseline H by group\n${FAMILY}\nvar b\nlikelihood f(time, status ? time : Inf, b * karno)`;
  for (const { warnings } of [await cox("karno + strata(group)"), await fit(veteran, { model })])
    expect(warnings).toEqual([expect.stringMatching(/stratum "none" of group has no event, and was dropped.* 5 rows/)]);
});

test.each([
  ["baseline H", "a", "karno"],
  ["baseline H by trt", "a * trt", "karno + strata(trt)"],
])("under %s, %s is not identified, and changes nothing else", async (baseline, term, right) => {
  const model = `${baseline}\n${FAMILY}\nvar a, b\nlikelihood f(lo, hi, ${term} + b * karno)\nreport ratio = exp(a)`;
  const result = await fit(veteran, { model });
  const plain = await fit(veteran, { formula: `cbind(lo, hi) ~ ${right}`, family: "cox" });
  expect(named(result, "a")).toMatchObject({ se: null, identified: false });
  expect([named(result, "ratio").se, result.df]).toEqual([null, 1]);
  expect(result.warnings).toEqual([expect.stringMatching(/^a is not identified: the baseline takes up/)]);
  expectClose(named(result, "b").se, named(plain, "karno").se, 1e-6);
});

test.each([
  ["karno + celltype + strata(celltype)", {}, /celltype is not identified: it is constant within each stratum/],
  ["karno", { origin: "o", intervals: { o: "(0, trt]" } }, /origin o is censored/],
  ["strata(o)", { intervals: { o: "(0, trt]" } }, /o is censored, and each row's stratum must be known/],
  ["karno", { formula: "Surv(time, 0 * status) ~ karno" }, /no row has an event/],
  ["karno", { solver: "em" }, /"em" needs .* baseline/],
  ["strata(trt)", { family: "weibull" }, /--family cox or po/],
])("%s with %j is refused", async (right, more, message) => {
  expect(await refusal(cox(right, more))).toMatch(message);
});

test.each([
  ["cumhazard H(y) * exp(eta)", "var a > 0", "log(a)", 1],
  ["cumhazard H(y) * exp(eta)", "var a\nsubject to b <= 1", "a", 1],
  ["cumhazard H(y) / 2^eta", "var a >= 0", "a", -Math.LN2],
  ["cdf 1 - exp(-exp(log(H(y)) - eta))", "var a", "a", -1],
  ["survival weibull(H(y), Inf, eta, 1)", "var a", "a", -1],
])("an intercept is taken up under %s, with %j", async (formula, declared, term, rate) => {
  const likelihood = `likelihood f(time, status ? time : Inf, ${term} + b * karno)`;
  const model = `baseline H\nfamily f(y > 0, eta) ${formula}\nvar b\n${declared}\n${likelihood}`;
  const result = await fit(veteran, { model });
  expect(result.warnings).toEqual([expect.stringMatching(/^a is not identified: the baseline takes up/)]);
  // coxph(Surv(time, status) ~ karno, veteran, ties = "breslow")
  expectClose(rate * named(result, "b").estimate, -0.03324294, 1e-6);
  expectClose(Math.abs(rate) * named(result, "b").se, 0.005073274, 1e-6);
});

test("a factor of the relative risk is taken up too", async () => {
  const family = "baseline H\nfamily f(y > 0, risk) cumhazard H(y) * risk";
  const model = `${family}\nvar a > 0\nvar b\nlikelihood f(time, status ? time : Inf, a * exp(b * karno))`;
  const result = await fit(veteran, { model });
  expect(result.warnings).toEqual([expect.stringMatching(/^a is not identified: the baseline takes up/)]);
  expectClose(named(result, "b").estimate, -0.03324294, 1e-6);
});
