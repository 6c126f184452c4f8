import { expect, test } from "vitest";
import { gammaTails, logGammaDensity } from "../../../../src/numerics/special/gamma.ts";
import { load } from "../../../helpers.ts";

const table = await load("test/src/numerics/special/gamma-tails.csv");

test.each([
  ["log", "log", 1e-12],
  ["x", "dx", 1e-12],
  ["a", "da", 1e-11],
  ["xx", "dxx", 1e-8],
  ["xa", "dxa", 1e-10],
  ["aa", "daa", 1e-7],
])("the tails' %s agrees with mpmath, from shape 1e-8 to 1e10", (field, column, tolerance) => {
  expect(table.x.length).toBeGreaterThan(150);
  const misses = Array.from(table.x).flatMap((x, i) => {
    const [got, want] = [gammaTails(x, table.a[i])[table.side[i]][field], table[column][i]];
    // These two are differences of terms as large as the product of the first derivatives.
    const rounding = 1e-14 * Math.abs(table.dx[i] * ({ xx: table.dx[i], xa: table.da[i] }[field] ?? 0));
    const isClose = Math.abs(got - want) <= tolerance * Math.abs(want) + rounding + 1e-300;
    return isClose ? [] : [`${table.side[i]}(${x}, ${table.a[i]}) is ${got}, not ${want}`];
  });
  expect(misses).toEqual([]);
});

test("the ends of the range, and shapes that are none", () => {
  const logs = (x, a) => [gammaTails(x, a).lower.log, gammaTails(x, a).upper.log];
  expect(logs(0, 2)).toEqual([-Infinity, 0]);
  expect(logs(-1, 2)).toEqual([-Infinity, 0]);
  expect(logs(Infinity, 2)).toEqual([0, -Infinity]);
  expect([...logs(1, 0), ...logs(1, -1), ...logs(NaN, 1), logGammaDensity(1, 0)]).toEqual(Array(7).fill(NaN));
  expect([0.5, 1, 2, 99].map((a) => logGammaDensity(0, a))).toEqual([Infinity, -0, -Infinity, -Infinity]);
});

test("no size of argument gives NaN or a probability above 1", () => {
  const sizes = [1e-300, 1e-100, 1e-17, 1e-3, 1, 31, 1e6, 1e17, 1e100, 1e300];
  for (const x of sizes) {
    for (const a of sizes) {
      const { lower, upper } = gammaTails(x, a);
      expect(Math.max(lower.log, upper.log), `${x}, ${a}`).toBeLessThanOrEqual(0);
    }
  }
});
