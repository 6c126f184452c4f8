import { describe, expect, test } from "vitest";
import { checkResult, FitError, likelihoodRatio, npmle, predict, summary } from "../../../index.ts";
import { TurnbullLikelihood } from "../../../models/npmle/likelihood.ts";
import { ranksOf } from "../../../src/numerics/ranks.ts";
import { weightedRuns } from "../../../models/npmle/run-sums.ts";
import { readResult } from "../../../node.ts";
import { censopt, scratch } from "../../cli/run.ts";
import reference from "./reference.json";

const { folder } = scratch();
const HALF_OPEN = { intervals: { t: "(lo, hi]" } };
const RIGHT_CENSORED = { intervals: { t: "(time, status ? time : Inf]" } };
const LATE = { ...RIGHT_CENSORED, truncate: "(entry, Inf)" };

const near = (values, digits = 8) => values.map((value) => (value === null ? null : expect.closeTo(value, digits)));
const field = (list, name) => list.map((item) => item[name]);
const places = ({ latents }) => latents.t.map(({ lower, upper, ends }) => `${ends[0]}${lower},${upper}${ends[1]}`);

describe("against R", () => {
  test.each([
    ["plain", RIGHT_CENSORED],
    ["late", LATE],
    ["weighted", { ...LATE, weights: "w" }],
  ])("equals survfit, with Greenwood's standard errors: %s", async (name, options) => {
    const { at, cdf, se } = reference[name];
    const result = await npmle(reference.km, options);
    const steps = result.distribution.t.filter((step) => step.at !== null);
    expect(field(steps, "at")).toEqual(at);
    expect(field(steps, "estimate")).toEqual(near(cdf, 10));
    expect(field(steps, "se")).toEqual(near(se, 10));
    expect(result).toMatchObject({ warnings: [], unique: true });
  });

  test("equals survfit in a mirror, with left censoring and right truncation", async () => {
    const options = { intervals: { t: "[status ? -time : -Inf, -time)" }, truncate: "(-Inf, -entry)" };
    const { distribution } = await npmle(reference.km, options);
    const steps = distribution.t.slice(0, -1).reverse();
    expect(steps.map(({ estimate }) => 1 - estimate)).toEqual(near(reference.late.cdf.slice(0, steps.length), 10));
    expect(field(steps, "se")).toEqual(near(reference.late.se.slice(0, steps.length), 10));
  });

  const cases = Object.keys(reference.em).flatMap((name) =>
    ["sqp", "em", "projected-gradient"].map((solver) => [name, solver]),
  );
  test.each(cases)("equals plain EM with truncation %s, by %s", async (name, solver) => {
    const { data, logLik, mass, se, cdfSe } = reference.em[name];
    const result = await npmle(data, { ...HALF_OPEN, truncate: "(from, to]", solver });
    expect(result.logLik).toBeCloseTo(logLik, 7);
    expect(field(result.latents.t, "mass")).toEqual(near(mass, 6));
    expect(field(result.latents.t, "se")).toEqual(near(se, 6));
    expect(field(result.distribution.t, "se")).toEqual(near([...cdfSe, null], 6));
  });
});

test("has binomial standard errors on 10,000 exact values", async () => {
  const n = 10_000;
  const { distribution } = await npmle(
    { x: Float64Array.from({ length: n }, (_, i) => Math.sin(i)) },
    { intervals: { t: "[x, x]" } },
  );
  const errors = distribution.t
    .slice(0, -1)
    .map(({ se }, i) => Math.abs(se / Math.sqrt(((i + 1) * (n - i - 1)) / n ** 3) - 1));
  expect(errors).toHaveLength(n - 1);
  expect(Math.max(...errors)).toBeLessThan(1e-10);
});

describe("the intervals", () => {
  test.each([
    ["[lo, hi]", ["[1,1]"]],
    ["(lo, hi]", ["(0,1]", "(1,2]"]],
    ["[lo, hi)", ["[0,1)", "[1,2)"]],
    ["(lo, hi)", ["(0,1)", "(1,2)"]],
  ])("orders tied ends by the brackets %s", async (t, expected) => {
    expect(places(await npmle({ lo: [0, 1], hi: [1, 2] }, { intervals: { t } }))).toEqual(expected);
  });

  test("gives rows that all overlap one interval of mass 1", async () => {
    const result = await npmle({ lo: [0, 2, null], hi: [5, null, 4] }, HALF_OPEN);
    expect(result).toMatchObject({ logLik: 0, gap: 0, latents: { t: [{ lower: 2, upper: 4, mass: 1, se: null }] } });
    expect(result.quantiles.t).toContainEqual({ p: 0.5, lower: 2, upper: 4, ends: "(]" });
  });

  test("counts the rows that take no part", async () => {
    const data = { lo: [0, 2, null, 7], hi: [1, null, null, 8], w: [1, 3, 1, 0] };
    const result = await npmle(data, { ...HALF_OPEN, weights: "w" });
    expect(places(result)).toEqual(["(0,1]", "(2,null)"]);
    expect(field(result.latents.t, "mass")).toEqual([0.25, 0.75]);
    expect(result).toMatchObject({
      n: 2,
      warnings: [expect.stringMatching(/weight 0/), expect.stringMatching(/no finite end/)],
    });
  });

  test("ranks numbers that differ only in their last bits", () => {
    const close = Array.from({ length: 600 }, (_, i) => (i % 2 ? 1 : -1) * (1.7e9 + ((i * 37) % 251) / 1000));
    const numbers = Float64Array.from([...close, 0, -0, 5e-324, -5e-324, Infinity, -Infinity, 1 + 2 ** -52, 1]);
    const { values, ranks } = ranksOf(numbers);
    expect(values).toEqual(Float64Array.from(new Set(numbers)).sort());
    expect(Array.from(ranks, (rank) => values[rank])).toEqual(Array.from(numbers, (value) => value + 0));
  });
});

describe("the likelihood", () => {
  const terms = (starts, ends) =>
    weightedRuns({ starts: Int32Array.from(starts), ends: Int32Array.from(ends) }, undefined, 4);

  test("keeps a tiny mass between large ones", () => {
    const likelihood = new TurnbullLikelihood(4, terms([0, 1, 2, 3], [1, 2, 3, 4]), undefined);
    const masses = Float64Array.of(0.3, 1e-20, 0.3, 0.4);
    expect(likelihood.value(masses)).toBeCloseTo(Math.log(0.3 * 1e-20 * 0.3 * 0.4), 10);
    expect(likelihood.gradient(masses)[3]).toBeCloseTo(2.5, 10);
  });

  test("has one Hessian in every form, and a step that never descends", () => {
    const likelihood = new TurnbullLikelihood(
      4,
      terms([0, 1, 1, 3, 0], [2, 3, 2, 4, 1]),
      terms([0, 1, 0, 2, 0], [4, 4, 3, 4, 2]),
    );
    let masses = Float64Array.of(0.1, 0.2, 0.3, 0.4);
    const [dense, diagonal, column] = [new Float64Array(16), new Float64Array(4), new Float64Array(4)];
    for (const block of likelihood.curvature(masses, Int32Array.of(0, 1, 2, 3)).masses) {
      block.addTo(dense, 4, 1);
      block.addDiagonal(diagonal, 1);
      block.addTimes(Float64Array.of(0, 1, 0, 0), column, 1);
    }
    const [above, below] = [1e-6, -1e-6].map((step) => likelihood.gradient(masses.with(1, 0.2 + step)));
    const differences = Array.from(above, (slope, j) => (slope - below[j]) / 2e-6);
    expect([...column]).toEqual(near(differences, 6));
    expect([...dense.subarray(4, 8)]).toEqual(near(differences, 6));
    expect([...diagonal]).toEqual(near([0, 5, 10, 15].map((at) => dense[at])));
    for (let step = 0; step < 10; step++) {
      const next = likelihood.expect(masses);
      expect(likelihood.value((masses = next.masses))).toBeGreaterThan(next.value);
    }
  });

  test("bounds what is left by the gap, short of the optimum too", async () => {
    const { data, logLik } = reference.em.none;
    const solver = {
      name: "even",
      handles: ["simplices"],
      solve: ({ start }) => ({ x: start.map((mass) => (mass + 1 / start.length) / 2) }),
    };
    const error = await npmle(data, { ...HALF_OPEN, solver }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FitError);
    expect(error.result.logLik).toBeLessThan(logLik - 1e-6);
    expect(error.result.logLik + error.result.gap).toBeGreaterThan(logLik);
    expect(summary(error.result)).toMatch(/^NO OPTIMUM/);
  });
});

describe("truncation that does not identify the distribution", () => {
  test.each(["sqp", "em"])("warns of a gap in the risk set, and leaves it empty: %s", async (solver) => {
    const data = { entry: [0, 0, 5, 5], time: [1, 3, 6, 7], status: [1, 0, 1, 1] };
    const result = await npmle(data, { ...LATE, solver, starts: 3 });
    expect(field(result.latents.t, "mass")).toEqual(near([0.5, 0.25, 0.25]));
    expect(result.unique).toBe(false);
    expect(result.warnings).toEqual([expect.stringMatching(/unidentified: no row is at risk in \(3, 5\]/)]);
    expect(summary(result)).toMatch(/NOT UNIQUE/);
    const { latents } = await npmle(data, { ...LATE, ranges: true });
    expect(latents.t[1]).toMatchObject({ lower: 3, upper: 5, mass: 0, range: near([0, 0.5]) });
  });

  test("refuses a risk set that dies out before others enter", async () => {
    const data = { entry: [0, 0, 5, 5], time: [1, 3, 6, 7], status: [1, 1, 1, 1] };
    await expect(npmle(data, LATE)).rejects.toThrow(/unidentified\. No row at risk at 3 /);
  });

  test("refuses windows that fall apart", async () => {
    const options = { intervals: { t: "[x, x]" }, truncate: "[x - 1, x + 1]" };
    await expect(npmle({ x: [1, 2, 6, 7] }, options)).rejects.toThrow(/unidentified\. No row in \[1, 2\]/);
    expect((await npmle({ x: [1, 2, 3, 4] }, options)).status).toBe("optimal");
  });

  test("says that the estimate is conditional on the first entry", async () => {
    const { warnings } = await npmle({ entry: [2, 2], time: [3, 4], status: [1, 1] }, LATE);
    expect(warnings).toEqual([expect.stringMatching(/given that it lies in \(2, Inf\)/)]);
  });
});

describe("the result", () => {
  const data = { lo: [0, 2, 0, 2, 2, 0], hi: [1, 3, 1, 3, 3, 9], arm: ["b", "b", "a", "a", "a", null] };

  test("has an estimate for each group", async () => {
    const result = await npmle(data, { ...HALF_OPEN, by: "arm" });
    expect(Object.keys(result.groups)).toEqual(["a", "b"]);
    expect(field(result.groups.a.latents.t, "mass")).toEqual(near([1 / 3, 2 / 3]));
    expect(result.logLik).toBeCloseTo(Math.log(4 / 27 / 4), 10);
    expect(result).toMatchObject({ n: 5, warnings: [expect.stringMatching(/1 of 6 rows have no value of arm/)] });
    expect(summary(result)).toMatch(/^ {2}b +2 +2 +\(0, 1\]/m);
  });

  test("survives JSON, and is refused when damaged", async () => {
    const result = await npmle(data, { ...HALF_OPEN, by: "arm", ranges: true });
    const copy = JSON.parse(JSON.stringify(result));
    expect(checkResult(copy)).toEqual(result);
    copy.groups.a.distribution.t.pop();
    expect(() => checkResult(copy)).toThrow(/groups\.a\.distribution\.t must have a step/);
  });

  test("is refused by what needs a model", async () => {
    const result = await npmle(data, HALF_OPEN);
    expect(() => likelihoodRatio(result, result)).toThrow(/nonparametric estimate/);
    await expect(async () => predict(result, data, { type: "mean" })).rejects.toThrow(/needs the result of fit/);
  });

  test.each([
    [{}, /Say what to estimate/],
    [{ intervals: { t: "(hi, lo]" } }, /row 1: hi \(1\) is greater than lo \(0\)/],
    [{ ...HALF_OPEN, by: "arn" }, /Did you mean "arm"/],
    [{ ...HALF_OPEN, weights: "arm" }, /needs a number/],
    [{ ...HALF_OPEN, truncate: "(1, Inf)" }, /row 1: t lies in \(0, 1\], outside its sampling window/],
    [{ intervals: { t: "(-Inf, Inf)" } }, /nothing is known of t/],
    [{ intervals: { x: "(lo, hi]", y: "(lo, hi]" }, truncate: "(0, 9)" }, /cannot be truncated/],
  ])("refuses %j", async (options, message) => {
    await expect(npmle(data, options)).rejects.toThrow(message);
  });
});

test("the command prints an estimate, and saves it", async () => {
  const file = `${folder}/estimate.json`;
  const { code, stdout } = await censopt(
    "npmle",
    "examples/data/cosmesis.csv",
    "--interval",
    "t=(lower,upper]",
    "--save",
    file,
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(/Log-likelihood -138\.035, optimality gap/);
  expect(`${summary(await readResult(file))}\n`).toBe(stdout);
});
