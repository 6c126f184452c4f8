import { describe, expect, test } from "vitest";
import { fit } from "../../../models/fit/fit.ts";
import { expectClose, named, outcome, seeded } from "../../helpers.ts";

const lines = (text) => text.replaceAll("; ", "\n");

describe("a small sample with two local maxima", () => {
  // prettier-ignore
  const data = {
    lo: [5, 7, 8, 1, 2, 0, 10, 4, 4, 4, 0, 3, 5, 7, 3, 0, 1, 3, 4, 3],
    hi: [9, 9, 10, 5, 6, 1, 11, 5, 6, 10, 2, 6, 8, 9, 5, 1, 4, 7, 9, 8],
    x: [1.22, 0.15, -0.56, -0.23, -1.43, -1.75, -0.27, -1.79, -1.76, -1.25, -0.58, 0.05, -1.95, -0.7, 1.14, -0.61, 0.57,
      -0.38, -0.53, -0.91],
    t: [15.83, 15.25, 29.77, 5.01, 13.6, 8.01, 45.75, 22.47, 42.6, 30.99, 8.15, 13.62, 13.56, 43.39, 10.61, 7.68, 5.83,
      9.85, 48.1, 22.68],
    d: [1, 0, 0, 1, 1, 1, 1, 1, 1, 0, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1],
  };
  const rest = "latent z in [lo, hi]; likelihood weibull(t, d ? t : Inf, mu + beta * z + kappa * x, sigma)";

  // From an independent EM fit, started at even masses.
  test("reaches the higher, and says that there is another", async () => {
    const result = await fit(data, { model: lines(`var mu, beta, kappa; var sigma > 0; ${rest}`) });
    expectClose(result.logLik, -66.867954, 0, 1e-5);
    expectClose(named(result, "beta").estimate, 0.25493, 0, 1e-4);
    expect(result.warnings.join()).toMatch(/several local maxima/);
  });
});

describe("a kernel written by hand matches its family", () => {
  const data = { lo: [0, 1, 3, 0, 2], hi: [Infinity, 2, Infinity, 1, 5], t: [0.4, 1, 3, 2.2, 5] };
  const logLik = async (model) => (await fit(data, { model: lines(model) })).logLik;

  test("when it is a product of parameters with no bounds and no starts", async () => {
    expectClose(
      await logLik("var rate, p; loglikelihood log(rate * p * t^(p - 1)) - rate * t^p"),
      await logLik("var mu; var s > 0; likelihood weibull(t, t, mu, s)"),
      1e-10,
    );
  });

  test.each(["1 - 1 / (1 + a * t^p)", "a * t^p / (1 + a * t^p)", "exp(p * log(t / a)) / (exp(p * log(t / a)) + 1)"])(
    "when %s is taken at Inf",
    async (cdf) => {
      expectClose(
        await logLik(`var a > 0, p > 0; let F(t) = ${cdf}; likelihood F(hi) - F(lo)`),
        await logLik("var mu; var s > 0; likelihood loglogistic(lo, hi, mu, s)"),
        1e-10,
      );
    },
  );
});

test("masses are unique although an empty support point all but equals a full one", async () => {
  const { normal } = seeded(3);
  const data = Array.from({ length: 60 }, (_, i) => ({ lo: (i % 3) - 0.5, hi: (i % 3) + 0.5, y: (i % 3) + normal() }));
  const fitOn = (support) =>
    fit(data, {
      model: lines(`var a, b; latent z in [lo, hi] on {${support}}; likelihood normal(y, y, a + b * z, 1)`),
    });
  const { warnings, latents } = await fitOn("0, 1, 1.00000001, 2");
  expect(warnings).toEqual([]);
  // Each row's value is as good as known, so the masses are multinomial shares.
  for (const { se } of latents.z) expectClose(se, Math.sqrt(2 / 9 / 60), 1e-6);
});

test.each([1, 2, 3, 4, 5, 6])(
  "a separation is never an optimum, however deep the solver goes (seed %i)",
  async (seed) => {
    const { normal, uniform } = seeded(seed);
    const data = Array.from({ length: 20 }, () => {
      const [x, t, g] = [60 + 10 * normal(), 0.1 + 8 * uniform(), Number(uniform() < 0.5)];
      return { x, t, g, d: Number(Math.log(t) + 0.05 * (x - 60) + 0.3 * g > 1.2) };
    });
    const model = lines(
      "var b, k; var rate > 0, p > 0; let S = exp(-rate * exp(b * x + k * g) * t^p); " +
        "loglikelihood d * log(1 - S) + (1 - d) * log(S)",
    );
    expect((await outcome(fit(data, { model }))).status).toBe("unbounded");
  },
);

test("on large data with a latent, the solver follows the best trial to a maximum that the first start misses", async () => {
  const { normal, integer } = seeded(3);
  const rows = Array.from({ length: 3000 }, (_, i) => {
    // A sample lacks some of these lone values, and its masses then make those rows impossible.
    const [z, width] = i % 150 === 0 ? [3 + (i + 1) / 3001, 0] : [integer(1, 6), integer(0, 1)];
    const x = normal();
    return { lo: z - width, hi: z + width, x, y: 0.5 * z + 2 * Math.sin(3 * x) + normal() / 2 };
  });
  const model = `var b, a, k := 20\nvar s > 0\nlatent z in [lo, hi] on ends\nlikelihood normal(y, y, b * z + a * sin(k * x), s)`;
  const found = await fit(rows, { model });
  const frequency = found.parameters[2];
  expect(Math.abs(Math.abs(frequency.estimate) - 3)).toBeLessThan(4 * frequency.se);
  expect(found.search.startedBy).toBe("sqp");
});
