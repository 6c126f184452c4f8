import { expect, test } from "vitest";
import { exposures } from "../../../analysis/residuals/cox-snell.ts";
import { diagnose, fit, residuals, residualTypes } from "../../../index.ts";
import { readFitted } from "../../../models/fitted/fitted.ts";
import { Reopened } from "../../../models/fitted/reopen.ts";
import { toTable } from "../../../src/data/from.ts";
import { Random } from "../../../src/numerics/random.ts";
import { pnorm } from "../../../src/numerics/special/functions.ts";
import { named, seeded } from "../../helpers.ts";

/** √n times the Kolmogorov distance from the uniform law. Its 5% point is 1.36, and less where parameters are fitted. */
function distance(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const n = sorted.length;
  return Math.sqrt(n) * Math.max(...sorted.map((u, i) => Math.max(u - i / n, (i + 1) / n - u)));
}

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

/** The correlation, in standard errors under independence. */
function association(x, y) {
  const [a, b] = [x, y].map((values) =>
    values.map(
      (
        (centre) => (value) =>
          value - centre
      )(mean(values)),
    ),
  );
  const product = (p, q) => mean(p.map((value, i) => value * q[i]));
  return (Math.sqrt(x.length) * product(a, b)) / Math.sqrt(product(a, a) * product(b, b));
}

/** The interval (lo, hi] between two of some visits, each kept with probability p. */
function visited(random, value, visits, p) {
  const kept = visits.filter(() => random.uniform() < p);
  return [kept.findLast((at) => at < value) ?? -Infinity, kept.find((at) => at >= value) ?? Infinity];
}

const upTo = (count, step = 1) => Array.from({ length: count }, (_, k) => (k + 1) * step);

function sample(seed, count, row) {
  const random = seeded(seed);
  const rows = [];
  while (rows.length < count) rows.push(...[row(random) ?? []].flat());
  return rows;
}

function covariate(random, p = 0.5) {
  const z = random.integer(1, 6);
  const [lo, hi] = visited(random, z, upTo(5), p);
  return { z, ends: { zl: Math.max(lo + 1, 1), zr: Math.min(hi, 6) } };
}

const LATENT = { intervals: { z: "[zl, zr]" }, support: { z: "1:6" } };
const uniformity = async (result, data) =>
  distance((await residuals(result, data)).values.filter((v) => v !== null).map(pnorm));

test("randomised residuals follow their law with both response and covariate censored, and not under a wrong family", async () => {
  const data = sample(1, 3000, (random) => {
    const { z, ends } = covariate(random);
    const t = Math.exp(0.3 * z) * random.exponential() ** 0.6;
    const [lo, hi] = visited(random, t, upTo(30, 0.25), 0.6);
    return { ...ends, lo: Math.max(lo, 0), hi };
  });
  const options = { formula: "t ~ z", ...LATENT, intervals: { ...LATENT.intervals, t: "(lo, hi]" } };
  const result = await fit(data, { ...options, family: "weibull" });
  const { values, priorFitted, censoring } = await residuals(result, data);
  expect(new Set(censoring)).toEqual(new Set(["left", "interval", "right"]));
  expect(distance(values.map(pnorm))).toBeLessThan(1.36);
  expect(Math.abs(association(values, priorFitted))).toBeLessThan(2.5);

  const errors = await residuals(result, data, { scale: "error" });
  const sigma = named(result, "sigma").estimate;
  errors.values.forEach((e, i) => expect(-Math.expm1(-Math.exp(e / sigma))).toBeCloseTo(pnorm(values[i]), 8));
  expect(await uniformity(await fit(data, { ...options, family: "lognormal" }), data)).toBeGreaterThan(1.63);
});

test("they do so for counts, as do the exposures", async () => {
  const data = sample(2, 3000, (random) => {
    const x = random.normal();
    let y = 0;
    for (let time = random.exponential(); time < Math.exp(0.5 * x); time += random.exponential()) y++;
    return { x, y };
  });
  const result = await fit(data, { formula: "y ~ x", family: "poisson" });
  expect(await uniformity(result, data)).toBeLessThan(1.36);
  const { r, isRandom } = exposures(new Reopened(readFitted(result, "test"), toTable(data)), new Random(3));
  expect(isRandom).toBe(true);
  expect(distance(Array.from(r, (value) => Math.exp(-value)))).toBeLessThan(1.36);
});

test("they do so under truncation on both sides with a censored covariate, as do Cox–Snell residuals", async () => {
  const data = sample(3, 2000, (random) => {
    const { z, ends } = covariate(random);
    const [t, opens] = [Math.exp(0.2 * z + 0.5 * random.normal()), 2 * random.uniform()];
    return t > opens && t < opens + 4 ? { ...ends, t, opens } : undefined;
  });
  const result = await fit(data, { formula: "t ~ z", family: "lognormal", ...LATENT, truncate: "(opens, opens + 4)" });
  expect(await uniformity(result, data)).toBeLessThan(1.36);
  const { values } = await residuals(result, data, { type: "cox-snell" });
  expect(distance(values.map((r) => Math.exp(-r)))).toBeLessThan(1.36);
});

test("they do so with a censored origin", async () => {
  const data = sample(4, 2000, (random) => {
    const { z, ends } = covariate(random);
    const [end, last] = [z + 5 * random.exponential() ** 0.5, 7 + 6 * random.uniform()];
    return { ...ends, end: Math.min(end, last), seen: Number(end <= last) };
  });
  const result = await fit(data, { formula: "Surv(end, seen) ~ 1", family: "weibull", ...LATENT, origin: "z" });
  expect(await uniformity(result, data)).toBeLessThan(1.36);
});

test("they do so with heavy tails and a scale model", async () => {
  const data = sample(5, 1500, (random) => {
    const x = random.uniform();
    const y = x + (Math.exp(x) * random.normal()) / Math.sqrt(random.exponential());
    return { x, y: Math.min(y, 2), seen: Number(y < 2) };
  });
  const result = await fit(data, { formula: "Surv(y, seen) ~ x", family: "t", scale: "~ x", fix: { nu: 2 } });
  expect(await uniformity(result, data)).toBeLessThan(1.36);
});

test("Topp–Gómez residuals reveal a missing quadratic term, and none where none is missing", async () => {
  const curvature = async (quadratic) => {
    const data = sample(6, 400, (random) => {
      const { z, ends } = covariate(random, 0.7);
      return { ...ends, y: 1 + 2 * z + quadratic * z * z + random.normal() };
    });
    const result = await fit(data, { formula: "y ~ z", family: "normal", ...LATENT });
    const { values } = await residuals(result, data, { type: "topp-gomez" });
    return association(
      values,
      data.map(({ zl, zr }) => ((zl + zr) / 2 - 3.5) ** 2),
    );
  };
  expect(await curvature(0.3)).toBeGreaterThan(5);
  expect(Math.abs(await curvature(0))).toBeLessThan(2.5);
});

/** A fit's result, moved to the true parameters. */
async function atTruth(rows, model, truth) {
  const result = await fit(rows, { model: model.replaceAll("; ", "\n") });
  return { ...result, parameters: result.parameters.map((each) => ({ ...each, estimate: truth[each.name] })) };
}

const drawn = (count, row) => {
  const random = new Random(5);
  return Array.from({ length: count }, () => row(random)).filter(Boolean);
};

const WITH_LAWS = {
  "a marker below a limit, or missing": [
    "var b, k; var s > 0; latent z in (lo, hi] ~ lognormal(k * w, 1); likelihood normal(y, y, b * log(z), s)",
    { b: 2, k: 1, s: 0.3 },
    (random) => {
      const w = random.normal();
      const z = Math.exp(w + random.normal());
      const [lo, hi] = random.uniform() < 0.3 ? [null, null] : z < 2 ? [0, 2] : [z, z];
      return { w, lo, hi, y: 2 * Math.log(z) + 0.3 * random.normal() };
    },
  ],
  "a uniform origin, truncated": [
    "var m; var s > 0; latent e in (from, to] ~ uniform(); likelihood weibull(y - e, y - e, m, s); given weibull(0, 8 - e, m, s)",
    { m: 1, s: 0.7 },
    (random) => {
      const y = 6 * random.uniform() + Math.E * random.exponential() ** 0.7;
      return y < 8 && { from: 0, to: 6, y };
    },
  ],
  bins: [
    "var b; var s > 0; latent z in [lo, hi) on bins; likelihood normal(y, y, b * z, s)",
    { b: 1, s: 0.5 },
    (random) => {
      const lo = 10 * random.below(3);
      return { lo, hi: lo + 10, y: lo + 10 * random.uniform() + 0.5 * random.normal() };
    },
  ],
};

test.each(Object.keys(WITH_LAWS))("with %s, residuals have their law at the true parameters", async (name) => {
  const [model, truth, row] = WITH_LAWS[name];
  const rows = drawn(1500, row);
  const result = await atTruth(rows, model, truth);
  const [normal, exponential] = await Promise.all(
    ["randomised", "cox-snell"].map((type) => residuals(result, rows, { type })),
  );
  expect(normal.warnings).toEqual([]);
  expect(distance(normal.values.map(pnorm))).toBeLessThan(1.63);
  expect(distance(exponential.values.map((r) => Math.exp(-r)))).toBeLessThan(1.63);
});

test("a latent is drawn from its posterior density, and not from the nodes", async () => {
  const rows = drawn(4000, () => ({ lo: null, hi: null, y: 1 }));
  const model = "var m; latent z in (lo, hi] ~ normal(m, 1); likelihood normal(y, y, z, 1)";
  const { values } = await residuals(await atTruth(rows, model, { m: 0 }), rows);
  // Given y = 1, the error y − z is normal, with mean and variance ½.
  expect(distance(values.map((r) => pnorm((r - 0.5) * Math.SQRT2)))).toBeLessThan(1.63);
  expect(new Set(values).size).toBe(rows.length);
});

test("under a law, Turnbull's residuals are refused, and diagnose takes the latent's mean from the law", async () => {
  const [model, truth, row] = WITH_LAWS["a marker below a limit, or missing"];
  const rows = drawn(150, row);
  const result = await atTruth(rows, model, truth);
  expect(residualTypes(result, rows).slice(5)).toEqual(["midpoint", "topp-gomez"]);
  await expect(residuals(result, rows, { type: "gomez-espinal-lagakos" })).rejects.toThrow(/the law lognormal/);
  const means = rows.map(({ w, lo, hi }) => {
    if (lo !== null && lo === hi) return lo;
    const top = Math.log(hi ?? Infinity) - w;
    return (Math.exp(w + 0.5) * pnorm(top - 1)) / pnorm(top);
  });
  const { against } = await diagnose(result, rows, { replicates: 0 });
  means.sort((a, b) => a - b).forEach((value, k) => expect(against.z.fitted.x[k] / value).toBeCloseTo(1, 7));
});
