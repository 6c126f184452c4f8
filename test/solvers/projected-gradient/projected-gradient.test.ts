import { expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { expectClose, expectSameFit, load, outcome, text } from "../../helpers.ts";

const solver = "projected-gradient";

test("masses over nine orders of magnitude take few steps", async () => {
  const w = [1e-6, 1e-3, 1, 1e3];
  const data = { lo: [1, 2, 3, 4, 1], hi: [1, 2, 3, 4, 3], w: [...w, 500] };
  const result = await fit(data, { model: "latent z in [lo, hi]\nlikelihood 1\nweight w", solver });
  // The first three masses share the last row's weight in proportion to their own.
  const first = w[0] + w[1] + w[2];
  const wanted = w.map((weight, j) => (j < 3 ? weight * (1 + 500 / first) : weight) / (first + 1500));
  wanted.forEach((mass, j) => expectClose(result.latents.z[j].mass, mass, 1e-5));
  expect(result.iterations).toBeLessThan(200);
});

test.each([[[]], [["beta <= 0", "exp(-kappa / sigma) == 1.1"]]])("it agrees with sqp under %j", async (subjectTo) => {
  const data = await load("examples/ascites.csv");
  const options = { model: text("examples/ascites.model"), subjectTo };
  const [result, other] = [await fit(data, { ...options, solver }), await fit(data, options)];
  // A parameter that a constraint fixes has no standard error to be measured by.
  expectSameFit(result, { ...other, parameters: other.parameters.filter(({ se }) => se !== null) }, 1e-4);
});

test.each([
  ["an infinite slope at the start", "var x >= 0 := 0\nmaximize sqrt(x) - x", 0.25],
  ["an objective that outruns the penalty", "var x := 1\nminimize -x^5\nsubject to x <= 20", -(20 ** 5)],
  ["a constraint with no slope at the start", "var x := 0, y := 0\nminimize x + y\nsubject to x^2 + y^2 == 2", -2],
  [
    "constraints in far different units",
    "var x, y\nmaximize x + y\nsubject to 1e8 * x <= 1e8\nsubject to y / 1e8 <= 2e-8",
    3,
  ],
  ["an optimum far along a constraint", "var x, y\nmaximize x + y\nsubject to x == 2 * y\nsubject to y <= 1e7", 3e7],
  ["a linear program on a simplex", "simplex a, b, c\nmaximize a + 2 * b + 3 * c\nsubject to c <= 0.5", 2.5],
])("%s", async (_, program, objective) => {
  expectClose((await solve(program, { solver })).objective, objective, 1e-8);
});

test.each([
  ["unbounded", "var x, y\nmaximize x + y\nsubject to x == 2 * y"],
  ["infeasible", "var x, y\nminimize x\nsubject to x^2 + y^2 <= 1\nsubject to x + y >= 3"],
])("it leaves an %s program long before its limit", async (status, program) => {
  const result = await outcome(solve(program, { solver }));
  expect(result.status).toBe(status);
  expect(result.iterations).toBeLessThan(5000);
});

test.each([solver, "optimization-js"])("%s meets a tight tolerance by itself", async (name) => {
  const result = await solve("var x, y\nminimize (x - 1)^2 + 5 * (y - x)^2", { solver: name, tolerance: 1e-10 });
  expect(result.kkt).toBeLessThanOrEqual(1e-10);
});
