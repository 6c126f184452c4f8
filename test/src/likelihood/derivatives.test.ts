import { describe, test } from "vitest";
import { expectClose, load, problemOf, seeded, text } from "../../helpers.ts";
import { lines, MODELS, rows as lawRows } from "../../models/laws/cases.ts";
import { checkDerivatives } from "./differences.ts";

/** A random expression of order 1, as model text and as a plain function. */
function randomExpression(random, depth) {
  if (depth === 0) {
    const name = random.pick(["a", "b", "c", "a", "b", "c", "x", "z", "0.7"]);
    return [name, (at) => at[name] ?? 0.7];
  }
  const [[u, f], [v, g]] = [
    randomExpression(random, depth - 1),
    randomExpression(random, random.integer(0, depth - 1)),
  ];
  const logistic = (w) => 1 / (1 + Math.exp(-w));
  return random.pick([
    [`(${u} + ${v})`, (at) => f(at) + g(at)],
    [`(${u} - x * ${v})`, (at) => f(at) - at.x * g(at)],
    [`(${u} * ${v})`, (at) => f(at) * g(at)],
    [`(${u} * ${u})`, (at) => f(at) * f(at)],
    [`(${u} / (2 + sin(${v})))`, (at) => f(at) / (2 + Math.sin(g(at)))],
    [`((1 + ${u}^2)^cos(${v}))`, (at) => (1 + f(at) ** 2) ** Math.cos(g(at))],
    [`exp(sin(${u}))`, (at) => Math.exp(Math.sin(f(at)))],
    [`log(exp(${u}) + c * plogis(${v}))`, (at) => Math.log(Math.exp(f(at)) + at.c * logistic(g(at)))],
    [`log(1 - exp(-exp(${u})))`, (at) => Math.log(-Math.expm1(-Math.exp(f(at))))],
    [`log1p(${u}^2)`, (at) => Math.log1p(f(at) ** 2)],
    [`expm1(-${u}^2)`, (at) => Math.expm1(-(f(at) ** 2))],
    [
      `(log2(2 + cos(${u})) - log10(2 + cos(${v})))`,
      (at) => Math.log2(2 + Math.cos(f(at))) - Math.log10(2 + Math.cos(g(at))),
    ],
    [`sqrt(1 + abs(${u} + 0.013))`, (at) => Math.sqrt(1 + Math.abs(f(at) + 0.013))],
    [`(lgamma(2 + plogis(${u})) - lgamma(1 + plogis(${u})))`, (at) => Math.log(1 + logistic(f(at)))],
    [
      `(log(dnorm(sin(${u}))) + pnorm(${v}) + pnorm(-${v}))`,
      (at) => 1 - Math.sin(f(at)) ** 2 / 2 - Math.log(2 * Math.PI) / 2,
    ],
    [`sin(pnorm(${u}))`, () => NaN],
    [`(min(${u}, 0.31) + max(${v}, x + 0.013))`, (at) => Math.min(f(at), 0.31) + Math.max(g(at), at.x + 0.013)],
    [`(x > 0 ? ${u} : ${v})`, (at) => (at.x > 0 ? f(at) : g(at))],
    [`(z < 1 or x > 0.5 ? ${u} : -${v})`, (at) => (at.z < 1 || at.x > 0.5 ? f(at) : -g(at))],
  ]);
}

describe("seeded random kernels", () => {
  const x = [-0.8, -0.3, 0.4, 0.9];
  const declarations = "var a := 0.4, b := -0.6, c > 0 := 1.3";
  test.each([...Array(80).keys()])("expression %i", (seed) => {
    const random = seeded(seed);
    const [expression, plain] = randomExpression(random, 3);
    const [latent, points] = seed % 2 ? ["latent z in [0, 2] on {0.5, 1.5}", [0.5, 1.5]] : ["let z = 0.5", [0.5]];
    const kernel =
      seed % 4 < 2
        ? `likelihood (3 + sin(${expression})) * exp(-a^2 - b^2) / c`
        : `loglikelihood log(3 + sin(${expression})) - a^2 - b^2 - log(c)`;
    const problem = problemOf({ x }, `${declarations}\n${latent}\n${kernel}`);
    const row = (value) =>
      points.reduce((sum, z) => sum + 3 + Math.sin(plain({ a: 0.4, b: -0.6, c: 1.3, x: value, z })), 0) / points.length;
    const expected = -x.reduce((sum, value) => sum + Math.log((row(value) * Math.exp(-0.52)) / 1.3), 0) / x.length;
    // There is no plain pnorm to compare with; its values are tested against R's.
    if (!Number.isNaN(expected)) expectClose(problem.value(problem.start), expected, 1e-11, 1e-13);
    checkDerivatives(problem, seed);
  });
});

describe("whole models", () => {
  test.each([
    ["covariate", "by-hand"],
    ["covariate", "constrained"],
    ["doubly", "doubly"],
    ["late-entry", "late-entry"],
    ["cure", "cure"],
  ])("%s with %s", async (data, model) => {
    checkDerivatives(problemOf(await load(`examples/data/${data}.csv`), text(`test/fixtures/${model}.model`)));
  });

  test.each(["weibull", "loglogistic", "lognormal", "normal", "logistic", "gumbel"])(
    "%s with every kind of interval",
    (family) => {
      const data = {
        lo: [1, 0, null, 2, 0.5, 3, 1.5, null, 2],
        hi: [1, 2, 1, Infinity, 0.7, 9, 1.5 + 1e-9, null, 2.001],
        x: [1, 2, 3, 4, 5, 1, 2, 3, 4],
      };
      checkDerivatives(problemOf(data, `var a, b, s, r\nlikelihood ${family}(lo, hi, a + b * x, exp(s + r * x))`));
    },
  );

  test("three latents, a given in one, weights, and constraints on nested means", () => {
    const random = seeded(3);
    const data = Array.from({ length: 12 }, () => ({
      lo: random.integer(1, 2),
      hi: random.integer(2, 3),
      y: 4 + random.normal(),
      x: random.normal(),
      w: random.integer(1, 3),
    }));
    const model = `var a := 3, b := 0.1, c := 0.2, d := 0.3
      var s > 0 < 9 := 2
      latent u in [lo, hi]
      latent v in [lo, 3]
      latent z in [1, hi]
      let eta = a + b * u * x + c * log(v) + d * z + b * u
      likelihood normal(y, y, eta, s)
      given normal(0, Inf, a + c * v, s)
      weight w
      subject to E((u - E(u))^2) * E(exp(b * z)) <= 5 + a * E(v)`;
    checkDerivatives(problemOf(data, model));
  });

  test("so many masses that their Hessian is kept as runs", () => {
    const random = seeded(4);
    const data = Array.from({ length: 230 }, (_, i) => ({
      lo: i,
      hi: i + (i % 3 ? random.uniform() * 30 : 0),
      y: i / 100 + random.normal(),
    }));
    const model = "var a, b\nlatent z in [lo, hi] on 0:0.5:260\nlikelihood normal(y, y, a + b * z, 1)";
    checkDerivatives(problemOf(data, model), 1, 37);
  });

  test("the gradient at masses of 0, and the Hessian on a working set", () => {
    const sparse = problemOf(
      { lo: [1, 1, 3], y: [1, 2, 4] },
      "var a, b\nlatent u in [lo, 9] on 1:9\nlatent v in [1, 9] on 1:9\nlikelihood normal(y, y, a * u + b * v, 3)",
    );
    const point = sparse.start.map((value, j) => (j < 2 ? value : j % 4 === 0 ? 0.4 : 0));
    const working = Int32Array.from(point.keys()).filter((j) => j < 2 || j % 2 === 0);
    const [gradient, part] = [sparse.gradient(point), sparse.quadratic(point, working).dense()];
    const whole = sparse.quadratic(point, Int32Array.from(point.keys()));
    whole.gradient.forEach((want, j) => expectClose(gradient[j], want, 1e-12));
    part.forEach((got, k) =>
      expectClose(
        got,
        whole.dense()[working[Math.floor(k / working.length)] * point.length + working[k % working.length]],
        1e-12,
      ),
    );
  });

  test("a share on its bound keeps its slope, where a cell's kernel is 0", () => {
    const problem = problemOf(
      { lo: [0, 0, 0], hi: [1, 1, 0] },
      "var p >= 0 <= 1 := 0\nlatent z in [lo, hi]\nlikelihood z == 1 ? p : 1 - p",
    );
    const x = Float64Array.of(0, 0.5, 0.5);
    const slope = (problem.value(Float64Array.of(1e-7, 0.5, 0.5)) - problem.value(x)) / 1e-7;
    expectClose(problem.gradient(x)[0], slope, 1e-6);
  });
});

describe("means under a law", () => {
  test.each([
    ["family", "E((z - E(z))^2) + E(a * log(z)) <= 9"],
    ["tilt", "E((z - E(z))^2 * b) * E(z > 2) <= 9"],
    ["tiltedBins", "E(z^2 + a^2) <= 9"],
    ["besideMasses", "E(z) <= 9"],
  ])("%s: %s", (name, constraint) => {
    checkDerivatives(problemOf(lawRows.slice(0, 12), lines(MODELS[name], `subject to ${constraint}`)));
  });
});
