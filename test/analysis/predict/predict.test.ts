import { describe, expect, it } from "vitest";
import { fit, predict, solve } from "../../../index.ts";
import { censopt, scratch } from "../../cli/run.ts";
import { expectClose, load, named, outcome, refusal } from "../../helpers.ts";

const data = await load("test/analysis/predict/predict.csv");
const NEW = { x: [-1, 0.5, 2], arm: ["a", "b", "a"] };
const Z = 1.959963984540054;

const regression = (family, extra = "") => `var b0, b1, b2
${family === "exponential" ? "" : "var sigma > 0"}
let eta = b0 + b1 * x + b2 * (arm == "b")
let law = ${family}(time, died ? time : Inf, eta${family === "exponential" ? "" : ", sigma"})
likelihood law
${extra}`;
const LATENT = `var mu, beta, kappa
var sigma > 0
latent z in (lo, hi] on 1:4
likelihood weibull(end - z, died ? end - z : Inf, mu + beta * z + kappa * x, sigma)`;

const weibull = await fit(data, { model: regression("weibull") });
const latent = await fit(data, { model: LATENT });
const refused = (...args) => refusal((async () => predict(...args))());
const estimates = (...args) => predict(...args).predictions.map(({ estimate }) => estimate);

function expectStored({ predictions }, stored, chosen) {
  const rows = [...stored.estimate.keys()].filter(chosen);
  expect(rows.length).toBeGreaterThan(0);
  rows.forEach((row, k) => {
    expectClose(predictions[k].estimate, stored.estimate[row], 1e-6);
    expectClose(predictions[k].se, stored.se[row], 1e-5, 1e-10);
  });
}

describe("against R (test/analysis/predict/predict.R)", async () => {
  const survreg = await load("test/analysis/predict/predict-survreg.csv");
  it.each([...new Set(survreg.family)])("%s agrees with predict.survreg", async (family) => {
    const result = await fit(data, { model: regression(family) });
    for (const options of [{ type: "lp" }, { type: "quantile", at: [0.01, 0.5, 0.9] }]) {
      const chosen = (row) => survreg.family[row] === family && survreg.type[row] === options.type;
      expectStored(predict(result, NEW, options), survreg, chosen);
    }
  });

  const mixture = await load("test/analysis/predict/predict-mixture.csv");
  const rows = [{ lo: 1, hi: 3, x: 0.5 }, { x: -1 }, { z: 2.5, x: 0 }];
  const at = { survival: 6, hazard: 6, remaining: 6, quantile: 0.75 };
  it.each([...new Set(mixture.type)])("%s over a censored covariate agrees with direct computation", (type) => {
    const got = predict(latent, ["latent", "conditional"].includes(type) ? data : rows, { type, at: at[type] });
    expectStored(got, mixture, (row) => mixture.type[row] === type);
    expect(got.origin).toBe(type === "latent" ? null : "z");
    expect(got.warnings).toEqual([]);
  });
});

describe("intervals", () => {
  it("of Weibull survival are those of log(-log S) = (log t - eta) / sigma", () => {
    const [b0, , , sigma] = weibull.parameters.map(({ estimate }) => estimate);
    const V = weibull.covariance;
    for (const t of [1e-3, 5, 60]) {
      const w = (Math.log(t) - b0) / sigma;
      const se = Math.sqrt(V[0][0] + 2 * w * V[0][3] + w * w * V[3][3]) / sigma;
      const [got] = predict(weibull, [{ x: 0, arm: "a" }], { type: "survival", at: t }).predictions;
      expectClose(got.lower, Math.exp(-Math.exp(w + Z * se)), 1e-9);
      expectClose(got.upper, Math.exp(-Math.exp(w - Z * se)), 1e-9);
    }
  });

  it("of a mixture stay in range from the first instant to the far tail", () => {
    const { predictions } = predict(latent, [{ lo: 0, hi: 4, x: 0 }], { type: "survival", at: [0, 1e-9, 1, 300] });
    expect(predictions[0]).toEqual({ row: 1, at: 0, estimate: 1, se: 0, lower: 1, upper: 1 });
    for (const { lower, estimate, upper } of predictions.slice(1)) {
      expect(0 <= lower && lower < estimate && estimate <= upper && upper <= 1).toBe(true);
    }
  });

  it("hold a parameter on its bound fixed", async () => {
    const [bounded, without] = await Promise.all([
      fit(data, { model: regression("weibull").replace("b1,", "b1 <= 0,") }),
      fit(data, { model: regression("weibull").replace("b1,", "").replace("b1 * x + ", "") }),
    ]);
    expect(named(bounded, "b1").se).toBeNull();
    const [got, want] = [bounded, without].map((result) => predict(result, NEW, { type: "mean" }).predictions[1]);
    expectClose(got.se, want.se, 1e-6);
  });

  it("are null only in the rows that move what is not identified", async () => {
    const model = regression("weibull").replace("b2\n", "b2, b3\n").replace("b2 *", "(b2 + b3) *");
    const { predictions, warnings } = predict(await fit(data, { model }), NEW, { type: "lp" });
    expect(predictions[1]).toMatchObject({ se: null, lower: null, upper: null });
    expectClose(predictions[0].se, predict(weibull, NEW, { type: "lp" }).predictions[0].se, 1e-5);
    expect(warnings.join()).toMatch(/did not identify b2 and b3/);
  });

  it("take the masses as known, with a warning, where their covariance was not kept", () => {
    const { warnings } = predict({ ...latent, massCovariance: undefined }, [{ lo: 0, hi: 4, x: 0 }], { type: "mean" });
    expect(warnings.join()).toMatch(/taken as known/);
  });
});

describe("rows", () => {
  it("may give a latent by its name or by equal ends, off the support", () => {
    const [byName, byEnds] = [{ z: 7.5 }, { lo: 7.5, hi: 7.5 }].map((row) =>
      predict(latent, [{ ...row, x: 0 }], { type: "lp" }),
    );
    expect(byName).toEqual({ ...byEnds, covariates: { z: [7.5], x: [0] } });
    expectClose(
      byName.predictions[0].estimate,
      named(latent, "mu").estimate + 7.5 * named(latent, "beta").estimate,
      1e-14,
    );
  });

  it("with a missing covariate keep their places, and are counted", () => {
    const got = predict(weibull, { x: [1, null, 1], arm: ["a", "a", null] }, { type: "quantile" });
    expect(got.predictions.map(({ estimate }) => estimate === null)).toEqual([false, true, true]);
    expect(got.warnings).toEqual(["No prediction where a covariate is missing: 2 of 3 rows (rows 2, 3)."]);
    expect(estimates(weibull, [{ x: 1, arm: null }], { type: "lp" })).toEqual([null]);
    expect(estimates(latent, [{ x: 1, z: null }], { type: "lp" })).toEqual([null]);
    expect(estimates(weibull, [{ x: Infinity, arm: "a" }], { type: "survival", at: 1 })).toEqual([null]);
  });

  it("of weight 0 have no conditional mean, and an exact response is its own", async () => {
    const result = await fit(data, { model: regression("weibull", "weight x > -1") });
    estimates(result, data, { type: "conditional" }).forEach((estimate, row) => {
      if (data.x[row] <= -1) expect(estimate).toBeNull();
      else if (data.died[row]) expect(estimate).toBe(data.time[row]);
      else expect(estimate).toBeGreaterThan(data.time[row]);
    });
  });

  it("have no mean where the tail is too heavy", async () => {
    const result = await fit(
      { t: [0.01, 0.2, 1, 9, 300] },
      { model: "var mu\nvar s > 0\nlikelihood loglogistic(t, t, mu, s)" },
    );
    const got = predict(result, [{}], { type: "mean" });
    expect(got.predictions).toEqual([{ row: 1, estimate: null, se: null, lower: null, upper: null }]);
    expect(got.warnings.join()).toMatch(/mean does not exist/);
  });

  it("are predicted under a saved family of the user's", async () => {
    const own = {
      name: "own",
      support: "positive",
      parameters: [],
      density: "exp(-eta - y * exp(-eta))",
      cdf: "1 - exp(-y * exp(-eta))",
    };
    const result = await fit(data, {
      model: "var mu\nloglikelihood log(own(time, died ? time : Inf, mu))",
      families: [own],
    });
    const sum = (values) => values.reduce((total, value) => total + value, 0);
    const [got] = predict(JSON.parse(JSON.stringify(result)), [{}], { type: "remaining", at: 30 }).predictions;
    expectClose(got.estimate, sum(data.time) / sum(data.died), 1e-7);
    expectClose(got.se, got.estimate / Math.sqrt(sum(data.died)), 1e-6);
  });

  it("of counts have a discrete hazard, and quantiles with no standard error", async () => {
    const result = await fit({ y: [1, 2, 3] }, { model: "var mu\nlikelihood poisson(y, y, mu)" });
    expectClose(estimates(result, [{}], { type: "hazard", at: 1 })[0], (2 * Math.exp(-2)) / (1 - Math.exp(-2)), 1e-7);
    expectClose(estimates(result, [{}], { type: "survival", at: 1 })[0], 1 - 3 * Math.exp(-2), 1e-7);
    expect(predict(result, [{}], { type: "quantile" }).predictions[0]).toMatchObject({ estimate: 2, se: null });
  });
});

describe("refusals", () => {
  it("name the row and the remedy", async () => {
    const lp = { type: "lp" };
    expect(await refused(latent, { lo: [0, 2.1], hi: [2, 2.9], x: [0, 0] }, lp)).toMatch(
      /row 2: z lies in \(2.1, 2.9\].*2 or 3.*Widen/,
    );
    expect(await refused(latent, [{ lo: 3, hi: 1, x: 0 }], lp)).toMatch(/row 1: the ends of z are 3 and 1/);
    expect(await refused(latent, [{ x: 0 }], lp)).toMatch(/does not give z/);
    expect(await refused(weibull, [{ x: 0 }], lp)).toMatch(/no column "arm"/);
    expect(await refused(weibull, NEW, { type: "conditional" })).toMatch(/no column "time"/);
  });

  it("cover unseen levels of a formula's factors", async () => {
    const result = await fit(data, { formula: "Surv(time, died) ~ arm + factor(hi)", family: "weibull" });
    expect(await refused(result, { arm: ["a", "c"], hi: [1, 1] }, { type: "lp" })).toMatch(
      /row 2: arm is "c", a level/,
    );
    expect(await refused(result, { arm: ["a", "a"], hi: [1, 9] }, { type: "lp" })).toMatch(/row 2: hi is 9, a level/);
    expectClose(
      estimates(result, [{ arm: "a", hi: 1 }], { type: "lp" })[0],
      named(result, "(Intercept)").estimate,
      1e-14,
    );
  });

  it("cover options that do not apply", async () => {
    for (const [options, message] of [
      [undefined, /needs the option "type"/],
      [{ type: "median" }, /one of lp/],
      [{ type: "survival" }, /needs the option "at"/],
      [{ type: "mean", at: 1 }, /takes no option "at"/],
      [{ type: "quantile", at: 50 }, /probabilities/],
      [{ type: "hazard", at: 0 }, /above 0/],
      [{ type: "lp", latent: "z" }, /for the type latent/],
      [{ type: "latent" }, /no latent/],
    ]) {
      expect(await refused(weibull, NEW, options)).toMatch(message);
    }
  });

  it("cover results that are no optimal fit", async () => {
    const stopped = await outcome(fit(data, { model: LATENT, maxIterations: 1 }));
    expect(await refused(stopped, data, { type: "lp" })).toMatch(/"iteration-limit"/);
    expect(await refused(await solve("var a\nminimize (a - 1)^2"), data, { type: "lp" })).toMatch(/result of fit/);
  });

  it("leave posterior means to a likelihood that is no single family", async () => {
    const result = await fit(data, { model: LATENT.replace("likelihood ", "likelihood 2 * ") });
    expect(await refused(result, data, { type: "mean" })).toMatch(/not one call to a family/);
    const want = estimates(latent, data, { type: "latent" });
    estimates(result, data, { type: "latent" }).forEach((estimate, row) => expectClose(estimate, want[row], 1e-6));
  });
});

describe("censopt predict", () => {
  const { write } = scratch();
  const files = () => [write("fit.json", JSON.stringify(latent)), write("new.csv", "z,x\n2,0\n2,NA\n")];

  it("prints CSV, with its notes apart", async () => {
    const { code, stdout, stderr } = await censopt("predict", ...files(), "--type", "survival", "--at", "12,24");
    expect(code).toBe(0);
    expect(stdout).toMatch(
      /^row,at,estimate,se,lower,upper,z,x\n1,12,0\.\d{6,8},.*,2,0\n1,24,.*\n2,12,NA,NA,NA,NA,2,NA\n2,24,NA,NA,NA,NA,2,NA\n$/,
    );
    expect(stderr).toMatch(/measured from z.*\nwarning: No prediction/);
  });

  it("prints what the library returns as JSON", async () => {
    const { stdout } = await censopt("predict", ...files(), "--type", "mean", "--level", "0.9", "--json");
    expect(JSON.parse(stdout)).toEqual(predict(latent, { z: [2, 2], x: [0, null] }, { type: "mean", level: 0.9 }));
  });

  it("refuses bad flags", async () => {
    for (const flags of [[], ["--type", "x"], ["--type", "survival", "--at", "1,,2"]]) {
      expect((await censopt("predict", ...files(), ...flags)).code).toBe(2);
    }
  });
});
