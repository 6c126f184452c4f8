import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";

const data = Array.from({ length: 21 }, (_, i) => {
  const x = i - 10;
  return { x, w: Math.cos(i), year: 2000 + x, y: 3 + 0.5 * x + Math.sin(7 * i), lo: i % 3 ? 1 : 3, hi: i % 3 ? 2 : 3 };
});
const n = data.length;
const sum = (term: (row: (typeof data)[number]) => number) => data.reduce((total, row) => total + term(row), 0);

// Least squares on the orthogonal polynomials 1, x and q.
const q = (x: number) => x * x - 110 / 3;
const [sxx, sqq] = [sum(({ x }) => x * x), sum(({ x }) => q(x) ** 2)];
const total = sum(({ y }) => y * y) - sum(({ y }) => y) ** 2 / n;
const residual = total - sum(({ x, y }) => x * y) ** 2 / sxx;
const sigma = Math.sqrt(residual / n);

async function regress(declarations: string, mean: string, scale = "s") {
  const result = await fit(data, {
    model: `${declarations.replaceAll("; ", "\n")}\nvar s > 0\nlikelihood normal(y, y, ${mean}, ${scale})`,
  });
  return { ...result, se: Object.fromEntries(result.parameters.map(({ name, se }) => [name, se])) };
}

describe("a flat direction takes away only the standard errors that it moves", () => {
  test.each([
    ["a sum", "var a, b, c", "a + b + c * x"],
    ["a product", "var a, b, c", "a * b + c * x"],
    ["a sum with one term on a bound", "var a >= 0 := 0; var b, c", "a + b + c * x"],
    ["terms in very different units", "var a, b, c", "1e-7 * a + 1e5 * b + c * x"],
  ])("%s", async (_, declarations, mean) => {
    const { se, df, warnings } = await regress(declarations, mean);
    expect(se).toEqual({
      a: null,
      b: null,
      c: expect.closeTo(sigma / Math.sqrt(sxx), 8),
      s: expect.closeTo(sigma / Math.sqrt(2 * n), 8),
    });
    expect(df).toBe(3);
    expect(warnings.join()).toMatch(/a and b are not identified/);
  });

  test("a ridge that ends at a strict bound", async () => {
    const { se } = await regress("var a, b; var r > 0 := 0.0001", "a + b * x", "sqrt(s^2 + r^2)");
    expect(se).toMatchObject({ a: expect.closeTo(sigma / Math.sqrt(n), 8), r: null, s: null });
  });

  test("masses that the data cannot tell apart", async () => {
    const { se, warnings, latents } = await regress("var a, b; latent z in [lo, hi] on 1:3", "a + b * x");
    expect(se.b).toBeCloseTo(sigma / Math.sqrt(sxx), 8);
    expect(warnings).toEqual([expect.stringMatching(/masses of z are not unique/)]);
    for (const { lower, se } of latents.z)
      expect(se).toEqual(lower === 3 ? expect.closeTo(Math.sqrt(2 / 9 / n), 8) : null);
  });
});

test("a quadratic in the calendar year is ill-conditioned, not flat", async () => {
  const { se, warnings } = await regress("var a, b, c", "a + b * year + c * year^2");
  const variance = (residual - sum(({ x, y }) => q(x) * y) ** 2 / sqq) / n;
  expect(se.c! / Math.sqrt(variance / sqq)).toBeCloseTo(1, 4);
  expect(warnings).toEqual([]);
});

describe("active constraints", () => {
  test("count once however often they are stated", async () => {
    const { se, df, warnings } = await regress("var a, b; subject to b <= 0; subject to 1000 * b <= 0", "a + b * x");
    expect(se).toMatchObject({ a: expect.closeTo(Math.sqrt(total) / n, 8), b: null });
    expect(df).toBe(2);
    expect(warnings).toEqual([
      expect.stringMatching(/"b <= 0" is active/),
      expect.stringMatching(/"1000 \* b <= 0" is active/),
    ]);
  });

  test("lend their curvature: on a circle, the errors are those of the angle", async () => {
    const circle = await regress("var a := 1; var b := 0; subject to a^2 + b^2 == 1", "a + b * x");
    const angle = await regress("var t := 0.5", "cos(t) + sin(t) * x");
    expect(circle.se.b).toBeCloseTo(Math.abs(Math.cos(angle.parameters[0].estimate!)) * angle.se.t!, 7);
  });
});
