import { describe, expect, test } from "vitest";
import { pnorm } from "../../../src/numerics/special/functions.ts";
import { expectClose, named, refusal } from "../../helpers.ts";
import { fitted, meanOver, MODELS, rows, tilted, valuesOf } from "./cases.ts";

const few = rows.slice(0, 40);
const expectReport = (result, name, want) => expectClose(named(result, name).estimate, want, 1e-7, 1e-9);

describe("E() averages a law over the rows", () => {
  test("a family, with weights: closed forms, and the delta method", async () => {
    const result = await fitted(
      MODELS.family,
      "weight count; report mean = E(z); report ofLog = E(log(z)); report low = E(z <= 1); report variance = E((z - E(z))^2); report none = E(z < 0)",
    );
    const { m, k, t } = valuesOf(result);
    const over = (of) => meanOver(of, ({ count }) => count);
    const moment = (p) => over(({ w }) => Math.exp(p * (m + k * w) + (p * t) ** 2 / 2));
    expectReport(result, "mean", moment(1));
    expectReport(result, "variance", moment(2) - moment(1) ** 2);
    expectReport(
      result,
      "low",
      over(({ w }) => pnorm(-(m + k * w) / t)),
    );
    expect(named(result, "none").estimate).toBe(0);
    const centre = over(({ w }) => w);
    expectReport(result, "ofLog", m + k * centre);
    const [i, j] = ["m", "k"].map((name) => result.parameters.findIndex((row) => row.name === name));
    const v = result.covariance;
    expectClose(named(result, "ofLog").se, Math.sqrt(v[i][i] + 2 * centre * v[i][j] + centre ** 2 * v[j][j]), 1e-6);
    expect(result.warnings).toEqual([]);
  });

  test("a tilt, bins and uniform()", async () => {
    const tilt = await fitted(MODELS.tilt, "report square = E(z^2 - 5)");
    expectReport(
      tilt,
      "square",
      meanOver(({ w }) => tilted(tilt, "z", w, (z) => z * z - 5)),
    );
    const square = (a, b) => (a * a + a * b + b * b) / 3;
    const bins = await fitted(MODELS.bins, "report square = E(z^2)");
    expectReport(
      bins,
      "square",
      bins.latents.z.reduce((sum, { lower, upper, mass }) => sum + mass * square(lower, upper), 0),
    );
    const uniform = await fitted(MODELS.uniform, "report square = E(z^2)");
    expectReport(
      uniform,
      "square",
      meanOver(({ from, to }) => square(from, to)),
    );
  });

  test("a law that is given an earlier latent", async () => {
    const two = await fitted(MODELS.two, "report mean = E(v)", {}, few);
    const { m, k, c, r } = valuesOf(two);
    expectReport(two, "mean", few.reduce((sum, { w }) => sum + c + r * (m + k * w), 0) / few.length);
    const beside = await fitted(MODELS.besideMasses, "report mean = E(log(z))");
    const at = valuesOf(beside);
    expectReport(
      beside,
      "mean",
      meanOver(({ w }) => tilted(beside, "j", w, (j) => at.m + at.k * j)),
    );
  });

  test("masses that a later latent's tilt uses", async () => {
    const result = await fitted(
      "var a, b, g; var s > 0; latent j in [klo, khi] on 1:4; latent z in (from, to] on ends tilt g * j * z; likelihood normal(y, y, a + b * (j + z), s)",
      "report mean = E(j)",
      {},
      few,
    );
    const { j, z } = result.latents;
    const sum = (f) =>
      j
        .flatMap((p) => z.map((q) => f(p.lower) * p.mass * q.mass * Math.exp(valuesOf(result).g * p.lower * q.lower)))
        .reduce((x, y) => x + y);
    expectReport(result, "mean", sum((x) => x) / sum(() => 1));
  });

  test("a constraint gives the fit of the same constraint in closed form", async () => {
    const byMean = await fitted(MODELS.family, "subject to E(log(z)) == 0.1");
    const byHand = await fitted(MODELS.family, `subject to m + k * ${meanOver(({ w }) => w)} == 0.1`);
    expectClose(byMean.logLik, byHand.logLik, 1e-9);
    byMean.parameters.forEach(({ se }, j) => expectClose(se, byHand.parameters[j].se, 1e-4));
  });

  test.each([
    ["lognormal(m, t)", "exp(z)"],
    ["loglogistic(m, 1.2 + t^2)", "z"],
    ["normal(m, t)", "1 / z"],
    ["normal(m, t)", "1 / (z - 0.3)^2"],
    ["normal(m, t)", "log(z)"],
    ["t(m, t, 1)", "z"],
  ])("under %s, E(%s) is null with a warning", async (law, f) => {
    const model = `var a, b, m; var s > 0, t >= 0.1; latent z in [lo, hi] ~ ${law}; likelihood normal(y, y, a + b * min(z, 9), s)`;
    const result = await fitted(model, `report mean = E(${f}); report low = E(z <= 1)`, {}, few);
    expect(named(result, "mean")).toMatchObject({ estimate: null, se: null, lower: null });
    expect(named(result, "low").se).toBeGreaterThan(0);
    expect(result.warnings.join()).toMatch(/"mean" does not exist under the fitted law/);
  });

  test("a mean that exists is given, although its integrand overflows in the tails", async () => {
    const model = "var m; var t > 0; latent z in [y, y] ~ normal(m, t); likelihood 1";
    const result = await fitted(model, "report plain = E(exp(z)); report moved = E(exp(z) - 2)", {}, few);
    const { m, t } = valuesOf(result);
    expectReport(result, "plain", Math.exp(m + t ** 2 / 2));
    expectReport(result, "moved", Math.exp(m + t ** 2 / 2) - 2);
  });

  test("a step at an estimated place is refused", async () => {
    expect(await refusal(fitted(MODELS.family, "report low = E(z <= E(z))"))).toMatch(/step in z/);
  });
});
