import { expect, test } from "vitest";
import { checkResult, npmle, summary } from "../../../index.ts";
import { atRiskAt } from "../../../src/result/at-risk.ts";
import { expectClose } from "../../helpers.ts";
import reference from "./reference.json";

const { data } = reference;
const formula = "Surv(time, status) ~ g";

test.each([
  ["plain", { formula }],
  ["plain", { intervals: { t: "(time, status == 2 ? time : Inf]" }, by: "g" }],
  ["crossed", { formula: `${formula} + s` }],
  ["stratified", { formula: `${formula} + strata(s)` }],
  ["weighted", { formula, weights: "w" }],
  ["late", { formula: "Surv(entry, time, status) ~ g" }],
  ["late", { formula, truncate: "(entry, Inf)" }],
])("the %s test, medians and risk sets are R's: %j", async (name, options) => {
  const result = await npmle(data, options);
  const { statistic, p, medians, events, atRisk } = reference[name];
  const groups = Object.values(result.groups);
  expectClose(result.test.statistic, statistic, 1e-9);
  if (p) expectClose(result.test.p, p, 1e-9);
  if (medians) expect(groups.map(({ median }) => [median.estimate, median.lower, median.upper])).toEqual(medians);
  if (events) expect(groups.map((group) => group.events)).toEqual(events);
  if (name === "plain" || name === "weighted")
    expect(groups.flatMap(({ risk }) => [4, 7.5, 12].map((time) => atRiskAt(risk, time)))).toEqual(atRisk);
  checkResult(JSON.parse(JSON.stringify(result)));
});

test("with late entry, a row is at risk after its entry and up to its exit", async () => {
  const { risk } = await npmle(data, { formula: "Surv(entry, time, status) ~ 1" });
  for (const at of [1, 4, 7.5, 12, 100])
    expect(atRiskAt(risk, at)).toBe(data.time.filter((time, i) => data.entry[i] < at && at <= time).length);
  expect(atRiskAt(risk, 0)).toBe(data.entry.filter((entry) => entry === 0).length);
});

test("a curve that stays at one half has its median in the middle of that stretch", async () => {
  expect((await npmle({ t: [1, 2, 4, 8] }, { formula: "t ~ 1" })).median.estimate).toBe(3);
});

test("Finkelstein's scores and their permutation variance, in closed form", async () => {
  // The pooled masses are 1/2 on each interval, so the scores are log 2 and −log 2.
  const rows = { lo: [0, 0, 1, 1], hi: [1, 1, 2, 2], g: ["a", "b", "a", "b"], w: [3, 1, 1, 3] };
  const interval = 'Surv(lo, hi, type = "interval2") ~ g';
  const { test: found } = await npmle(rows, { formula: interval, weights: "w" });
  expectClose(found.scores.a, 2 * Math.LN2, 1e-8);
  expectClose(found.statistic, 4 / ((8 / 7) * 2), 1e-8);
  const twice = Object.fromEntries(Object.entries(rows).map(([name, values]) => [name, [...values, ...values]]));
  const strata = { ...twice, s: [1, 1, 1, 1, 2, 2, 2, 2] };
  const both = await npmle(strata, { formula: `${interval} + strata(s)`, weights: "w" });
  expectClose(both.test.statistic, 2 * found.statistic, 1e-8);
});

test("a group that is never at risk at an event costs a degree of freedom", async () => {
  const more = { time: [...data.time, 0.5], status: [...data.status, 1], g: [...data.g, "z"] };
  const { test: found } = await npmle(more, { formula });
  expect(found.df).toBe(2);
  expectClose(found.statistic, reference.plain.statistic, 1e-9);
});

test.each([
  [{ formula: "cbind(time, time + 2) ~ g", truncate: "(0.5, Inf)" }, /under truncation/],
  [{ formula, weights: "half" }, /not whole numbers/],
  [{ formula, ci: "bootstrap", cluster: "time", replicates: 5, threads: 1 }, /clustered/],
] as const)("a test that would not hold is refused: %j", async (options, reason) => {
  const result = await npmle({ ...data, half: data.w.map((w) => w / 2) }, options);
  expect(result.test).toBeUndefined();
  expect(summary(result).replace(/\s+/g, " ")).toMatch(reason);
});

test("a subset drops the rows where it is NA, and their groups", async () => {
  const result = await npmle(data, { formula, subset: 's == 1 & g != "a"' });
  expect(Object.keys(result.groups)).toEqual(["b", "c"]);
  expectClose(result.test.statistic, reference.subset.statistic, 1e-9);
});

test("a subset of censored rows keeps the status's coding", async () => {
  expect((await npmle(data, { formula: "Surv(time, status) ~ 1", subset: "status == 1" })).events).toBe(0);
});

test("the summary leads with the medians, and lists no masses", async () => {
  const printed = summary(await npmle(data, { formula }));
  const [{ plain }, rows] = [reference, data.g.filter((g) => g === "a").length];
  expect(printed).toMatch(
    new RegExp(`a +${[rows, plain.events[0], ...plain.medians[0]].map((x) => x ?? "NA").join(" +")}\n`),
  );
  expect(printed).toContain(`Log-rank test of g: chi-square ${plain.statistic.toFixed(2)} on 2 df`);
  expect(printed).not.toContain("Mass");
});

test.each([
  [{ formula, by: "s" }, /"by" cannot go with a formula/],
  [{ formula: `${formula} + (1 | s)` }, /only make groups/],
  [{ formula, intervals: { z: "(entry, time]" } }, /not the formula's response/],
])("bad input is refused: %j", (options, message) => expect(npmle(data, options)).rejects.toThrow(message));
