import { describe, expect, test } from "vitest";
import { fit, predict } from "../../../index.ts";
import { Random } from "../../../src/numerics/random.ts";

const LEVELS = 60;
const random = new Random(3);
// Sorted by level, so that no few rows hold them all.
const levels = Array.from({ length: 20 * LEVELS }, (_, row) => Math.floor(row / 20));
const data = {
  time: levels.map((k) => random.exponential() * Math.exp(Math.sin(k))),
  status: levels.map((_, row) => Number(row % 4 > 0)),
  site: levels.map((k, row) => (row % 101 === 7 ? null : `s${k + 10}`)),
  code: levels.map((k, row) => (row % 101 === 7 ? null : 3 * k - 9)),
  area: levels.map((k) => Number(k === 41 || k === 42)),
};

/** An exponential mean's estimate is the exposure over the events, and its logarithm has variance 1 / events. */
function closedForm(level) {
  const rows = [...levels.keys()].filter((row) => levels[row] === level && data.site[row] !== null);
  const total = (column) => rows.reduce((sum, row) => sum + column[row], 0);
  return { log: Math.log(total(data.time) / total(data.status)), variance: 1 / total(data.status) };
}

const fitOf = (terms) => fit(data, { formula: `Surv(time, status) ~ ${terms}`, family: "exponential" });

describe("a factor of many levels", () => {
  test.each([
    ["site", (k) => `sites${k + 10}`],
    ["factor(code)", (k) => `factor(code)${3 * k - 9}`],
  ])("%s has the contrasts of the closed form", async (terms, nameOf) => {
    const { parameters } = await fitOf(terms);
    const baseline = closedForm(0);
    expect(parameters).toHaveLength(LEVELS);
    for (let k = 1; k < LEVELS; k++) {
      const { log, variance } = closedForm(k);
      expect(parameters[k].name).toBe(nameOf(k));
      expect(parameters[k].estimate).toBeCloseTo(log - baseline.log, 7);
      expect(parameters[k].se).toBeCloseTo(Math.sqrt(variance + baseline.variance), 7);
    }
  });

  test("predictions follow the row's level, and an unseen one is refused", async () => {
    const result = await fitOf("site");
    const { predictions: rows } = predict(result, data, { type: "mean" });
    for (const row of [0, 500, 1199]) expect(Math.log(rows[row].estimate)).toBeCloseTo(closedForm(levels[row]).log, 7);
    expect(rows[7].estimate).toBeNull();
    expect(() => predict(result, { ...data, site: data.site.with(2, "new") }, { type: "mean" })).toThrow(/never saw/);
  });

  test("a covariate of the levels is collinear with them", async () => {
    await expect(fitOf("site + area")).rejects.toThrow("area is collinear with sites51 and sites52");
  });
});
