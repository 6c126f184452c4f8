import { describe, expect, test } from "vitest";
import { diagnose, fit, htmlReport, summary } from "../../../index.ts";
import { Random } from "../../../src/numerics/random.ts";
import { parseResult } from "../../../src/result/saved.ts";
import { load } from "../../helpers.ts";

const confounded = await load("test/fixtures/confounded.csv");
const bands = await load("test/fixtures/age-bands.csv");
const LIFETIME = {
  formula: "Surv(time, status) ~ z + w + g",
  family: "weibull",
  intervals: { z: "(z_lo, z_hi]" },
  support: { z: "1:6" },
};
const BANDS = { formula: "y ~ z", family: "normal", intervals: { z: "[lo, hi)" } };
const HEAD = "var a, b, c, d\nvar s > 0\nlatent z in (z_lo, z_hi] on 1:6\nlet eta = a + b * z + c * w + d * g\n";
const TEXT = `${HEAD}likelihood weibull(time, status ? time : Inf, eta, s)\n`;
const WRITTEN_OUT = `${HEAD}let u = (log(time) - eta) / s\nloglikelihood status * (u - log(s * time)) - exp(u)\n`;

const checkOf = (result, kind, latent = "z") => result.checks.find((c) => c.kind === kind && c.latent === latent);
const warned = (result) => (result.checks ?? []).filter(({ warning }) => warning).map(({ kind }) => kind);
const rowsOf = (count, row) => {
  const random = new Random(3);
  return Array.from({ length: count }, () => row(random));
};
/** The model with a check's remedy put in. */
const mended = (model, { latent, remedy }) =>
  model.replace(new RegExp(`^latent ${latent} .*`, "m"), (line) =>
    [...remedy.slice(0, -1), `${line} ${remedy.at(-1)}`].join("\n"),
  );

describe("dependence", () => {
  // From R: the tilted likelihood written out in full, with finite differences at the fit without a tilt.
  const PLAIN = [196.9397, -0.1854944, 0.05706705, -0.1235478, -0.0655701, -0.04255568];
  const TRUNCATED = [175.6877, -0.05967496, 0.02690919, -0.08175896, -0.04734354, -0.0475525];
  test.each([
    ["a formula", LIFETIME, PLAIN],
    ["model text", { model: TEXT }, PLAIN],
    ["a kernel that is written out", { model: WRITTEN_OUT }, PLAIN],
    ["truncation", { model: `${TEXT}given weibull(time / 4, Inf, eta, s)` }, TRUNCATED],
  ])("the statistic and the step agree with R for %s", async (_, options, [statistic, ...steps]) => {
    const { test: found, moves } = checkOf(await fit(confounded, options), "dependence");
    expect(found.against).toEqual(["w", "g"]);
    expect(found.statistic / statistic).toBeCloseTo(1, 4);
    moves.forEach(({ by }, j) => expect(by).toBeCloseTo(steps[j], 5));
  });

  test("two exact latents give n r², and no warning, as nothing would move", async () => {
    const counts = [30, 10, 10, 30];
    const data = counts.flatMap((count, k) => [0, 1].map((y) => ({ u: k >> 1, z: k & 1, y, count: count / 2 })));
    const model = `var a, b, c\nlatent p in [u, u] on 0:1\nlatent q in [z, z] on 0:1\nweight count
      likelihood bernoulli(y, y, a + b * p + c * q)`;
    const result = await fit(data, { model });
    expect(checkOf(result, "dependence", "q").test.statistic).toBeCloseTo(80 * 0.5 ** 2, 6);
    expect(warned(result)).toEqual([]);
  });

  test("on bins, rows with one bin each give n r² too", async () => {
    // Each row has one bin and the kernel ignores z, so U = Σ x̃ z̃ and I = Σ x̃² (Var z − 1/12) = Σ x̃² Var(middle).
    const data = [3, 1, 1, 3].flatMap((count, k) => [0, 1].map((y) => ({ x: k >> 1, lo: k & 1, y, count: 5 * count })));
    const model = "var a, b\nlatent z in (lo, lo + 1] on bins\nweight count\nlikelihood bernoulli(y, y, a + b * x)";
    expect(checkOf(await fit(data, { model }), "dependence").test.statistic).toBeCloseTo(80 * 0.5 ** 2, 6);
  });

  test("the flag and the lines fit the same tilt, and end the warning", async () => {
    expect(checkOf(await fit(confounded, LIFETIME), "dependence").remedy).toEqual(["--law 'z ~ w + g'"]);
    const byFlag = await fit(confounded, { ...LIFETIME, law: "z ~ w + g" });
    const byText = await fit(confounded, {
      model: mended(TEXT, checkOf(await fit(confounded, { model: TEXT }), "dependence")),
    });
    expect(byText.logLik).toBeCloseTo(byFlag.logLik, 6);
    expect([...byFlag.warnings, ...byText.warnings]).toEqual([]);
  });

  test("where one step cannot be trusted, the moves are those of the fit with a tilt", async () => {
    const data = rowsOf(600, (random) => {
      const w = random.normal();
      const log = 0.6 * w + 0.8 * random.normal();
      const z = Math.min(20, Math.round(10 * Math.exp(log)) / 10);
      return { w, lo: log < -0.2 ? 0 : z, hi: log < -0.2 ? 0.8 : z, y: 0.5 * log + random.normal() };
    });
    const options = {
      formula: "y ~ log(z) + w",
      family: "normal",
      intervals: { z: "(lo, hi]" },
      support: { z: "0.1:0.1:20" },
    };
    const [plain, tilted] = [await fit(data, options), await fit(data, { ...options, law: "log(z) ~ w" })];
    const { test: found, moves, remedy } = checkOf(plain, "dependence");
    expect(remedy).toEqual(["--law 'log(z) ~ w'"]);
    expect(found.statistic).toBeCloseTo(2 * (tilted.logLik - plain.logLik), 3);
    moves.forEach(({ by }, j) =>
      expect(plain.parameters[j].estimate + by).toBeCloseTo(tilted.parameters[j].estimate, 3),
    );
  });

  test("copies of a row in one cluster add no evidence", async () => {
    const repeated = (times) => ({
      ...Object.fromEntries(
        Object.entries(confounded).map(([name, values]) => [
          name,
          Array(times)
            .fill([...values])
            .flat(),
        ]),
      ),
      id: Array(times)
        .fill([...confounded.w.keys()])
        .flat(),
    });
    const statistic = async (times) =>
      checkOf(await fit(repeated(times), { ...LIFETIME, cluster: "id" }), "dependence").test.statistic;
    expect(await statistic(3)).toBeCloseTo(await statistic(1), 4);
  });

  test("only the fit that a selection of knots keeps is checked", async () => {
    const result = await fit(confounded, { ...LIFETIME, formula: "Surv(time, status) ~ z + bs(w, knots = 'BIC')" });
    const { moves, remedy } = checkOf(result, "dependence");
    expect(moves.map(({ name }) => name)).toEqual(result.parameters.map(({ name }) => name));
    expect(remedy).toEqual(["--law 'z ~ w'"]);
  });
});

describe("support", () => {
  test("the moves lead to the fit on bins", async () => {
    const result = await fit(bands, BANDS);
    const { moves, remedy } = checkOf(result, "support");
    // The fit on bins, from its closed form in R.
    [100.96060306, 0.78021106965, 2.9320736559].forEach((onBins, j) => {
      const { estimate, se } = result.parameters[j];
      expect(Math.abs(estimate + moves[j].by - onBins)).toBeLessThan(0.2 * Math.abs(moves[j].by) + 0.2 * se);
    });
    expect(remedy).toEqual(["--support z=bins"]);
  });

  test.each(["ends", "bins", "20:10:70"])("a support stated as %s is not checked", async (z) => {
    expect((await fit(bands, { ...BANDS, support: { z } })).checks).toBeUndefined();
  });

  const TEXT_OF_BANDS = "var a, b\nvar s > 0\nlatent z in [lo, hi)\nlikelihood normal(y, y, a + b * z, s)";
  test("a sample of large data finds half a band, and the line fits", async () => {
    const data = rowsOf(20_000, (random) => {
      const z = 20 + 50 * random.uniform();
      const lo = 10 * Math.floor(z / 10);
      return { lo, hi: lo + 10, y: 100 + 0.8 * z + 3 * random.normal() };
    });
    const check = checkOf(await fit(data, { model: TEXT_OF_BANDS }), "support");
    expect(check.rows).toBeLessThan(data.length);
    expect(check.moves[0].by / (-0.8 * 5)).toBeCloseTo(1, 1);
    expect((await fit(bands, { model: mended(TEXT_OF_BANDS, check) })).warnings).toEqual([]);
  });

  test("narrow intervals with distinct ends draw no warning", async () => {
    const data = rowsOf(300, (random) => {
      const z = random.normal();
      const lo = z - 0.5 * random.uniform();
      return { lo, hi: lo + 0.5, y: z + random.normal() };
    });
    expect(warned(await fit(data, { model: TEXT_OF_BANDS }))).toEqual([]);
  });

  test.each([
    ["(lo, hi]", "log(z)", "lognormal"],
    ["(log(lo), log(hi)]", "z", "normal"],
  ])("below a limit, with z in %s, the remedy is a law that fits", async (interval, term, family) => {
    const data = rowsOf(300, (random) => {
      const w = random.normal();
      const z = Math.exp(0.6 * w + 0.8 * random.normal());
      return { w, lo: z < 0.8 ? 0 : z, hi: Math.max(z, 0.8), y: Math.log(z) + random.normal() };
    });
    const model = `var a, b, c\nvar s > 0\nlatent z in ${interval}\nlikelihood normal(y, y, a + b * ${term} + c * w, s)`;
    const check = checkOf(await fit(data, { model }), "support");
    expect(check.remedy.at(-1)).toMatch(new RegExp(`^~ ${family}\\(.*w`));
    const { parameters, warnings } = await fit(data, { model: mended(model, check) });
    expect(Math.abs(parameters[1].estimate - 1)).toBeLessThan(3 * parameters[1].se);
    expect(warnings).toEqual([]);
  });

  test("a check that cannot be run says why", async () => {
    const model = TEXT_OF_BANDS.replace("likelihood", "likelihood (z == floor(z / 10) * 10) *");
    const result = await fit(bands, { model });
    expect(checkOf(result, "support").skipped).toMatch(/impossible/);
  });
});

describe("reports", async () => {
  const result = await fit(confounded, LIFETIME);
  const { warning } = checkOf(result, "dependence");

  test("the warning stands once, above the table, with its flag on one line", async () => {
    for (const text of [summary(result), await htmlReport(result)]) {
      expect(text.split("score test")).toHaveLength(2);
      expect(text.indexOf("score test")).toBeLessThan(text.indexOf("Std. error"));
    }
    expect(summary(result)).toContain("--law 'z ~ w + g'");
  });

  test("a diagnosis repeats it, and names a check that was not run", async () => {
    const checks = [...result.checks, { kind: "support", latent: "z", skipped: "the time limit was reached" }];
    const { findings } = await diagnose({ ...result, checks }, confounded, { replicates: 0 });
    expect(findings).toContain(warning);
    expect(findings).toContain("The default support of z was not checked, because the time limit was reached.");
    expect(findings.join()).not.toMatch(/Nothing looks wrong/);
  });

  test("the record is saved, and a damaged one is refused", () => {
    expect(parseResult(JSON.stringify(result), "file").checks).toEqual(result.checks);
    expect(() => parseResult(JSON.stringify({ ...result, checks: [{ kind: "other" }] }), "file")).toThrow(/checks/);
  });
});

test("a laboratory's column, whose nondetects hold no end at all, is told to take a law", async () => {
  const rows = rowsOf(300, (random) => {
    const z = Math.exp(random.normal());
    return { z: z < 0.6 ? "<0.6" : z.toPrecision(3), y: Math.log(z) + random.normal() };
  });
  const result = await fit(rows, { formula: "y ~ log(z)", family: "normal" });
  expect(checkOf(result, "support").remedy).toEqual(["--law 'z ~ lognormal(1)'"]);
});
