import { expect, test, vi } from "vitest";
import { bind } from "../../../src/binding/bind.ts";
import { compileSweep } from "../../../src/compile/compile.ts";
import { javascript } from "../../../src/compile/javascript.ts";
import { wasm } from "../../../src/compile/wasm.ts";
import { toTable } from "../../../src/data/from.ts";
import { Graph } from "../../../src/expressions/graph.ts";
import { ROW } from "../../../src/expressions/node.ts";
import { OPERATIONS } from "../../../src/expressions/operations.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { parseModel } from "../../../src/language/parse.ts";
import { compileKernels } from "../../../src/likelihood/kernel.ts";
import { Likelihood } from "../../../src/likelihood/likelihood.ts";
import { findStart } from "../../../src/likelihood/start/start.ts";
import { cholesky, inverseDiagonal, solveCholesky } from "../../../src/numerics/cholesky.ts";
import { expectClose, load, seeded, text } from "../../helpers.ts";

test.each([
  "exp",
  "expm1",
  "log",
  "log1p",
  "log1pexp",
  "log1mexp",
  "plogis",
  "logPnorm",
  "qnorm",
  "tan",
  "asin",
  "acos",
  "atan",
  "tanh",
])("%s in WebAssembly is JavaScript's, to a few ulps", (op) => {
  const random = seeded(1);
  const edges = [
    0,
    1,
    5e-324,
    1e-310,
    2 ** -1022,
    1e-20,
    0.3465,
    0.3466,
    700,
    709.78,
    709.79,
    745,
    746,
    1e300,
    Infinity,
    NaN,
  ];
  const drawn = Array.from({ length: 111 }, (_, k) => random.uniform() * 10 ** ((k % 6) - 3));
  const values = Float64Array.from([...edges, ...drawn].flatMap((value) => [value, -value]).slice(1));
  const graph = new Graph();
  const x = graph.leaf("column", 0, ROW);
  const plan = {
    inputs: new Map([[x, { from: "column", index: 0 }]]),
    careful: false,
    latents: 0,
    factor: graph.one,
    log: graph.apply(op, x),
    first: [],
    second: [],
  };
  const [none, logs] = [new Float64Array(0), new Float64Array(256)];
  const spy = vi.spyOn(javascript, "sweep");
  compileSweep(
    plan,
    wasm,
  )({
    from: 0,
    count: values.length,
    columns: [values],
    masses: [],
    tables: [],
    kernels: none,
    logs,
    first: none,
    second: none,
  });
  expect(spy).not.toHaveBeenCalled();
  spy.mockRestore();
  values.forEach((value, k) => {
    const want = OPERATIONS[op].compute(value);
    if (Number.isFinite(want)) expectClose(logs[k], want, 1.2e-15, 1e-323);
    else expect(logs[k], `${op}(${value})`).toBe(want);
  });
});

const random = seeded(2);
const rows = Array.from({ length: 601 }, (_, i) => {
  const [t, from] = [0.2 + 3 * random.exponential(), random.integer(1, 9)];
  const [lo, hi] = [
    [t, t],
    [t, Infinity],
    [0, t],
    [t, t + 1],
    [t, t + 1e-9],
    [null, null],
  ][i % 6];
  const covariates = Object.fromEntries([1, 2, 3, 4, 5].map((k) => [`x${k}`, random.normal()]));
  return {
    lo,
    hi,
    t,
    from,
    to: from + random.integer(0, 6),
    far: i % 50 === 0 ? 300 : t,
    w: 1 + (i % 3),
    ...covariates,
  };
});
const DECLARED = "var a, b, c, d, e, f, g, s > 0\nlet rest = a + c * x1 + d * x2 + e * x3 + f * x4\n";
const LATENT = `${DECLARED}latent z in [from, to]\nlet eta = rest + b * z + g * z * x5\n`;

test.each([
  ...["weibull", "loglogistic", "lognormal", "gamma"].flatMap((family) => [
    [rows, `${DECLARED}likelihood ${family}(lo, hi, rest + b * x5, s * exp(g * x1))\nweight w`],
    [rows, `${LATENT}likelihood ${family}(lo, hi, eta, s)`],
  ]),
  [
    rows,
    `${LATENT}let S(t) = exp(-(t / exp(eta))^(1 / s))\nlikelihood S(t < 1 ? 0 : floor(t)) - S(t > 4 ? Inf : t + 1)\ngiven 1 + S(0.1)\nweight w`,
  ],
  [rows, `${LATENT}var p >= 0 <= 1\nlikelihood (z > 5 ? p : 1 - p) * normal(far, far, eta, s)`],
  [rows, `${LATENT}likelihood gompertz(t, t > 3 ? Inf : t, -eta, s - 1)`],
  [rows, `${LATENT}likelihood pnorm2(eta - t, qnorm(plogis(eta)), tanh(s)) * pbeta(plogis(t), s, 2 + atan(eta))`],
  [await load("examples/data/doubly.csv"), text("test/fixtures/doubly.model")],
  [await load("examples/ascites.csv"), text("examples/ascites.model")],
])("the two back ends agree on model %#", (data, model) => {
  const bound = bind(parseModel(model), toTable(data), BUILT_IN);
  const size = bound.model.parameters.length;
  const [plain, fast] = [javascript, wasm].map(
    (backend) => new Likelihood(compileKernels(bound, backend), bound.sample, size),
  );
  const y = findStart(bound, plain);
  const working = Int32Array.from(y.keys());
  const [want, got] = [plain, fast].map((likelihood) => {
    const value = likelihood.value(y.map((entry) => entry * 1.01));
    const slopes = likelihood.gradient(y.map((entry) => entry * 0.99));
    const { gradient, rows: second, masses } = likelihood.curvature(y, working);
    const among = new Float64Array((y.length - size) ** 2);
    masses[0].addTo(among, y.length - size, 1);
    return [[value], slopes, gradient, second, among];
  });
  want.forEach((part, k) => {
    expect([...part].every(Number.isFinite), `part ${k}`).toBe(true);
    const scale = Math.max(1, ...part.map(Math.abs));
    expect(Math.max(0, ...part.map((value, j) => Math.abs(value - got[k][j]))) / scale).toBeLessThan(1e-9);
  });
});

test("a matrix that is factored in strips has the inverse of its closed form", () => {
  // The inverse of min(i, j) is tridiagonal, with 2 on the diagonal but for a last 1.
  const size = 451;
  const matrix = new Float64Array(size * size).map((_, k) => 1 + Math.min(k % size, Math.floor(k / size)));
  const factored = cholesky(matrix, size);
  inverseDiagonal(factored).forEach((entry, j) => expectClose(entry, j === size - 1 ? 1 : 2, 1e-12));
  expect([...solveCholesky(factored, new Float64Array(size).fill(1, 400, 401)).subarray(398, 403)]).toEqual([
    0, -1, 2, -1, 0,
  ]);
  expect(matrix[200 * size + 260]).toBe(201);
});

test("the two back ends agree where a block's rows admit a small part of a huge support", () => {
  const random = seeded(2);
  const data = Array.from({ length: 40 }, () => {
    const from = random.integer(1, 29_000);
    return { from, to: from + random.integer(0, 500), y: 7 + random.normal() };
  });
  const model = "var a\nlatent z in [from, to] on 1:30000\nlikelihood dnorm(y - a * log1p(z))";
  const bound = bind(parseModel(model), toTable(data), BUILT_IN);
  const { points } = bound.sample.latents[0];
  expect(points).toHaveLength(30_000);
  const y = new Float64Array(1 + points.length).map((_, j) => (j === 0 ? 0.7 : (1 + (j % 3)) / (2 * points.length)));
  const [want, got] = [javascript, wasm].map(
    (backend) => new Likelihood(compileKernels(bound, backend), bound.sample, 1).rowLogs(y)[0],
  );
  want.forEach((log, row) => expectClose(got[row], log, 1e-12));
});
