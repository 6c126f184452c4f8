import { describe, expect, it, vi } from "vitest";
import { fit, predict } from "../../../../index.ts";
import { Random } from "../../../../src/numerics/random.ts";
import { expectClose, expectEstimates, load, named, outcome, refusal } from "../../../helpers.ts";

const wages = await load("examples/data/wages.csv");
const WAGES = 'Surv(wage, wage > 0, type = "left") ~ age + education + youngkids + oldkids';
const LINE = 'Surv(lo, hi, type = "interval2") ~ x';
const estimates = (...args) => predict(...args).predictions.map(({ estimate }) => estimate);
const pairs = ({ parameters }) =>
  Object.fromEntries(parameters.map(({ name, estimate, se }) => [name, [estimate, se]]));

/** A line, left-censored at 0. */
function line(seed, error = (random) => random.normal()) {
  const random = new Random(seed, 0);
  return Array.from({ length: 200 }, () => {
    const x = random.normal();
    const y = 1 + 2 * x + error(random);
    return { x, lo: y < 0 ? -Infinity : y, hi: Math.max(y, 0) };
  });
}
const byHand = (declared, call) =>
  `var a, b, sigma > 0, ${declared}\nlikelihood ${call.replace("(", "(lo, hi, a + b * x, sigma, ")}`;

describe("the wage data, against an independent EM and Newton fit in R", () => {
  it.each([
    ["t", -1440.1454602, { education: [0.64750277681, 0.072140163132], nu: [4.199454687, 0.81763108403] }],
    ["slash", -1436.2866679, { sigma: [2.5958771281, 0.17324228247], nu: [1.4061914709, 0.20860210436] }],
    ["contaminated", -1430.7552204, { nu: [0.060020509711, 0.02261616218], gamma: [0.061362377505, 0.024359006807] }],
  ])("%s", async (family, logLik, wanted) => {
    const result = await fit(wages, { formula: WAGES, family });
    expectClose(result.logLik, logLik, 0, 1e-6);
    expectEstimates(result, wanted);
    expect(result.warnings).toEqual([]);
  });

  it("examples/outlier.js moves the normal fit, and barely the others", async () => {
    vi.spyOn(console, "log").mockImplementation(() => {});
    const { fits } = await import("../../../../examples/outlier.js");
    for (const [family, { before, after }] of Object.entries(fits)) {
      const { estimate, se } = named(before, "youngkids");
      const moved = Math.abs(named(after, "youngkids").estimate - estimate) / se;
      if (family === "normal") expect(moved).toBeGreaterThan(2);
      else expect(moved).toBeLessThan(0.5);
    }
  }, 30_000);
});

describe("errors that look normal", async () => {
  const data = line(3);
  const normal = await fit(data, { formula: LINE, family: "normal" });

  it.each(["t", "slash"])("send the nu of %s to its limit, whatever bounds the model gives", async (family) => {
    const models = ["nu > 0", "nu", "nu > 1 < 1e6"].map((declared) => ({ model: byHand(declared, `${family}(nu)`) }));
    for (const options of [{ formula: LINE, family }, ...models]) {
      const result = await fit(data, options);
      expect(named(result, "nu")).toMatchObject({ estimate: 10_000, se: null });
      expect(result.warnings).toEqual([expect.stringMatching(/^nu is on its upper bound 10000.*limit.*look normal/)]);
      expectEstimates(result, { sigma: pairs(normal).sigma }, 1e-2);
    }
  });

  it("leave contaminated with the normal fit, and say so", async () => {
    const result = await fit(data, { formula: LINE, family: "contaminated" });
    expect(result.warnings).toEqual([
      expect.stringMatching(/^nu and gamma are not identified: the errors look normal/),
    ]);
    expectEstimates(result, pairs(normal), 1e-6);
    expect(new Set(estimates(result, data, { type: "outlier" }))).toEqual(new Set([0]));
    const written = await fit(data, { model: byHand("p > 0 < 1, g > 0 < 1", "contaminated(p, g)") });
    expect(written.warnings).toEqual([expect.stringMatching(/^p and g are not identified/)]);
    const imputed = estimates(normal, data.slice(0, 9), { type: "conditional" });
    for (const each of [result, written]) {
      for (const { estimate, se } of predict(each, data, { type: "weight" }).predictions) {
        expectClose(estimate, 1, 1e-12);
        expect(se).not.toBeNull();
      }
      estimates(each, data.slice(0, 9), { type: "conditional" }).forEach((y, row) =>
        expectClose(y, imputed[row], 1e-6),
      );
    }
    const fixed = await fit(data, { formula: LINE, family: "contaminated", fix: { gamma: 0.1 } });
    expect(fixed.warnings).toContainEqual(expect.stringMatching(/^nu is not identified/));
  });

  it("do not pass a spike for the fit", async () => {
    const result = await fit(line(14), { formula: LINE, family: "contaminated" });
    expect(named(result, "sigma").estimate).toBeGreaterThan(0.8);
    expect(result.warnings).toContainEqual(expect.stringMatching(/set aside as spurious/));
  });

  it("warn of a shape that is inside its limits but hardly determined", async () => {
    const warningsOf = async (family) => (await fit(line(2), { formula: LINE, family })).warnings;
    expect(await warningsOf("t")).toEqual([expect.stringMatching(/^nu is poorly determined/)]);
    expect(await warningsOf("contaminated")).toContainEqual(expect.stringMatching(/^nu and gamma are barely/));
  });

  it("explain a computed shape that fails", async () => {
    const result = await outcome(fit(data, { model: byHand("k", "t(exp(k))") }));
    expect(result.warnings).toEqual([expect.stringMatching(/computed from parameters.*10000/)]);
  });
});

describe("contaminated", () => {
  it("keeps a narrow core that is real", async () => {
    const data = line(1, (random) => random.normal() * (random.uniform() < 0.65 ? 1 : 0.05));
    const { estimate, se } = named(await fit(data, { formula: LINE, family: "contaminated" }), "nu");
    expectClose(estimate, 0.65, 0, 3 * se);
  });

  it("holds gamma where every outlier is censored", async () => {
    const data = [...line(3), ...[4, 5, 6].map((x) => ({ x, lo: -Infinity, hi: 0 }))];
    const result = await fit(data, { formula: LINE, family: "contaminated" });
    expect(result.warnings).toContainEqual(
      expect.stringMatching(/^gamma is not identified: every outlier is censored/),
    );
    expectClose(named(result, "x").estimate, 2, 0, 3 * named(result, "x").se);
  });
});

it("refuses bounds and starts outside a family's limits", async () => {
  const refused = (declared) => refusal(fit(line(1), { model: byHand(declared, "t(nu)") }));
  expect(await refused("nu > 20000")).toMatch(/nu is the nu of t, which lies between 0 and 10000, but its bounds/);
  expect(await refused("nu := -1")).toMatch(/its start is -1/);
  const model = "var a, sigma > 0\nlikelihood t(lo, hi, a, sigma, 20000)";
  expect(await refusal(fit(line(1), { model }))).toContain("the nu of t is 20000. Give a value in (0, 10000].");
});

describe("each row", () => {
  it("has the weights of the closed form, and no imputed value without a mean", async () => {
    const data = line(1, (random) => random.normal() / random.normal());
    const result = await fit(data, { formula: LINE, family: "t", fix: { nu: 1 } });
    const [a, b, sigma] = result.parameters.map(({ estimate }) => estimate);
    const [weights, imputed] = ["weight", "conditional"].map((type) => estimates(result, data, { type }));
    data.forEach(({ x, lo, hi }, row) => {
      expect(imputed[row]).toBe(lo === hi ? lo : null);
      if (lo === hi) expectClose(weights[row], 2 / (1 + ((lo - a - b * x) / sigma) ** 2), 1e-10);
    });
    expect(new Set(estimates(result, data.slice(0, 3), { type: "mean" }))).toEqual(new Set([null]));
    expect(await refusal((async () => predict(result, data, { type: "outlier" }))())).toMatch(/family contaminated/);
  });

  // At the maximum the mean weight is E[U]: exactly for t and contaminated, whose scores say so, and roughly for slash.
  it.each(["t", "slash", "contaminated"])(
    "is averaged over a censored origin and covariate under %s",
    async (family) => {
      const random = new Random(5, 0);
      const data = Array.from({ length: 300 }, () => {
        const z = Math.floor(5 * random.uniform());
        const end = z + 3 + 0.5 * z + random.normal() * (random.uniform() < 0.15 ? 2 : 0.4);
        const kind = Math.floor(4 * random.uniform());
        const [lo, hi] = [
          [end, end],
          [Math.floor(end), Math.floor(end) + 1],
          end > 8 ? [8, Infinity] : [end, end],
          end < 4 ? [-Infinity, 4] : [end, end],
        ][kind];
        const first = z - Math.floor(2 * random.uniform());
        return random.uniform() < 0.4 ? { lo, hi, first: z, last: z } : { lo, hi, first, last: first + 1 };
      });
      const shapes = family === "contaminated" ? ["nu", "gamma"] : ["nu"];
      const model = `var a, b, sigma > 0, ${shapes}\nlatent z in [first, last] on 0:4
likelihood ${family}(lo - z, hi - z, a + b * z, sigma, ${shapes})`;
      const result = await fit(data, { model });
      expectClose(named(result, "b").estimate, 0.5, 0, 3 * named(result, "b").se);
      const mean = (type) => estimates(result, data, { type }).reduce((sum, value) => sum + value) / data.length;
      const [nu, gamma] = shapes.map((name) => named(result, name).estimate);
      if (family === "t") expectClose(mean("weight"), 1, 1e-7);
      if (family === "slash") expectClose(mean("weight"), nu / (nu + 1), 0.02);
      if (family === "contaminated") {
        expectClose(mean("outlier"), nu, 1e-7);
        expectClose(mean("weight"), 1 - nu + nu * gamma, 1e-7);
      }
    },
  );
});

it("moves a start onto a family's closed limit", async () => {
  const [moved, plain] = await Promise.all(
    ["nu > 0 := 20000", "nu > 0"].map((nu) => fit(line(1), { model: byHand(nu, "t(nu)") })),
  );
  expect(moved.warnings).toContain(
    "The start of nu, 20000, lies above its upper bound 10000, so it was moved onto that bound.",
  );
  expectClose(moved.logLik, plain.logLik, 1e-8);
});
