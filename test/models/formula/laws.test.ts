import { describe, expect, test } from "vitest";
import { compare, fit, showModel } from "../../../index.ts";
import { expectClose, expectEstimates, expectSameFit, load, named, refusal, seeded } from "../../helpers.ts";

const confounded = await load("test/fixtures/confounded.csv");
const markers = await load("test/fixtures/two-markers.csv");
const rows = Array.from(confounded.w.keys());
const onPoints = { formula: "Surv(time, status) ~ z + w + g", intervals: { z: "(z_lo, z_hi]" }, support: { z: "1:6" } };
const ofMarkers = { formula: "y ~ log(a) + log(b) + w", family: "bernoulli" };
const namesOf = ({ parameters }) => parameters.map(({ name }) => name);
const labelsIn = (text) => [...text.matchAll(/as "(\w+~[^"]*)"/g)].map(([, label]) => label);

// The figures of both kinds of law are from the likelihoods written out in R, with optim and finite differences.
const TILTED = {
  z: [0.31983721003, 0.023785298492],
  "z~w": [0.91380261877, 0.099718635734],
  "z~g": [0.49156743939, 0.11184403167],
};

describe("a tilt", () => {
  test("agrees with R, has no ratios, and fits the same as its text", async () => {
    const options = { ...onPoints, law: "z ~ .", report: { gap: "z~w - z~g" } };
    const result = await fit(confounded, options);
    expectClose(result.logLik, -1666.7978015, 1e-9);
    expectEstimates(result, TILTED);
    expect(namesOf(result)).toEqual(["(Intercept)", "z", "w", "g", "sigma", "z~w", "z~g"]);
    expect(result.reports.filter(({ name }) => name.includes("~"))).toEqual([]);
    expectClose(named(result, "gap").estimate, TILTED["z~w"][0] - TILTED["z~g"][0], 1e-3);
    expect(result.design.laws).toEqual(["z ~ ."]);
    expectSameFit(await fit(confounded, { model: showModel(confounded, options) }), result);
  });

  test("is centred, so calendar years change neither coefficients nor masses", async () => {
    const later = (column) => confounded[column].map((value) => value + 2000);
    const years = { ...confounded, w: later("w"), z_lo: later("z_lo"), z_hi: later("z_hi") };
    const result = await fit(years, { ...onPoints, support: { z: "2001:2006" }, law: "z ~ w + g" });
    expect(result.model).toContain("(w - 2000)");
    expectEstimates(result, TILTED);
    expect(Math.min(...result.latents.z.map(({ mass }) => mass))).toBeGreaterThan(0.01);
  });

  test("in another latent has the coefficients of the tilt with no centres", async () => {
    const data = { ...confounded, g: rows.map((row) => (row % 7 === 0 ? null : confounded.g[row])) };
    const result = await fit(data, { ...onPoints, formula: "Surv(time, status) ~ z", law: ["z ~ g + g:w", "g ~ 1"] });
    const model = `var a as "(Intercept)", b as "z", sigma > 0, p as "z~g", q as "z~g:w"
      latent k in [g, g]
      latent z in (z_lo, z_hi] on 1:6 tilt (p * k + q * k * w) * z
      likelihood weibull(time, status ? time : Inf, a + b * z, sigma)`;
    expectSameFit(result, await fit(data, { model }), 1e-3);
  });

  test("takes a constraint on its coefficients", async () => {
    const result = await fit(confounded, { ...onPoints, law: "z ~ w + g", subjectTo: "z~w <= 0.5" });
    expectClose(named(result, "z~w").estimate, 0.5, 1e-8);
  });

  test("codes factors, interactions and splines, and drops rows that lack them", async () => {
    const data = { ...confounded, site: rows.map((row) => (row < 5 ? null : "abc"[row % 3])) };
    const result = await fit(data, { ...onPoints, law: "log(z) ~ 0 + site * g + bs(w, df = 3)" });
    expect(namesOf(result).slice(5)).toEqual(
      ["siteb", "sitec", "g", "bs(w, df = 3)1", "bs(w, df = 3)2", "bs(w, df = 3)3", "siteb:g", "sitec:g"].map(
        (label) => `z~${label}`,
      ),
    );
    expect(result.model).toMatch(/tilt .*log\(z\)/);
    expect(result.warnings).toContain("5 of 600 rows were dropped: 5 with no site.");
    expect(result.design.factors).toEqual([{ expression: "site", levels: ["a", "b", "c"] }]);
    expect(result.design.splines.map(({ name }) => name)).toEqual(["bs(w, df = 3)"]);
  });

  test("of no terms is the default", () => {
    expect(showModel(confounded, { ...onPoints, law: "z ~ 1" })).toBe(showModel(confounded, onPoints));
  });
});

describe("a family", () => {
  test("may use another latent, which is then declared first", async () => {
    const law = ["b ~ lognormal(. + log(a))", "a ~ lognormal(w)"];
    const result = await fit(markers, { ...ofMarkers, formula: "y ~ log(b) + log(a) + w", law });
    expectClose(result.logLik, -1104.7078978, 1e-8);
    expectEstimates(result, {
      "log(a)": [0.62954342054, 0.18504337637],
      "a~sigma": [0.91048236797, 0.044620598083],
      "b~log(a)": [0.60611529629, 0.060287806275],
    });
    expect(namesOf(result).slice(4)).toEqual([
      "a~(Intercept)",
      "a~w",
      "a~sigma",
      "b~(Intercept)",
      "b~w",
      "b~log(a)",
      "b~sigma",
    ]);
  });

  test("keeps the rows of a missing covariate", async () => {
    const { normal } = seeded(4);
    const x = Array.from({ length: 80 }, () => 50 + 10 * normal());
    const y = x.map((value) => 2 + 0.1 * value + normal());
    const seen = 60;
    const data = { y, x: x.map((value, row) => (row < seen ? value : null)) };
    // The pair is bivariate normal, so the maximum is that of y in every row, times that of x given y where x is seen.
    const mean = (values) => values.reduce((a, b) => a + b) / values.length;
    const covariance = (a, b) => mean(a.map((value, row) => value * b[row])) - mean(a) * mean(b);
    const best = (n, variance) => (-n / 2) * (Math.log(2 * Math.PI * variance) + 1);
    const [xs, ys] = [x.slice(0, seen), y.slice(0, seen)];
    const logLik =
      best(y.length, covariance(y, y)) + best(seen, covariance(xs, xs) - covariance(xs, ys) ** 2 / covariance(ys, ys));
    const options = { formula: "y ~ x", family: "normal", law: "x ~ normal(1)" };
    const result = await fit(data, options);
    expect(result.n).toBe(80);
    expectClose(result.logLik, logLik, 1e-8);
    expectClose((await compare(data, options)).fits[0].logLik, logLik, 1e-8);
  });

  test("names its shapes, and may be the user's", () => {
    const own = {
      name: "power",
      support: "positive",
      parameters: ["k > 0"],
      density: "k * y^(k - 1) * exp(-eta - y^k * exp(-eta))",
      cdf: "1 - exp(-y^k * exp(-eta))",
    };
    const text = showModel(markers, { ...ofMarkers, law: ["a ~ power()", "b ~ t(0 + w)"], families: [own] });
    expect(labelsIn(text)).toEqual(["a~(Intercept)", "a~k", "b~w", "b~sigma", "b~nu"]);
  });

  test("lets knots reach below a detection limit", () => {
    const text = showModel(markers, { ...ofMarkers, formula: "y ~ bs(log(a), df = 4)", law: "a ~ lognormal(w)" });
    expect(Number(/bspline\(log\(a\), j, 3, ([^,]+),/.exec(text)[1])).toBeLessThan(Math.log(0.6));
  });
});

test("on bins a latent is continuous, so it has more powers than bins", () => {
  const options = { ...onPoints, formula: "Surv(time, status) ~ z + I(z^2) + I(z^3)" };
  expect(showModel(confounded, { ...options, support: { z: "bins(2)" } })).toContain("on bins(2)");
  expect(() =>
    showModel(confounded, { ...options, formula: "Surv(time, status) ~ z + I(2 * z)", support: { z: "bins" } }),
  ).toThrow(/collinear/);
});

test.each([
  [{ law: ["a ~ lognormal(b)", "b ~ lognormal(a)"] }, /laws of a and b use one another/],
  [{ law: "a ~ lognormal(log(a))" }, /uses a itself/],
  [{ law: ["a ~ lognormal(w)", "b ~ a"] }, /masses of b cannot depend on a/],
  [{ law: ["a ~ w", "log(a) ~ 1"] }, /a has a law already/],
  [{ law: "a ~ lognormal(w)", support: { a: "bins" } }, /both a support and a continuous law/],
  [{ law: "y ~ w" }, /y belongs to the response/],
  [{ law: "a ~ lognormal(y)" }, /y belongs to the response/],
  [{ law: "a ~ w", formula: "y ~ w" }, /a is not in the model/],
  [{ law: "q ~ w" }, /neither a column nor a declared interval/],
  [{ law: "site ~ w", formula: "y ~ site" }, /site is text/],
  [{ law: "a ~ lognorml(w)" }, /Did you mean "lognormal"/],
  [{ law: "a ~ lognormal" }, /Write "a ~ lognormal\(\)"/],
  [{ law: "a ~ lognormal(1) + w" }, /whole right side/],
  [{ law: "a ~ lognormal(w, 1)" }, /takes only terms/],
  [{ law: "a ~ uniform(w)" }, /takes no terms/],
  [{ law: "a ~ poisson(w)" }, /discrete/],
  [{ law: "log(a) ~ normal(w)" }, /write a alone/],
  [{ law: "a + b ~ w" }, /one censored variable on its left/],
  [{ law: "a ~ lognormal(w + I(2 * w))" }, /collinear with w/],
])("%j is refused", async (options, reason) => {
  const data = { ...markers, site: Array.from(markers.w, (_, row) => "ab"[row % 2]) };
  expect(await refusal(fit(data, { ...ofMarkers, ...options }))).toMatch(reason);
});
