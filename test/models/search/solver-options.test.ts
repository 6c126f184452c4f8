import { describe, expect, test } from "vitest";
import { fit, solve, summary } from "../../../index.ts";
import { parseResult } from "../../../src/result/saved.ts";
import { expectClose, expectEstimates, expectSameFit, load, outcome, refusal, seeded, text } from "../../helpers.ts";

const ascites = await load("examples/ascites.csv");
const model = text("examples/ascites.model");

describe("em", () => {
  test.each([
    ["covariate", "by-hand"],
    ["late-entry", "late-entry"],
    ["cure", "cure"],
  ])("never lowers the likelihood of %s, and ends where sqp does", async (file, name) => {
    const [data, options] = [await load(`examples/data/${file}.csv`), { model: text(`test/fixtures/${name}.model`) }];
    const result = await fit(data, { ...options, solver: "em", trace: true });
    result.trace
      .slice(1)
      .forEach(({ objective }, k) => expect(objective).toBeGreaterThanOrEqual(result.trace[k].objective - 1e-11));
    expectSameFit(result, await fit(data, options), 1e-4);
  });

  test("refuses a plain program and constraints, and names a solver that can", async () => {
    expect(await refusal(solve("var x\nminimize x^2", { solver: "em" }))).toMatch(/needs a likelihood.*sqp/);
    expect(await refusal(fit(ascites, { model, subjectTo: "beta == kappa", solver: "em" }))).toMatch(
      /constraints.*sqp/,
    );
  });
});

describe("several starts", () => {
  // The wells are at the roots of 4x³ − 4x + 0.2, and the start lies in the shallower.
  const wells = "var x := 1\nminimize (x^2 - 1)^2 + x / 5";

  test("keep the best optimum, and list the distinct ones", async () => {
    expect((await solve(wells)).parameters[0].estimate).toBeGreaterThan(0);
    const result = await solve(wells, { starts: 8, seed: 3 });
    const x = result.parameters[0].estimate;
    expect(x).toBeLessThan(-1);
    expectClose(4 * x ** 3 - 4 * x + 0.2, 0, 0, 1e-7);
    expect(result.warnings).toEqual([
      expect.stringMatching(/2 distinct optima.*-0\.2024\d+ \(\d starts?\) and 0\.1974/),
    ]);
    expect((await solve(wells, { starts: 8, seed: 3 })).warnings).toEqual(result.warnings);
  });

  test("say nothing when they agree", async () => {
    const result = await fit(await load("examples/data/covariate.csv"), {
      model: text("test/fixtures/by-hand.model"),
      starts: 5,
    });
    expect(result.warnings).toEqual([]);
    expectClose(result.logLik, -836.81791023, 0, 1e-7);
  });

  test("a seed alone is refused", async () => {
    expect(await refusal(solve(wells, { seed: 3 }))).toMatch(/nothing here is random/);
  });
});

test(`the solver "all" lists each solver, also those that refuse, and survives saving`, async () => {
  const result = await fit(ascites, { model, solver: "all", trace: true });
  const [ran, refused] = ["optimal", "refused"].map((wanted) =>
    result.solvers.filter(({ status }) => status === wanted),
  );
  expect(ran.map(({ solver }) => solver)).toEqual(["sqp", "projected-gradient", "em"]);
  for (const { objective } of ran) expectClose(objective, -419.10811637, 0, 1e-7);
  expect(refused.map(({ solver }) => solver)).toContain("optimization-js");
  expect(summary(result)).toMatch(/Iteration +Log-likelihood[^]*\nem +optimal +-419\.108/);
  expect(parseResult(JSON.stringify(result), "saved")).toEqual(result);
});

test.each(["sqp", "projected-gradient", "em"])("%s obeys limits and cancellation", async (solver) => {
  const limited = await outcome(fit(ascites, { model, solver, maxIterations: 2, trace: true }));
  expect([limited.status, limited.trace.length, limited.parameters[0].se]).toEqual(["iteration-limit", 2, null]);
  expect((await outcome(fit(ascites, { model, solver, timeLimit: 1e-9 }))).status).toBe("time-limit");
  const controller = new AbortController();
  const cancelled = fit(ascites, {
    model,
    solver,
    signal: controller.signal,
    onProgress: () => controller.abort(new Error("enough")),
  });
  await expect(cancelled).rejects.toThrow("enough");
});

test("a calendar year and its square get the standard errors of a centred fit", async () => {
  const random = seeded(8);
  const rows = Array.from({ length: 3000 }, () => ({ year: random.integer(1995, 1999), time: random.exponential() }));
  const centred = await fit(rows, { formula: "Surv(time) ~ I(year - 1997) + I((year - 1997)^2)" });
  const { estimate, se } = centred.parameters[2];
  expectEstimates(await fit(rows, { formula: "Surv(time) ~ year + I(year^2)" }), { "I(year^2)": [estimate, se] }, 1e-5);
});

test("a start far out on a plateau leaves no trace in the standard errors", async () => {
  const data = await load("examples/data/superalloy.csv");
  const gumbel = (starts) =>
    `var ${starts}\nlikelihood gumbel(kcycles, failed ? kcycles : Inf, a + b * (pseudostress > 82), s)`;
  expectSameFit(
    await fit(data, { model: gumbel("a := 1500, b := -1400, s > 0 := 50") }),
    await fit(data, { model: gumbel("a, b, s > 0") }),
    1e-5,
  );
});
