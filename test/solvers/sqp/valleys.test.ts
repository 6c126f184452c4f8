import { expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, problemOf } from "../../helpers.ts";

/** Forty points on a curve, with sin(i²) for noise, so that R can make the same. */
function curve(place, mean, noise) {
  const x = Array.from({ length: 40 }, (_, i) => place(i + 1));
  return { x, y: x.map((at, i) => mean(at) + noise * Math.sin((i + 1) ** 2)) };
}

// Each log-likelihood is that of R's nls, started at the true values.
const curves = {
  "three exponentials": {
    data: curve(
      (i) => i / 30,
      (x) => 0.2 * Math.exp(-x) + Math.exp(-3 * x) + 1.5 * Math.exp(-6 * x),
      1e-5,
    ),
    mean: "a*exp(-k*x) + b*exp(-l*x) + c*exp(-m*x)",
    logLik: 419.53252064,
  },
  "a shifted power": {
    data: curve(
      (i) => 6 + i / 8,
      (x) => 2000 * (40 + x) ** (-1 / 0.9),
      1e-3,
    ),
    mean: "a * (b + x)^(-1/c)",
    logLik: 234.13771628,
  },
  "a thermistor": {
    data: curve(
      (i) => 40 + 2 * i,
      (x) => 0.01 * Math.exp(5000 / (x + 300)),
      2,
    ),
    mean: "a * exp(b / (x + c))",
    logLik: -69.635244069,
  },
  "a rise and a fall": {
    data: curve(
      (i) => 8 * (i - 1),
      (x) => 0.4 + 2 * Math.exp(-0.012 * x) - 1.5 * Math.exp(-0.025 * x),
      1e-3,
    ),
    mean: "a + b*exp(-k*x) + c*exp(-l*x)",
    logLik: 234.91323469,
  },
};

test.each([
  ["three exponentials", "a := 1, k := 0.3, b := 5, l := 5, c := 6, m := 8"],
  ["three exponentials", "a >= 0 := 1, k >= 0 := 0.3, b >= 0 := 5, l >= 0 := 5, c >= 0 := 6, m >= 0 := 8"],
  ["a shifted power", "a := 1500, b := 45, c := 0.8"],
  ["a thermistor", "a := 1, b := 100000, c := 10000"],
  ["a rise and a fall", "a := 20, b := 100, k := 0.5, c := -60, l := 1"],
])("one run fits %s from %s", async (name, starts) => {
  const { data, mean, logLik } = curves[name];
  const model = `var ${starts}\nvar sigma > 0\nlikelihood normal(y, y, ${mean}, sigma)`;
  const result = await fit(data, { model, solver: "sqp", starts: 1 });
  expectClose(result.logLik, logLik, 0, 1e-6);
  expect(result.iterations).toBeLessThan(200);
});

test("a plain regression is offered no axes, and so pays for none", () => {
  const model = "var a, b, sigma > 0\nlikelihood normal(y, y, a + b*x, sigma)";
  expect(problemOf(curves["a thermistor"].data, model).axes).toBeUndefined();
});

test("a span stays finite where a rate has all but dropped out", () => {
  // At x = 1 the score in k is a·exp(−k)·(mean − y) and its slope is all but as large, so their ratio is 1.
  const model = "var a := 2, k := 30, sigma > 0 := 1\nlikelihood normal(y, y, a*exp(-k*x), sigma)";
  const { axes, start } = problemOf({ x: [1], y: [3] }, model);
  expectClose(axes.spans(start)[1], 1, 1e-9);
  expect([...axes.sizes(start)]).toEqual([2, 30, 1]);
});
