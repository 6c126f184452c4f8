import { describe, expect, test } from "vitest";
import { fit, showModel } from "../../../index.ts";
import { expectClose, expectEstimates, expectSameFit, load, named, outcome, refusal, text } from "../../helpers.ts";

const { data, cases } = JSON.parse(text("test/models/formula/reference.json"));
const base = { formula: "Surv(time, status) ~ x" };
const names = (rows) => rows.map(({ name }) => name);

test.each(cases.map((entry) => [JSON.stringify(entry.options), entry]))(
  "%s agrees with R",
  async (_, { options, logLik, parameters }) => {
    const result = await fit(data, options);
    expect(names(result.parameters)).toEqual(Object.keys(parameters));
    expectClose(result.logLik, logLik, 1e-11);
    expectEstimates(result, parameters, 1e-6);
    const same = await fit(data, { model: showModel(data, options) });
    expect([same.parameters, same.reports, same.n]).toEqual([result.parameters, result.reports, result.n]);
  },
);

test("dropped rows are counted by cause", async () => {
  const result = await fit(data, { formula: "Surv(time, seen) ~ gappy + group" });
  expect(result.n).toBe(116);
  expect(result.warnings).toEqual([
    "4 of 120 rows were dropped: 2 with no gappy, 1 with no group and 1 with no response (no seen).",
  ]);
});

test("with a latent, a row with no response stays in", async () => {
  const intervals = { z: "[floor(u), floor(u) + 1]" };
  const result = await fit(data, { formula: "Surv(time, seen) ~ z", intervals });
  const unseen = (values) => values.map((value, row) => (row === 10 ? null : value));
  const ends = {
    ...data,
    from: unseen(data.time),
    to: unseen(data.time.map((time, row) => (data.status[row] ? time : Infinity))),
  };
  expect(result.n).toBe(120);
  expectSameFit(
    result,
    await fit(ends, { formula: "t ~ z", family: "weibull", intervals: { ...intervals, t: "[from, to]" } }),
  );
});

test(`"." stands for the other columns, and names in the text hide none`, async () => {
  const { time, status, x, u, h } = data;
  const result = await fit({ time, status, eta: x, b1: u, "in use": h }, { formula: "Surv(time, status) ~ ." });
  expect(names(result.parameters)).toEqual(["(Intercept)", "eta", "b1", "`in use`yes", "sigma"]);
  expectClose(result.logLik, (await fit(data, { formula: "Surv(time, status) ~ x + u + h" })).logLik, 1e-12);
});

test("a scale for each group is a fit for each group", async () => {
  const result = await fit(data, { formula: "Surv(time, status) ~ h", scale: "~ h" });
  const alone = (level) =>
    fit({ ...data, keep: data.h.map((h) => h === level) }, { formula: "Surv(time, status) ~ 1", weights: "keep" });
  const [no, yes] = [await alone("no"), await alone("yes")];
  expectClose(result.logLik, no.logLik + yes.logLik, 1e-12);
  expectClose(
    named(result, "log(sigma):hyes").estimate,
    Math.log(named(yes, "sigma").estimate / named(no, "sigma").estimate),
    1e-7,
  );
  expect(result.reports).toEqual([]);
});

test("ratios have the intervals of their slopes", async () => {
  const result = await fit(data, { ...base, family: "exponential" });
  const { lower, upper } = named(result, "x");
  expectClose(named(result, "timeRatio(x)").lower, Math.exp(lower), 1e-12);
  expectClose(named(result, "hazardRatio(x)").lower, Math.exp(-upper), 1e-12);
});

test("constraints and reports use the coefficients' names, bare or in backticks", async () => {
  const options = {
    formula: "Surv(time, status) ~ log(u) * x",
    subjectTo: ["log(u):x == 0", "x == `log(u)`"],
    report: { sum: "(Intercept) + log(u)" },
  };
  const [result, plain] = [
    await fit(data, options),
    await fit(data, { formula: "Surv(time, status) ~ I(log(u) + x)" }),
  ];
  expectClose(result.logLik, plain.logLik, 1e-12);
  expectClose(named(result, "sum").estimate, plain.parameters[0].estimate + plain.parameters[1].estimate, 1e-8);
  expect(result.df).toBe(3);
});

test("inside E() a name is the latent, and outside it the coefficient", async () => {
  const result = await fit(data, {
    formula: "Surv(time, status) ~ z + log(z)",
    intervals: { z: "[u, u]" },
    report: { mean: "E(log(z))", slope: "z" },
  });
  expectClose(named(result, "mean").estimate, data.u.reduce((sum, u) => sum + Math.log(u), 0) / 120, 1e-9);
  expect(named(result, "slope").estimate).toBe(named(result, "z").estimate);
});

test("a censored factor has the levels of its support", async () => {
  const result = await fit(data, {
    formula: "Surv(time, status) ~ factor(z)",
    intervals: { z: "(k - 1, k]" },
    support: { z: "{2, 7, 10}" },
  });
  const { estimate, se } = named(await fit(data, { formula: "Surv(time, status) ~ factor(k)" }), "factor(k)10");
  expectEstimates(result, { "factor(z)10": [estimate, se] }, 1e-6);
});

describe("truncation", () => {
  test("cuts each row's interval to the window", async () => {
    const rows = { lo: [0.5, 2, null, 1.5, 2.5, 1.2], hi: [2, null, 1.4, 1.5, 2.5, 1.3] };
    const result = await fit(rows, {
      formula: "t ~ 1",
      family: "exponential",
      intervals: { t: "(lo, hi]" },
      truncate: "(1, 4]",
    });
    const logLik = (eta) => {
      const [rate, S] = [Math.exp(-eta), (t) => Math.exp(-t * Math.exp(-eta))];
      return Math.log(
        ((S(1) - S(2)) * (S(2) - S(4)) * (S(1) - S(1.4)) * rate * S(1.5) * rate * S(2.5) * (S(1.2) - S(1.3))) /
          (S(1) - S(4)) ** 6,
      );
    };
    const { estimate } = result.parameters[0];
    expectClose(result.logLik, logLik(estimate), 1e-12);
    expectClose(logLik(estimate + 1e-4), logLik(estimate - 1e-4), 0, 1e-10);
  });

  test("of counts shifts an open end", async () => {
    const result = await fit({ y: [1, 1, 2, 3, 1, 4] }, { formula: "y ~ 1", family: "poisson", truncate: "(0, Inf)" });
    const mean = Math.exp(result.parameters[0].estimate);
    expectClose(mean / -Math.expm1(-mean), 2, 1e-8);
  });
});

test("a right-censored count lies above its value", async () => {
  const rows = { y: [0, 1, 2, 2], seen: [1, 1, 1, 0], lo: [0, 1, 2, 3], hi: [0, 1, 2, null] };
  const closed = await fit(rows, { formula: "n ~ 1", family: "poisson", intervals: { n: "[lo, hi]" } });
  expectSameFit(await fit(rows, { formula: "Surv(y, seen) ~ 1", family: "poisson" }), closed);
});

test("what runs away is unbounded, and named", async () => {
  const noEvents = await outcome(
    fit(
      { ...data, status: data.status.map((status, row) => (data.g[row] === "b" ? 0 : status)) },
      { formula: "Surv(time, status) ~ g + x" },
    ),
  );
  expect(noEvents).toMatchObject({ status: "unbounded", message: expect.stringMatching(/\bgb\b/) });
  const line = await outcome(fit(data, { formula: "y ~ x", family: "normal", intervals: { y: "[x - u, x + w]" } }));
  expect(line).toMatchObject({ status: "unbounded", message: expect.stringMatching(/sigma/) });
});

test("a rare level among many rows is not taken for collinear", async () => {
  const many = await load("examples/data/late-entry.csv");
  const site = Array.from(many.exit, (_, row) => (row === 0 || row === 1 ? "rare" : "usual"));
  expect((await fit({ ...many, site }, { formula: "Surv(exit, status) ~ site" })).status).toBe("optimal");
});

test.each([
  [{ formula: "Surv(time, status) ~ x + u + I(2 * x - u)" }, /I\(2 \* x - u\) is collinear with x and u/],
  [{ formula: "Surv(time, status) ~ g:h" }, /collinear with \(Intercept\)/],
  [{ formula: "Surv(time, status) ~ x + I(0 * x)" }, /I\(0 \* x\) is 0 in every row/],
  [{ formula: "Surv(time, status) ~ z + I(z / 2)", intervals: { z: "[u, u + 1]" } }, /I\(z \/ 2\) is collinear with z/],
  [{ ...base, scale: "~ u + I(u + 1)" }, /scale: I\(u \+ 1\) is collinear/],
  [{ formula: "Surv(time, code) ~ x" }, /row \d+: the status code is [03]/],
  [{ formula: "Surv(time, h) ~ x" }, /row 1: h is the text/],
  [{ formula: "Surv(time - 4, status) ~ x" }, /row 1: .*only to values above 0/],
  [{ formula: "Surv(u, time, status) ~ x" }, /row \d+: the response is .* outside its sampling window/],
  [{ ...base, truncate: "(0, 4]" }, /row \d+: the response lies in \(4, Inf\), outside/],
  [{ formula: "Surv(hi, lo, type = 'interval2') ~ x" }, /row \d+: hi \(\d\) is greater than lo/],
  [{ formula: "Surv(time, status, type = 'rigth') ~ x" }, /the type is 'rigth'/],
  [{ formula: "Surv(time, status) ~ X" }, /formula:1:22: unknown name "X".*"x"/],
  [{ formula: "Surv(time, status) ~ x^2" }, /write I\(x\^2\)/],
  [{ formula: "Surv(time, status) ~ x + 2" }, /2 is not a term/],
  [{ formula: "Surv(time, status) ~ poly(x, 2)" }, /Write the powers out/],
  [{ formula: "Surv(time, status) ~ I(x - min(x))" }, /pmin/],
  [{ formula: "Surv(time, status) ~ log(count)" }, /row \d+: a covariate is infinite at count = 0/],
  [{ formula: "Surv(time, status) ~ factor(k > 0)" }, /"TRUE" in every row/],
  [{ formula: "Surv(time, status) x" }, /expected "~"/],
  [{ formula: "time ~ x" }, /needs a family/],
  [{ formula: "time ~ x", family: "gaussian" }, /Did you mean "normal"/],
  [{ formula: "time ~ x", family: "poisson" }, /row 1: .*whole numbers/],
  [{ formula: "abs(t) ~ x", family: "normal", intervals: { t: "[lo, hi]" } }, /must stand alone/],
  [{ ...base, family: "exponential", scale: 2 }, /has no scale/],
  [{ ...base, support: { x: "1:3" } }, /not a censored covariate/],
  [{ ...base, intervals: { u: "[u, u + 1]" } }, /would hide the column "u"/],
  [{ ...base, origin: "strat" }, /origin:1:1: unknown name "strat"/],
  [{ ...base, subjectTo: "xx == 0" }, /"xx" is not a coefficient.*"x"/],
  [{ ...base, subjectTo: "x < 0" }, /"<=", ">=" or "=="/],
  [{ ...base, model: "likelihood 1" }, /Keep one/],
  [{ model: "likelihood 1", family: "weibull" }, /"family" cannot go with a model/],
])("%j is refused", async (options, message) => {
  expect(await refusal(fit(data, options))).toMatch(message);
});
