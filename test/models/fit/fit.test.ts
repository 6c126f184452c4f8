import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, expectEstimates, expectSameFit, load, named, seeded, text } from "../../helpers.ts";

const ascites = await load("examples/ascites.csv");
// The references are for the papers' estimator, with the masses on the ends.
const model = text("examples/ascites.model").replace(/^(latent [^\]]*\]).*/m, "$1 on ends");
const rowsOf = (data) =>
  Array.from(Object.values(data)[0], (_, i) =>
    Object.fromEntries(Object.entries(data).map(([name, values]) => [name, values[i]])),
  );

// From independent EM and Newton fits in R, with finite differences.
test.each([
  [
    "covariate",
    "by-hand",
    -836.81791023,
    { beta: [0.082176820818, 0.018506460279], sigma: [0.44462369886, 0.024715838759] },
  ],
  [
    "covariate",
    "constrained",
    -850.80172585,
    { mu: [1.789267929, 0.033342498408], kappa: [-0.20320676971, 0.010049942358] },
  ],
  ["doubly", "doubly", -1016.589838, { beta: [0.11077982062, 0.031995207451], sigma: [0.29229754493, 0.019593447791] }],
  [
    "late-entry",
    "late-entry",
    -2100.2836994,
    { beta: [0.3991248989, 0.025659507977], sigma: [0.73222044506, 0.041232782748] },
  ],
  ["cure", "cure", -674.45607165, { cured: [0.30430003421, 0.0248310732], sigma: [0.55363706922, 0.025955237667] }],
  ["tail", "tail", -7065.2314065, { mu: [0.33334794468, 0.40828701407] }],
])("%s.csv with %s.model agrees with R", async (data, name, logLik, wanted) => {
  const result = await fit(await load(`examples/data/${data}.csv`), { model: text(`test/fixtures/${name}.model`) });
  expectClose(result.logLik, logLik, 0, 2e-5);
  expectEstimates(result, wanted);
});

describe("the ascites fit", async () => {
  const result = await fit(ascites, { model });

  test("agrees with R", () => {
    expectClose(result.logLik, -419.10811637, 0, 2e-5);
    expectEstimates(result, {
      mu: [5.2078076838, 0.82029473339],
      beta: [0.0030664410748, 0.0048495567812],
      sigma: [0.99701435761, 0.11296417997],
      hazard_ratio: [0.9969291011, 0.0048480091628],
      mean_onset: [42.214376309, 3.8910945394],
    });
    expect(result).toMatchObject({ n: 79, df: 4, aic: 8 - 2 * result.logLik, warnings: [] });
  });

  test("is plain immutable data", () => {
    expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    expect(Object.isFrozen(result.latents.onset[0])).toBe(true);
  });

  test("has intervals of positive quantities on the log scale", () => {
    for (const { estimate, se, lower, upper } of [named(result, "sigma"), named(result, "hazard_ratio")]) {
      expectClose(lower, estimate * Math.exp((-1.959963984540054 * se) / estimate), 1e-12);
      expectClose(upper, estimate * Math.exp((1.959963984540054 * se) / estimate), 1e-12);
    }
  });

  test("does not depend on the order of the rows", async () => {
    const random = seeded(5);
    const shuffled = rowsOf(ascites)
      .map((row) => [random.uniform(), row])
      .sort((a, b) => a[0] - b[0])
      .map(([, row]) => row);
    expectSameFit(await fit(shuffled, { model }), result);
  });

  test.each([
    [2 ** 22, 1e-9, 0],
    [2 ** -30, 1e9, 0],
    [1, 1, 1e5],
  ])("does not depend on units: time × %d, age × %d + %d", async (time, age, shift) => {
    const rows = rowsOf(ascites).map((row) => ({
      ...row,
      last_free: row.last_free * time,
      first_seen: row.first_seen * time,
      end: row.end * time,
      age: row.age * age + shift,
    }));
    const other = await fit(rows, { model });
    expectClose(other.logLik, result.logLik - rows.filter(({ died }) => died).length * Math.log(time), 1e-10);
    const converted = (name, by) => [named(result, name).estimate * by, named(result, name).se * by];
    expectEstimates(
      other,
      {
        beta: converted("beta", 1 / time),
        kappa: converted("kappa", 1 / age),
        sigma: converted("sigma", 1),
        mean_onset: converted("mean_onset", time),
      },
      1e-6,
    );
  });

  test("takes a weight of k as k repeated rows, 0 included", async () => {
    const rows = rowsOf(ascites).map((row, i) => ({ ...row, k: i % 4 }));
    const weighted = await fit(rows, { model: `${model}\nweight k` });
    const repeated = await fit(
      rows.flatMap((row) => Array(row.k).fill(row)),
      { model },
    );
    expectSameFit(weighted, repeated);
    expectClose(weighted.bic, repeated.bic, 1e-10);
    expect(weighted.latents.onset.map(({ lower }) => lower)).toEqual(repeated.latents.onset.map(({ lower }) => lower));
    expect(weighted.warnings).toEqual(["20 of 79 rows have weight 0, and take no part."]);
  });

  test("holds a constraint on a mean", async () => {
    const held = await fit(ascites, { model: `${model}\nsubject to E(onset) == 40` });
    expectClose(
      held.latents.onset.reduce((sum, { lower, mass }) => sum + lower * mass, 0),
      40,
      1e-10,
    );
    // To second order, the likelihood-ratio statistic is the Wald statistic.
    expectClose(2 * (result.logLik - held.logLik), ((42.214376309 - 40) / 3.8910945394) ** 2, 0.1);
    expect(held.df).toBe(4);
  });
});

test.each([
  [1e9, 1],
  [0, 1e-9],
  [-3e12, 1e10],
  [1e-7, 1e-12],
])("a normal sample at %d ± %d is found by hand, with no start", async (centre, spread) => {
  const random = seeded(2);
  const y = Array.from({ length: 50 }, () => centre + spread * random.normal());
  const mean = centre + y.reduce((sum, value) => sum + (value - centre), 0) / 50;
  const sd = Math.sqrt(y.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 50);
  for (const declarations of ["var mu, s > 0", "var s, mu"]) {
    const result = await fit({ y }, { model: `${declarations}\nlikelihood dnorm((y - mu) / s) / s` });
    expectEstimates(result, { mu: [mean, sd / Math.sqrt(50)], s: [sd, sd / 10] }, 1e-5);
  }
});

test("with a kernel of 1 and exact values, the masses are proportions with binomial errors", async () => {
  const result = await fit(
    { v: [1, 1, 1, 2, 2, 5, 5, 5, 5, 5] },
    { model: "latent z in [v, v]\nlikelihood 1\nreport low = E(z <= 2)\nreport spread = E((z - E(z))^2)" },
  );
  result.latents.z.forEach(({ mass, se }, j) => {
    expectClose(mass, [0.3, 0.2, 0.5][j], 1e-9);
    expectClose(se, Math.sqrt((mass * (1 - mass)) / 10), 1e-8);
  });
  expectEstimates(result, { low: [0.5, Math.sqrt(0.025)] }, 1e-7);
  expectClose(named(result, "spread").estimate, 3.36, 1e-9);
});

test("text columns are compared with text, and a choice among parameters is a linear predictor", async () => {
  const data = { g: ["a", "b", "a", "c", "b", "c"], y: [1, 4, 3, 9, 6, 11] };
  const result = await fit(data, { model: `var a, b, c\nlikelihood normal(y, y, g == "a" ? a : g != "c" ? b : c, 1)` });
  expectEstimates(result, { a: [2, Math.SQRT1_2], b: [5, Math.SQRT1_2], c: [10, Math.SQRT1_2] }, 1e-8);
});

describe("supports", () => {
  const pointsOf = async (lo, hi, latent, kernel = "1") => {
    const result = await fit({ lo, hi }, { model: `latent z in ${latent}\nlikelihood ${kernel}` });
    return { points: result.latents.z.map(({ lower }) => lower), warnings: result.warnings };
  };

  test("an empty row gets its midpoint, or a point one median gap beyond its end", async () => {
    expect(await pointsOf([1, 3, 8, null], [1, 4, null, 1], "(lo, hi)")).toEqual({
      points: [-1, 1, 3.5, 10],
      warnings: [],
    });
  });

  test("a point that was made up draws a warning where the kernel uses it", async () => {
    const { warnings } = await pointsOf([1, 3], [1, 4], "(lo, hi)", "exp(-z)");
    expect(warnings.join()).toMatch(/row 2.*depend on where that point lies/);
  });

  test("a grid is by rank, with points for the rows that it leaves empty", async () => {
    expect((await pointsOf([1, 2, 4, 10, 50], [1, 3, 4, 20, 50], "[lo, hi] on grid(3)")).points).toEqual([
      1, 2.5, 4, 15, 50,
    ]);
  });
});

test("support points that all but coincide cost the parameters no standard error", async () => {
  const points = [...new Set(rowsOf(ascites).flatMap(({ last_free, first_seen }) => [last_free, first_seen]))];
  const twins = `first_seen] on {${points.flatMap((point) => [point, point - 1e-6]).join(", ")}}`;
  const result = await fit(ascites, { model: model.replace("first_seen] on ends", twins) });
  expectEstimates(result, { beta: [0.0030664410748, 0.0048495567812], mean_onset: [42.214376309, 3.8910945394] });
});

test("rows with no response are pointed out", async () => {
  const rows = rowsOf(ascites).map((row, i) => (i === 4 ? { ...row, end: null } : row));
  expect((await fit(rows, { model })).warnings).toEqual([
    "The response is missing in row 5. Such a row says nothing of the response.",
  ]);
});
