import { describe, expect, it } from "vitest";
import { Law } from "../../../src/families/law.ts";
import { Means } from "../../../src/families/means.ts";
import { lawAt, quantile } from "../../../src/families/quantile.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { lgamma, pnorm } from "../../../src/numerics/special/functions.ts";
import { expectClose } from "../../helpers.ts";

const lawOf = (family) => new Law(BUILT_IN.find(({ name }) => name === family) ?? family);
const dnorm = (w) => Math.exp((-w * w) / 2) / Math.sqrt(2 * Math.PI);

/** The value against a closed form, and its derivatives against that form's central differences. */
function expectForm(compute, form, point) {
  const slopes = new Float64Array(point.length);
  const value = compute(Float64Array.from(point), slopes);
  expectClose(value, form(...point), 1e-9, 1e-12);
  point.forEach((_, k) => {
    const at = (step) => form(...point.map((x, j) => (j === k ? x + step : x)));
    expectClose(slopes[k], (at(1e-6) - at(-1e-6)) / 2e-6, 1e-6, 1e-8 * Math.abs(value));
  });
}

const LOMAX = {
  name: "lomax",
  support: "positive",
  parameters: ["alpha > 0"],
  density: "alpha * exp(-eta) * (1 + y * exp(-eta))^(-alpha - 1)",
  cdf: "1 - (1 + y * exp(-eta))^(-alpha)",
  survival: "(1 + y * exp(-eta))^(-alpha)",
};
/** Its location is no shift of log y. */
const RATE = {
  name: "rate",
  support: "positive",
  parameters: [],
  density: "eta * exp(-eta * y)",
  cdf: "1 - exp(-eta * y)",
};

describe("means", () => {
  const forms = [
    [
      "weibull",
      (eta, s) => Math.exp(eta + lgamma(1 + s)),
      [
        [2, 0.01],
        [-30, 0.7],
        [3, 0.7],
        [1, 6],
      ],
    ],
    [
      "lognormal",
      (eta, s) => Math.exp(eta + (s * s) / 2),
      [
        [2, 0.3],
        [0, 5],
      ],
    ],
    [
      "loglogistic",
      (eta, s) => (Math.exp(eta) * Math.PI * s) / Math.sin(Math.PI * s),
      [
        [2, 0.3],
        [1, 0.99],
        [4, 0.99],
      ],
    ],
    [
      "normal",
      (eta) => eta,
      [
        [-3, 2],
        [40, 2],
        [5, 1e-4],
      ],
    ],
    ["gumbel", (eta, s) => eta - 0.5772156649015329 * s, [[1, 3]]],
    [
      "gamma",
      (eta) => Math.exp(eta),
      [
        [1, 0.3],
        [2, 40],
      ],
    ],
    ["poisson", (eta) => Math.exp(eta), [[-9], [1], [8]]],
    ["bernoulli", (eta) => 1 / (1 + Math.exp(-eta)), [[-20], [0.4]]],
    [
      LOMAX,
      (eta, alpha) => Math.exp(eta) / (alpha - 1),
      [
        [1, 3],
        [1, 1.05],
      ],
    ],
    [RATE, (eta) => 1 / eta, [[1], [3]]],
  ];
  for (const [family, form, points] of forms) {
    it(`match the closed form of ${family.name ?? family}`, () => {
      const means = new Means(lawOf(family));
      for (const point of points) expectForm((at, slopes) => means.mean(at, slopes), form, point);
    });
  }

  it("are infinite where the tail is too heavy", () => {
    const means = new Means(lawOf("loglogistic"));
    for (const sigma of [1, 1.001, 3])
      expect(means.mean(Float64Array.of(2, sigma), new Float64Array(2))).toBe(Infinity);
    expect(means.between(0, 50, Float64Array.of(2, 3), new Float64Array(2))).toBeLessThan(50);
  });

  it("match the truncated normal, also far out and on a narrow interval", () => {
    const means = new Means(lawOf("normal"));
    for (const [lo, hi] of [
      [-Infinity, -30],
      [0, 4],
      [25, 26],
      [-1e9, 2],
      [1, 1.5],
      [9, Infinity],
    ]) {
      const form = (eta, s) => {
        const [a, b] = [(lo - eta) / s, (hi - eta) / s];
        return eta + (s * (dnorm(a) - dnorm(b))) / (a > 0 ? pnorm(-a) - pnorm(-b) : pnorm(b) - pnorm(a));
      };
      expectForm((at, slopes) => means.between(lo, hi, at, slopes), form, [1, 2]);
    }
    expectClose(means.between(3, 3 + 1e-9, Float64Array.of(1, 2), new Float64Array(2)), 3 + 5e-10, 1e-12);
  });

  it("match closed forms beyond a time", () => {
    const lognormal = (t) => (eta, s) =>
      (Math.exp(eta + (s * s) / 2) * pnorm(s - (Math.log(t) - eta) / s)) / pnorm((eta - Math.log(t)) / s);
    for (const [family, t, form, point] of [
      ["exponential", 5000, (eta) => 5000 + Math.exp(eta), [1]],
      ["lognormal", 40, lognormal(40), [1, 0.8]],
      [LOMAX, 7, (eta, alpha) => 7 + (Math.exp(eta) + 7) / (alpha - 1), [1, 1.5]],
      ["poisson", 1, (eta) => Math.exp(eta) / -Math.expm1(-Math.exp(eta)), [0.3]],
    ]) {
      const means = new Means(lawOf(family));
      expectForm((at, slopes) => means.between(t, Infinity, at, slopes), form, point);
    }
  });
});

describe("quantiles", () => {
  it("keep their digits in both tails", () => {
    for (const p of [1e-200, 1e-9, 0.3, 0.5, 1 - 1e-12]) {
      const at = (family, ...point) => quantile(lawAt(lawOf(family), Float64Array.from(point)), p);
      expectClose(at("weibull", 3, 0.5), Math.exp(3) * Math.sqrt(-Math.log1p(-p)), 1e-11);
      expectClose(at("logistic", 1e6, 40), 1e6 + 40 * Math.log(p / (1 - p)), 1e-12);
      expectClose(at(LOMAX, 2, 3), Math.exp(2) * Math.expm1(-Math.log1p(-p) / 3), 1e-9, 1e-14);
    }
  });

  it("of counts are R's qpois", () => {
    const poisson = lawAt(lawOf("poisson"), Float64Array.of(Math.log(10)));
    expect([1e-6, 0.05, 0.5, 0.95].map((p) => quantile(poisson, p))).toEqual([0, 5, 10, 15]);
  });
});
