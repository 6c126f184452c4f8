import { describe, expect, test } from "vitest";
import { fit, summary } from "../../../index.ts";
import { parseResult } from "../../../src/result/saved.ts";
import { expectClose, expectEstimates, load, named, refusal, text } from "../../helpers.ts";

const affairs = await load("examples/data/affairs.csv");
const superalloy = await load("examples/data/superalloy.csv");
const tobit = (terms) => ({ formula: `Surv(affairs, affairs > 0, type = "left") ~ ${terms}`, family: "normal" });
const HALF_CHI = 3.841458820694124 / 2;

describe("the sandwich", () => {
  test("agrees with survreg, by rows and by clusters", async () => {
    const byRows = await fit(affairs, { ...tobit("yearsmarried + occupation + rating"), robust: true });
    expectEstimates(byRows, { rating: [-2.4570987833, 0.40154024422], sigma: [8.5870549919, 0.46244764342] }, 1e-6);
    const byAge = await fit(affairs, { ...tobit("rating"), cluster: "age" });
    expectEstimates(byAge, { rating: [-2.7341542903, 0.6051149652], sigma: [8.7502416118, 0.5811912794] }, 1e-6);
    expect(byAge.inference).toEqual({ ci: "wald", errors: "sandwich", cluster: "age", clusters: 9 });
    expect(byAge.warnings).toEqual([expect.stringMatching(/only 9 clusters/)]);
    expect(summary(byAge)).toMatch(/robust \(sandwich\), over 9 clusters of age/);
  });

  test.each([
    ["late-entry", "report m = E(z)\nsubject to beta * sigma == 0.3"],
    ["doubly", "report m = E(origin)"],
  ])("is the infinitesimal jackknife in %s, so the masses take part", async (name, more) => {
    const data = await load(`examples/data/${name}.csv`);
    const group = Array.from(Object.values(data)[0], (_, row) => row % 4);
    const weighted = (nudged, by, options = {}) =>
      fit(
        { ...data, group, w: group.map((g, row) => (1 + (row % 3)) * (g === nudged ? by : 1)) },
        { model: `${text(`test/fixtures/${name}.model`)}\n${more}\nweight w`, ...options },
      );
    const pairs = [];
    for (const g of [0, 1, 2, 3]) pairs.push([await weighted(g, 1.001), await weighted(g, 0.999)]);
    const jackknife = (read) => Math.hypot(...pairs.map(([up, down]) => (read(up) - read(down)) / 0.002));
    const result = await weighted(-1, 1, { cluster: "group" });
    for (const quantity of ["beta", "sigma", "m"])
      expectClose(
        named(result, quantity).se,
        jackknife((each) => named(each, quantity).estimate),
        1e-4,
      );
    expectClose(
      result.latents.z[1].se,
      jackknife((each) => each.latents.z[1].mass),
      1e-4,
    );
  });

  test("takes a weight of k as k rows", async () => {
    const [y, w] = [
      [1, 4, 9],
      [2, 1, 3],
    ];
    const result = await fit({ y, w }, { model: "var mu\nlikelihood normal(y, y, mu, 1)\nweight w", robust: true });
    expectClose(result.parameters[0].se, Math.sqrt(2 * 4.5 ** 2 + 1.5 ** 2 + 3 * 3.5 ** 2) / 6, 1e-10);
  });
});

describe("profile intervals", () => {
  const expectLimits = (row, limits, tolerance = 1e-6) =>
    [row.lower, row.upper].forEach((limit, k) => expectClose(limit, limits[k], tolerance));

  test("agree with survreg refitted under an offset or a fixed scale", async () => {
    const result = await fit(superalloy, { formula: "Surv(kcycles, failed) ~ log(pseudostress)", ci: "profile" });
    const slope = [-6.9043425451, -5.0682688507];
    expectLimits(named(result, "log(pseudostress)"), slope);
    expectLimits(named(result, "timeRatio(log(pseudostress))"), slope.map(Math.exp), 1e-5);
    expectLimits(named(result, "sigma"), [0.3280155214, 0.6576551899]);
    expect(result.warnings).toEqual([]);
    expect(parseResult(JSON.stringify(result), "saved").profiles[1].deviances[0]).toBeCloseTo(2 * HALF_CHI, 0);
  });

  test("agree with an independent fit in R where there is a latent", async () => {
    const result = await fit(await load("examples/data/covariate.csv"), {
      model: text("test/fixtures/by-hand.model"),
      ci: "profile",
    });
    expectLimits(named(result, "beta"), [0.044449164109, 0.11802064538], 1e-4);
  });

  test("of a probability E(…) are the binomial's", async () => {
    const { reports } = await fit(
      { v: [1, 1, 2, 3, 3, 3, 3, 3, 4, 4] },
      { model: "latent z in [v, v]\nlikelihood 1\nreport p = E(z <= 2)", ci: "profile" },
    );
    const logLik = (p) => 3 * Math.log(p) + 7 * Math.log(1 - p);
    for (const limit of [reports[0].lower, reports[0].upper]) expectClose(logLik(0.3) - logLik(limit), HALF_CHI, 1e-5);
  });

  test("stop at a bound or a constraint, and every refit keeps them", async () => {
    const model =
      "var a >= 0, b, c\nlikelihood normal(x, x, a, 1) * normal(y, y, b, 1) * normal(y, y, c, 1)\nsubject to b <= 1.2\nsubject to c == b";
    const result = await fit({ x: [-1, 0], y: [0, 2] }, { model, ci: "profile" });
    // The log-likelihood falls by a² + a from a = 0, and by 2 (b − 1)² from b = 1.
    expectLimits(named(result, "a"), [0, Math.sqrt(HALF_CHI + 0.25) - 0.5]);
    expectLimits(named(result, "c"), [1 - Math.sqrt(HALF_CHI / 2), 1.2], 1e-4);
  });

  test("say when a side has no limit", async () => {
    // Fieller's case: the denominator may be 0.
    const model = "var ratio, b > 0\nlikelihood normal(x, x, ratio * b, 1) * normal(y, y, b, 1)";
    const result = await fit({ x: [5], y: [1] }, { model, ci: "profile" });
    const { lower, upper } = named(result, "ratio");
    expectClose((5 - lower) ** 2 / (1 + lower ** 2), 2 * HALF_CHI, 1e-5);
    expect([upper, named(result, "b").lower]).toEqual([null, 0]);
    expect(result.warnings).toEqual([
      expect.stringMatching(/ratio rises.*no finite upper limit/),
      expect.stringMatching(/b falls.*reaches 0/),
    ]);
  });
});

test.each([
  [{ ci: "profile", robust: true }, /cannot be robust/],
  [{ ci: "profil" }, /"wald", "profile" or "bootstrap"/],
  [{ cluster: "Age" }, /no column "Age".*"age"/],
])("%j is refused", async (options, message) => {
  expect(await refusal(fit(affairs, { ...tobit("rating"), ...options }))).toMatch(message);
});

test.each([undefined, "id"])(
  "the sandwich of a mass that is a plain share has its closed form, by %s",
  async (cluster) => {
    const rows = Array.from({ length: 90 }, (_, i) => ({ z: (i * i) % 7, y: Math.sin(i), w: 1 + (i % 4), id: i % 11 }));
    const model = "var a, b\nlatent u in [z, z]\nlikelihood normal(y, y, a + b * u, 1)\nweight w";
    const { latents } = await fit(rows, { model, robust: true, cluster });
    const sum = (list, of) => list.reduce((total, each) => total + of(each), 0);
    expect(latents.u).toHaveLength(4);
    for (const { lower, mass, se } of latents.u) {
      const residual = ({ z }) => Number(z === lower) - mass;
      const ofCluster = (id) => sum(rows, (row) => (row.id === id ? row.w * residual(row) : 0));
      const squares = cluster
        ? sum([...Array(11).keys()], (id) => ofCluster(id) ** 2)
        : sum(rows, (row) => row.w * residual(row) ** 2);
      expectClose(se, Math.sqrt(squares) / sum(rows, ({ w }) => w), 1e-7);
    }
  },
);
