import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, expectSameFit, load, outcome, problemOf, refusal } from "../../helpers.ts";

const data = await load("examples/data/covariate.csv");
const cured = await load("examples/cookbook/cure.csv");

/** The log-probability of one interval at eta = 0, and its first two derivatives in eta. */
function oneRow(head, call, lo, hi) {
  const problem = problemOf({ lo: [lo], hi: [hi] }, `${head}\nvar eta >= -1024 <= 1024 := 0\nlikelihood ${call}`);
  const scale = problem.upper[0] / 1024;
  const { value, gradient, dense } = problem.quadratic(problem.start, Int32Array.of(0));
  return [-value, -gradient[0] * scale, -dense()[0] * scale ** 2];
}

const INTERVALS = [
  [0, 1e-80],
  [1e-80, 1e-80],
  [1e-80, 3e-80],
  [0.5, 2],
  [1, 1],
  [3, 3 + 1e-6],
  [3, 3 + 1e-12],
  [200, 200],
  [200, 201],
  [200, 200 + 1e-9],
  [1e4, Infinity],
];

const WAYS = [
  ["weibull", "survival exp(-(y / exp(eta))^(1 / s))"],
  ["weibull", "cdf 1 - exp(-exp((log(y) - eta) / s))"],
  ["weibull", "cumhazard (y * exp(-eta))^(1 / s)"],
  ["weibull", "hazard exp(-eta / s) * y^(1 / s - 1) / s"],
  ["weibull", "cumhazard integral(exp(-eta / s) * u^(1 / s - 1) / s for u in [0, y])"],
  ["lognormal", "survival 1 - pnorm((log(y) - eta) / s)"],
  ["lognormal", "cdf pnorm((log(y) - eta) / s)"],
  ["lognormal", "survival normal(log(y), Inf, eta, s)"],
  ["loglogistic", "survival 1 / (1 + (y / exp(eta))^(1 / s))"],
  ["loglogistic", "cdf exp((log(y) - eta) / s) / (1 + exp((log(y) - eta) / s))"],
  ["gamma", "cdf pgamma(s * y / exp(eta), s)"],
];

describe.each(WAYS)("%s as %s", (builtIn, formula) => {
  const head = `family own(y > 0, eta, s > 0) ${formula}`;

  test("keeps its digits in both tails and on narrow intervals", () => {
    for (const [lo, hi] of INTERVALS) {
      const wanted = oneRow("", `${builtIn}(lo, hi, eta, 0.6)`, lo, hi);
      oneRow(head, "own(lo, hi, eta, 0.6)", lo, hi).forEach((got, k) =>
        expect(Math.abs(got - wanted[k]), `order ${k} on (${lo}, ${hi}]: ${got} for ${wanted[k]}`).toBeLessThan(
          (k === 0 ? 1e-10 : 1e-6) * (1 + Math.abs(wanted[k])),
        ),
      );
    }
  });

  test("gives the same fit", async () => {
    const model = (name) => `var a, b, s > 0\nlikelihood ${name}(t_lo, t_hi, a + b * x, s)`;
    const result = await fit(data, { model: `${head}\n${model("own")}` });
    const wanted = await fit(data, { model: model(builtIn) });
    expectSameFit(result, wanted, 1e-5);
    expect(result.warnings).toEqual(wanted.warnings);
  });
});

test.each([
  "survival p + (1 - p) * lognormal(y, Inf, eta, 0.6)",
  "survival 1 - (1 - p) * pnorm((log(y) - eta) / 0.6)",
  "cdf (1 - p) * lognormal(0, y, eta, 0.6)",
])("a share that never fails costs no digits: %s", (formula) => {
  for (const [lo, hi] of INTERVALS) {
    const [log] = oneRow("", "lognormal(lo, hi, eta, 0.6)", lo, hi);
    const [got] = oneRow(`family cure(y > 0, eta, p > 0 < 1) ${formula}`, "cure(lo, hi, eta, 0.3)", lo, hi);
    expectClose(got, hi === Infinity ? Math.log(0.3) : Math.log(0.7) + log, 1e-11);
  }
});

test("a mixture on the whole line keeps both tails", () => {
  const head = "family two(y, eta, p > 0 < 1) cdf p * normal(-Inf, y, eta, 1) + (1 - p) * pnorm((y - eta) / 2)";
  for (const [lo, hi] of [
    [80, Infinity],
    [80, 81],
    [-81, -80],
    [80, 80],
  ]) {
    const [wide] = oneRow("", "normal(lo, hi, eta, 2)", lo, hi);
    expectClose(oneRow(head, "two(lo, hi, eta, 0.3)", lo, hi)[0], Math.log(0.7) + wide, 1e-12);
  }
});

test("a formula calls definitions and earlier families, and hides a built-in family of its name", async () => {
  const tail = "var a, b\nlikelihood weibull(t_lo, t_hi, a + b * x";
  const head = [
    "let power = 2",
    "let H(t, a) = (t / exp(a))^power",
    "family rayleigh(t > 0, b) cumhazard H(t, b)",
    "family weibull(x > 0, a) cdf rayleigh(0, x, a)",
  ].join("\n");
  expectSameFit(await fit(data, { model: `${head}\n${tail})` }), await fit(data, { model: `${tail}, 0.5)` }));
});

test("a record needs only one formula", async () => {
  const families = [{ name: "own", support: "positive", parameters: [], hazard: "exp(-eta)" }];
  const formula = "Surv(time, relapsed) ~ treated";
  const result = await fit(cured, { formula, family: "own", families });
  expectSameFit(result, await fit(cured, { formula, family: "exponential" }));
  expect(result.families).toEqual(families);
});

const withFamily = (statement, more = "") =>
  fit(cured, { model: `${statement}\nvar a${more}\nlikelihood f(time, relapsed ? time : Inf, a${more && ", k"})` });

test.each([
  ["family f(y > 0, eta) cumhazard y * exp(eta + treated)", /^model:1:46: the family f uses "treated".*\(y, eta\)/],
  ["family f(y > 0, eta) cumhazard y * exp(eta + a)", /^model:1:46: the family f uses "a"/],
  ["let g(t) = t * a\nfamily f(y > 0, eta) cumhazard g(y)", /^model:1:16: the family f uses "a"/],
  ["family g(y > 0, eta) hazard exp(etta)\nfamily f(y > 0, eta) hazard exp(eta)", /^model:1:33: .*"etta"/],
  ["var r[1:2]\nfamily f(y > 0, eta) cumhazard y * r[1]", /the family f uses "r"/],
  ["family f(y > 0, eta) survival f(y, Inf, eta)", /unknown function "f"/],
  ["family f(y > 0, eta) density exp(-y)", /^model:1:22: expected "survival".*density is derived/],
  ["family f(y > 1, eta) cdf y", /first argument is its value/],
  ["family f(y > 0, eta > 0) cdf y", /second argument is its location/],
  ["family f(y > 0) cdf y", /needs a location/],
  ["family f(y > 0, y) cdf y", /two arguments named "y"/],
  ["family f(y > 0, eta) cumhazard lgamma(y + 2) * exp(eta)", /density cannot be derived.*lgamma/],
])("%s is refused", async (statement, message) => {
  expect(await refusal(withFamily(statement))).toMatch(message);
});

describe("a formula that is no distribution", () => {
  test.each([
    ["survival 0.8 * exp(-y * exp(eta))", /survival starts at 0.8, not 1/],
    ["cumhazard exp(eta + 0.02 * y)", /survival starts at 0\.\d+, not 1/],
    ["survival 1 - exp(-y * exp(eta))", /survival starts at 0, not 1. Is the formula a cdf/],
    ["cdf exp(-y * exp(eta))", /Is the formula a survival function/],
    ["hazard -exp(eta)", /survival rises/],
  ])("is refused: %s", async (formula, message) => {
    expect(await refusal(withFamily(`family f(y > 0, eta) ${formula}`))).toMatch(message);
  });

  test.each([
    ["hazard exp(eta) * (y < 60 ? 1 : -1)", /survival rises near 6.*Do not trust/],
    ["cumhazard exp(eta) * (y < 10 ? y : 2 * y)", /survival drops by 0\.\d+ at once near 10,.*Do not trust/],
    ["hazard exp(eta) * (100 - y)", /survival rises near 1\d\d.*beyond the data/],
  ])("has a warning: %s", async (formula, message) => {
    expect((await outcome(withFamily(`family f(y > 0, eta) ${formula}`))).warnings[0]).toMatch(message);
  });

  test("but steps in a hazard are fine", async () => {
    const result = await withFamily(
      "family f(y > 0, eta, k > 0) cumhazard exp(eta) * (y < 10 ? y : 10 + k * (y - 10))",
      ", k > 0",
    );
    expect(result.warnings).toEqual([]);
  });
});

describe("as a latent's law", async () => {
  const marker = await load("examples/cookbook/detection-limit.csv");
  const model = (law) =>
    `var a, b, m, sigma > 0, s > 0\nlatent z in [lo, hi] ~ ${law}(m, s)\nlikelihood normal(y, y, a + b * log(z), sigma)`;

  test("it is the built-in one", async () => {
    const own = await fit(marker, {
      model: `family own(y > 0, eta, s > 0) cdf pnorm((log(y) - eta) / s)\n${model("own")}`,
    });
    const builtIn = await fit(marker, { model: model("lognormal") });
    expectSameFit(own, builtIn, 1e-4);
    own.laws.z.quantiles.forEach(({ at }, k) => expectClose(at, builtIn.laws.z.quantiles[k].at, 1e-6));
  });

  test("it must be proper", async () => {
    const head = "family own(y > 0, eta, s > 0) cdf 0.9 * pnorm((log(y) - eta) / s)";
    expect(await refusal(fit(marker, { model: `${head}\n${model("own")}` }))).toMatch(/improper.*share of 0.1 /);
  });
});

test.each([
  "survival exp(-exp(eta) * s * (1 - exp(-y / s)))",
  "survival exp(-exp(eta) * s * (1 - exponential(y, Inf, log(s))))",
  "cumhazard exp(eta) * s * (exp(y / s) - 1)",
  "cumhazard exp(eta) * s * log(1 + y / s)",
  "survival (1 + y / s)^(-s * exp(eta))",
  "survival (1 + eta * y / s + y / s)^(-s)",
])("%s is the unit exponential where s is huge", (formula) => {
  for (const hi of [2, Infinity]) {
    const [value] = oneRow(`family own(y > 0, eta, s > 0) ${formula}`, "own(lo, hi, eta, 1e20)", 2, hi);
    expectClose(value, -2, 1e-12);
  }
});

test("a formula may use the model's lists", () => {
  const head = "let cut = {1, 3}\nfamily own(y > 0, eta) hazard exp(eta) * (1 + sum(y > cut[j] for j in 1:2))";
  expectClose(oneRow(head, "own(lo, hi, eta)", 4, 4)[0], Math.log(3) - (1 + 2 * 2 + 3), 1e-10);
});

test("a report whose integral diverges says so", async () => {
  const model = "var a\nlikelihood normal(y, y, a, 1)\nreport r = integral(a / u for u in [0, 1])";
  const { warnings } = await fit({ y: [1, 2, 4] }, { model });
  expect(warnings).toEqual([expect.stringContaining('The report "r" has no finite value')]);
});
