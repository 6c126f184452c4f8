import { describe, expect, test } from "vitest";
import { diagnose, fit, predict, residuals, showModel, simulate, solve } from "../../../index.ts";
import { bind } from "../../../src/binding/bind.ts";
import { toTable } from "../../../src/data/from.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { parseModel } from "../../../src/language/parse.ts";
import { prepareLikelihood } from "../../../src/likelihood/prepare.ts";
import { expectClose, expectEstimates, expectSameFit, named, refusal, seeded } from "../../helpers.ts";

const SITES = ["east", "north", "south", "west"];

function sample(rows, seed = 1) {
  const random = seeded(seed);
  const all = Array.from({ length: rows }, (_, row) => {
    const [k, x, z] = [1 + (row % 4), random.normal(), random.integer(1, 4)];
    const [t, end] = [
      Math.exp(1 + k / 4 + x / 2 + z / 5 + 0.6 * Math.log(random.exponential())),
      25 * random.uniform(),
    ];
    const [lo, hi] = row % 3 === 0 ? [z, z] : z <= 2 ? [1, 2] : [3, 4];
    const year = 2000 + random.integer(0, 6);
    return {
      site: SITES[k - 1],
      k,
      dose: [5, 0.5, 20, 6][k - 1],
      x,
      lo,
      hi,
      year,
      time: Math.min(t, end),
      status: Number(t < end),
    };
  });
  return Object.fromEntries(Object.keys(all[0]).map((name) => [name, all.map((row) => row[name])]));
}

const data = sample(240);
const weibull = (eta, sigma = "sigma") => `likelihood weibull(time, status ? time : Inf, ${eta}, ${sigma})`;
const SURV = "Surv(time, status)";
const renamed = (result, change) => ({
  ...result,
  parameters: result.parameters.map((row) => ({ ...row, name: change(row.name) })),
});
/** The same model with no index: a parameter for each site, and a chain of conditions. */
const byHand = (model) =>
  model
    .replace(
      /var (\w+)\[site\](.*)/g,
      (_, name, rest) => `var ${SITES.map((site) => `\`${name}[${site}]\`${rest}`).join(", ")}`,
    )
    .replace(
      /(\w+)\[site\]/g,
      (_, name) => `(${SITES.map((site) => `site == "${site}" ? \`${name}[${site}]\` : `).join("")}0)`,
    );

describe("indexed parameters", () => {
  test("exponential rates by level are events over exposure", async () => {
    const result = await fit(data, {
      model: "var rate[site] > 0\nlikelihood rate[site]^status * exp(-rate[site] * time)",
    });
    const total = (column, site) => column.reduce((sum, value, row) => sum + (data.site[row] === site ? value : 0), 0);
    const exact = (site) =>
      [total(data.status, site), Math.sqrt(total(data.status, site))].map((x) => x / total(data.time, site));
    expectEstimates(result, Object.fromEntries(SITES.map((site) => [`rate[${site}]`, exact(site)])), 1e-5);
  });

  test.each([
    ["a location and a scale", `var mu[site]\nvar s[site] > 0\nvar b\n${weibull("mu[site] + b * x", "s[site]")}`, {}],
    ["a slope, with robust errors", `var b[site]\nvar a, sigma > 0\n${weibull("a + b[site] * x")}`, { robust: true }],
    ["a latent", `var b[site]\nvar a, sigma > 0\nlatent z in [lo, hi]\n${weibull("a + b[site] * z")}`, {}],
    [
      "a latent, by EM",
      `var mu[site]\nvar b, sigma > 0\nlatent z in [lo, hi]\n${weibull("mu[site] + b * z")}`,
      { solver: "em" },
    ],
    [
      "a law",
      `var m[site]\nvar a, b, s > 0, sigma > 0\nlatent z in [lo - 1, hi] ~ normal(m[site], s)\n${weibull("a + b * z")}`,
      {},
    ],
    [
      "a tilt",
      `var mu[site]\nvar b, g, sigma > 0\nlatent z in [lo, hi] tilt g * x * z\n${weibull("mu[site] + b * z")}`,
      {},
    ],
    [
      "truncation",
      `var mu[site]\nvar sigma > 0\n${weibull("mu[site]")}\ngiven weibull(time / 4, Inf, mu[site], sigma)`,
      {},
    ],
    [
      "a year and its square after",
      `var mu[site]\nvar b, c, sigma > 0\n${weibull("mu[site] + b * year + c * year^2")}`,
      {},
    ],
    [
      "a year and its square before",
      `var b, c, sigma > 0\nvar mu[site]\n${weibull("mu[site] + b * year + c * year^2")}`,
      {},
    ],
    [
      "an integral",
      "var a[site]\nvar g\nlikelihood exp(a[site] + g * time)^status * exp(-integral(exp(a[site] + g * u) for u in [0, time]))",
      {},
    ],
  ])("with %s, they give the fit of the model written out", async (_, model, options) => {
    expectSameFit(await fit(data, { model, ...options }), await fit(data, { model: byHand(model), ...options }), 1e-4);
  });

  test("so they do where the sweep is WebAssembly", async () => {
    const [large, model] = [
      sample(20_000),
      `var mu[site]\nvar b, sigma > 0\nlatent z in [lo, hi]\n${weibull("mu[site] + b * z")}`,
    ];
    expectSameFit(await fit(large, { model }), await fit(large, { model: byHand(model) }), 1e-4);
  });

  test("a row has one loading for its parameter, however many there are", () => {
    const table = toTable({ k: Array.from({ length: 900 }, (_, row) => 1 + (row % 300)), y: sample(900).x });
    const model = parseModel("var mu[1:300], s > 0\nlikelihood normal(y, y, mu[k], s)");
    expect(prepareLikelihood(bind(model, table, BUILT_IN)).likelihood.loadings[0]).toHaveLength(2);
  });

  test.each([
    ["a range, through a function", "var mu[0:3]\nlet at(j) = mu[j - 1]", "at(k)", (k) => `mu[${k}]`],
    ["numbers as levels", "var mu[dose]", "mu[dose]", (k) => `mu[${[5, 0.5, 20, 6][k]}]`],
    ["two indexes", "var mu[1:2, 0:1]", "mu[ceiling(k / 2), k == 2 or k == 4]", (k) => `mu[${1 + (k >> 1)},${k % 2}]`],
    ["a sum over levels", "var mu[site]", "sum(mu[s] * (site == s) for s in site)", (k) => `mu[${SITES[k]}]`],
    [
      "a branch that hides a bad index",
      "var mu[1:3], last",
      "k < 4 ? mu[k] : last",
      (k) => (k < 3 ? `mu[${k + 1}]` : "last"),
    ],
  ])("%s is a factor with no intercept", async (_, declared, eta, nameOf) => {
    const factor = await fit(data, { formula: `${SURV} ~ 0 + site`, family: "weibull" });
    const wanted = renamed(factor, (name) => (name === "sigma" ? name : nameOf(SITES.indexOf(name.slice(4)))));
    expectSameFit(await fit(data, { model: `${declared}\nvar sigma > 0\n${weibull(eta)}` }), wanted, 1e-4);
  });

  test("reports, constraints and profiles name the members", async () => {
    const result = await fit(data, {
      model: `var mu[site], sigma > 0\n${weibull("mu[site]")}\nreport life[s] = exp(mu[s]) for s in site`,
      subjectTo: ['mu[s] <= mu["north"] for s in {"south", "west"}', "0.1 <= sigma <= 0.5"],
      report: { gap: 'mu[north] - mu["east"]', mean: "sum(mu[s] for s in site) / 4" },
    });
    const [east, north, south, west] = SITES.map((site) => named(result, `mu[${site}]`).estimate);
    expect(Math.max(south, west)).toBeLessThan(north + 1e-8);
    expectClose(named(result, "sigma").estimate, 0.5, 1e-8);
    expectClose(named(result, "life[east]").estimate, Math.exp(east), 1e-12);
    expectClose(named(result, "gap").estimate, north - east, 1e-12);
    expectClose(named(result, "mean").estimate, (east + north + south + west) / 4, 1e-12);
  });

  test.each([
    ["var mu[1:3]", "mu[k]", /row 4: there is no mu\[4\]: mu is indexed by 1:3/],
    ["var mu[1:4]", "mu[k / 2]", /row 1: there is no mu\[0.5\]/],
    ['var mu[{"east", "north"}]', "mu[site]", /row 3: there is no mu\["south"\]/],
    ["var mu[1:5]", "mu[k]", /^model:1:5: no row has the index of "mu\[5\]"/],
    ["var mu[1:5]", "sum(mu[j] * (k == j) for j in 1:5)", /^model:1:5: no row depends on "mu\[5\]"/],
    ["var mu[1:4]", "(k > 1 ? mu[k] : 0)", /^model:1:5: no row depends on "mu\[1\]"/],
    ["var mu[1:4]", "mu(k)", /An index takes square brackets/],
    ["var mu[1:4]", "sum(mu[j] for j = 1:4)", /an index runs as in "for j in 1:7"/],
    ["var mu", "integral(mu, 0, 1)", /for u in \[a, b\]/],
    ["var mu[1:4]", "mu[5]", /^model:3:47: there is no mu\[5\]/],
    ["var mu[1:4]", "mu[sigma]", /^model:3:50: an index can use columns and constants/],
    ["var mu[1:4]", "integral(mu[u + k] for u in [0, 1])", /an index can use columns and constants/],
    ["var mu[1:4]", "mu", /"mu" needs an index, as in mu\[1\]/],
    ["var mu[1:4]", "mu[k, 1]", /takes one index, not 2/],
    ["var mu[1:4]", "mu[site]", /site is the text "east"/],
    ["var mu[1:4]", "sum(mu[j] for j in 1:k)", /must be constant/],
    ["var mu[site]", "mu[north]", /For the level, write mu\["north"\]/],
    ["var mu[sites]", "mu[site]", /^model:1:8: .*Did you mean "site"/],
    ["var mu", "mu + x[1]", /"x" takes no index/],
  ])("refuses %s with %s", async (declared, eta, message) => {
    expect(await refusal(fit(data, { model: `${declared}\nvar sigma > 0\n${weibull(eta)}` }))).toMatch(message);
  });
});

test("an ordinal model's cuts are the logits of the cumulative shares, and never meet in a density", async () => {
  const counts = { s: [1, 2, 3, 4, 5, 6], n: [10, 20, 30, 5, 15, 20] };
  const kernel = "likelihood logistic(s > 1 ? cut[s - 1] : -Inf, s < 6 ? cut[s] : Inf, 0, 1)";
  const { parameters } = await fit(counts, { model: `var cut[1:5]\n${kernel}\nweight n` });
  [10, 30, 60, 65, 80].forEach((below, k) =>
    expectClose(parameters[k].estimate, Math.log(below / (100 - below)), 1e-6),
  );
});

test("an intercept beside an ordinal model's cuts is said not to be identified", async () => {
  const counts = { s: [1, 2, 3, 1, 2, 3], x: [0, 0, 0, 1, 1, 1], n: [21, 17, 12, 9, 14, 29] };
  const modelOf = (right) =>
    `var cut[1:2]\nlikelihood logistic(s > 1 ? cut[s - 1] : -Inf, s < 3 ? cut[s] : Inf, linear(~ ${right}), 1)\nweight n`;
  const result = await fit(counts, { model: modelOf("x") });
  expectClose(result.logLik, (await fit(counts, { model: modelOf("0 + x") })).logLik, 1e-9);
  expect(result.warnings.join()).toMatch(/\(Intercept\) are not identified/);
});

describe("linear()", () => {
  const modelOf = (right) => `var sigma > 0\n${weibull(`linear(~ ${right})`)}`;

  test.each(["x * site", "factor(k) + bs(x, df = 4)", "0 + site + I(x^2) + offset(x) + I(year %in% c(2001, 2002))"])(
    "of %s is the formula's predictor",
    async (right) => {
      const formula = await fit(data, { formula: `${SURV} ~ ${right}`, family: "weibull" });
      expectSameFit(await fit(data, { model: modelOf(right) }), formula, 1e-4);
    },
  );

  test("takes a name for its coefficients, a latent and a definition", async () => {
    const model = `latent z in [lo, hi]\nlet w = x\n${weibull("linear(~ z + w)", 'exp(linear(~ site, "log(sigma)"))')}`;
    const options = { formula: `${SURV} ~ z + x`, family: "weibull", scale: "~ site", intervals: { z: "[lo, hi]" } };
    expectSameFit(
      renamed(await fit(data, { model }), (name) => (name === "w" ? "x" : name)),
      await fit(data, options),
      1e-4,
    );
  });

  test("takes its levels from the rows that count", async () => {
    const result = await fit(
      { ...data, w: data.k.map((k) => Number(k > 1)) },
      { model: modelOf("site"), weights: "w" },
    );
    expect(result.parameters.map(({ name }) => name)).toEqual(["sigma", "(Intercept)", "sitesouth", "sitewest"]);
  });

  test("its completed text refuses other levels", async () => {
    const model = showModel(data, { model: modelOf("site") });
    expect(await refusal(fit({ ...data, site: data.site.with(6, "moon") }, { model }))).toMatch(
      /row 7: site is "moon"/,
    );
  });

  test.each([
    [modelOf("x + sight"), /^model:2:60: unknown name "sight"/],
    [modelOf("x + I(2 * x)"), /^model:2:47: .*collinear/],
    [modelOf("x + sigma"), /^model:2:47: .*"sigma"/],
    [modelOf("."), /cannot tell which columns/],
    [weibull("linear(~ x)", "exp(linear(~ site))"), /two estimates would be named "\(Intercept\)"/],
    [`let f(x) = linear(~ x)\n${weibull("f(k)", "1")}`, /^model:1:12: .*"x" is an argument/],
    [`var a\nlet idle = linear(~ x)\n${weibull("a", "1")}`, /^model:2:12: the likelihood never uses/],
  ])("refuses %j", async (model, message) => {
    expect(await refusal(fit(data, { model }))).toMatch(message);
  });

  test("a prediction beyond its knots draws a warning", async () => {
    const result = await fit(data, { model: modelOf("bs(x, df = 4)") });
    expect(predict(result, { x: [0, 9] }, { type: "quantile" }).warnings).toEqual([
      expect.stringContaining("outside the range of the knots"),
    ]);
  });

  test("does not drop a row that lacks a value", async () => {
    expect(await refusal(fit({ ...data, x: data.x.with(4, null) }, { model: modelOf("bs(x)") }))).toMatch(
      /row 5: x is missing/,
    );
  });
});

describe.each([
  [
    "linear()",
    `var sigma > 0\n${weibull("linear(~ 0 + site + bs(x, df = 4))")}`,
    "0 + site + bs(x, df = 4)",
    "sitewest",
  ],
  ["an index", `var mu[site], b, sigma > 0\n${weibull("mu[site] + b * x")}`, "0 + site + x", "mu[west]"],
])("a saved fit with %s", async (_, model, right, west) => {
  const options = { ci: "profile" };
  const saved = JSON.parse(JSON.stringify(await fit(data, { model, ...options })));
  const formula = await fit(data, { formula: `${SURV} ~ ${right}`, family: "weibull", ...options });
  const expectAlike = (got, want) => {
    if (typeof want === "number") expectClose(got, want, 1e-5, 1e-7);
    else if (typeof want === "object" && want) for (const key of Object.keys(want)) expectAlike(got[key], want[key]);
  };

  test("predicts new rows, and has the formula's residuals, draws and profile", () => {
    const rows = { site: ["west", "north"], x: [0.3, -1] };
    expectAlike(predict(saved, rows, { type: "quantile" }), predict(formula, rows, { type: "quantile" }));
    expectAlike(residuals(saved, data), residuals(formula, data));
    const draws = (result) => simulate({ result, data, observe: { response: { right: 20 } } }, { seed: 1 });
    expectAlike(draws(saved), draws(formula));
    expectAlike(named(saved, west), named(formula, "sitewest"));
  });

  test("refuses a new level", () => {
    expect(() => predict(saved, { site: ["west", "moon"], x: [0, 0] }, { type: "quantile" })).toThrow(
      /row 2: site is "moon", a level that the fit never saw/,
    );
  });

  test("is diagnosed, and bootstrapped as the formula is", async () => {
    await diagnose(saved, data);
    const bootstrap = { ci: "bootstrap", replicates: 40, seed: 3, threads: 1 };
    const ofFormula = await fit(data, { formula: `${SURV} ~ ${right}`, family: "weibull", ...bootstrap });
    expectAlike(named(await fit(data, { model, ...bootstrap }), west), named(ofFormula, "sitewest"));
  });
});

test("a new row's index must be in range", async () => {
  const result = await fit(data, { model: `var mu[1:4], sigma > 0\n${weibull("mu[k]")}` });
  expect(() => predict(result, { k: [2, 9] }, { type: "quantile" })).toThrow(/row 2: there is no mu\[9\]/);
});

describe("programs", () => {
  test("Hock and Schittkowski's problem 71", async () => {
    const result = await solve(`var x[1:4] >= 1 <= 5 := {1, 5, 5, 1}
      minimize x[1] * x[4] * sum(x[i] for i in 1:3) + x[3]
      subject to prod(x[i] for i in 1:4) >= 25
      subject to sum(x[i]^2 for i in 1:4) == 40`);
    expectClose(result.objective, 17.0140173, 1e-8);
  });

  test("their problem 110, with a size that is named", async () => {
    const result = await solve(`var x[1:n] >= 2.001 <= 9.999 := 9
      minimize sum(log(x[j] - 2)^2 + log(10 - x[j])^2 for j in 1:n) - prod(x[j] for j in 1:n)^0.2
      let n = 10`);
    expectClose(result.objective, -45.77846971, 1e-9);
  });

  test("tables, inner ranges and two sides", async () => {
    const result = await solve(`let a = {{1, 2, 3}, {4, 5, 6}, {7, 8, 9}}
      var x[i in 1:3] := a[i, i] / 2
      minimize sum((x[i] - sum(a[i, j] for j in 1:i - 1))^2 for i in 1:3)
      subject to 1 <= x[i] <= 10 for i in {1, 3}
      report step[i] = x[i] - (i > 1 ? x[i - 1] : 0) for i in 1:3
      report pairs = sum(x[i] * x[j] for i in 1:3, j in i + 1:3)`);
    const wanted = { "x[1]": 1, "x[2]": 4, "x[3]": 10, "step[1]": 1, "step[3]": 6, pairs: 54 };
    for (const [name, value] of Object.entries(wanted)) expectClose(named(result, name).estimate, value, 1e-7);
  });

  test("an order constraint pools the shares that break it", async () => {
    const result = await solve(`simplex p[1:60]
      maximize sum((j <= 30 ? j : 61 - j) * log(p[j]) for j in 1:60)
      subject to p[j] <= p[j + 1] for j in 31:59`);
    result.parameters.forEach(({ estimate }, k) => expectClose(estimate, k < 30 ? (k + 1) / 930 : 1 / 60, 1e-6));
  });

  test("a user's own sum, and the words for and levels, keep their meaning", async () => {
    const result = await solve("var for, levels\nlet sum(a, b) = a + b\nminimize sum((for - 1)^2, (levels - 2)^2) + 3");
    expectClose(result.objective, 3, 1e-10);
  });

  test.each([
    ["var x[1:1e9]\nminimize 0", /^model:1:7: the model has 1,000,000,000 parameters/],
    ["var x[1:2000, 1:2000]\nminimize 0", /^model:1:5: the model has 4,000,000 parameters/],
    ["var x\nminimize sum(x * j for j in 1:1e12)", /^model:2:29: .* over 200,000 terms/],
    ["var x\nminimize sum(x for i in 1:1e4, j in 1:1e4, k in 1:1e4)", /^model:2:\d+: .* over 200,000 terms/],
    [
      "var x\nminimize x\nsubject to x >= i + j for i in 1:1000, j in 1:1000",
      /^model:3:12: .* constraints, and the limit/,
    ],
    ["var x\nminimize x\nsubject to x >= 0 for i in 1:5000, j in 1:5000, k in 1:0", /^model:3:\d+: .*too many steps/],
    ["var x\nminimize x\nreport r[j] = x for j in 1:1e9", /reports, and the limit/],
    ["var x\nminimize x\nreport r = x for j in 1:2", /Write "r\[j\]"/],
    ["var x[1:3]\nminimize x[1]\nsubject to x[j] <= x[j + 1] for j in 1:3", /^model:3:20: there is no x\[4\]/],
    ["var x[1:3]\nminimize x[1] + x[2]", /never uses the parameter "x\[3\]"/],
    ["var x[1:3] := {1, 2}\nminimize 0", /^model:1:15: expected a list of 3, but found a list of 2/],
    ["var x[{1, 1}]\nminimize 0", /declared twice/],
    ["var x[3:1]\nminimize 0", /the range is empty/],
    ["var x[1:2.5]\nminimize 0", /whole numbers/],
    ["let n = 3\nvar x[n]\nminimize 0", /write "1:n"/],
    ["let n = n\nvar x[1:n]\nminimize 0", /in terms of itself/],
    ["var x\nminimize max(x for j in 1:2)", /Only sum/],
  ])("refuses %j", async (text, message) => {
    expect(await refusal(solve(text))).toMatch(message);
  });
});
