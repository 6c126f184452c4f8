import { describe, expect, test } from "vitest";
import { solve } from "../../../models/fit/solve.ts";
import { sqp } from "../../../solvers/sqp/sqp.ts";
import type { Constraint, Problem } from "../../../src/problem/problem.ts";

const program = (text: string) => solve(text.replaceAll("; ", "\n"), { solver: "sqp" });

test.each([
  ["a saddle at the start", "var a >= -1 <= 1 := 0, b >= -1 <= 1 := 0; minimize a*b", -1],
  ["a saddle in a corner", "var a >= 0 := 0, b >= 0 := 0; maximize a*b; subject to a + b <= 2", 1],
  ["a saddle on the way", "var a := 1, b := 0; minimize a^2 - b^2 + b^4", -0.25],
  ["no curvature", "var a >= 0 := 0, b >= 0 := 0, c >= 0 := 0; maximize a*b*c; subject to a + b + c <= 3", 1],
  ["a constraint with no gradient", "var a := 0, b := 0; minimize a^2 + b^2; subject to a*b >= 1", 2],
  ["a start at the maximum", "var a := 1, b := 1; minimize a + b; subject to a^2 + b^2 == 2", -2],
  ["a ridge of optima", "var a := 5, b := 0.1; minimize exp(a*b) - 3*a*b", 3 - 3 * Math.log(3)],
  ["a repeated constraint", "var a, b; minimize a + b; subject to a^2 + b^2 == 2; subject to 3*a^2 + 3*b^2 <= 6", -2],
  ["a repeated simplex", "simplex p, q, r; minimize p^2 + q^2 + r; subject to p + q + r == 1", 0.5],
  [
    "constraints in far different units",
    "var a, b; minimize (a-3)^2 + (b-3)^2; subject to 1e9*(a^2 + b^2) <= 2e9; subject to 1e-9*a <= 0.5e-9",
    6.25 + (3 - Math.sqrt(1.75)) ** 2,
  ],
  [
    "inconsistent linearisations",
    "var a := -2, b >= 0 := 3, c >= 0 := 1; minimize a; subject to a^2 - b == 1; subject to a - c == 0.5",
    1,
  ],
  ["a step out of the domain", "var a := 10; minimize a - log(a)", 1],
])("copes with %s", async (_, text, optimum) => {
  expect((await program(text)).objective).toBeCloseTo(optimum, 8);
});

test.each([
  ["infeasible", "var a, b; minimize a + b; subject to a^2 + b^2 <= 1; subject to a + b >= 3"],
  ["infeasible", "var a, b; minimize a^2 + b^2; subject to a + b == 1; subject to a + b == 2"],
  ["unbounded", "var a, b; minimize a - b; subject to a >= 1"],
])("ends %s: %s", async (status, text) => {
  await expect(program(text)).rejects.toMatchObject({ result: { status } });
});

/** −Σ share · log(mass), whose minimum on the simplex is mass = share. */
function multinomial(shares: number[], constraints: Constraint[] = []): Problem {
  const size = shares.length;
  const value = (x: Float64Array) => shares.reduce((sum, c, j) => (c > 0 ? sum - c * Math.log(x[j]) : sum), 0);
  const gradient = (x: Float64Array) => x.map((mass, j) => (shares[j] > 0 ? -shares[j] / mass : 0));
  return {
    size,
    parameters: 0,
    start: new Float64Array(size).fill(1 / size),
    lower: new Float64Array(size),
    upper: new Float64Array(size).fill(Infinity),
    simplices: [{ start: 0, end: size }],
    constraints,
    value,
    gradient,
    quadratic(x, working) {
      const [slopes, n] = [gradient(x), working.length];
      const diagonal = Float64Array.from(working, (j) => (shares[j] > 0 ? shares[j] / x[j] ** 2 : 0));
      return {
        value: value(x),
        gradient: Float64Array.from(working, (j) => slopes[j]),
        dense: () => new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? diagonal[k / (n + 1)] : 0)),
        times: (v) => v.map((entry, k) => entry * diagonal[k]),
        diagonal: () => diagonal,
      };
    },
  };
}

describe.each([30, 240, 1200])("with %i masses", (size) => {
  const counts = Array.from({ length: size }, (_, j) => (j % 3) * (1 + (j % 7)));
  const sum = (values: ArrayLike<number>) => Array.from(values).reduce((a, b) => a + b);
  const shares = counts.map((count) => count / sum(counts));

  async function expectMasses(problem: Problem, expected: number[]) {
    let iterations = 0;
    const { x } = await sqp.solve(problem, { tolerance: 1e-8, report: () => Promise.resolve(++iterations >= 12) });
    expected.forEach((mass, j) => expect(Math.abs(x[j] - mass)).toBeLessThanOrEqual(1e-8 * mass));
  }

  test("those that belong at zero are exactly zero", () => expectMasses(multinomial(shares), shares));

  test("a constraint holds the first half to 0.7", () => {
    const half = size / 2;
    const constraint: Constraint = {
      name: "first half",
      equality: true,
      linear: true,
      value: (x) => sum(x.subarray(0, half)) - 0.7,
      gradient: () => new Float64Array(size).fill(1, 0, half),
    };
    const first = sum(shares.slice(0, half));
    const expected = shares.map((share, j) => share * (j < half ? 0.7 / first : 0.3 / (1 - first)));
    return expectMasses(multinomial(shares, [constraint]), expected);
  });
});
