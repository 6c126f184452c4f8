import { expect, test, vi } from "vitest";
import { solve } from "../../index.ts";
import { massRanges } from "../../models/npmle/ranges.ts";
import { outcome, refusal } from "../helpers.ts";

vi.mock("glpk.js/node", () => Promise.reject(new Error("Cannot find package 'glpk.js'")));

test("ranges that need a linear program give the install command", async () => {
  const ranges = massRanges([{ cells: { start: 0, end: 2 } }], Float64Array.of(1, 0), Float64Array.of(1, 1), 1);
  expect(await refusal(ranges)).toContain("npm install glpk.js");
});

test("an infeasible program keeps its verdict, and gains the install command", async () => {
  const { status, message } = await outcome(solve("var x >= 0 <= 1\nminimize x\nsubject to x >= 2"));
  expect(status).toBe("infeasible");
  expect(message).toMatch(/still breaks "x >= 2".*npm install glpk\.js$/);
});
