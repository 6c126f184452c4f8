import { describe, expect, test } from "vitest";
import { fit, predict } from "../../../index.ts";
import { Random } from "../../../src/numerics/random.ts";
import { pnorm } from "../../../src/numerics/special/functions.ts";
import { tiltOf } from "../../models/laws/cases.ts";

const dnorm = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

function simpson(f, from, to, steps = 2000) {
  let sum = f(from) + f(to);
  for (let k = 1; k < steps; k++) sum += (k % 2 ? 4 : 2) * f(from + ((to - from) * k) / steps);
  return (sum * (to - from)) / (3 * steps);
}

function rowsOf(count, row) {
  const random = new Random(11);
  return Array.from({ length: count }, () => row(random));
}

const fitText = (rows, model) => fit(rows, { model: model.replaceAll("; ", "\n") });
const pointOf = (result) => ({
  ...Object.fromEntries(result.parameters.map(({ name, estimate }) => [name, estimate])),
  masses: result.latents.z?.map(({ mass }) => mass) ?? [],
});
const withValues = (result, values) => ({
  ...result,
  parameters: result.parameters.map((each) => ({ ...each, estimate: values[each.name] ?? each.estimate })),
});

/** Compares with a formula in the parameters and masses, and with the delta method on its central differences. */
function expectFormula(result, row, options, formula) {
  const point = pointOf(result);
  const count = result.parameters.length;
  const moved = (j, by) =>
    j < count
      ? { ...point, [result.parameters[j].name]: result.parameters[j].estimate + by }
      : { ...point, masses: point.masses.with(j - count, point.masses[j - count] + by) };
  const slopes = Array.from(
    { length: count + point.masses.length },
    (_, j) => (formula(moved(j, 1e-6)) - formula(moved(j, -1e-6))) / 2e-6,
  );
  const between = (i, j) => {
    if (i < j) return between(j, i);
    if (i < count) return result.covariance[i][j];
    const { withParameters, lower } = result.massCovariance;
    return j < count ? withParameters[i - count][j] : lower[((i - count) * (i - count + 1)) / 2 + j - count];
  };
  const variance = slopes.reduce((sum, a, i) => slopes.reduce((part, b, j) => part + a * b * between(i, j), sum), 0);
  const { predictions, warnings } = predict(result, [row], options);
  expect(warnings).toEqual([]);
  expect(predictions[0].estimate / formula(point)).toBeCloseTo(1, 7);
  expect(predictions[0].se / Math.sqrt(variance)).toBeCloseTo(1, 4);
}

describe("a normal covariate with a sharp response", async () => {
  const rows = rowsOf(150, (random) => {
    const w = random.normal();
    const z = 1000 + 2 * w + 3 * random.normal();
    const lo = random.uniform() < 0.5 ? z : 8 * Math.floor(z / 8);
    return { w, lo, hi: lo === z ? z : lo + 8, y: 2 * (z - 1000) + 0.02 * random.normal() };
  });
  const result = await fitText(
    rows,
    "var a, b, m, k; var s > 0, t > 0; latent z in (lo, hi] ~ normal(1000 + m + k * w, t); likelihood normal(y, y, a + b * (z - 1000), s)",
  );
  // With no ends, the response is normal too.
  const row = { w: 1.5, lo: null, hi: null };
  const centre = ({ a, b, m, k }) => a + b * (m + k * row.w);
  const spread = ({ b, s, t }) => Math.hypot(s, b * t);
  const score = (p, y) => (y - centre(p)) / spread(p);
  const rate = (p, y) => dnorm(score(p, y)) / pnorm(-score(p, y));

  test.each([
    [{ type: "lp" }, centre],
    [{ type: "mean" }, centre],
    [{ type: "survival", at: 3 }, (p) => pnorm(-score(p, 3))],
    [{ type: "survival", at: 60 }, (p) => pnorm(-score(p, 60))],
    [{ type: "hazard", at: 9 }, (p) => rate(p, 9) / spread(p)],
    [{ type: "quantile", at: 0.975 }, (p) => centre(p) + 1.959963984540054 * spread(p)],
    [{ type: "remaining", at: 9 }, (p) => centre(p) + spread(p) * rate(p, 9) - 9],
  ])("%o is the closed form", (options, formula) => expectFormula(result, row, options, formula));

  test("a posterior that is a spike is found", () => {
    const shift = (p) => (p.b * p.t ** 2 * (7 - centre(p))) / spread(p) ** 2;
    expectFormula(result, { ...row, y: 7 }, { type: "latent" }, (p) => 1000 + p.m + p.k * row.w + shift(p));
  });

  test("the law's column is needed only where the latent is censored", () => {
    expectFormula(result, { z: 1002 }, { type: "lp" }, ({ a, b }) => a + 2 * b);
    expect(() => predict(result, [{ lo: 990, hi: 999 }], { type: "lp" })).toThrow(/no column "w"/);
    const rows = [{ lo: 999, hi: 999, w: null }, { lo: 990, hi: 999, w: null }, row];
    const { predictions, warnings } = predict(result, rows, { type: "lp" });
    expect(predictions.map(({ estimate }) => estimate === null)).toEqual([false, true, false]);
    expect(warnings).toEqual([expect.stringMatching(/covariate is missing: 1 of 3 rows/)]);
  });
});

describe("a lognormal covariate", async () => {
  const rows = rowsOf(150, (random) => {
    const z = Math.exp(0.3 * random.normal());
    return { lo: z < 0.8 ? 0 : z, hi: Math.max(z, 0.8), y: Math.exp(0.5 * z + 0.4 * random.normal()) };
  });
  const result = await fitText(
    rows,
    "var a, b, m; var s > 0, t > 0; latent z in (lo, hi] ~ lognormal(m, t); likelihood lognormal(y, y, a + b * z, s)",
  );
  const whole = { lo: null, hi: null };

  test.each([0.3, 4])("has its mean, with a log-scale spread of %d", (t) => {
    expectFormula(withValues(result, { t }), whole, { type: "lp" }, (p) => p.a + p.b * Math.exp(p.m + p.t ** 2 / 2));
  });

  test("exp(b z) has no mean for b > 0, however far out that shows", () => {
    const { predictions, warnings } = predict(withValues(result, { b: 0.01, t: 0.1 }), [whole], { type: "mean" });
    expect(predictions[0].estimate).toBeNull();
    expect(warnings).toEqual([expect.stringMatching(/mean does not exist/)]);
  });

  test("and has one for b < 0", () => {
    expectFormula(withValues(result, { b: -0.5 }), whole, { type: "mean" }, ({ a, b, m, s, t }) =>
      simpson((u) => dnorm(u) * Math.exp(a + b * Math.exp(m + t * u) + s ** 2 / 2), -10, 10),
    );
  });

  test("an interval outside the law's range gives its row", () => {
    expect(() => predict(result, [whole, { lo: -2, hi: -1 }], { type: "lp" })).toThrow(/row 2: z lies in .*above 0/);
  });
});

describe("two laws, the second given the first", async () => {
  const rows = rowsOf(80, (random) => {
    const [u, w] = [random.normal(), random.normal()];
    const v = 0.8 * u + w + 0.5 * random.normal();
    return { w, u1: u < -1 ? null : u, u2: Math.max(u, -1), v1: v, v2: v, y: u + random.normal() };
  });
  const laws =
    "var a, b, m, r, k; var s > 0, t > 0, q > 0; latent u in (u1, u2] ~ normal(m, t); latent v in (v1, v2] ~ normal(r * u + k * w, q)";
  const onFirst = await fitText(rows, `${laws}; likelihood normal(y, y, a + b * u, s)`);
  const onSecond = await fitText(rows, `${laws}; likelihood normal(y, y, a + b * v, s)`);
  const spread = ({ r, t, q }) => Math.hypot(r * t, q);
  const none = { u1: null, u2: null, v1: null, v2: null };

  test("an exact later latent tells of the earlier", () => {
    const given = (p) => p.m + (p.r * p.t ** 2 * (2 - p.r * p.m - p.k)) / spread(p) ** 2;
    expectFormula(onFirst, { ...none, v: 2, w: 1 }, { type: "lp" }, (p) => p.a + p.b * given(p));
  });

  test("so does a censored one", () => {
    const score = (p) => (2 - p.r * p.m - p.k) / spread(p);
    const given = (p) => p.m + (((p.r * p.t ** 2) / spread(p)) * dnorm(score(p))) / pnorm(-score(p));
    expectFormula(onFirst, { ...none, v1: 2, w: 1 }, { type: "lp" }, (p) => p.a + p.b * given(p));
  });

  test("one of which nothing is said needs no columns", () => {
    expectFormula(onFirst, { u1: null, u2: null }, { type: "lp" }, ({ a, b, m }) => a + b * m);
  });

  test("an earlier latent that only a law uses is integrated out", () => {
    expectFormula(onSecond, { ...none, w: 1 }, { type: "survival", at: 1 }, (p) =>
      pnorm((p.a + p.b * (p.r * p.m + p.k) - 1) / Math.hypot(p.s, p.b * spread(p))),
    );
  });
});

test("tilted masses are the row's own", async () => {
  const rows = rowsOf(200, (random) => {
    const w = random.normal();
    const z = 1 + Number(w + random.normal() > -0.5) + Number(w + random.normal() > 0.5);
    const isExact = random.uniform() < 0.6;
    return { w, lo: isExact ? z : 0, hi: isExact ? z : 3, y: z + random.normal() };
  });
  const result = await fitText(
    rows,
    "var a, b, g; var s > 0; latent z in (lo, hi] on 1:3 tilt g * w * z; likelihood normal(y, y, a + b * z, s)",
  );
  expectFormula(result, { lo: 1, hi: 3, w: -0.7 }, { type: "lp" }, ({ a, b, g, masses }) => {
    const [two, three] = [2, 3].map((z) => masses[z - 1] * Math.exp(tiltOf(result, "z")(g, -0.7, z)));
    return a + (b * (2 * two + 3 * three)) / (two + three);
  });
});

test("a new interval may cut bins, and is refused where they have no mass", async () => {
  const rows = rowsOf(200, (random) => {
    const lo = [0, 10, 30][random.below(3)];
    return { lo, hi: lo + 10, y: 0.3 * (lo + 10 * random.uniform()) + random.normal() };
  });
  const result = await fitText(
    rows,
    "var a, b; var s > 0; latent z in [lo, hi) on bins; likelihood normal(y, y, a + b * z, s)",
  );
  expectFormula(result, { lo: 16, hi: 37 }, { type: "lp" }, ({ a, b, masses }) => {
    const [low, high] = [0.4 * masses[1], 0.7 * masses[2]];
    return a + (b * (18 * low + 33.5 * high)) / (low + high);
  });
  expect(() => predict(result, [{ lo: 21, hi: 29 }], { type: "lp" })).toThrow(/row 1: .*no mass .*20 or 30/);
});

test("a uniform origin may lie beyond the response's lower end", async () => {
  const rows = rowsOf(100, (random) => {
    const end = Math.floor(4 * random.uniform() + 3 * random.exponential());
    return { from: 0, to: 4, lo: end, hi: end + 1 };
  });
  const result = await fitText(
    rows,
    "var m; latent e in (from, to] ~ uniform(); likelihood weibull(lo - e, hi - e, m, 1)",
  );
  // Over (0, 3], with a kink at 2. `part` is the integral of t^power times the exponential density, from t on.
  const over = (f) => simpson(f, 0, 2) + simpson(f, 2, 3);
  const part = (power, mean, t) => (power ? t + mean : 1) * Math.exp(-t / mean);
  const inside = (power, { m }, e) => part(power, Math.exp(m), Math.max(0, 2 - e)) - part(power, Math.exp(m), 3 - e);
  const row = { from: 0, to: 4, lo: 2, hi: 3 };
  const total = (p) => over((e) => inside(0, p, e));
  expectFormula(result, row, { type: "latent" }, (p) => over((e) => e * inside(0, p, e)) / total(p));
  expectFormula(result, row, { type: "conditional" }, (p) => over((e) => inside(1, p, e)) / total(p));
});
