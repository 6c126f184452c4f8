/** Reference values are from lme4 1.1-31: lmer(REML = FALSE), and glmer(nAGQ = 50). Balanced designs have closed forms. */
import { describe, expect, test } from "vitest";
import { compare, fit, likelihoodRatio } from "../../../index.ts";
import { expectClose, named, outcome, refusal, seeded, text, expectSameFit } from "../../helpers.ts";

const [head, ...lines] = text("examples/data/viral.csv").trim().split("\n");
const viral = lines.map((line) => Object.fromEntries(line.split(",").map((cell, k) => [head.split(",")[k], +cell])));
const normal = (data, formula, options = {}) => fit(data, { formula, family: "normal", ...options });
const expectValues = (result, values) =>
  Object.entries(values).forEach(([name, value]) => expectClose(named(result, name).estimate, value, 2e-4));
const sum = (values) => values.reduce((a, b) => a + b);

/** Twelve clusters of four rows. Their means are `spread` times those of pure noise. */
function oneWay(spread) {
  const random = seeded(3);
  const groups = Array.from({ length: 12 }, () => {
    const noise = Array.from({ length: 4 }, random.normal);
    return noise.map((value) => value + ((spread - 1) * sum(noise)) / 4);
  });
  const means = groups.map((group) => sum(group) / 4);
  const mean = sum(means) / 12;
  return {
    data: groups.flatMap((group, id) => group.map((y, k) => ({ id, pair: id >> 1, k, y }))),
    means,
    mean,
    within: sum(groups.flatMap((group, id) => group.map((y) => (y - means[id]) ** 2))),
    between: 4 * sum(means.map((own) => (own - mean) ** 2)),
  };
}

describe("estimates", () => {
  test("a correlated slope, from one start, with BIC on the clusters", async () => {
    const result = await normal(viral, "load ~ months + (months | patient)");
    expectClose(result.logLik, -177.4377122, 0, 1e-6);
    expectValues(result, { "sd(patient)": 0.940494, "sd(patient:months)": 0.0522373, "cor(patient)": -0.717231 });
    expect([result.warnings, result.search.starts]).toEqual([[], 1]);
    expectClose(result.bic, 6 * Math.log(40) + 2 * 177.4377122, 1e-8);
  });

  test("a smooth term beside a random intercept", async () => {
    const result = await normal(viral, "load ~ bs(months, df = 4) + (1 | patient)");
    expectClose(result.logLik, -188.1344004, 0, 1e-6);
    expectValues(result, { "bs(months, df = 4)3": -0.752361, "sd(patient)": 0.761095, sigma: 0.47701 });
    expect(result.smooths).toHaveLength(1);
    const { fits } = await compare(viral, {
      formula: "load ~ bs(months) + (1 | patient)",
      family: "normal",
      knots: [1],
    });
    expectClose(fits[0].logLik, -188.1344004, 0, 1e-6);
  });

  test("a slope far from 0 has the same maximum", async () => {
    const shifted = viral.map((row) => ({ ...row, months: row.months + 2000 }));
    const result = await normal(shifted, "load ~ months + (months | patient)");
    expectClose(result.logLik, -177.4377122, 0, 1e-6);
    expectValues(result, { "sd(patient:months)": 0.0522373 });
    expect(result.warnings).toEqual([]);
  });

  test.each(["(months || patient)", "(1 | patient) + (0 + months | patient)"])("%s", async (terms) => {
    const result = await normal(viral, `load ~ months + ${terms}`);
    expectClose(result.logLik, -185.3309012, 0, 1e-6);
    expectValues(result, { "sd(patient)": 0.833898, "sd(patient:months)": 0.0415824 });
  });

  test("a logistic model", async () => {
    const result = await fit(viral, { formula: "detected ~ months + (1 | patient)", family: "bernoulli" });
    expectClose(result.logLik, -67.03787709, 0, 1e-5);
    expectValues(result, { "sd(patient)": 3.20915, months: -0.46938 });
  });

  test("a singular fit ends on its bound, with the other standard errors", async () => {
    const few = viral.filter(({ patient, months }) => patient <= 6 && months < 5);
    const result = await normal(few, "load ~ months + (months | patient)");
    expectClose(result.logLik, -11.48838319, 0, 1e-6);
    expectValues(result, { "sd(patient)": 0.918315, "cor(patient)": -1 });
    expect(result.parameters.filter(({ se }) => se === null).map(({ name }) => name)).toEqual(["cor(patient)"]);
    expect([result.df, result.warnings]).toEqual([6, [expect.stringMatching(/stands for -1.*singular/)]]);
  });
});

describe("a variance at 0", () => {
  const { data, within, between } = oneWay(0.3);

  test("is exact, and its profile interval starts there", async () => {
    const result = await normal(data, "y ~ (1 | id)", { ci: "profile" });
    const { estimate, lower, upper } = named(result, "sd(id)");
    expect([estimate, lower, upper > 0, result.df]).toEqual([0, 0, true, 3]);
    expectValues(result, { sigma: Math.sqrt((within + between) / 48) });
    expect(result.warnings).toEqual([expect.stringMatching(/^sd\(id\) is on its lower bound 0/)]);
    expect(likelihoodRatio(result, await normal(data, "y ~ 1"))).toMatchObject({ df: 1, p: 1, warnings: [] });
  });

  test("is left when another parameter's profile calls for it", async () => {
    const { mean } = oneWay(0.3);
    const { upper } = named(await normal(data, "y ~ (1 | id)", { ci: "profile", level: 0.99999 }), "(Intercept)");
    const apart = between + 48 * (upper - mean) ** 2;
    expect(apart / 12).toBeGreaterThan(within / 36);
    const deviance = 36 * Math.log(within / 36) + 12 * Math.log(apart / 12) - 48 * Math.log((within + between) / 48);
    expectClose(deviance, 19.51142, 1e-5);
  });

  test("takes its correlation with it", async () => {
    const level = data.map((row) => ({ ...row, y: [1, -1, -1, 1][row.k] * (row.id % 2 ? 1 : -2) }));
    const result = await normal(level, "y ~ k + (k | id)");
    expect(["sd(id)", "sd(id:k)"].map((name) => named(result, name).estimate)).toEqual([0, 0]);
    expect(result.warnings.at(-1)).toMatch(/^cor\(id\) is not identified/);
  });

  test("is no stop where it is a saddle", async () => {
    const wide = oneWay(3);
    const sigma = Math.sqrt((wide.within + wide.between) / 48);
    const model = `var a := ${wide.mean}, s > 0 := ${sigma}, sd >= 0 := 0
      latent u ~ normal(0, sd) per id
      likelihood normal(y, y, a + u, s)`;
    expectValues(await fit(wide.data, { model }), { sd: Math.sqrt((wide.between / 12 - wide.within / 36) / 4) });
  });

  test("is no optimum for a gamma frailty", async () => {
    const times = data.map(({ id, k }) => ({ id, t: k + 1 }));
    const model = "var a, theta > 0\nlatent u ~ gamma(0, 1 / theta) per id\nlikelihood exponential(t, t, a - log(u))";
    const { status, warnings } = await outcome(fit(times, { model, starts: 1 }));
    expect([status, warnings]).toEqual(["unbounded", [expect.stringMatching(/estimate of that variance is 0/)]]);
  });
});

describe("after a fit", () => {
  const { data, means, mean } = oneWay(3);

  test("the likelihood-ratio test allows for the bound", async () => {
    const [intercept, both, correlated] = await Promise.all(
      ["1 |", "months ||", "months |"].map((terms) => normal(viral, `load ~ months + (${terms} patient)`)),
    );
    // From pchisq, on lme4's log-likelihoods.
    const tests = [
      likelihoodRatio(intercept, both),
      likelihoodRatio(correlated, intercept),
      likelihoodRatio(both, correlated),
    ];
    expect(tests.map(({ mixture, warnings }) => [mixture, warnings])).toEqual([
      [[0, 1], []],
      [[1, 2], []],
      [undefined, []],
    ]);
    tests.forEach(({ p }, k) => expectClose(p, [0.00769296, 1.153682e-5, 7.091122e-5][k], 1e-4));
    const other = await normal(viral, "load ~ (1 | months)");
    expect(() => likelihoodRatio(other, intercept)).toThrow(/different clusters/);
    expect(likelihoodRatio(other, await normal(viral, "load ~ 1")).mixture).toEqual([0, 1]);
  });

  test("the sandwich sums over clusters, or over coarser ones", async () => {
    const errorOf = async (options) => named(await normal(data, "y ~ (1 | id)", options), "(Intercept)").se;
    const pairs = [0, 1, 2, 3, 4, 5].map((k) => means[2 * k] + means[2 * k + 1] - 2 * mean);
    expectClose(await errorOf({ robust: true }), Math.hypot(...means.map((own) => own - mean)) / 12, 1e-5);
    expectClose(await errorOf({ cluster: "pair" }), Math.hypot(...pairs) / 12, 1e-5);
    expect(await refusal(errorOf({ cluster: "k" }))).toMatch(/row 2: k is 1, but 0 in row 1.*may not split/);
  });

  test("the bootstrap draws clusters, and one of weight 2 as two", async () => {
    const options = { ci: "bootstrap", replicates: 200, threads: 1, weights: "w", bca: true };
    const result = await normal(
      data.map((row) => ({ ...row, w: 2 })),
      "y ~ (1 | id)",
      options,
    );
    expectClose(named(result, "(Intercept)").se, Math.hypot(...means.map((own) => own - mean)) / 12 / Math.SQRT2, 0.15);
    expect([result.bootstrap.used, result.inference.cluster]).toEqual([200, "id"]);
  });

  test("compare", async () => {
    const { fits } = await compare(viral, { formula: "load ~ months + (1 | patient)", family: ["normal", "logistic"] });
    expectClose(fits[0].bic, 4 * Math.log(40) + 2 * 188.2667665, 1e-8);
    expect(fits[1].status).toBe("optimal");
  });
});

describe("the check of dependence", () => {
  const random = seeded(7);
  const data = Array.from({ length: 40 }, (_, id) => {
    const [w, u] = [random.normal(), random.normal()];
    const z = Number(w + random.normal() > 0);
    const [lo, hi] = id % 3 ? [z, z] : [0, 1];
    return [0, 1, 2].map((t) => ({ id, w, t, lo, hi, y: 2 * z + w + u / 2 + random.normal() }));
  }).flat();
  const model = (per, tilt, terms) =>
    `var a, b, c, s > 0, sd >= 0${tilt ? ", g" : ""}
    latent z in [lo, hi] on 0:1 ${tilt ? "tilt g * w * z" : ""} ${per}
    latent u ~ normal(0, sd) per id
    likelihood normal(y, y, a + b * z + ${terms} + u, s)`;

  test.each(["", "per id"])("is the likelihood ratio of the tilt, for a latent with '%s'", async (per) => {
    const [plain, tilted] = await Promise.all(
      [false, true].map((tilt) => fit(data, { model: model(per, tilt, "c * w") })),
    );
    expectClose(plain.checks[0].test.statistic, 2 * (tilted.logLik - plain.logLik), 1e-4);
  });

  test("is skipped where no covariate belongs to the cluster", async () => {
    const { checks } = await fit(data, { model: model("per id", false, "c * t") });
    expect(checks[0].skipped).toMatch(/varies within clusters/);
  });
});

describe("bad input", () => {
  test("a row with no label is dropped and counted", async () => {
    const result = await normal(viral.with(3, { ...viral[3], patient: null }), "load ~ months + (1 | patient)");
    expect([result.n, result.warnings]).toEqual([199, ["1 of 200 rows was dropped: 1 with no patient."]]);
  });

  test.each([
    ["(1 | treated/patient)", /nested random effects/],
    ["(1 | patient) + (1 | months)", /both patient and months are nested or crossed/],
    ["(1 | patent)", /Did you mean "patient"/],
    ["treated * (1 | patient)", /is added, in brackets/],
    ["(1 | patient) + (months | patient)", /two random effects/],
    ["(factor(months) | patient)", /5 random effects, and the limit is 3/],
    ["(0 | patient)", /name the effects/],
    ["(1 | row)", /sd\(row\) and sigma are not identified/],
  ])("%s", async (terms, message) => {
    const data = viral.map((each, row) => ({ ...each, row }));
    expect(await refusal(normal(data, `load ~ ${terms}`))).toMatch(message);
  });

  test("a weight that differs in a cluster", async () => {
    expect(await refusal(normal(viral, "load ~ (1 | patient)", { weights: "load" }))).toMatch(/row 2: .* in row 1/);
  });
});

test("cutting each follow-up into (start, stop] rows leaves a parametric frailty fit as it was", async () => {
  const random = seeded(5);
  const frailties = Array.from({ length: 30 }, () => random.normal());
  const whole = Array.from({ length: 120 }, (_, row) => {
    const [id, x] = [row % 30, random.normal()];
    const time = random.exponential() * Math.exp(x / 2 + frailties[id]);
    return { id, x, start: 0, stop: Math.min(time, 3), status: Number(time < 3) };
  });
  const cut = whole.flatMap((row) => [
    { ...row, stop: row.stop / 3, status: 0 },
    { ...row, start: row.stop / 3 },
  ]);
  const pieces = await fit(cut, { formula: "Surv(start, stop, status) ~ x + (1 | id)" });
  expectSameFit(pieces, await fit(whole, { formula: "Surv(stop, status) ~ x + (1 | id)" }), 1e-4);
  expect(pieces.warnings.join()).toMatch(/times at risk/);
});
