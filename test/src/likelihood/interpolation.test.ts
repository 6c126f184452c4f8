import { expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { bind } from "../../../src/binding/bind.ts";
import { toTable } from "../../../src/data/from.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { parseModel } from "../../../src/language/parse.ts";
import { compileKernels } from "../../../src/likelihood/kernel.ts";
import { Likelihood } from "../../../src/likelihood/likelihood.ts";
import { PanelMasses } from "../../../src/likelihood/sweep/interpolated/panel-masses.ts";
import { addScaled, dot, maxAbs, moved } from "../../../src/numerics/vector.ts";
import { expectClose, seeded } from "../../helpers.ts";

/** A covariate that is exact in a share of the rows, and otherwise known to within about `width` on either side. */
function mixed(count, share, width) {
  const random = seeded(3);
  return Array.from({ length: count }, () => {
    const z = 1 + 4 * random.uniform();
    const spread = () => (isExact ? 0 : width * 2 * random.uniform());
    const isExact = random.uniform() < share;
    const [x, w] = [Number(random.uniform() < 0.5), 1 + Math.floor(3 * random.uniform())];
    const y = 0.5 * z + random.normal();
    return { lo: Math.max(z / 2, z - spread()), hi: z + spread(), x, w, y, m: z, heavy: 1e4 * w };
  });
}

const rows = mixed(900, 0.6, 1.5);
const density = (t) => Math.exp((-t * t) / 2) / Math.sqrt(2 * Math.PI);
const HEAD = "var a, b\nweight w\nlatent z in [lo, hi]";

/** The log-likelihood's gradient, and its Hessian among the masses times v, from a kernel written out by hand. */
function byHand({ kernel, given }, points, y, v) {
  const [masses, gradient, product] = [y.subarray(2), new Float64Array(points.length), new Float64Array(points.length)];
  let value = 0;
  const add = (weight, cells) => {
    const sum = dot(cells, masses);
    value += weight * Math.log(sum);
    addScaled(gradient, weight / sum, cells);
    addScaled(product, (-weight * dot(cells, v)) / sum ** 2, cells);
  };
  for (const row of rows) {
    add(
      row.w,
      points.map((z) => (z >= row.lo && z <= row.hi ? kernel(row, z, y[0], y[1]) : 0)),
    );
    if (given)
      add(
        -row.w,
        points.map((z) => given(row, z, y[0], y[1])),
      );
  }
  return { value, gradient, product };
}

function expectSame(got, want, relative) {
  expect(maxAbs(moved(Float64Array.from(got), -1, want)) / maxAbs(want)).toBeLessThan(relative);
}

test.each([
  {
    name: "a smooth kernel",
    text: "likelihood dnorm(y - a - b * z)",
    kernel: ({ y }, z, a, b) => density(y - a - b * z),
  },
  {
    name: "a step whose coefficient is 0",
    text: "likelihood dnorm(y - b * z - (a - 0.2) * (z > 3))",
    kernel: ({ y }, z, a, b) => density(y - b * z - (a - 0.2) * Number(z > 3)),
  },
  {
    name: "a kink, under truncation",
    text: "likelihood dnorm(y - a - b * abs(z - 2))\ngiven 1 + exp(-b * x * z)",
    kernel: ({ y }, z, a, b) => density(y - a - b * Math.abs(z - 2)),
    given: ({ x }, z, _, b) => 1 + Math.exp(-b * x * z),
  },
  {
    name: "a spike between the nodes",
    text: "likelihood a + b * dnorm((m - z) / 0.002)",
    kernel: ({ m }, z, a, b) => a + b * density((m - z) / 0.002),
    isGivenUp: true,
  },
])("derivatives over panels are those over all cells, for $name", (model) => {
  const bound = bind(parseModel(`${HEAD}\n${model.text}`), toTable(rows), BUILT_IN);
  const likelihood = new Likelihood(compileKernels(bound), bound.sample, 2);
  const { points } = bound.sample.latents[0];
  const exact = new Set(rows.filter(({ lo, hi }) => lo === hi).map(({ lo }) => lo));
  const y = Float64Array.of(0.2, 0.4, ...points.map((z, j) => (exact.has(z) ? (1 + (j % 3)) / (2 * exact.size) : 0)));
  const v = points.map((_, j) => Math.sin(j * j));
  const want = byHand(model, points, y, v);

  expectSame(likelihood.gradient(y).subarray(2), want.gradient, 1e-10);
  const { value, gradient, rows: second, masses } = likelihood.curvature(y, Int32Array.from(y.keys()));
  expect(masses[0] instanceof PanelMasses).toBe(!model.isGivenUp);
  expectClose(value, want.value, 1e-13);
  for (const j of [0, 1]) {
    const [up, down] = [1e-5, -1e-5].map((step) => byHand(model, points, y.with(j, y[j] + step), v));
    expectClose(gradient[j], (up.value - down.value) / 2e-5, 1e-7);
    const slopes = moved(up.gradient, -1, down.gradient).map((change) => change / 2e-5);
    expectSame(second.subarray(j * y.length + 2, (j + 1) * y.length), slopes, 1e-7);
  }

  const size = points.length;
  const [product, diagonal, matrix] = [size, size, size * size].map((length) => new Float64Array(length));
  masses[0].addTimes(v, product, 1);
  masses[0].addDiagonal(diagonal, 1);
  masses[0].addTo(matrix, size, 1);
  expectSame(product, want.product, 1e-10);
  expectSame(
    v.map((_, j) => dot(matrix.subarray(j * size, (j + 1) * size), v)),
    want.product,
    1e-10,
  );
  expectSame(
    diagonal,
    v.map((_, j) => matrix[j * (size + 1)]),
    1e-9,
  );
});

// Rows that count 10,000 times as much have a hundredth of the standard errors, and get them from the whole matrix.
test.each(["", "subject to E(z) == 3"])("many masses have the whole matrix's standard errors %s", async (more) => {
  const data = mixed(1500, 0.8, 0.7);
  const model = (weight) =>
    `var a, b\nvar s > 0\nweight ${weight}\nlatent z in [lo, hi]\nlikelihood normal(y, y, a + b * z, s)\n${more}`;
  const [light, heavy] = [await fit(data, { model: model("w") }), await fit(data, { model: model("heavy") })];
  expect(light.latents.z.length).toBeGreaterThan(1100);
  light.parameters.forEach(({ se }, j) => expectClose(se, 100 * heavy.parameters[j].se, 1e-8));
  light.latents.z.forEach(({ se }, j) => expectClose(se, 100 * heavy.latents.z[j].se, 3e-6));
});
