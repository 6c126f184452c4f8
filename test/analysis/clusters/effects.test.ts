import { describe, expect, it } from "vitest";
import { checkResult, diagnose, fit, htmlReport, plot, predict, residuals, simulate, summary } from "../../../index.ts";
import { readFitted } from "../../../models/fitted/fitted.ts";
import { Reopened } from "../../../models/fitted/reopen.ts";
import { sharedDraws } from "../../../models/fitted/clusters/shared-values.ts";
import { toTable } from "../../../src/data/from.ts";
import { Random } from "../../../src/numerics/random.ts";

const close = (got, want, tolerance) =>
  [want].flat().forEach((value, k) => expect(Math.abs([got].flat()[k] - value)).toBeLessThan(tolerance));
const theta = ({ parameters }) => parameters.map(({ estimate }) => estimate);
const estimates = (...args) => predict(...args).predictions.map(({ estimate }) => estimate);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
const variance = (values) => mean(values.map((value) => value ** 2)) - mean(values) ** 2;
const within = (data, id) => [...data.id.keys()].filter((row) => data.id[row] === id);
const clustersOf = (data, values) => [...new Set(data.id)].map((id) => within(data, id).map((row) => values[row]));
const select = (data, rows) => Object.fromEntries(Object.entries(data).map(([k, v]) => [k, rows.map((r) => v[r])]));
const design = (rows, size, shared, variables, rest = {}) => ({
  rows,
  clusters: { column: "id", size, variables: shared },
  variables,
  ...rest,
});

/** The delta method by differences, for a closed form in the parameters. */
function fitVariance(result, f) {
  const at = theta(result);
  const slopes = at.map((value, j) => (f(at.with(j, value + 1e-5)) - f(at.with(j, value - 1e-5))) / 2e-5);
  return sum(slopes.flatMap((a, i) => slopes.map((b, j) => a * b * result.covariance[i][j])));
}

describe("a correlated intercept and slope, against lmer with REML = FALSE", async () => {
  // The even days of the first 12 subjects of lme4's sleepstudy, rounded.
  const y =
    `250 251 357 382 431 223 203 208 214 224 199 234 229 235 261 322 284 286 280 305 288 302 316 290 294 235 273 317 454 330
    284 277 297 332 333 265 243 279 306 336 242 254 251 245 236 312 292 366 404 456 236 239 251 282 336 256 256 269 379 394`
      .split(/\s+/)
      .map(Number);
  const data = { y, day: y.map((_, k) => 2 * (k % 5)), id: y.map((_, k) => `s${Math.floor(k / 5) + 1}`) };
  const fitted = await fit(data, { formula: "y ~ day + (1 + day | id)", family: "normal" });
  const result = checkResult(JSON.parse(JSON.stringify(fitted)));

  it("gives ranef with its conditional standard deviations", () => {
    const [intercept, slope, ...others] = Object.values(result.clusters.effects).filter((each) => !each.auxiliary);
    expect(others).toEqual([]);
    expect(result.clusters).toMatchObject({ column: "id", count: 12, sizes: Array(12).fill(5) });
    close(
      [0, 1, 8].map((k) => intercept.mean[k]),
      [-0.3905519, -28.5193267, -6.805106],
      1e-4,
    );
    close(
      [0, 1, 8].map((k) => slope.mean[k]),
      [11.333807, -9.9196087, -8.9666379],
      1e-4,
    );
    close([intercept.sd[0], slope.sd[0]], [14.7325358, 3.2262701], 1e-4);
  });

  it("predicts for a cluster and for the population, and gives fitted values", async () => {
    const rows = { day: [9, 9], id: ["s1", "s2"] };
    close(estimates(result, rows, { type: "lp", history: data }), [440.176211, 220.766695], 1e-3);
    close(estimates(result, { day: [9] }, { type: "lp" }), 338.5625, 1e-3);
    const { fitted: own, priorFitted } = await residuals(result, data);
    close([own[0], own[1], priorFitted[1]], [250.309448, 292.502062, 270.225], 1e-3);
  });

  it("shows the effects, and not the latents that they are made of", async () => {
    expect(summary(result)).toContain("12 clusters by id, of 5 rows each");
    expect(summary(result)).not.toMatch(/Distribution of|missing/);
    expect(await plot(result, { kind: "effects" })).toContain("s12");
    expect(await htmlReport(result)).toContain("Posterior means of the clusters of id");
    const damaged = { ...result, clusters: { ...result.clusters, count: 11 } };
    expect(() => checkResult(damaged)).toThrow(/each of the 11 clusters/);
  });
});

describe("a gamma frailty, whose posterior is gamma(k + events, k + cumulative hazard)", async () => {
  const drawn = simulate(
    design(
      160,
      4,
      { w: "gamma(0, 2)" },
      { x: "normal(0, 1)", t: "exponential(1 + 0.5 * x - log(w))" },
      { observe: { t: { right: 5 } } },
    ),
  );
  const data = select(
    drawn,
    [...drawn.id.keys()].map((k) => (k * 37) % 160),
  );
  const model =
    "var a, b\nvar k > 0\nlatent u ~ gamma(0, k) per id\nlikelihood exponential(t_lo, t_hi, a + b * x - log(u))";
  const result = await fit(data, { model });
  const posterior = (id, [a, b, k]) => [
    k + within(data, id).filter((row) => data.t_hi[row] < Infinity).length,
    k + sum(within(data, id).map((row) => data.t_lo[row] * Math.exp(-a - b * data.x[row]))),
  ];

  it("has that mean and standard deviation, in the result and in each row", () => {
    const { labels, effects } = result.clusters;
    const laws = labels.map((label) => posterior(Number(label), theta(result)));
    close(
      effects.u.mean,
      laws.map(([shape, rate]) => shape / rate),
      1e-5,
    );
    close(
      effects.u.sd,
      laws.map(([shape, rate]) => Math.sqrt(shape) / rate),
      1e-5,
    );
    const meanAt = (at) => posterior(data.id[7], at).reduce((shape, rate) => shape / rate);
    const { estimate, se } = predict(result, data, { type: "latent" }).predictions[7];
    close([estimate, se], [meanAt(theta(result)), Math.sqrt(fitVariance(result, meanAt))], 1e-6);
  });

  it("predicts survival, with the error of the fit and the spread of the frailty", () => {
    const survival = (at, power = 1, [shape, rate] = posterior(3, at)) =>
      (1 + (power * 2 * Math.exp(-at[0] - at[1])) / rate) ** -shape;
    const at = theta(result);
    const known = predict(result, { x: [1], id: [3] }, { type: "survival", at: 2, history: data });
    const spread = survival(at, 2) - survival(at) ** 2;
    const [{ estimate, se }] = known.predictions;
    close([estimate, se], [survival(at), Math.sqrt(fitVariance(result, survival) + spread)], 1e-6);
    const anyone = predict(result, { x: [1], id: [3] }, { type: "survival", at: 2 });
    close(anyone.predictions[0].estimate, survival(at, 1, [at[2], at[2]]), 1e-7);
    expect([known.clusters, anyone.clusters]).toEqual(["known", "population"]);
  });

  it("completes a censored time from all the rows of its cluster", () => {
    const row = data.t_hi.indexOf(Infinity);
    const [[a, b], [shape, rate]] = [theta(result), posterior(data.id[row], theta(result))];
    close(
      estimates(result, data, { type: "conditional" })[row],
      5 + (Math.exp(a + b * data.x[row]) * rate) / (shape - 1),
      1e-5,
    );
  });

  it("never takes an unknown or missing label for a cluster", () => {
    const options = { type: "lp", history: data };
    expect(() => predict(result, { x: [1, 1], id: [3, 99] }, options)).toThrow(
      /row 2: id is 99, and the history has no/,
    );
    expect(() => predict(result, { x: [1] }, options)).toThrow(/no column "id"/);
    expect(predict(result, { x: [1, 1], id: [3, NaN] }, options).warnings[0]).toMatch(/cluster is missing: 1 of 2/);
    expect(() => predict(result, data, { type: "latent", history: data })).toThrow(/takes no option "history"/);
  });
});

describe("residuals", async () => {
  const data = simulate(
    design(
      1200,
      4,
      { b: "normal(0, 2)" },
      { x: "normal(0, 1)", y: "normal(x + b, 1)" },
      { observe: { y: { left: -1 } } },
    ),
  );
  const model =
    "var a, c\nvar s > 0, sd >= 0\nlatent u ~ normal(0, sd) per id\nlikelihood normal(y_lo, y_hi, a + c * x + u, s)";
  const result = await fit(data, { model });

  it("are standard normal, and independent within a cluster", async () => {
    const { values } = await residuals(result, data);
    close([mean(values), variance(values)], [0, 1], 0.1);
    close(4 * variance(clustersOf(data, values).map(mean)), 1, 0.25);
  });

  it("rest on draws that have the posterior's mean and spread", () => {
    const reopened = new Reopened(readFitted(result, "test"), toTable(data));
    const { mean: centres, sd } = result.clusters.effects.u;
    const scores = [1, 2, 3, 4, 5, 6].flatMap((seed) => {
      const draw = sharedDraws(reopened, new Float64Array(1200), new Random(seed));
      return centres.map((centre, k) => (draw(4 * k)[0] - centre) / sd[k]);
    });
    close([mean(scores), variance(scores)], [0, 1], 0.08);
  });

  it("are refused for other clusters than the fit's", async () => {
    await expect(residuals(result, { ...data, id: data.id.map((id) => id % 100) })).rejects.toThrow(
      /not the data of this fit/,
    );
  });

  it("pass a true model, and show a wrong form", async () => {
    const options = { replicates: 99, threads: 1 };
    expect((await diagnose(result, data, options)).findings[0]).toMatch(/^Nothing looks wrong/);
    const bent = { ...data, x: data.x.map((x) => Math.exp(x)) };
    expect((await diagnose(await fit(bent, { model }), bent, options)).findings[0]).toMatch(/trend in x/);
  });

  it("and a simulation has one effect for each cluster, even for copies made by a weight", () => {
    const [, , s, sd] = theta(result);
    const rows = { x: [0, 0, 0, 0], id: ["a", "b", "a", "b"], n: [600, 600, 600, 600] };
    const again = simulate({ result: { ...result, model: `${model}\nweight n` }, data: rows });
    const pairs = clustersOf(again, again.y_hi);
    expect(pairs.map(({ length }) => length)).toEqual(Array(1200).fill(2));
    close(variance(pairs.map(([one, other]) => one - other)) / (2 * s * s), 1, 0.12);
    close(variance(pairs.map(mean)) / (sd * sd + (s * s) / 2), 1, 0.12);
  });
});

describe("a shared latent with masses, beside one of each row's own", async () => {
  const data = simulate(
    design(
      300,
      3,
      { z: { points: "0:2" } },
      { x: "normal(0.8 * z, 1)", y: "normal(z + x, 0.7)" },
      { observe: { z: { visits: "0:1", attendance: 0.3 }, x: { left: 0 } } },
    ),
  );
  const model = `var b, c, g
var s > 0, t > 0
latent z in (z_lo, z_hi] on 0:2 per id
latent x in (x_lo, x_hi] ~ normal(g * z, t)
likelihood normal(y, y, b * z + c * x, s)`;
  const result = await fit(data, { model });

  /** Bayes's rule, with x summed by the midpoint rule. It gives the means of z, and of x in one row. */
  function byHand(row) {
    const [b, c, g, s, t] = theta(result);
    const joint = (r, z, x) => Math.exp(-(((x - g * z) / t) ** 2) / 2 - ((data.y[r] - b * z - c * x) / s) ** 2 / 2);
    const grid = Array.from({ length: 8000 }, (_, j) => -(j + 0.5) / 1000);
    const moment = (r, z, power) =>
      sum((data.x_lo[r] > -Infinity ? [data.x_lo[r]] : grid).map((x) => x ** power * joint(r, z, x)));
    const cells = result.latents.z
      .filter(
        ({ lower }) =>
          (lower > data.z_lo[row] && lower <= data.z_hi[row]) || (lower === data.z_lo[row] && lower === data.z_hi[row]),
      )
      .map(({ lower: z, mass }) => [z, within(data, data.id[row]).reduce((p, r) => p * moment(r, z, 0), mass)]);
    const average = (f) => sum(cells.map(([z, p]) => p * f(z))) / sum(cells.map(([, p]) => p));
    return [average((z) => z), average((z) => moment(row, z, 1) / moment(row, z, 0))];
  }

  it("has the posterior of Bayes's rule", async () => {
    const row = data.x_lo.findIndex(
      (lo, k) => lo === -Infinity && data.z_lo[k] === -Infinity && data.z_hi[k] === Infinity,
    );
    const [[z, x], [b, c]] = [byHand(row), theta(result)];
    close(
      ["z", "x"].map((latent) => estimates(result, data, { type: "latent", latent })[row]),
      [z, x],
      1e-5,
    );
    close(result.clusters.effects.z.mean[data.id[row] - 1], z, 1e-5);
    close((await residuals(result, data)).fitted[row], b * z + c * x, 1e-5);
  });

  it("is censored once for each cluster when it is simulated", () => {
    const again = simulate({ result, data, observe: { z: { visits: "0:1", attendance: 0.5 } } });
    for (const ends of [again.z_lo, again.z_hi])
      expect(clustersOf(again, ends).every((own) => new Set(own).size === 1)).toBe(true);
  });
});

it("averages a shared latent's law over clusters, whatever their sizes", async () => {
  const drawn = simulate(design(240, 6, { g: { points: [0, 1] }, b: "normal(3 * g, 1)" }, { y: "normal(b, 1)" }));
  const data = select(
    drawn,
    [...drawn.id.keys()].filter((row) => drawn.g[row] === 1 || row % 6 < 2),
  );
  const model =
    "var a, c\nvar s > 0, sd > 0\nlatent u ~ normal(a + c * g, sd) per id\nlikelihood normal(y, y, u, s)\nreport m = E(u)";
  const result = await fit(data, { model });
  const [a, c] = theta(result);
  const share = mean([...drawn.g]);
  close(result.reports[0].estimate, a + c * share, 1e-6);
  const { curve } = result.laws.u;
  close(
    sum(curve.slice(1).map(({ at, estimate }, k) => ((at + curve[k].at) / 2) * (estimate - curve[k].estimate))) / 0.99,
    a + c * share,
    0.03,
  );
});

it("draws a truncated cluster given that all its rows were sampled", async () => {
  const drawn = simulate(design(4000, 2, { z: { points: [0, 1] } }, { y: "normal(z, 1)" }, { keep: "y > 0" }));
  // With Φ(1) = 0.841345, P(z = 1 | both sampled) = Φ(1)² / (Φ(1)² + ¼).
  close(mean([...drawn.z]), 0.739, 0.03);
  const data = { ...drawn, lo: drawn.z, hi: drawn.z };
  const model =
    "var b\nlatent z in [lo, hi] on 0:1 per id\nlikelihood normal(y, y, b * z, 1)\ngiven normal(0, Inf, b * z, 1)";
  close(mean([...simulate({ result: await fit(data, { model }), data }).lo]), mean([...drawn.z]), 0.03);
});

it("takes a scale of 0 as no effect", async () => {
  const data = { y: [1, 3, 3, 1, 0, 4], id: [1, 1, 2, 2, 3, 3] };
  const result = await fit(data, {
    model: "var a\nvar s > 0, sd >= 0\nlatent u ~ normal(0, sd) per id\nlikelihood normal(y, y, a + u, s)",
  });
  expect(result.clusters.effects.u).toEqual({ mean: [0, 0, 0], sd: [0, 0, 0] });
  close(estimates(result, data, { type: "mean", history: data }), Array(6).fill(2), 1e-6);
  close(
    (await residuals(result, data)).values,
    data.y.map((y) => (y - 2) / Math.SQRT2),
    1e-6,
  );
  expect(simulate({ result, data }).y.every(Number.isFinite)).toBe(true);
});

it("takes nothing for granted of a user's family that has the name of a built-in one", async () => {
  const data = simulate(design(60, 5, { b: "normal(0, 1)" }, { y: "logistic(b, 0.3)" }));
  const result = await fit(data, {
    model: `family normal(v, m, s > 0) cdf pnorm((v - m - 2) / s)
      var a, s > 0, t > 0
      latent b ~ normal(0, t) per id
      likelihood logistic(y, y, a + b, s)`,
  });
  close(estimates(result, [{}], { type: "lp" }), theta(result)[0] + 2, 1e-6);
});
