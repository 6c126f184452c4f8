import { describe, expect, test, vi } from "vitest";
import { SOLVERS } from "../../../solvers/registry.ts";
import { checkSolver } from "../../../testing.ts";
import { expectEstimates, refusal, text } from "../../helpers.ts";

const skipped = (report) => report.checks.filter(({ outcome }) => outcome === "skipped").map(({ name }) => name);
const sqp = SOLVERS[0];

test.each(SOLVERS)("$name solves every problem that it claims", async (solver) => {
  const report = await checkSolver(solver);
  expect(report.failures).toEqual([]);
  if (solver.handles.length === 3 && !solver.refuses) expect(skipped(report)).toEqual([]);
});

test("what a solver does not claim is skipped, with the reason", async () => {
  const report = await checkSolver("optimization-js");
  expect(skipped(report)).not.toContain("a Weibull regression");
  expect(report.checks).toContainEqual({
    name: "two latents",
    outcome: "skipped",
    message: expect.stringMatching(/cannot handle simplices.*Use sqp/),
  });
});

describe("a faulty solver fails", () => {
  const free = (solve) => ({ name: "faulty", handles: [], solve });
  const fail = () => {
    throw new Error("no licence");
  };
  test.each([
    ["lying", free(({ start }) => ({ x: start, status: "optimal" })), /a quadratic: The status is stalled/],
    ["throwing", free(fail), /threw an error \(no licence\)/],
    ["NaN", free(({ start }) => ({ x: start.fill(NaN) })), /contains NaN/],
    ["silent", free((problem) => sqp.solve(problem, { tolerance: 1e-8, report: async () => false })), /Call report/],
    [
      "deaf to a stop",
      free((problem, { tolerance, report }) =>
        sqp.solve(problem, { tolerance, report: (iterate) => report(iterate).then(() => false) }),
      ),
      /went on after it was told to stop/,
    ],
    [
      "claiming bounds that it ignores",
      {
        ...sqp,
        handles: ["bounds"],
        solve: (problem, options) => sqp.solve({ ...problem, upper: problem.upper.fill(Infinity) }, options),
      },
      /a likelihood on its bound|idle bounds/,
    ],
    ["refusing everything", { ...sqp, refuses: () => "is idle" }, /refused every case/],
    ["throwing as it refuses", { ...sqp, refuses: fail }, /no licence/],
  ])("%s", async (_, solver, message) => {
    const { passed, failures } = await checkSolver(solver);
    expect(passed).toBe(false);
    expect(failures.join("\n")).toMatch(message);
  });
});

test("what is no solver is refused", async () => {
  expect(await refusal(checkSolver(undefined))).toMatch(/a solver or its name/);
  expect(await refusal(checkSolver({ name: "x" }))).toMatch(/"solve"/);
  expect(await refusal(checkSolver("newton"))).toMatch(/sqp, projected-gradient/);
});

test("the example solver passes, fits as survreg does, and is the one in the manual", async () => {
  vi.spyOn(console, "log").mockImplementation(() => {});
  const { failures, result } = await import("../../../examples/own-solver.js");
  expect(failures).toEqual([]);
  expectEstimates(result, { "log(pseudostress)": [-5.9600237123, 0.4329002747] });
  expect(text("docs/extending/own-solver.md")).toContain(/const dot[^]*?\n};/.exec(text("examples/own-solver.js"))[0]);
});
