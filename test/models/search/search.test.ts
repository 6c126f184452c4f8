import { describe, expect, test } from "vitest";
import { dataSet, kinds } from "../../../bench/battery/kinds.js";
import reference from "../../../bench/battery/reference.json";
import { fit, solve, summary } from "../../../index.ts";
import { T } from "../../../src/families/heavy-tailed.ts";
import { expectClose, load, named, outcome, seeded } from "../../helpers.ts";

const lines = (text) => text.replaceAll("; ", "\n");
const MIXTURE = lines(
  "var m1, m2; var s1 > 0, s2 > 0; var p > 0 < 1; likelihood p * normal(y, y, m1, s1) + (1 - p) * normal(y, y, m2, s2)",
);

function twoGroups(seed, rows, gap = 6) {
  const { normal, uniform } = seeded(seed);
  return Array.from({ length: rows }, () => ({ y: 1e6 + 1e3 * (normal() + (uniform() < 0.4 ? gap : 0)) }));
}

// R's maxima are from the true values: bench/battery/reference.R.
test.each(kinds.map(({ name }) => name))("%s reaches R's maximum with no starts", async (name) => {
  const { model, data } = dataSet(name, 1);
  expectClose((await fit(data, { model })).logLik, reference[name].maximum[0], 0, 1e-4);
});

test("a plain regression tries one start", async () => {
  const result = await fit(await load("examples/data/superalloy.csv"), {
    formula: "Surv(kcycles, failed) ~ pseudostress",
  });
  expect(result.search).toEqual({ starts: 1 });
});

test("large data are searched on a sample, and the result says that sqp found the start", async () => {
  const data = twoGroups(1, 6000, 20);
  const result = await fit(data, { model: MIXTURE, solver: "em" });
  // The groups are so far apart that each component is its own group's mean.
  const upper = data.filter(({ y }) => y > 1.01e6);
  const high = Math.max(named(result, "m1").estimate, named(result, "m2").estimate);
  expectClose(high, upper.reduce((sum, { y }) => sum + y, 0) / upper.length, 1e-9);
  expect([result.solver, result.search.startedBy]).toEqual(["em", "sqp"]);
  expect(summary(result)).toMatch(/starts tried, and this run began where a trial run of sqp ended/);
  expect((await fit(data, { model: MIXTURE, starts: 3 })).search).toEqual({ starts: 3 });
});

test("repeated rows and weights give the same search", async () => {
  const data = twoGroups(2, 40, 3).map((row, i) => ({ ...row, count: 1 + (i % 4) * 40 }));
  const repeated = data.flatMap((row) => Array(row.count).fill(row)).reverse();
  const [a, b] = [await fit(data, { model: MIXTURE, weights: "count" }), await fit(repeated, { model: MIXTURE })];
  expect(b.search).toEqual(a.search);
  a.parameters.forEach(({ estimate }, j) => expectClose(b.parameters[j].estimate, estimate, 1e-6));
});

describe("a regular maximum", () => {
  const data = twoGroups(3, 60);
  const started = (m, s, p) =>
    MIXTURE.replace("m1, m2", `m1 := ${m}, m2 := 1002000`)
      .replace("s1 > 0, s2 > 0", `s1 > 0 := ${s}, s2 > 0 := 3000`)
      .replace("< 1", `< 1 := ${p}`);

  test("beats the pole that the starts lead to, which is mentioned", async () => {
    const model = started(data[0].y, 0.01, 0.02);
    expect((await outcome(fit(data, { model, starts: 1 }))).status).toBe("unbounded");
    const result = await fit(data, { model });
    expectClose(result.logLik, (await fit(data, { model: MIXTURE })).logLik, 1e-9);
    expect(result.warnings.join()).toMatch(/maximum is a local one.*s1 approaches its lower bound 0/);
  });

  test("beats a spurious one on two rows that all but tie", async () => {
    const { normal } = seeded(5);
    const plain = Array.from({ length: 40 }, (_, i) => ({ y: normal() + (i % 2) * 3 }));
    const result = await fit([...plain, { y: 1.5 }, { y: 1.5001 }], { model: MIXTURE, starts: 60 });
    expect(Math.min(named(result, "s1").estimate, named(result, "s2").estimate)).toBeGreaterThan(0.3);
  });

  test("is kept where every start is given, with word of a higher one", async () => {
    const sample = [-0.2, 0, 0.1, 0.3, 19.9, 20, 20.2].map((y) => ({ y }));
    const result = await fit(sample, { model: "var m := 20\nlikelihood t(y, y, m, 1, 1)" });
    expect(named(result, "m").estimate).toBeGreaterThan(19);
    expect(result.warnings).toEqual([expect.stringMatching(/only a local one: another is [\d.]+ higher/)]);
    expect(named(await fit(sample, { model: "var m\nlikelihood t(y, y, m, 1, 1)" }), "m").estimate).toBeLessThan(1);
  });

  test("is not shown beside an exact fit", async () => {
    const exact = Array.from({ length: 30 }, (_, x) => ({ x, y: 2 * Math.sin(0.7 * x) }));
    const model = lines("var a, w; var s > 0; likelihood normal(y, y, a * sin(w * x), s)");
    const { status, message } = await outcome(fit(exact, { model }));
    expect([status, message]).toEqual(["unbounded", expect.stringMatching(/s approaches its lower bound 0/)]);
  });
});

test("a renamed copy of t fits as t does, where the errors look normal", async () => {
  const { uniform } = seeded(1);
  const data = Array.from({ length: 100 }, () => ({ y: uniform() + uniform() }));
  const model = (name) => `var m, sigma > 0, nu > 0\nlikelihood ${name}(y, y, m, sigma, nu)`;
  const own = await fit(data, { model: model("student"), families: [{ ...T, name: "student" }] });
  expectClose(own.logLik, (await fit(data, { model: model("t") })).logLik, 1e-10);
  expect(own.warnings).toEqual(["nu is on its upper bound 10000, so it has no standard error."]);
});

test("a fit to twelve digits has a maximum, and is not taken for an exact one", async () => {
  const { normal } = seeded(5);
  const noise = Array.from({ length: 12 }, () => 1e-13 * normal());
  // Each x has the errors e and −e, so the least squares curve is the true one.
  const data = noise.flatMap((e, i) => [e, -e].map((error) => ({ x: i / 12, y: 2.5 * Math.exp(-i / 12) + error })));
  const model = lines("var a := 2, b := 2, s > 0 := 1; likelihood normal(y, y, a * exp(-b * x), s)");
  const result = await fit(data, { model, starts: 1 });
  expectClose(named(result, "s").estimate, Math.sqrt(noise.reduce((sum, e) => sum + e * e, 0) / 12), 0.02);
});

describe("a program's starts", () => {
  // The minima are −0.8 at the bound −2, and −1 at 1.
  const wells = (start) => solve(`var x >= -2 := ${start}\nminimize min((x + 2)^2 - 0.8, (x - 1)^2 - 1)`);

  test("pick their own strict optimum", async () => {
    expectClose((await wells(-1.5)).objective, -0.8, 1e-8);
    expectClose((await wells(0)).objective, -1, 1e-8);
  });

  test("do not pick an optimum that is not isolated", async () => {
    const { objective } = await solve("var x := 0.5, y := 1\nminimize min((x - y)^2, (x + 1)^2 + (y - 3)^2 - 4)");
    expectClose(objective, -4, 1e-8);
  });
});
