/** The engine's integrals against closed forms, on both back ends. */
import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { bind } from "../../../src/binding/bind.ts";
import { javascript } from "../../../src/compile/javascript.ts";
import { wasm } from "../../../src/compile/wasm.ts";
import { toTable } from "../../../src/data/from.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { parseModel } from "../../../src/language/parse.ts";
import { compileKernels } from "../../../src/likelihood/kernel.ts";
import { Likelihood } from "../../../src/likelihood/likelihood.ts";
import { expectClose, expectEstimates, expectSameFit, load, refusal, seeded } from "../../helpers.ts";

const lines = (text) => text.replaceAll("; ", "\n");

function likelihoodOf(data, model, backend) {
  const bound = bind(parseModel(lines(model)), toTable(data), BUILT_IN);
  return new Likelihood(compileKernels(bound, backend), bound.sample, bound.model.parameters.length);
}

const NORMAL = {
  data: {
    lo: [-Infinity, -1, 0.5, 2, -Infinity, -50],
    hi: [0, 3, Infinity, 2.5, Infinity, 70],
    y: [-1, 1, 4, 4.4, 3, -2],
  },
  model: "var b, m; var s > 0, t > 0; latent z in (lo, hi] ~ normal(m, t); likelihood normal(y, y, b * z, s)",
  closed:
    "var b, m; var s > 0, t > 0; let v = s^2 + b^2 * t^2; " +
    "likelihood normal(y, y, b * m, sqrt(v)) * normal(lo, hi, m + b * t^2 * (y - b * m) / v, s * t / sqrt(v))",
};

const CASES = [
  {
    name: "a normal covariate",
    ...NORMAL,
    points: [
      [2, 0.3, 1, 1.5],
      [2, 40, 3, 0.5],
      [2, 0.3, 1, 1.5],
    ],
  },
  {
    name: "a spike",
    ...NORMAL,
    points: [
      [2, 0.3, 1e-2, 5],
      [1.9, 0.3, 1e-2, 5],
    ],
    tolerance: 1e-5,
  },
  {
    name: "a gamma frailty of small shape",
    data: { lo: [0, 0, 0], hi: [Infinity, Infinity, Infinity], y: [0.01, 1, 300] },
    model: "var k > 0, r > 0; latent u in (lo, hi] ~ gamma(0, k); likelihood exp(-r * u * y)",
    closed: "var k > 0, r > 0; likelihood (1 + r * y / k)^-k",
    points: [
      [0.05, 2],
      [30, 0.1],
    ],
  },
  {
    name: "a density with a pole at its origin",
    data: { lo: [0, 0, 2], hi: [5, 5, 9], end: [3.3, 5, 14] },
    model: "var m; var s > 0; latent z in (lo, hi] ~ uniform(); likelihood weibull(end - z, end - z, m, s)",
    closed: "var m; var s > 0; likelihood weibull(end - hi, end - lo, m, s) / (hi - lo)",
    points: [
      [1, 2],
      [1, 4],
      [1, 0.4],
    ],
  },
  {
    name: "two gamma stages, each with a pole",
    data: { lo: [0, 0], hi: [Infinity, 50], end: [0.7, 12] },
    model: "var k > 0, j > 0; latent z in (lo, hi] ~ gamma(log(k), k); likelihood gamma(end - z, end - z, log(j), j)",
    closed: "var k > 0, j > 0; likelihood gamma(end, end, log(k + j), k + j)",
    points: [
      [0.3, 0.4],
      [4, 2],
    ],
  },
  {
    name: "a step, and a truncation",
    data: { lo: [0, 1, 0.2], hi: [4, Infinity, 0.2], entry: [1, 2, 0.5] },
    model:
      "var m; var s > 0; latent z in (lo, hi] ~ lognormal(m, s); likelihood z > 1.5 ? 0.9 : 0.2; given z < entry ? 1 : 0.5",
    closed:
      "var m; var s > 0; let P(a, b) = a < b ? lognormal(a, b, m, s) : 0; " +
      "likelihood (lo == hi ? 0.2 * lognormal(lo, hi, m, s) : 0.2 * P(lo, 1.5) + 0.9 * P(1.5, hi)) / (0.5 + 0.5 * P(0, entry))",
    points: [[0.2, 0.8]],
  },
  {
    name: "two latents, the second given the first",
    data: { lo: [-Infinity, 0.5], hi: [Infinity, 0.5], none: [NaN, NaN], y: [1, -2] },
    model:
      "var r; var s > 0; latent u in [lo, hi] ~ normal(0, 1); latent v in [none, none] ~ normal(r * u, s); likelihood normal(y, y, u + v, 1)",
    closed:
      "var r; var s > 0; likelihood lo == hi ? dnorm(lo) * normal(y, y, (1 + r) * lo, sqrt(1 + s^2)) : normal(y, y, 0, sqrt(1 + s^2 + (1 + r)^2))",
    points: [[0.6, 0.8]],
  },
];

describe.each([
  ["JavaScript", javascript],
  ["WebAssembly", wasm],
])("in %s", (_, backend) => {
  // With flat masses on bins of width 1, the latent is uniform on (0, 40].
  test.each([
    ["smooth", "normal(y, y, m + z, s)", "normal(y - m - hi, y - m - lo, 0, s)"],
    ["ending in a pole", "weibull(y - z, y - z, m, s / 10)", "weibull(y - hi, y - lo, m, s / 10)"],
  ])("a row's many bins sum to the closed form of a kernel that is %s, wide or narrow", (_, kernel, closed) => {
    const lo = Array.from({ length: 40 }, (_, k) => k);
    const hi = lo.map((from) => Math.min(40, from + 1 + ((7 * from) % 12)));
    const data = { lo, hi, y: lo.map((from, k) => [from + 0.6 * (hi[k] - from), hi[k], hi[k] + 0.5][k % 3]) };
    const found = likelihoodOf(data, `var m; var s > 0; latent z in (lo, hi] on bins; likelihood ${kernel}`, backend);
    const wanted = likelihoodOf(data, `var m; var s > 0; likelihood ${closed} / 40`, backend);
    for (const s of [16, 0.8, 16]) {
      const y = Float64Array.from([0.2, s, ...lo.map(() => 1 / 40)]);
      expectClose(found.value(y), wanted.value(y.subarray(0, 2)), 1e-9, 1e-8);
      const slopes = found.gradient(y);
      wanted.gradient(y.subarray(0, 2)).forEach((slope, j) => expectClose(slopes[j], slope, 1e-6));
    }
  });

  test("a bin that is one rounding wide is integrated on a finer rule too", () => {
    const data = { lo: [0.1, 0.3, 0.1], hi: [0.1 + 0.2, 0.5, 0.5] };
    const model = "var a; latent z in (lo, hi] on bins; likelihood a * log(z)^2 / z";
    // The kernel is a times the slope of log(z)³ / 3, and the middle bin is at one point.
    const mean = (from, to) => (Math.log(to) ** 3 - Math.log(from) ** 3) / 3 / (to - from);
    const [low, middle, high] = [mean(0.1, 0.3), Math.log(0.3) ** 2 / 0.3, mean(0.3, 0.5)].map((value) => value / 3);
    const found = likelihoodOf(data, model, backend)
      .withFineness(2)
      .value(Float64Array.of(1, 1 / 3, 1 / 3, 1 / 3));
    expectClose(found, Math.log((low + middle) * (middle + high) * (low + middle + high)), 1e-9);
  });

  test.each(CASES)("$name has its closed form's value and derivatives, wherever it was before", (each) => {
    const [found, wanted] = [each.model, each.closed].map((model) => likelihoodOf(each.data, model, backend));
    for (const point of each.points) {
      const [got, want] = [found, wanted].map((of) =>
        of.curvature(Float64Array.from(point), Int32Array.from(point.keys())),
      );
      expectClose(got.value, want.value, 1e-9, 1e-8);
      for (const part of ["gradient", "rows"]) {
        const size = Math.max(...want[part].map(Math.abs));
        want[part].forEach((entry, k) => expectClose(got[part][k], entry, 0, (each.tolerance ?? 1e-6) * size));
      }
    }
  });
});

describe("a fit", async () => {
  const { normal, uniform } = seeded(4);
  const banded = Array.from({ length: 150 }, (_, i) => {
    const [w, z] = [normal(), 3 * uniform() ** 0.7];
    return { w, y: 2 * z + w + normal() / 2, lo: i % 10 ? Math.floor(z) : 1, hi: i % 10 ? Math.ceil(z) : 3 };
  });

  test("on bins is the fit of its closed form", async () => {
    const cell = "let B(k) = lo < k and k <= hi ? normal(y - b * k, y - b * (k - 1), a, s) / b : 0";
    const closed = `var a, b := 1; var s > 0; simplex p, q, r; ${cell}; likelihood p * B(1) + q * B(2) + r * B(3)`;
    const wanted = await fit(banded, { model: lines(closed) });
    const model = "var a, b; var s > 0; latent z in (lo, hi] on bins; likelihood normal(y, y, a + b * z, s)";
    const found = await fit(banded, { model: lines(model) });
    expectSameFit(found, { ...wanted, parameters: wanted.parameters.slice(0, 3) });
    found.latents.z.forEach(({ lower, upper, mass, se }, k) => {
      expect([lower, upper]).toEqual([k, k + 1]);
      expectClose(mass, wanted.parameters[3 + k].estimate, 1e-6);
      expectClose(se, wanted.parameters[3 + k].se, 1e-6);
    });
  });

  test("with a tilt in a calendar year is that of the kernel times a centred tilt, over its sum", async () => {
    const data = await load("test/fixtures/confounded.csv");
    const model = (law, rest) =>
      lines(
        `var a, b, c, k; var s > 0; latent z in (z_lo, z_hi] on 1:6 ${law}; likelihood weibull(time, status ? time : Inf, a + b * z + c * w, s) ${rest}`,
      );
    const wanted = await fit(data, { model: model("", "* exp(k * w * z); given exp(k * w * z)") });
    expectSameFit(await fit(data, { model: model("tilt k * (w + 2000) * z", "") }), wanted, 1e-5);
  });

  // The values are from an independent implementation with its own quadrature.
  test.each(["sqp", "projected-gradient", "em", "optimization-js"])("of nondetects by %s", async (solver) => {
    const options = {
      formula: "y ~ log(marker) + w",
      family: "normal",
      law: "marker ~ lognormal(w)",
      solver,
      starts: 1,
    };
    const result = await fit(await load("examples/data/nondetects.csv"), options);
    expectClose(result.logLik, -1124.936228, 0, 1e-6);
    expectEstimates(result, {
      "log(marker)": [1.0235128917, 0.068970866989],
      "marker~w": [0.62158554041, 0.048505396345],
    });
    expect([result.df, result.warnings]).toEqual([7, []]);
  });

  test("says when its integral does not settle", async () => {
    const model = "var a; var s > 0; latent z in (0, 1] ~ uniform(); likelihood normal(w, w, a + sin(1 / z), s)";
    const { warnings } = await fit(banded.slice(0, 20), { model: lines(model) });
    expect(warnings).toEqual([expect.stringMatching(/^The integral over z did not settle/)]);
  });

  test("says when one cut point cannot identify two parameters", async () => {
    const model =
      "var a, m; var t > 0; latent z in (w > 0.3 ? 1 : 0, w > 0.3 ? Inf : 1] ~ lognormal(m, t); likelihood normal(y, y, a, 1)";
    const { warnings, parameters } = await fit(banded.slice(0, 25), { model: lines(model), starts: 1 });
    expect(warnings.join()).toMatch(/The law of z is not identified/);
    expect(parameters.map(({ se }) => se === null)).toEqual([false, true, true]);
    // These rows split evenly, so the ridge is t's own axis, and runs out of the quadrature's reach.
    const even = await fit(banded.slice(0, 20), { model: lines(model), starts: 1 });
    expect(even.warnings.join()).toMatch(/not identified|did not settle/);
  });

  test.each([
    ["(-9, y - 2] ~ lognormal(m, t)", /row \d+: z lies in .* but its law, lognormal, has only values above 0/],
    ["(lo, Inf] ~ uniform()", /row 1: .*uniform\(\) needs two finite ends/],
    ["(lo, hi] on 1:3 ~ normal(m, t)", /both a support and a family/],
    ["(lo, hi] ~ normal(m, t) tilt m * z", /a tilt is for free masses/],
    ["(lo, hi] ~ normal(m + v, t); latent v in (lo, hi]", /uses v, which is declared later/],
    ["(lo, hi] ~ normal(m + z, t)", /uses z itself/],
    ["(lo, hi] ~ poisson(m + t)", /poisson is discrete/],
    ["(lo, hi] ~ normal(lo, hi, m, t)", /without its two ends: normal\(eta, sigma\)/],
    ["(lo, hi] ~ lognorml(m, t)", /Did you mean "lognormal"/],
    ["(lo, hi] tilt m * t * w", /does not use z/],
    ["(0, hi] ~ lognormal(m, t)", /not identified: no row has a lower end/],
    ["(-Inf, Inf] ~ normal(m, t)", /not identified: it is missing in every row/],
    ["(lo, hi] ~ normal(m, t); given z > m", /z is compared with a parameter/],
  ])("refuses a latent in %s", async (latent, reason) => {
    const model = `var b, m; var t > 0; latent z in ${latent}; likelihood normal(y, y, b * z, 1)`;
    expect(await refusal(fit(banded, { model: lines(model) }))).toMatch(reason);
  });

  test("may still have columns called tilt and bins", async () => {
    const data = banded.map(({ y, lo, hi }) => ({ y, tilt: lo, bins: hi }));
    const model = (interval) =>
      lines(`var a, b; latent z in ${interval} on 1:3; likelihood normal(y, y, a + b * z, 1)`);
    expectSameFit(await fit(data, { model: model("(tilt, bins]") }), await fit(banded, { model: model("(lo, hi]") }));
  });
});
