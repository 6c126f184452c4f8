import { expect, test } from "vitest";
import { factorNearDiagonal } from "../../../src/numerics/lanczos.ts";
import { addScaled, dot } from "../../../src/numerics/vector.ts";
import { expectClose } from "../../helpers.ts";

const SIZE = 400;
const scales = Float64Array.from({ length: SIZE }, (_, j) => 1 + (j % 5));
const wave = (k) => scales.map((_, j) => Math.sqrt(2 / SIZE) * Math.cos((Math.PI * (k + 1) * (j + 0.5)) / SIZE));

/** S (I + Σ λ u u′) S for orthonormal u, whose inverse is S⁻¹ (I − Σ λ / (1 + λ) u u′) S⁻¹. */
function withEigenvalues(values) {
  const waves = values.map((_, k) => wave(k));
  const operator = (weights, power) => (v) => {
    const inner = v.map((entry, j) => entry * scales[j] ** power);
    const out = inner.slice();
    waves.forEach((u, k) => addScaled(out, weights[k] * dot(u, inner), u));
    return out.map((entry, j) => entry * scales[j] ** power);
  };
  const diagonalOf = (weights, power) =>
    scales.map((scale, j) => scale ** (2 * power) * waves.reduce((sum, u, k) => sum + weights[k] * u[j] ** 2, 1));
  const inverted = values.map((value) => -value / (1 + value));
  const base = scales.map((scale) => scale ** 2);
  return {
    factored: factorNearDiagonal(operator(values, 1), diagonalOf(values, 1), base, SIZE / 2),
    solve: operator(inverted, -1),
    diagonal: diagonalOf(inverted, -1),
  };
}

const falling = Array.from({ length: 300 }, (_, k) => 5 / (k + 1) ** 2);

test.each([
  ["fall away", falling],
  ["are of both signs, and one is huge", [1000, -0.9, ...falling.map((value, k) => (k % 3 === 2 ? -value : value))]],
  ["are few and equal", [2, 2, 2, 2, 2]],
  ["are all 0", []],
])("the inverse is its closed form where the eigenvalues %s", (_, values) => {
  const { factored, solve, diagonal } = withEigenvalues(values);
  factored.inverseDiagonal().forEach((entry, j) => expectClose(entry, diagonal[j], 2e-6));
  const b = scales.map((_, j) => Math.sin(j * j));
  const [{ solution, converged }, wanted] = [factored.solve(b), solve(b)];
  expect(converged).toBe(true);
  solution.forEach((entry, j) => expectClose(entry, wanted[j], 0, 1e-10));
});

test.each([
  ["is singular", [-1, ...falling]],
  ["is nearly singular", [-0.9999, ...falling]],
  ["is indefinite", [...falling, -3]],
  ["has too many large eigenvalues", falling.map((_, k) => 1 + k / 100)],
  ["is not finite", [NaN]],
])("nothing is given for a matrix that %s", (_, values) => {
  expect(withEigenvalues(values).factored).toBeUndefined();
});
