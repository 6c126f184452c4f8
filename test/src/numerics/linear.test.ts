import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cholesky, choleskySkipping, inverseDiagonal, solveCholesky } from "../../../src/numerics/cholesky.ts";
import { eliminate, inverseColumns } from "../../../src/numerics/elimination.ts";
import { projectOnSimplex } from "../../../src/numerics/simplex.ts";
import { factorByProducts, factorDense } from "../../../src/numerics/weak-directions.ts";

/** The covariance of a random walk, min(i, j) + 1. Its inverse has 2 on the diagonal, but 1 at the end, and −1 beside it. */
const walk = (n: number) => Float64Array.from({ length: n * n }, (_, k) => Math.min(Math.floor(k / n), k % n) + 1);
const near = (values: ArrayLike<number>) => Array.from(values, (value) => expect.closeTo(value, 10));

describe("Cholesky", () => {
  test.each([1, 2, 3, 4, 5, 31, 32, 33, 70])("solves and inverts a matrix of size %i", (n) => {
    const factored = cholesky(walk(n), n)!;
    const b = Float64Array.from({ length: n }, (_, i) => Math.sin(i + 1));
    const expected = b.map((entry, i) => (i < n - 1 ? 2 * entry - b[i + 1] : entry) - (b[i - 1] ?? 0));
    expect([...solveCholesky(factored, b)]).toEqual(near(expected));
    expect([...inverseDiagonal(factored)]).toEqual(near(b.map((_, i) => (i < n - 1 ? 2 : 1))));
  });

  test.each([[[1, 2, 2, 1]], [[1, 1, 1, 1]], [[1, 0, 0, NaN]]])("refuses %j", (entries) => {
    expect(cholesky(Float64Array.from(entries), 2)).toBeUndefined();
  });

  test("can leave out a dependent variable", () => {
    const factored = choleskySkipping(Float64Array.of(1, 1, 1, 1, 1, 1, 1, 1, 2), 3, 1e-10);
    expect(factored.skipped).toEqual([1]);
    expect([...solveCholesky(factored, Float64Array.of(3, 7, 5))]).toEqual(near([1, 0, 2]));
  });
});

test("the projection on a simplex meets its optimality conditions", () => {
  const vectors = fc.array(fc.double({ min: -3, max: 3, noNaN: true }), { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(vectors, (v) => {
      const p = Float64Array.from(v);
      projectOnSimplex(p);
      expect(p.reduce((sum, mass) => sum + mass)).toBeCloseTo(1, 13);
      const threshold = Math.max(...v) - Math.max(...p);
      expect([...p]).toEqual(near(v.map((entry) => Math.max(entry - threshold, 0))));
    }),
    { seed: 1 },
  );
});

test("the projection keeps to its run, and survives huge entries", () => {
  const x = Float64Array.of(9, 1e20, 1e20, -Infinity, 9);
  projectOnSimplex(x, 1, 4);
  expect([...x]).toEqual([9, 0.5, 0.5, 0, 9]);
});

test("elimination finds the rank and the inverse", () => {
  const rows = [Float64Array.of(1, 2), Float64Array.of(3, 4)];
  expect(eliminate([rows[0], rows[0].map((entry) => entry / 3)], 2, 1e-12)).toHaveLength(1);
  expect(inverseColumns(rows).map((column) => [...column])).toEqual([near([-2, 1.5]), near([1, -0.5])]);
});

describe("splitting off weak directions", () => {
  test("finds a saddle with nothing on the diagonal", () => {
    const { weak } = factorDense(Float64Array.of(0, 1, 1, 0), 2);
    expect(weak.map(({ curvature }) => curvature).sort()).toEqual(near([-1, 1]));
  });

  test("finds the same null vector with and without a factorisation", () => {
    const matrix = Float64Array.of(2, 1, 1, 1, 1, 0, 1, 0, 1);
    const times = (v: Float64Array) => v.map((_, i) => v.reduce((sum, entry, j) => sum + matrix[3 * i + j] * entry, 0));
    for (const { weak } of [factorDense(matrix.slice(), 3), factorByProducts(times, 3, 1)]) {
      expect(weak).toHaveLength(1);
      expect(weak[0].curvature).toBeCloseTo(0, 14);
      expect([...weak[0].vector].map((entry) => entry / weak[0].vector[0])).toEqual(near([1, -1, -1]));
    }
  });
});
