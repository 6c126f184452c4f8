import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { lgamma } from "../../../src/numerics/special/functions.ts";
import { expectClose, expectSameFit, problemOf, refusal, seeded } from "../../helpers.ts";
import { checkDerivatives } from "./differences.ts";

function clustered(sizes, seed, row) {
  const random = seeded(seed);
  return sizes.flatMap((size, id) => {
    const shared = [random.normal(), random.normal(), random.normal()];
    return Array.from({ length: size }, () => ({ id, ...row(random, shared, id) }));
  });
}

const sizes = (count, most) => Array.from({ length: count }, (_, k) => 1 + (k % most));
const groups = (rows) => [...new Set(rows.map(({ id }) => id))].map((id) => rows.filter((row) => row.id === id));
const sum = (list, term) => list.reduce((total, item) => total + term(item), 0);

/** The log-likelihood of a model whose one parameter is held. */
const logLikOf = async (rows, text) => (await fit(rows, { model: `var held >= 0 <= 0\n${text}` })).logLik;

describe("a cluster's derivatives are exact", () => {
  const rows = clustered(sizes(10, 3), 3, (random, [b, c], id) => {
    const [x, g] = [random.normal(), Math.round(2 + c)];
    const y = 0.5 * x + b + random.normal();
    const z = Math.round(x + random.normal());
    return { x, y, t: Math.exp(y), d: random.integer(0, 1), z, g, w: 1 + (id % 2), arm: id % 3 };
  });
  const head = "var a := 0.1, k := 0.4\nvar s > 0 := 1.2";
  test.each([
    ["a normal intercept, with weights", "var sd > 0 := 1\nlatent b ~ normal(0, sd) per id\nweight w", "b + k * x"],
    ["a law with covariates", "var sh > 0 := 2\nlatent b ~ gamma(k * arm, sh) per id", "log(b)"],
    ["a bend", "var sd > 0 := 1\nlatent b ~ normal(0, sd) per id", "k * max(b, 0)"],
    ["a shared interval", "latent b in [g - 1, g + 1] ~ normal(k, 2) per id", "b"],
    ["shared masses", "latent b in [g - 1, g + 1] on -2:6 per id", "k * b"],
    ["tilted shared masses", "var h := 0.1\nlatent b in [g - 1, g + 1] on -2:6 tilt h * arm * b per id", "k * b"],
    ["shared bins", "latent b in (g - 1, g + 1] on bins per id", "k * b"],
    ["two shared masses", "latent b in [g - 1, g] per id\nlatent c in [arm, 2] per id", "k * b * c"],
    ["masses in rows and clusters", "latent b in [g - 1, g] per id\nlatent v in [z - 1, z]", "k * b * v"],
    ["masses in rows, under a law", "latent b ~ normal(0, 1) per id\nlatent v in [z - 1, z]", "b + k * v"],
    ["a law in rows, under a law", "latent b ~ normal(0, 1) per id\nlatent v in [z - 1, z] ~ normal(k * b, 1)", "v"],
    ["truncation", "latent b ~ normal(0, 1) per id\ngiven weibull(t / 2, Inf, a + k * b, s)", "k * b"],
    ["picked parameters", "var m[0:2]\nlatent b ~ normal(0, 1) per id", "k * b + m[arm] * x"],
  ])("with %s", (_, latents, eta) => {
    checkDerivatives(problemOf(rows, `${head}\n${latents}\nlikelihood weibull(t, d ? t : Inf, a + ${eta}, s)`), 1, 2);
  });
});

describe("a cluster's integral equals its closed form", () => {
  /** y = Z b + e, with independent normal b of these standard deviations, and e of 1. */
  function normalLogLik(rows, design, sds) {
    return sum(groups(rows), (group) => {
      const z = group.map((row) => design(row).map((value, k) => value * sds[k]));
      const system = sds.map((_, a) => [
        ...sds.map((__, b) => Number(a === b) + sum(z, (line) => line[a] * line[b])),
        sum([...z.keys()], (i) => z[i][a] * group[i].y),
      ]);
      let deviance = sum(group, ({ y }) => y * y + Math.log(2 * Math.PI));
      system.forEach((pivot, a) => {
        deviance += Math.log(pivot[a]) - pivot.at(-1) ** 2 / pivot[a];
        for (const line of system.slice(a + 1)) {
          const by = line[a] / pivot[a];
          pivot.forEach((entry, b) => (line[b] -= by * entry));
        }
      });
      return -deviance / 2;
    });
  }

  test("with one row or ten thousand", async () => {
    const rows = clustered([1, 10_000, 3, 500], 5, (random, [b]) => ({ y: 4 * b + random.normal() }));
    const got = await logLikOf(rows, "latent b ~ normal(0, 3) per id\nlikelihood normal(y, y, held + b, 1)");
    expectClose(
      got,
      normalLogLik(rows, () => [1], [3]),
      0,
      1e-7,
    );
  });

  test("in three dimensions, which the data correlate", async () => {
    const rows = clustered([1, 2, 40, 7], 6, (random, [b, c, d]) => {
      const [x, z] = [20 + random.normal(), random.uniform()];
      return { x, z, y: 2 * b + c * x + d * z + random.normal() };
    });
    const latents = ["b ~ normal(0, 2)", "c ~ normal(0, 1)", "d ~ normal(0, 1)"].map((law) => `latent ${law} per id`);
    const got = await logLikOf(rows, `${latents.join("\n")}\nlikelihood normal(y, y, held + b + c * x + d * z, 1)`);
    expectClose(
      got,
      normalLogLik(rows, ({ x, z }) => [1, x, z], [2, 1, 1]),
      0,
      1e-7,
    );
  });

  test("at the end of a large fit, which began on a coarse rule", async () => {
    const rows = clustered(sizes(240, 8), 8, (random, [b, c]) => {
      const x = random.normal();
      return { x, y: b + 0.5 * c * x + random.normal() };
    });
    const latents = "latent b ~ normal(0, s) per id\nlatent c ~ normal(0, t) per id";
    const result = await fit(rows, { model: `var s >= 0, t >= 0\n${latents}\nlikelihood normal(y, y, b + c * x, 1)` });
    const [s, t] = result.parameters.map(({ estimate }) => estimate);
    const at = (...sds) => normalLogLik(rows, ({ x }) => [1, x], sds);
    expectClose(result.logLik, at(s, t), 0, 1e-6);
    expectClose((at(s + 1e-5, t) - at(s - 1e-5, t)) / 2e-5, 0, 0, 1e-4);
    expectClose((at(s, t + 1e-5) - at(s, t - 1e-5)) / 2e-5, 0, 0, 1e-4);
  });

  test("for binary pairs under a wide law, against a dense sum", async () => {
    const rows = clustered(new Array(600).fill(2), 9, (random, [b]) => {
      const x = random.normal();
      return { x, y: Number(random.uniform() < 1 / (1 + Math.exp(-x - 3 * b))) };
    });
    const result = await fit(rows, { formula: "y ~ x + (1 | id)", family: "bernoulli" });
    const [a, k, sd] = result.parameters.map(({ estimate }) => estimate);
    const grid = Array.from({ length: 401 }, (_, j) => (j - 200) / 20);
    const integrand = (pair, w) =>
      Math.exp(-(w * w) / 2 - sum(pair, ({ x, y }) => Math.log1p(Math.exp((1 - 2 * y) * (a + k * x + sd * w)))));
    const want = sum(groups(rows), (pair) =>
      Math.log(sum(grid, (w) => integrand(pair, w)) / 20 / Math.sqrt(2 * Math.PI)),
    );
    expectClose(result.logLik, want, 0, 1e-6);
    expect(result.warnings).toEqual([]);
  });

  test.each([0.1, 1, 50])("with a gamma frailty of shape %s", async (shape) => {
    const rows = clustered(sizes(30, 6), 7, (random) => ({ t: random.exponential(), d: random.integer(0, 1) }));
    const got = await logLikOf(rows, `latent u ~ gamma(held, ${shape}) per id\nlikelihood u^d * exp(-u * t)`);
    const want = sum(groups(rows), (group) => {
      const [events, time] = [sum(group, ({ d }) => d), sum(group, ({ t }) => t)];
      return (
        lgamma(shape + events) - lgamma(shape) + shape * Math.log(shape) - (shape + events) * Math.log(shape + time)
      );
    });
    expectClose(got, want, 0, 1e-7);
  });

  test.each([1, 0.1, 0.01])("where censoring makes a cliff of width %s in the law", async (width) => {
    const rows = Array.from({ length: 13 }, (_, id) => ({ id, y: id / 2 - 3 }));
    const got = await logLikOf(rows, `latent b ~ normal(0, 1) per id\nlikelihood normal(-Inf, y, held + b, ${width})`);
    expectClose(got, await logLikOf(rows, `likelihood normal(-Inf, y, held, ${Math.hypot(1, width)})`), 0, 1e-7);
  });

  test("with a law whose tails are long", async () => {
    const rows = Array.from({ length: 9 }, (_, id) => ({ id, y: (id - 4) ** 3 }));
    const got = await logLikOf(rows, "latent b ~ t(0, 2, 1) per id\nlikelihood t(y, y, held + b, 1, 1)");
    expectClose(got, await logLikOf(rows, "likelihood t(y, y, held, 3, 1)"), 0, 1e-7);
  });
});

describe("a fit with clusters", () => {
  const rows = clustered(sizes(24, 4), 8, (random, [b], id) => {
    const x = random.normal();
    return { x, y: x + b + random.normal(), w: 1 + (id % 2), lo: Math.floor(b), hi: Math.floor(b) + 2 };
  });
  const model =
    "var a, k\nvar s > 0, sd >= 0\nlatent b ~ normal(0, sd) per id\nlikelihood normal(y, y, a + k * x + b, s)";

  test("does not depend on the order of the rows", async () => {
    expectSameFit(
      await fit(
        rows.toSorted((p, q) => p.x - q.x),
        { model },
      ),
      await fit(rows, { model }),
    );
  });

  test("counts a cluster of weight 2 twice", async () => {
    const twice = [...rows, ...rows.filter(({ w }) => w === 2).map((row) => ({ ...row, id: row.id + 100 }))];
    for (const robust of [false, true]) {
      const [weighted, repeated] = [
        await fit(rows, { model, weights: "w", robust }),
        await fit(twice, { model, robust }),
      ];
      expectSameFit(weighted, repeated);
      expectClose(weighted.bic, Math.log(36) * 4 - 2 * repeated.logLik, 1e-9);
    }
  });

  test("of one row each is the fit without per", async () => {
    const apart = rows.map((row, id) => ({ ...row, id }));
    const text = (per) =>
      `var a, k\nvar s > 0\nlatent z in (lo, hi] on ends ${per}\nlikelihood normal(y, y, a + k * z, s)`;
    for (const options of [{ robust: true }, { solver: "em" }])
      expectSameFit(
        await fit(apart, { model: text("per id"), ...options }),
        await fit(apart, { model: text(""), ...options }),
        1e-4,
      );
  });

  test("names a cluster whose rows rule one another out", async () => {
    const odd = [0, 1, 1].map((id, row) => ({ id, y: row, lo: 0, hi: 2 }));
    const text = "var p > 0 < 1\nlatent z in [lo, hi] on 0:2 per id\nlikelihood p * (z == y)";
    expect(await refusal(fit(odd, { model: text }))).toMatch(/row 2: the rows with id 1 are each possible/);
  });
});
