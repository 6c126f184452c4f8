import { describe, expect, test } from "vitest";
import {
  leastViolation,
  type Program,
  type Solution,
  solveQp,
  violationAfter,
} from "../../../../src/numerics/qp/active-set.ts";
import { solveQpIteratively } from "../../../../src/numerics/qp/iterative.ts";
import { addScaled, dot, maxAbs, moved } from "../../../../src/numerics/vector.ts";

const vector = (...values: number[]) => Float64Array.from(values);

function box(gradient: number[], rest: Partial<Program> = {}): Program {
  const filled = (value: number) => new Float64Array(gradient.length).fill(value);
  const plain = { lower: filled(-10), upper: filled(10), runs: [], rows: [], penalty: 1e4, flat: 1e-12 };
  return { gradient: vector(...gradient), ...plain, ...rest };
}

function expectClose(actual: Float64Array, expected: number[]) {
  expect([...actual]).toEqual(expected.map((value) => expect.closeTo(value, 12)));
}

const times = (hessian: Float64Array, v: Float64Array) =>
  v.map((_, j) => dot(hessian.subarray(j * v.length, (j + 1) * v.length), v));

/** Two free variables, then a simplex with some masses at 0. H = Σ ±uu′ + ridge · I, and the last row may repeat. */
function randomProblem(seed: number, n: number, rank: number, concave: number, ridge: number) {
  let state = seed * 7919 + 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const draw = () => Float64Array.from({ length: n }, () => 2 * uniform() - 1);
  const hessian = new Float64Array(n * n).map((_, k) => (k % (n + 1) === 0 ? ridge : 0));
  for (let r = 0; r < rank + concave; r++) {
    const u = draw();
    u.forEach((a, j) => addScaled(hessian.subarray(j * n, (j + 1) * n), r < rank ? a : -a, u));
  }
  const rows = Array.from({ length: seed % 4 }, () => ({
    value: uniform() < 0.3 ? 0 : uniform() - 0.5,
    gradient: draw(),
    equality: uniform() < 0.5,
  }));
  if (seed % 8 === 1) rows.push(rows[0]);
  const lower = draw().map((u, j) => (j < 3 ? -1 : Math.min(0, u / 4)));
  return { hessian, program: box([...draw()], { lower, rows, runs: [{ start: 2, end: n }], penalty: 20 }) };
}

/** The largest breach of the first-order conditions, computed from their definition. */
function kktResidual(program: Program, hessian: Float64Array, { step, multipliers }: Solution): number {
  const { lower, upper, rows, penalty } = program;
  const slopes = moved(program.gradient, 1, times(hessian, step));
  rows.forEach((row, i) => addScaled(slopes, multipliers[i], row.gradient));
  const inside = step.findIndex((d, j) => j >= 2 && d > lower[j] && d < upper[j]);
  const clamp = (value: number, least: number, most: number) => Math.min(most, Math.max(least, value));
  return maxAbs(
    vector(
      step.subarray(2).reduce((a, b) => a + b),
      ...step.map((d, j) => d - clamp(d - slopes[j] + (j >= 2 ? slopes[inside] : 0), lower[j], upper[j])),
      ...rows.map(({ value, gradient, equality }, i) => {
        return multipliers[i] - clamp(multipliers[i] + value + dot(gradient, step), equality ? -penalty : 0, penalty);
      }),
    ),
  );
}

describe("the active-set method", () => {
  test("takes Newton's step where nothing is in the way", () => {
    expectClose(solveQp(box([-1, -2]), vector(4, 1, 1, 3)).step, [1 / 11, 7 / 11]);
  });

  test("takes Newton's step where only the reduced Hessian is positive definite", () => {
    // x² − y²/2 − x with y = x is x²/2 − x.
    const rows = [{ value: 0, gradient: vector(1, -1), equality: true }];
    const { step, multipliers } = solveQp(box([-1, 0], { rows }), vector(2, 0, 0, -1));
    expectClose(step, [1, 1]);
    expectClose(multipliers, [-1]);
  });

  test("ends exactly on a bound", () => {
    const program = box([-1, -0.5, 1], { lower: vector(-0.2, -0.5, -0.3), runs: [{ start: 0, end: 3 }] });
    const { step } = solveQp(program, vector(1, 0, 0, 0, 1, 0, 0, 0, 1));
    expectClose(step, [0.4, -0.1, -0.3]);
    expect(step[2]).toBe(-0.3);
  });

  test("leaves the saddle of a · b, and stays put on a flat direction", () => {
    const { step } = solveQp(box([0, 0, 0]), vector(0, 1, 0, 1, 0, 0, 0, 0, 0));
    expect([step[0] * step[1], step[2]]).toEqual([-100, 0]);
  });

  test("finds the least violation of rows that contradict each other", () => {
    const rows = [1, 3].map((value) => ({ value, gradient: vector(1, 1), equality: true }));
    expect(violationAfter(rows, leastViolation(box([0, 0], { rows })))).toBeCloseTo(2, 12);
  });

  test.each([
    ["positive definite", 20, 0],
    ["singular", 3, 0],
    ["linear", 0, 0],
    ["indefinite", 8, 3],
  ])("meets the KKT conditions of random %s problems", (_, rank, concave) => {
    for (let seed = 0; seed < 200; seed++) {
      const { program, hessian } = randomProblem(seed, 4 + (seed % 13), rank, concave, 0);
      expect(kktResidual(program, hessian, solveQp(program, hessian)), `seed ${seed}`).toBeLessThan(1e-9);
    }
  });
});

test("the iterative method gains nearly all that the active-set method does", () => {
  for (let seed = 0; seed < 40; seed++) {
    const { program, hessian } = randomProblem(seed, 60, 10, 0, 1);
    const gain = (d: Float64Array) =>
      program.penalty * (violationAfter(program.rows) - violationAfter(program.rows, d)) -
      dot(program.gradient, d) -
      dot(d, times(hessian, d)) / 2;
    const metric = program.gradient.map((_, j) => hessian[j * 61]);
    const { step } = solveQpIteratively(program, (v) => times(hessian, v), metric);
    expect(step.every((d, j) => d >= program.lower[j] && d <= program.upper[j])).toBe(true);
    expect(step.subarray(2).reduce((a, b) => a + b)).toBeCloseTo(0, 12);
    expect(gain(step) / gain(solveQp(program, hessian).step), `seed ${seed}`).toBeGreaterThan(0.99);
  }
});

test("products alone reach the minimum where pairs of masses can stand in for each other", () => {
  // H = I on pairs' sums, and 1e-8 on their differences. So each pair's mass all goes to the one with the lesser slope.
  const size = 40;
  const product = (v: Float64Array) => v.map((entry, j) => entry + (1 - 1e-8) * v[j ^ 1]);
  const pull = (j: number) => 1e-4 * Math.cos((2 * Math.PI * (j >> 1)) / (size / 2));
  const program = box(
    Array.from({ length: size }, (_, j) => -pull(j) + (j % 2) * 1e-5 * (1 + (j % 7))),
    { lower: new Float64Array(size).fill(-1 / size), runs: [{ start: 0, end: size }] },
  );
  const { step } = solveQpIteratively(program, product, new Float64Array(size).fill(1));
  step.forEach((move, j) => expect(move).toBeCloseTo(j % 2 ? -1 / size : 1 / size + pull(j), 6));
});
