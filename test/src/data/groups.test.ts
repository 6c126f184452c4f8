import { expect, test } from "vitest";
import { toTable } from "../../../src/data/from.ts";
import { groupAlike } from "../../../src/data/groups.ts";

const table = toTable({ x: [1, 2, 1, NaN, NaN, 1, Infinity], arm: ["a", "a", "b", null, null, "a", null] });
const all = [0, 1, 2, 3, 4, 5, 6];

test("groups come in the order of their first rows, and a missing value is not an infinite one", () => {
  expect(groupAlike(table, ["x", "arm"], all)).toEqual([[0, 5], [1], [2], [3, 4], [6]]);
  expect(groupAlike(table, ["x", "arm"], [5, 1, 2, 0])).toEqual([[5, 0], [1], [2]]);
  expect(groupAlike(table, [], all)).toEqual([all]);
});

test("there is no answer where the groups are too many", () => {
  expect(groupAlike(table, ["x", "arm"], all, 5)).toHaveLength(5);
  expect(groupAlike(table, ["x", "arm"], all, 4)).toBeUndefined();
});
