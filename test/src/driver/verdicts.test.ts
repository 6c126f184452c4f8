import { describe, expect, test } from "vitest";
import { fit, FitError, solve } from "../../../index.ts";
import { solverOf } from "./by-hand.ts";

/** The result, whatever its status. */
const outcome = <Result>(run: Promise<Result>) =>
  run.catch((error) => {
    if (error instanceof FitError) return error.result as Result;
    throw error;
  });
const lines = (text: string) => text.replaceAll("; ", "\n");
const rows = <Row>(n: number, row: (i: number) => Row) => Array.from({ length: n }, (_, i) => row(i));
const estimates = ({ parameters }: { parameters: readonly { estimate: number | null }[] }) =>
  parameters.map(({ estimate }) => estimate);

const lives = rows(20, (i) => ({ t: 1 + ((7 * i) % 11), treated: i % 2 }));
const separated = rows(10, (i) => ({ x: i, y: i > 4 ? 1 : 0 }));
const logistic = "log(y == 1 ? plogis(a + b * x) : plogis(-(a + b * x)))";

describe("a likelihood with no maximum names what runs away", () => {
  test.each([
    [
      "a group with no events",
      lives,
      "var a, b; var s > 0; likelihood weibull(t, treated ? Inf : t, a + b * treated, s)",
      /as b goes to \+Inf,/,
    ],
    [
      "a baseline with no events",
      lives,
      "var a, b; var s > 0; likelihood lognormal(t, treated ? t : Inf, a + b * treated, s)",
      /as a goes to \+Inf and b goes to -Inf,/,
    ],
    ["complete separation", separated, `var a, b; loglikelihood ${logistic}`, /a goes to -Inf and b goes to \+Inf/],
    [
      "a line through every interval",
      rows(12, (x) => ({ x, lo: x - 1 - (x % 3), hi: x + 1 + (x % 2) })),
      "var a, b; var s > 0; likelihood normal(lo, hi, a + b * x, s)",
      /as s approaches its lower bound 0,/,
    ],
    [
      "an exact fit",
      rows(8, (x) => ({ x, y: 0.3 + x / 7 })),
      "var a, b; var s > 0; likelihood normal(y, y, a + b * x, s)",
      /as s approaches its lower bound 0,/,
    ],
    [
      "an exact fit of a gamma law",
      rows(8, (x) => ({ x, y: Math.exp(0.3 + x / 7) })),
      "var a, b; var k > 0; likelihood gamma(y, y, a + b * x, k)",
      /as k goes to \+Inf,/,
    ],
    [
      "equal lifetimes under a gamma law",
      rows(8, () => ({ y: 2.5 })),
      "var a; var k > 0; likelihood gamma(y, y, a, k)",
      /as k goes to \+Inf,/,
    ],
    [
      "a threshold under a falling hazard",
      rows(40, (i) => ({ t: 10.25 + 5 * Math.log(1 - i / 40) ** 2 })),
      "var m, g; var s > 0; likelihood weibull(t - g, t - g, m, s)",
      /as g rises to 10.25,/,
    ],
    [
      "a ceiling that the values crowd against",
      rows(40, (i) => ({ t: -3.5 - 5 * Math.log(1 - i / 40) ** 2 })),
      "var m, g; var k > 0; likelihood gamma(g - t, g - t, m, k)",
      /as g falls to -3.5,/,
    ],
    [
      "a strict bound",
      rows(5, () => ({ y: 1 })),
      "var p > 0 < 1; likelihood y == 1 ? p : 1 - p",
      /p approaches its upper bound 1/,
    ],
    [
      "current status with no trend",
      rows(30, (i) => ({ t: 1 + (i % 3), failed: i < 22 - (i % 3) * 3 ? 1 : 0 })),
      "var m; var s > 0; likelihood normal(failed ? -Inf : t, failed ? t : Inf, m, s)",
      /s goes to \+Inf/,
    ],
  ])("%s", async (_, data, model, message) => {
    const result = await outcome(fit(data, { model: lines(model) }));
    expect(result.status).toBe("unbounded");
    expect(result.message).toMatch(message);
  });

  test("even when the solver is cut short", async () => {
    const result = await outcome(fit(separated, { model: `var a, b\nloglikelihood ${logistic}`, maxIterations: 2 }));
    expect(result.status).toBe("unbounded");
  });

  test("but an edge with a finite density is no runaway", async () => {
    const model = lines("var m, g; likelihood exponential(t - g, t - g, m)");
    const result = await outcome(fit(lives, { model }));
    expect(result.status).toBe("stalled");
    expect(result.message).toContain(`after ${result.iterations} iterations`);
  });

  test("but the faintest penalty gives one", async () => {
    const result = await fit(separated, { model: `var a, b\nloglikelihood ${logistic} - 1e-9 * b^2` });
    const [a, b] = estimates(result) as number[];
    // Only the two middle rows matter, and their score in b is exp(−b / 2).
    expect(a / b).toBeCloseTo(-4.5, 4);
    expect(Math.exp(-b / 2) / (2e-8 * b)).toBeCloseTo(1, 3);
  });
});

test("a very flat approach to a closed bound ends on it", async () => {
  const model = `var m; var s > 0; var nu >= 1 <= 10000 := 5; let w = (t - m) / s
    loglikelihood lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(nu) / 2 - log(s) - (nu + 1) / 2 * log1p(w^2 / nu)`;
  const result = await fit(lives, { model: lines(model) });
  expect(result.parameters[2]).toMatchObject({ estimate: 10000, se: null });
  expect(result.warnings).toEqual(["nu is on its upper bound 10000, so it has no standard error."]);
});

describe("a program", () => {
  test.each([
    ["var x >= 0; var y >= 0; maximize x + y; subject to x - y <= 1", "unbounded"],
    ["var x >= 1; minimize 1 / x", "unbounded"],
    ["var x; minimize x^3", "unbounded"],
    ["var x >= 0 := 1; var y := 1; minimize x; subject to x * y == 1", "unbounded"],
    ["var x >= 0 <= 1; minimize x; subject to x >= 2", "infeasible"],
    ["var x, y; maximize x; subject to x - y >= 1; subject to x - y <= 0", "infeasible"],
    ["var x := 3; minimize max(x, 0)^2", "optimal"],
    ["var x, y; minimize x + y; subject to x + y >= 1", "optimal"],
  ])("%s is %s", async (text, status) => {
    expect((await outcome(solve(lines(text)))).status).toBe(status);
  });

  test("names the constraints in conflict, and says when the finding is local", async () => {
    const linear = await outcome(
      solve(lines("var x, y; minimize x; subject to x + y >= 2; subject to x + y <= 1; subject to y <= 50")),
    );
    expect(linear.message).toMatch(/cannot all hold: "x \+ y >= 2" and "x \+ y <= 1"\./);
    expect((await outcome(solve(lines("var x := 1; minimize x; subject to x^2 + 1 <= 0")))).message).toMatch(/local/);
  });

  // This solver returns its start, so all that happens here is the driver's doing.
  const solver = solverOf(({ start }) => ({ x: start }));
  test.each([
    ["a saddle", "var x := 0; var y := 0; minimize x^2 + y^4 - y^2", -0.25],
    ["a maximum on a bound", "var x >= 0 <= 1 := 0; minimize -x^2", -1],
    ["a maximum on a circle", "var x := 1; var y := 0; minimize x; subject to x^2 + y^2 == 1", -1],
    ["a quartic minimum", "var x := 1; minimize (x - 1)^4", 0],
    [
      "constraints in odd units",
      "var x := 1; var y := 1; minimize x^2 + y^2; subject to 1e-12 * (x + y) >= 2e-12; subject to 1e12 * (x + y) >= 2e12",
      2,
    ],
  ])("started at %s ends at the minimum", async (_, text, objective) => {
    expect((await solve(lines(text), { solver })).objective).toBeCloseTo(objective, 9);
  });

  test("is not optimal on the word of a multiplier with the wrong sign", async () => {
    const liar = solverOf((problem) => {
      const x = problem.start;
      return { x, multipliers: Float64Array.of(-problem.gradient(x)[0] / problem.constraints[0].gradient(x)[0]) };
    });
    expect((await outcome(solve(lines("var x := 1; minimize x^2; subject to x <= 1"), { solver: liar }))).status).toBe(
      "stalled",
    );
  });
});
