import { describe, expect, test } from "vitest";
import { fit } from "../../../index.ts";
import { expectClose, outcome, refusal, seeded } from "../../helpers.ts";

const formula = (right) => `Surv(lo, hi, type = "interval2") ~ ${right}`;
const pathOf = ({ message }) => /rising as (.*), and no maximum/.exec(message)?.[1];

/** Each time is a falling function of `risk`, so the likelihood rises for ever along its coefficients. */
function ordered(count, risk, { isInspected = false, isLate = false } = {}) {
  const random = seeded(count);
  return Array.from({ length: count }, () => {
    const [x, z, visit] = [2 * random.uniform() - 1, 2 * random.uniform() - 1, 3 * random.uniform()];
    const time = Math.exp(-risk(x, z));
    const entry = isLate ? Math.min(time, visit) * random.uniform() * random.integer(0, 1) : 0;
    const [lo, hi] = time > visit ? [visit, Infinity] : isInspected ? [entry, visit] : [time, time];
    return { x, z, entry, lo, hi };
  });
}

describe.each([
  ["cox", 15, {}],
  ["cox", 150, {}],
  ["po", 40, {}],
  ["cox", 60, { isInspected: true }],
  ["po", 60, { isInspected: true }],
  ["cox", 60, { isLate: true }],
  ["cox", 60, { isLate: true, isInspected: true }],
])("under %s, %i separated rows with %j", (family, count, design) => {
  const pathFor = async (risk) => {
    const options = { formula: formula("x + z"), family, ...(design.isLate && { truncate: "(entry, Inf)" }) };
    return pathOf(await outcome(fit(ordered(count, risk, design), options)));
  };
  test("name the one covariate that orders them, with its sign", async () => {
    expect(await pathFor((x) => x)).toBe("x goes to +Inf");
    expect(await pathFor((_, z) => -z)).toBe("z goes to -Inf");
  });
  test("name both where it takes both", async () => {
    expect(await pathFor((x, z) => z - x)).toBe("x goes to -Inf and z goes to +Inf");
  });
});

test("many separated rows are found so", async () => {
  const rows = ordered(9000, (x) => x);
  expect(pathOf(await outcome(fit(rows, { formula: formula("x + z"), family: "cox" })))).toBe("x goes to +Inf");
});

test("the direction follows the sign of eta in a family of the user's, whatever the covariate's origin", async () => {
  const rows = ordered(30, (x) => x, { isInspected: true }).map((row) => ({ ...row, x: row.x + 50 }));
  const model = "var b\nbaseline H\nfamily f(y > 0, eta) cdf pnorm(log(H(y)) - eta)\nlikelihood f(lo, hi, b * x)";
  expect(pathOf(await outcome(fit(rows, { model })))).toBe("b goes to -Inf");
});

test("one row out of order gives a maximum, however far out", async () => {
  // The partial likelihood of two matched pairs is 1 / (1 + exp(−β)) to the power 10,000, times 1 / (1 + exp(β)).
  const pairs = { x: [1, 0, 0, 1], lo: [1, 1, 1, 1], hi: [1, Infinity, 1, Infinity], set: [1, 1, 2, 2] };
  const table = { ...pairs, w: [1e4, 1e4, 1, 1] };
  const { parameters } = await fit(table, { formula: formula("x + strata(set)"), family: "cox", weights: "w" });
  expectClose(parameters[0].estimate, Math.log(1e4), 1e-5);
});

test("a closed bound stops a separated fit", async () => {
  const model = "var b <= 8\nbaseline H\nfamily f(y > 0, eta) cumhazard H(y) * exp(eta)\nlikelihood f(lo, hi, b * x)";
  const rows = ordered(30, (x) => x);
  expect((await fit(rows, { model })).parameters[0].estimate).toBe(8);
});

test("rows of which none outlives an event are refused", async () => {
  const table = { x: [0, 1, 2, 3], lo: [0, 0, 1, 2], hi: [3, 4, Infinity, Infinity] };
  expect(await refusal(fit(table, { formula: formula("x"), family: "cox" }))).toMatch(/no row is known to outlive/);
});

test("under late entry, odds that are best at an infinite baseline reach their limit", async () => {
  // As H grows, S(t) / S(entry) tends to H(entry) / H(t) = q for both groups, and the likelihood to q² (1 − q)².
  const table = { x: [0, 0, 1, 1, 0], entry: [1, 1, 1, 1, 0], lo: [1, 2, 1, 2, 0], hi: [2, Infinity, 2, Infinity, 1] };
  const model = [
    "baseline H\nfamily f(y > 0, eta) survival 1 / (1 + H(y) * exp(eta))",
    "likelihood f(lo, hi, x)\ngiven f(entry, Inf, x)",
  ].join("\n");
  expectClose((await fit(table, { model })).logLik, 4 * Math.log(0.5), 0, 1e-12);
});
