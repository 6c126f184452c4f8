/** What is done with a fit, where a share never fails. */
import { describe, expect, test } from "vitest";
import { diagnose, fit, plot, predict, residuals, simulate } from "../../index.ts";
import { checkFamily } from "../../testing.ts";
import { expectClose, load, refusal, text } from "../helpers.ts";

const table = await load("examples/cookbook/cure.csv");
const data = { ...table, order: Array.from(table.time, (_, row) => (37 * row) % 50) };

/** Each with its survival, hazard and inverse survival in closed form. */
const CASES = {
  "a mixture": {
    family: text("examples/cure.family"),
    exact([eta, sigma, p]) {
      const H = (t) => (t / Math.exp(eta)) ** (1 / sigma);
      const S = (t) => p + (1 - p) * Math.exp(-H(t));
      const inverse = (s) => Math.exp(eta) * (-Math.log((s - p) / (1 - p))) ** sigma;
      return { S, h: (t) => ((S(t) - p) * H(t)) / (sigma * t * S(t)), inverse };
    },
  },
  "a hazard that dies away": {
    family: "family fading(y > 0, eta, k) hazard exp(eta + k * y)",
    exact: ([eta, k]) => ({
      S: (t) => Math.exp((-Math.exp(eta) * Math.expm1(k * t)) / k),
      h: (t) => Math.exp(eta + k * t),
      inverse: (s) => Math.log1p(-k * Math.log(s) * Math.exp(-eta)) / k,
    }),
  },
};

describe.each(Object.keys(CASES))("%s", async (name) => {
  const { family, exact } = CASES[name];
  const result = JSON.parse(JSON.stringify(await fit(data, { formula: "Surv(time, relapsed) ~ 1", family })));
  const { S, h, inverse } = exact(result.parameters.map(({ estimate }) => estimate));
  const one = (type, at) => {
    const { predictions, warnings } = predict(result, { time: [1] }, { type, at });
    return { ...predictions[0], warnings };
  };

  test("predicts from a saved result", () => {
    for (const t of [0.5, 20, 5000]) expectClose(one("survival", t).estimate, S(t), 1e-9);
    expectClose(one("hazard", 20).estimate, h(20), 1e-9);
    for (const p of [0.01, 0.55]) expectClose(one("quantile", p).estimate, inverse(1 - p), 1e-8);
    expect(one("quantile", 0.7)).toMatchObject({
      estimate: null,
      warnings: [expect.stringMatching(/quantile is Inf/)],
    });
    expect(one("mean")).toMatchObject({ estimate: null, warnings: [expect.stringMatching(/mean is Inf/)] });
  });

  test("has residuals, a diagnosis and a curve", async () => {
    const { values } = await residuals(result, data, { type: "cox-snell" });
    values.forEach((value, row) => expectClose(value, -Math.log(S(data.time[row])), 1e-8));
    const { against } = await diagnose(result, data, { against: "order", replicates: 19 });
    expect(against.order.pValues).toMatchObject({ used: 19, failures: [] });
    expect(await plot(result, { kind: "survival", data })).toContain("Fitted survival");
  });

  test("is simulated, given an end of follow-up", async () => {
    const many = { id: Array.from({ length: 4000 }, (_, row) => row) };
    const { relapsed } = simulate({ result, data: many, observe: { response: { right: 1000 } } });
    expectClose(relapsed.reduce((sum, x) => sum + x) / 4000, 1 - S(1000), 0, 0.025);
    expect(await refusal(Promise.resolve().then(() => simulate({ result, data })))).toMatch(/follow-up has no end/);
  });
});

test("checkFamily takes one formula, and a share that never fails", () => {
  const record = { name: "f", support: "positive", parameters: ["p > 0 < 1"] };
  const failures = (survival) => checkFamily({ ...record, survival }).checks.filter((c) => c.outcome === "failed");
  expect(failures("p + (1 - p) * exponential(y, Inf, eta)")).toEqual([]);
  expect(failures("p * exponential(y, Inf, eta)")[0].message).toMatch(/never passes through/);
});
