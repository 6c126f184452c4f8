import { describe, expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { expectClose, expectSameFit, named, refusal, seeded } from "../../helpers.ts";

async function valueOf(text) {
  return named(await solve(`var x\nminimize (x - 1)^2\nreport r = ${text}`), "r").estimate;
}

describe("the value of an integral", () => {
  test.each([
    ["integral(sin(u) for u in [0, pi * x])", 2],
    ["integral(u for u in [3, x])", -4],
    ["integral(u for u in [1, 1]) + x", 1],
    ["integral(cos(u) * x for u in [0, 10])", Math.sin(10)],
    ["integral(exp(-u^2 * x) for u in [-Inf, Inf])", Math.sqrt(Math.PI)],
    ["integral(x / (1 + u^2) for u in [-Inf, 1])", 0.75 * Math.PI],
    ["integral(u^(0.1 * x - 1) for u in [0, 1])", 10],
    ["integral(x / sqrt(u * (1 - u)) for u in [0, 0.5])", Math.PI / 2],
    ["integral(log(u) * x for u in [0, 1])", -1],
    ["integral(exp(-u * x / 1e7) for u in [0, Inf])", 1e7],
    ["integral(exp(-u * x * 1e7) for u in [0, Inf])", 1e-7],
    ["integral(normal(u, u, 5000 * x, 0.01) for u in [-Inf, Inf])", 1],
    ["integral(lognormal(u, Inf, 8 * x, 1.5) for u in [0, Inf])", Math.exp(8 + 1.125)],
    ["integral((u > 0.3 and u < 0.3001 ? x : 0) for u in [0, 1])", 1e-4],
    ["integral(integral(u * v * x for v in [0, u]) for u in [0, 2])", 2],
    ["log(integral(normal(u, u, x - 1, 1) for u in [50, Inf]))", -1254.8313611394199],
    ["exp(-integral(x / u for u in [1, Inf])) + 1", 1],
    ["exp(-integral(exp(x * u) for u in [0, Inf])) + 1", 1],
  ])("%s", async (text, want) => expectClose(await valueOf(text), want, 1e-9));
});

describe("a fit with an integral equals its closed form", () => {
  const random = seeded(17);
  const rows = Array.from({ length: 150 }, () => {
    const [x, end] = [random.normal(), 1 + 3 * random.uniform()];
    const time = Math.exp(0.5 + 0.4 * x + 1.4 * Math.log(random.exponential()));
    return { x, t: Math.min(time, end), d: Number(time < end), y: 1 + 0.5 * x + random.normal() };
  });
  const same = async (head, body, closed) => {
    const [integrated, wanted] = await Promise.all(
      [body, closed].map((text) => fit(rows, { model: `${head}\n${text}` })),
    );
    expectSameFit(integrated, wanted, 1e-5);
  };

  test("with a hazard that is infinite at 0", () =>
    same(
      "var a, b, k > 0\nlet h(u) = k * u^(k - 1) * exp(a + b * x)",
      "likelihood (d ? h(t) : 1) * exp(-integral(h(u) for u in [0, t]))",
      "likelihood (d ? h(t) : 1) * exp(-t^k * exp(a + b * x))",
    ));

  test("with an integrand that is linear in its parameters", () =>
    same(
      "var a, b\nvar c > 0\nlet h(u) = exp(a + b * x) * (5 - u) + c / sqrt(u)",
      "likelihood (d ? h(t) : 1) * exp(-integral(exp(a + b * x) * (5 - u) for u in [0, t]) - integral(c / sqrt(u) for u in [0, t]))",
      "likelihood (d ? h(t) : 1) * exp(-exp(a + b * x) * (5 * t - t^2 / 2) - 2 * c * sqrt(t))",
    ));

  test("with parameters in both ends", () =>
    same(
      "var a, b, s > 0\nlet z(v) = (v - a - b * x) / s\nlet lo = floor(y)",
      "likelihood integral(dnorm(u) for u in [z(lo), lo >= 2 ? Inf : z(lo + 1)])",
      "likelihood normal(lo, lo >= 2 ? Inf : lo + 1, a + b * x, s)",
    ));

  test("with a step and a bend that a parameter moves", async () => {
    const head = "var a, b, s > 0\nlet m = a + b * x";
    await same(
      head,
      "likelihood normal(y, y, integral((u < m ? 1 : 0) for u in [-20, 20]) - 20, s)",
      "likelihood normal(y, y, m, s)",
    );
    await same(
      head,
      "likelihood normal(y, y, integral(max(0, m + 1 - u) * dnorm(u) for u in [-Inf, Inf]), s)",
      "likelihood normal(y, y, (m + 1) * pnorm(m + 1) + dnorm(m + 1), s)",
    );
  });

  test("beside a latent", () =>
    same(
      "var a, b\nlatent z in [floor(x), floor(x) + 1] on -4:4\nlet r = exp(a + b * z)",
      "likelihood d ? r * exp(-r * t) : integral(r * exp(-r * u) for u in [t, Inf])",
      "likelihood (d ? r : 1) * exp(-r * t)",
    ));

  test("but a moving step that cannot be placed is refused", async () => {
    const model = "var a\nvar s > 0\nlikelihood normal(y, y, integral((u^2 < a ? 1 : 0) for u in [0, 5]), s)";
    expect(await refusal(fit(rows, { model }))).toMatch(/model:3:25: the integrand has a step or a bend/);
  });
});
