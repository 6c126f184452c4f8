import { expect, test, vi } from "vitest";
import { checkResult, npmle, summary } from "../../../index.ts";
import { Random } from "../../../src/numerics/random.ts";
import { expectClose } from "../../helpers.ts";

const intervals = { x: "[a, b]", y: "[c, d]" };
const RING = { a: [0, 0, 0, 2], b: [3, 3, 1, 3], c: [0, 2, 0, 0], d: [1, 3, 3, 3] };

test.each(["sqp", "em", "projected-gradient"])("%s finds that a ring's masses are not unique", async (solver) => {
  const result = await npmle(RING, { intervals, ranges: true, solver });
  expectClose(result.logLik, 4 * Math.log(0.5), 1e-9);
  expect(result.joint.map(({ range }) => range)).toEqual(Array(4).fill([0, expect.closeTo(0.5, 8)]));
  expect(summary(result)).toMatch(/\[2, 3\] +\[0, 1\] +[\d.]+ +0[.0]* +0\.50*\n[^]*NOT UNIQUE/);
  expect(() => checkResult(JSON.parse(JSON.stringify(result)))).not.toThrow();
});

test("overlapping sides bound the marginal distribution function", async () => {
  const result = await npmle({ a: [0, 1, 1, 1], b: [2, 3, 3, 3], c: [0, 5, 5, 5], d: [0, 5, 5, 5] }, { intervals });
  expect(summary(result)).toMatch(/function of x.*\n.*\n +2 +0\.250* +1[.0]*\n +3 +1[.0]* +1[.0]*\n/);
});

test("among many interchangeable cells, the start is one step from an estimate that uses few", async () => {
  const random = new Random(1, 0);
  const side = () => {
    const [value, other, kind] = [random.exponential(), random.exponential(), random.below(3)];
    if (kind === 0) return [value - random.uniform(), value + random.uniform()];
    return kind === 1 && other < value ? [other, Infinity] : [value, value];
  };
  const rows = Array.from({ length: 1400 }, () => [...side(), ...side()]).map(([a, b, c, d]) => ({ a, b, c, d }));
  const result = await npmle(rows, { intervals, maxIterations: 1 });
  expect(result.status).toBe("optimal");
  expect(result.joint.length).toBeLessThan(0.8 * rows.length);
});

test("many exact and right-censored pairs meet the conditions of a maximum", async () => {
  const random = new Random(2, 0);
  const side = (value, end = 2 * random.exponential()) => (end < value ? [end, Infinity] : [value, value]);
  const rows = Array.from({ length: 300 }, () => random.exponential())
    .map((shared) => [...side(shared * random.exponential()), ...side(shared * random.exponential())])
    .map(([a, b, c, d]) => ({ a, b, c, d }));
  const result = await npmle(rows, { intervals });
  const holds = ({ a, b, c, d }, x, y) => a <= x && x <= b && c <= y && y <= d;
  const p = rows.map((row) =>
    result.joint.reduce((sum, { sides, mass }) => sum + (holds(row, sides.x.lower, sides.y.lower) ? mass : 0), 0),
  );
  expectClose(
    result.logLik,
    p.map(Math.log).reduce((a, b) => a + b),
    1e-10,
  );
  // No point may have Σ 1 / P, over the rows that hold it, above their number (Gentleman and Geyer 1994).
  let most = 0;
  for (const { a } of rows)
    for (const { c } of rows)
      most = Math.max(
        most,
        rows.reduce((sum, row, i) => (holds(row, a, c) ? sum + 1 / p[i] : sum), 0),
      );
  expectClose(most, rows.length, 1e-8);
});

test("examples/moment-estimator.js", async () => {
  vi.spyOn(console, "log").mockImplementation(() => {});
  const { moments, result } = await import("../../../examples/moment-estimator.js");
  const [intercept, slope] = result.parameters;
  // The data were drawn with intercept 2 and slope 0.5.
  expectClose(intercept.estimate, 2, 0, 3 * intercept.se);
  expectClose(slope.estimate, 0.5, 0, 3 * slope.se);
  expectClose(moments.intercept, 2, 0, 3 * intercept.se);
  expectClose(moments.slope, 0.5, 0, 3 * slope.se);
});
