import { expect } from "vitest";
import { expectClose, seeded } from "../../helpers.ts";

/** Central differences, extrapolated to the fourth order. */
function difference(f, x, j, step) {
  const at = (move) => [f(x.map((value, k) => (k === j ? value + move : value)))].flat();
  const [a, b, c, d] = [at(step), at(-step), at(2 * step), at(-2 * step)];
  return a.map((_, k) => (8 * (a[k] - b[k]) - (c[k] - d[k])) / (12 * step));
}

export function checkDerivatives(problem, seed = 1, every = 1) {
  const random = seeded(seed);
  const x = problem.start.map((value, j) =>
    j < problem.parameters ? value + 0.02 * random.normal() : (value + 0.01) * (0.5 + random.uniform()),
  );
  const multipliers = Float64Array.from(problem.constraints, () => random.normal());
  const slopes = (at) =>
    problem.constraints.reduce(
      (sum, constraint, k) => sum.map((entry, j) => entry + multipliers[k] * constraint.gradient(at)[j]),
      [...problem.gradient(at)],
    );
  const quadratic = problem.quadratic(x, Int32Array.from(x.keys()), multipliers);
  const hessian = quadratic.dense();
  const size = Math.max(...hessian.subarray(0, x.length).map(Math.abs), 1);
  expectClose(quadratic.value, problem.value(x.map((value) => value * (1 + 1e-15))), 1e-9, 1e-12);
  for (let j = 0; j < x.length; j += j < problem.parameters ? 1 : every) {
    const step = j < problem.parameters ? 1e-5 : 1e-3 * x[j];
    expectClose(quadratic.gradient[j], difference(problem.value, x, j, step)[0], 1e-6, 1e-7 * size);
    for (const { value, gradient } of problem.constraints)
      expectClose(gradient(x)[j], difference(value, x, j, step)[0], 1e-6, 1e-7);
    const errors = difference(slopes, x, j, step).map(
      (want, k) => Math.abs(hessian[j * x.length + k] - want) / (size + Math.abs(want)),
    );
    expect(Math.max(...errors), `row ${j} of the Hessian`).toBeLessThan(1e-6);
  }
  const v = x.map(() => random.normal());
  const [product, diagonal] = [quadratic.times(v), quadratic.diagonal()];
  x.forEach((_, j) => {
    expectClose(
      product[j],
      v.reduce((sum, entry, k) => sum + entry * hessian[j * x.length + k], 0),
      1e-10,
      1e-10 * size,
    );
    expectClose(diagonal[j], hessian[j * (x.length + 1)], 1e-12, 1e-14);
  });
}
