import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, expectEstimates, expectSameFit, load, named, problemOf, refusal, seeded } from "../../helpers.ts";

const data = await load("examples/data/covariate.csv");

// survival 3.5-3: survreg(Surv(lo, hi, type = "interval2") ~ x), with lower ends of 0 taken as left-censored.
test.each([
  [
    "weibull",
    -625.47288691168,
    { a: [2.347653148, 0.0475461758], b: [-0.4986281464, 0.0628295486], s: [0.4800190519, 0.0235982141] },
  ],
  ["exponential", -700.47885830559, { a: [2.3075684349, 0.0980661244], b: [-0.5695272748, 0.1307265638] }],
  [
    "loglogistic",
    -623.05333451367,
    { a: [2.1099607565, 0.0496783501], b: [-0.489260962, 0.0669514225], s: [0.3049460216, 0.0167796285] },
  ],
  [
    "lognormal",
    -622.2473911551,
    { a: [2.1080251907, 0.0496418703], b: [-0.5112458072, 0.0673294696], s: [0.5300802412, 0.025293299] },
  ],
  [
    "normal",
    -650.41392929477,
    { a: [9.1219193258, 0.3537748446], b: [-3.5901908359, 0.4798522204], s: [3.7688255267, 0.1788650369] },
  ],
  [
    "logistic",
    -645.12920803288,
    { a: [8.6104143675, 0.3548380349], b: [-3.2406717951, 0.4553782614], s: [2.0578751549, 0.1153493317] },
  ],
  [
    "gumbel",
    -693.2113766929,
    { a: [12.0287252936, 0.4432181488], b: [-5.2129705263, 0.5725691057], s: [4.3636481517, 0.1951892024] },
  ],
])("%s agrees with survreg", async (family, logLik, wanted) => {
  const [declared, scale] = wanted.s ? ["var a, b, s > 0", ", s"] : ["var a, b", ""];
  const lower = "missing(t_lo) or t_lo == 0 ? -Inf : t_lo";
  const result = await fit(data, { model: `${declared}\nlikelihood ${family}(${lower}, t_hi, a + b * x${scale})` });
  expectClose(result.logLik, logLik, 1e-12);
  expectEstimates(result, wanted, 1e-6);
});

/** The log-likelihood of one row at eta = 0 and a scale of 1, and its first two derivatives in eta. */
function oneRow(kernel, lo, hi) {
  // The wide bounds make the solver's coordinate a known multiple of eta.
  const declarations = "var eta >= -1024 <= 1024 := 0\nlet S(t) = exp(-exp(log(t) - eta))";
  const problem = problemOf({ lo: [lo], hi: [hi] }, `${declarations}\nlikelihood ${kernel}`);
  const scale = problem.upper[0] / 1024;
  const { value, gradient, dense } = problem.quadratic(problem.start, Int32Array.of(0));
  return [-value, -gradient[0] * scale, -dense()[0] * scale ** 2];
}

describe.each([
  ["a family", "normal(lo, hi, eta, 1)", "weibull(lo, hi, eta, 1)", "logistic(lo, hi, eta, 1)"],
  [
    "by hand",
    "pnorm(hi - eta) - pnorm(lo - eta)",
    "S(lo) - S(hi)",
    "1 / (1 + exp(eta - hi)) - 1 / (1 + exp(eta - lo))",
  ],
])("%s", (_, normal, weibull, logistic) => {
  test("far tails", () => {
    // R: pnorm(-100, log = TRUE), and the like for the interval.
    expectClose(oneRow(normal, 100, Infinity)[0], -5005.52420869421, 1e-14);
    expectClose(oneRow(normal, -Infinity, -100)[0], -5005.52420869421, 1e-14);
    expectClose(oneRow(normal, 40, 41)[0], -804.608442013754, 1e-14);
    expectClose(oneRow(normal, -41, -40)[0], -804.608442013754, 1e-14);
    oneRow(weibull, 5000, Infinity).forEach((got, k) => expectClose(got, [-5000, 5000, -5000][k], 1e-13));
    oneRow(weibull, 0, 1e-200).forEach((got, k) => expectClose(got, [-200 * Math.LN10, -1, 0][k], 1e-13, 1e-12));
    oneRow(logistic, 900, 901).forEach((got, k) =>
      expectClose(got, [Math.log1p(-1 / Math.E) - 900, 1, 0][k], 1e-13, 1e-11),
    );
  });

  test.each([1e-3, 1e-6, 1e-9, 1e-13])("an interval of width %d", (nominal) => {
    const width = 3 + nominal - 3;
    // The unit exponential in closed form, and the normal by the midpoint rule with its next term.
    const share = width / Math.expm1(width);
    const exponential = [Math.log(-Math.expm1(-width)) - 3, 3 - share, share * (1 - width - share) - 3];
    oneRow(weibull, 3, 3 + nominal).forEach((got, k) => expectClose(got, exponential[k], 1e-11));
    const [middle, next] = [3 + width / 2, width ** 2 / 24];
    const gaussian = [
      Math.log(width / Math.sqrt(2 * Math.PI)) - middle ** 2 / 2 + next * (middle ** 2 - 1),
      middle * (1 - 2 * next),
      2 * next - 1,
    ];
    oneRow(normal, 3, 3 + nominal).forEach((got, k) => expectClose(got, gaussian[k], 1e-9));
  });
});

test.each([
  ["exp(-exp((log(t) - eta) / s))", "weibull"],
  ["exp(-(t / exp(eta))^(1 / s))", "weibull"],
  ["1 - pnorm((log(t) - eta) / s)", "lognormal"],
  ["1 / (1 + (t / exp(eta))^(1 / s))", "loglogistic"],
])("the survival function %s takes ends of 0 and Inf", async (survival, family) => {
  const rows = Array.from(data.u, (u, i) => ({
    lo: Math.floor(u / 2) * 2,
    hi: u > 12 ? Infinity : Math.floor(u / 2) * 2 + 2,
    z_lo: data.z_lo[i],
    z_hi: data.z_hi[i],
  })).filter(({ lo }) => lo >= 0);
  const head = "var a, b, s > 0\nlatent z in [z_lo, z_hi]\nlet eta = a + b * z";
  const byHand = await fit(rows, { model: `${head}\nlet S(t) = ${survival}\nlikelihood S(lo) - S(hi)` });
  expectSameFit(byHand, await fit(rows, { model: `${head}\nlikelihood ${family}(lo, hi, eta, s)` }));
});

test("a lifetime's density has its 1/y, without which a censored origin biases the fit", async () => {
  const random = seeded(11);
  const rows = Array.from({ length: 3000 }, () => {
    const origin = random.integer(1, 12);
    const width = random.pick([1, 4, 6]);
    const lo = origin - ((origin - 1) % width);
    return { lo, hi: lo + width - 1, end: origin + Math.exp(1 + 0.5 * Math.log(random.exponential())) };
  });
  const head = "var mu, sigma > 0\nlatent d in [lo, hi] on 1:12\nlet f = weibull(end - d, end - d, mu, sigma)";
  const errors = async (kernel) => {
    const result = await fit(rows, { model: `${head}\nlikelihood ${kernel}` });
    return [
      ["mu", 1],
      ["sigma", 0.5],
    ].map(([name, truth]) => Math.abs(named(result, name).estimate - truth) / named(result, name).se);
  };
  expect(Math.max(...(await errors("f")))).toBeLessThan(2.5);
  expect(Math.max(...(await errors("f * max(end - d, 0)")))).toBeGreaterThan(5);
});

describe("a family of the user's", () => {
  const rayleigh = {
    name: "rayleigh",
    support: "positive",
    parameters: [],
    let: { h: "(y / exp(eta))^2" },
    density: "2 * h / y * exp(-h)",
    cdf: "1 - exp(-h)",
  };

  test("is fitted like a built-in one", async () => {
    const own = await fit(data, {
      model: "var a, b\nlikelihood rayleigh(t_lo, t_hi, a + b * x)",
      families: [rayleigh],
    });
    expectSameFit(own, await fit(data, { model: "var a, b\nlikelihood weibull(t_lo, t_hi, a + b * x, 0.5)" }));
  });

  test("has its mistakes named", async () => {
    const model = "var a\nlikelihood rayleigh(t_lo, t_hi, a)";
    expect(await refusal(fit(data, { model, families: [{ ...rayleigh, cdf: "1 - exp(-etta)" }] }))).toMatch(
      /rayleigh.cdf:1:10: unknown name "etta".*"eta"/,
    );
    expect(await refusal(fit(data, { model, families: [{ ...rayleigh, cdf: undefined }] }))).toMatch(
      /needs one of survival/,
    );
  });
});
