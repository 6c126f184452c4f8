import { expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, expectSameFit, load, problemOf, refusal } from "../../helpers.ts";

const wages = await load("examples/data/wages.csv");
const linear = await load("examples/data/linear.csv");
const formula = `Surv(wage, wage > 0, type = "left") ~ age + education + youngkids + oldkids`;

test.each(["normal", "t", "slash", "contaminated"])("ecme climbs to sqp's optimum under %s", async (family) => {
  const result = await fit(wages, { formula, family, solver: "ecme", trace: true });
  result.trace
    .slice(1)
    .forEach(({ objective }, k) => expect(objective).toBeGreaterThanOrEqual(result.trace[k].objective - 1e-10));
  expectSameFit(result, await fit(wages, { formula, family }), 1e-4);
});

test.each([{ family: "normal" }, { family: "t", fix: { nu: 4 } }, { family: "normal", scale: 2 }])(
  "ecme takes a censored covariate, with %j",
  async (rest) => {
    const options = { formula: "y ~ z + x", intervals: { y: "[y_lo, y_hi]", z: "[z_lo, z_hi]" }, ...rest };
    expectSameFit(await fit(linear, { ...options, solver: "ecme" }), await fit(linear, options), 1e-4);
  },
);

test("the E-step of exact t rows has the weights (nu + 1) / (nu + T²)", () => {
  const [x, y] = [
    [0, 1, 2, 3],
    [0.5, -1, 7, 2],
  ];
  const problem = problemOf({ x, y }, "var b := 1, s > 0 := 2\nlikelihood t(y, y, b * x, s, 3)");
  const { normal, score, meanSquare } = problem.regression().moments(problem.start);
  const mean = (term) =>
    x.reduce((sum, at, i) => sum + (term(at, (y[i] - at) / 2) * 4) / (3 + ((y[i] - at) / 2) ** 2), 0) / 4;
  expectClose(
    normal[0],
    mean((at) => (at * at) / 4),
    1e-12,
  );
  expectClose(
    score[0],
    mean((at, T) => (T * at) / 2),
    1e-12,
  );
  expectClose(
    meanSquare,
    mean((_, T) => T * T),
    1e-12,
  );
});

test.each([{ family: "logistic" }, { family: "t", scale: "~ age" }, { family: "normal", truncate: "(-Inf, 99)" }])(
  "ecme refuses %j",
  async (rest) => {
    expect(await refusal(fit(wages, { formula, solver: "ecme", ...rest }))).toMatch(
      /"ecme" needs a normal, t, slash or contaminated.*sqp/,
    );
  },
);
