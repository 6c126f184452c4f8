import { describe, expect, it } from "vitest";
import { fit, InputError, simulate } from "../../../index.ts";
import { expectClose, named } from "../../helpers.ts";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const share = (values, test) => mean(Array.from(values, (value, row) => Number(test(value, row))));
const expectShare = (got, p, n) => expectClose(got, p, 0, 4 * Math.sqrt((p * (1 - p)) / n));
const Y = { y: "(y_lo, y_hi]" };

function expectRecovered(result, truth) {
  for (const [name, value] of Object.entries(truth))
    expectClose(named(result, name).estimate, value, 0, 3.5 * named(result, name).se);
}

describe("laws", () => {
  // Each probability is a closed form, or R's.
  it.each([
    ["uniform(2, 6)", 3, 0.25],
    ["normal(1, 2)", 3, 0.8413447],
    ["weibull(log(2), 0.5)", 1, 1 - Math.exp(-0.25)],
    ["gamma(0, 2)", 1, 1 - 3 * Math.exp(-2)],
    ["t(0, 1, 1)", 1, 0.75],
    ["poisson(log(2))", 1, 3 * Math.exp(-2)],
    ["bernoulli(log(3))", 0, 0.25],
    ["uniform(0, 1) + uniform(0, 1)", 0.5, 0.125],
    ["normal(normal(0, 3), 4)", 5, 0.8413447],
    [{ points: "1:4", masses: [1, 0, 2, 1] }, 3, 0.75],
  ])("draws %j", (y, at, p) => {
    const data = simulate({ rows: 10_000, variables: { y } });
    expectShare(
      share(data.y, (value) => value <= at),
      p,
      10_000,
    );
  });

  it("draws text, for later variables to compare", () => {
    const { arm, y } = simulate({ rows: 50, variables: { arm: { points: ["a", "b"] }, y: `arm == "b" ? 7 : 0` } });
    expect(new Set(arm)).toEqual(new Set(["a", "b"]));
    expect([...y]).toEqual(arm.map((level) => (level === "b" ? 7 : 0)));
  });

  it("depends on the seed and the replicate alone", () => {
    const design = { rows: 5, variables: { y: "normal(0, 1)" } };
    expect(simulate(design, { seed: 4 })).toEqual(simulate(design, { seed: 4, replicate: 1 }));
    expect(simulate(design, { seed: 4 })).not.toEqual(simulate(design, { seed: 5 }));
    expect(simulate(design, { seed: 4 })).not.toEqual(simulate(design, { seed: 4, replicate: 2 }));
  });
});

describe.each([
  { right: "uniform(0, 9)" },
  { left: "uniform(0, 6)" },
  { visits: "1:5", attendance: 0.3 },
  { width: 4 },
  { width: 4, exact: 0.3, missing: 0.2 },
  { visits: [2, 1, 3, 4, 5], attendance: 0.5, left: "uniform(0, 3)", right: "uniform(3, 8)" },
])("the scheme %j", (scheme) => {
  const masses = [0.3, 0.05, 0.25, 0.05, 0.15, 0.2];
  const data = simulate({ rows: 20_000, variables: { y: { points: "1:6", masses } }, observe: { y: scheme } });
  const { y, y_lo: lo, y_hi: hi } = data;

  it("reports an interval that holds the value", () => {
    const holds = (value, row) =>
      lo[row] === hi[row] ? lo[row] === value : Number.isNaN(lo[row]) || (lo[row] < value && value <= hi[row]);
    expect(y.every(holds)).toBe(true);
    expect(share(lo, (end, row) => end < hi[row])).toBeGreaterThan(0.2);
  });

  it("lets Turnbull's estimate recover the masses", async () => {
    const { latents } = await fit(data, { model: "latent y in (y_lo, y_hi] on 1:6\nlikelihood 1" });
    masses.forEach((mass, j) => expectClose(latents.y[j].mass, mass, 0, 3.5 * latents.y[j].se));
  });
});

it("gives the random interval a mean width of 2c/3", () => {
  const { y_lo, y_hi } = simulate({ rows: 20_000, variables: { y: "normal(0, 1)" }, observe: { y: { width: 3 } } });
  expectClose(mean(y_hi.map((hi, row) => hi - y_lo[row])), 2, 0.01);
});

describe("a fit recovers the truth", () => {
  const z = { points: "1:6" };
  const visits = { visits: "1:5", attendance: 0.4 };
  const options = { formula: "y ~ z", family: "weibull", support: { z: "1:6" } };
  const intervals = { ...Y, z: "(z_lo, z_hi]" };
  const truth = { "(Intercept)": 1, z: 0.2, sigma: 0.5 };

  it("with a censored origin and covariate", async () => {
    const data = simulate({
      rows: 3000,
      variables: { z, d: z, y: "d + weibull(1 + 0.2 * z, 0.5)" },
      observe: { z: visits, d: visits, y: { right: "uniform(7, 25)", width: 2 } },
    });
    const more = { intervals: { ...intervals, d: "(d_lo, d_hi]" }, support: { z: "1:6", d: "1:6" }, origin: "d" };
    expectRecovered(await fit(data, { ...options, ...more }), truth);
  });

  it("with a sampling window, and a response missing at random", async () => {
    const data = simulate({
      rows: 4000,
      variables: { z, entry: "uniform(0, 6)", y: "weibull(1 + 0.2 * z, 0.5)" },
      keep: "y > entry",
      observe: { z: visits, y: { right: "entry + 6", missing: "entry / 20" } },
    });
    expect(data.y).toHaveLength(4000);
    expectRecovered(await fit(data, { ...options, intervals, truncate: "(entry, Inf)" }), truth);
    const naive = named(await fit(data, { ...options, intervals }), "(Intercept)");
    expect(naive.estimate - 1).toBeGreaterThan(5 * naive.se);
  });
});

it.each([
  [{ variables: { y: "normal(0)" } }, "write normal(eta, sigma)"],
  [{ variables: { y: "normal(0, -1)" } }, "sigma > 0"],
  [{ variables: { y: "uniform(1, 0)" } }, "from <= to"],
  [{ variables: { y: "x", x: 1 } }, 'unknown name "x"'],
  [{ variables: { y: "log(-1 - uniform(0, 1))" } }, "is NaN in row 1"],
  [{ variables: { y: { points: "1:3", masses: [1] } } }, "3 points and 1 masses"],
  [{ variables: { y: 1, 2: 1 } }, "Start it with a letter"],
  [{ keep: "y > 99" }, "Widen the window"],
  [{ observe: { w: {} } }, "no variable"],
  [{ observe: { y: { rigth: 1 } } }, 'Did you mean "right"'],
  [{ observe: { y: { attendance: 0.5 } } }, 'needs "visits"'],
  [{ observe: { y: { missing: 2 } } }, "a probability"],
  [{ observe: { y: { left: 2, right: 1 } } }, "is above"],
  [{ observe: { y: { missing: "y > 0" } } }, "informative"],
  [{ observe: { y: { right: "c" } } }, "y through c"],
])("refuses %j", (change, message) => {
  const run = () => simulate({ rows: 5, variables: { y: "normal(0, 1)", c: "y + normal(0, 1)" }, ...change });
  expect(run).toThrow(InputError);
  expect(run).toThrow(message);
});
