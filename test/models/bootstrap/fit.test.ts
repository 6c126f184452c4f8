import { expect, test } from "vitest";
import { checkResult, fit, summary } from "../../../index.ts";
import { sqp } from "../../../solvers/sqp/sqp.ts";
import { expectClose, load, named, refusal, text } from "../../helpers.ts";

const reference = JSON.parse(text("test/models/bootstrap/reference.json"));
const { x, y } = reference;
const MEAN = "var mu\nloglikelihood -(x - mu)^2";
const LINE = "var a, b\nloglikelihood -(y - a - b * x)^2";
const boot = (data, options) => fit(data, { ci: "bootstrap", threads: 1, replicates: 100, ...options });
const twice = (values) => values.flatMap((value) => [value, value]);

function expectSameErrors(result, other) {
  result.parameters.forEach((row, j) => {
    for (const key of ["se", "lower", "upper"]) expectClose(row[key], other.parameters[j][key], 1e-7);
  });
}

test.each([
  ["mean", MEAN, "mu", "percentile"],
  ["mean", MEAN, "mu", "bca"],
  ["slope", LINE, "b", "bca"],
])("a %s agrees with R's boot, within Monte Carlo error (%#)", async (key, model, name, kind) => {
  const { se, lower, upper } = named(await boot({ x, y }, { model, replicates: 3000, bca: kind === "bca" }), name);
  expectClose(se, reference[key].se, 0.07);
  expectClose(lower, reference[key][kind][0], 0, 0.3 * se);
  expectClose(upper, reference[key][kind][1], 0, 0.3 * se);
});

test("a weight of k is k rows, in the resamples and the jackknife", async () => {
  const w = x.map((_, i) => i % 4);
  const expanded = x.flatMap((value, i) => Array(w[i]).fill(value));
  const options = { model: MEAN, bca: true, level: 0.8 };
  expectSameErrors(await boot({ x, w }, { ...options, weights: "w" }), await boot({ x: expanded }, options));
  expect(await refusal(boot({ x, w: x.map(() => 1.5) }, { model: MEAN, weights: "w" }))).toMatch(
    /row 1: the weight is 1.5.*whole numbers/,
  );
});

test("clusters of copies say no more than the originals", async () => {
  const options = { model: LINE, bca: true, level: 0.8 };
  const data = { x: twice(x), y: twice(y), id: twice(x.map((_, i) => `p${i}`)) };
  const result = await boot(data, { ...options, cluster: "id" });
  expectSameErrors(result, await boot({ x, y }, options));
  expect(result.inference).toEqual({ ci: "bootstrap", errors: "bootstrap", cluster: "id", clusters: 25 });
});

test("a latent that is seen exactly has binomial errors, and E() those of a mean", async () => {
  const z = [...Array(10).fill(1), ...Array(20).fill(2), ...Array(10).fill(4)];
  const model = "var mu\nlatent t in [z, z]\nloglikelihood -(t - mu)^2\nreport average = E(t)";
  const result = await boot({ z }, { model, replicates: 1000 });
  const [first, second, last] = result.distribution.t;
  expectClose(first.se, Math.sqrt((0.25 * 0.75) / 40), 0.08);
  // These are qbinom(c(0.025, 0.975), 40, 0.75) / 40.
  expectClose(second.lower, 0.6, 0, 0.026);
  expectClose(second.upper, 0.875, 0, 0.026);
  expect(last).toEqual({ at: 4, estimate: 1, se: 0, lower: 1, upper: 1 });
  expectClose(result.latents.t[1].se, Math.sqrt(0.25 / 40), 0.08);
  expectClose(result.massCovariance.lower[1], (-0.25 * 0.5) / 40, 0.2);
  expectClose(named(result, "average").se, Math.sqrt(1.1875 / 40), 0.08);
  expectClose(result.covariance[0][0], named(result, "average").se ** 2, 1e-7);
  expect(checkResult(JSON.parse(JSON.stringify(result)))).toEqual(result);
  expect(summary(result)).toMatch(/1000 resamples of the rows[^]*band for t/);
});

test("refits keep the constraints", async () => {
  const least = x.reduce((sum, value) => sum + value) / x.length - 0.05;
  const result = await boot({ x }, { model: MEAN, subjectTo: `mu >= ${least}` });
  expectClose(result.parameters[0].lower, least, 1e-7);
});

test("a level that a resample lacks is counted as a failure", async () => {
  const g = x.map((_, i) => (i < 2 ? "rare" : "common"));
  const result = await boot({ y, g }, { formula: "y ~ g", family: "normal", replicates: 400 });
  const [{ cause, count }] = result.bootstrap.failures;
  expect(cause).toMatch(/rare not identified/);
  expectClose(count, 400 * (23 / 25) ** 25, 0, 20);
  expect(result.bootstrap.used).toBe(400 - count);
  expect(result.warnings.join()).toMatch(new RegExp(`${count} of 400 .* cannot be trusted`));
  expect(summary(result)).toContain(`${count} failed`);
});

test("where most replicates fail, nothing is inferred, and no band closes to a line", async () => {
  const data = { x, y, g: x.map((_, i) => `g${Math.min(i, 4)}`) };
  const options = { formula: "y ~ g + bs(x, knots = 0, degree = 2)", family: "normal", subjectTo: "sigma <= 50" };
  const result = await boot(data, { ...options, replicates: 40 });
  expect(result.parameters.every(({ se, lower, p }) => se === null && lower === null && p === null)).toBe(true);
  expect(result.smooths[0].points.every(({ se }) => se === null)).toBe(true);
  expect(result.warnings.join()).toContain("most of them");
});

test("a report with no value costs the parameters no replicates", async () => {
  const mean = x.reduce((sum, value) => sum + value) / x.length;
  const result = await boot({ x }, { model: MEAN, report: { root: `sqrt(mu - ${mean - 0.2})` } });
  expect(result.bootstrap.used).toBe(100);
  expect(result.bootstrap.missing.root).toBeGreaterThan(5);
  expect(result.warnings.join()).toMatch(/root is not finite.*its intervals cannot be trusted/);
});

test("too few replicates give no interval", async () => {
  const result = await boot({ x }, { model: MEAN, replicates: 20 });
  expect(result.parameters[0]).toMatchObject({ lower: null, upper: null });
  expect(result.warnings.join()).toMatch(/20 replicates are too few.*at least 400/);
});

test("smooths use the bootstrap's covariance", async () => {
  const options = { formula: "y ~ bs(x, knots = 0, degree = 1)", family: "normal" };
  const [wald, result] = [await fit({ x, y }, options), await boot({ x, y }, options)];
  const ratio = result.parameters[1].se / wald.parameters[1].se;
  expect(Math.abs(ratio - 1)).toBeGreaterThan(0.1);
  expectClose(result.smooths[0].points[0].se / wald.smooths[0].points[0].se, ratio, 1e-9);
});

test("the seed alone decides the result, and other solvers reach the same replicates", async () => {
  const data = await load("examples/ascites.csv");
  const options = { model: text("examples/ascites.model"), replicates: 12, level: 0.8 };
  const one = await boot(data, options);
  const own = await boot(data, { ...options, solver: { ...sqp, name: "own" }, threads: undefined });
  expect({ ...(await boot(data, options)), seconds: 0 }).toEqual({ ...one, seconds: 0 });
  expect((await boot(data, { ...options, seed: 2 })).covariance).not.toEqual(one.covariance);
  expectClose(own.parameters[1].se, one.parameters[1].se, 0.02);
  expect(await refusal(boot(data, { ...options, solver: { ...sqp }, threads: 2 }))).toMatch(/thread/);
});

test("where contaminated errors look normal, the replicates are those of the normal family", async () => {
  const data = await load("examples/ascites.csv");
  const [normal, held] = await Promise.all(
    ["normal", "contaminated"].map((family) => boot(data, { formula: "end ~ age", family, replicates: 40 })),
  );
  expectSameErrors(normal, held);
});

test("options that would be ignored are refused", async () => {
  for (const option of [{ replicates: 50 }, { bca: true }, { queue: "redis://127.0.0.1" }])
    expect(await refusal(fit({ x }, { model: MEAN, ...option }))).toContain("is for the bootstrap");
  expect(await refusal(boot({ x }, { model: MEAN, robust: true }))).toContain("robust");
});
