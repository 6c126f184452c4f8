import { expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { expectClose, refusal } from "../../helpers.ts";

const y = [1.2, -0.4, 3.1, 0.7, 2.2, -1.5];

test("a program's starts are moved onto their closed bounds", async () => {
  const { objective, warnings } = await solve("var x >= 0 := -1, z := 9 <= 4 as w\nminimize (x - 2)^2 + (z - 5)^2");
  expectClose(objective, 1, 1e-10);
  expect(warnings).toEqual([
    "The start of x, -1, lies below its lower bound 0, so it was moved onto that bound.",
    "The start of w, 9, lies above its upper bound 4, so it was moved onto that bound.",
  ]);
});

test("so are a likelihood's", async () => {
  const { parameters, warnings } = await fit({ y }, { model: "var m >= 0 := -1\nlikelihood dnorm(y - m)" });
  expectClose(parameters[0].estimate, 5.3 / 6, 1e-8);
  expect(warnings).toEqual([expect.stringMatching(/start of m, -1, .* moved/)]);
});

test.each(["x > 0 := -1", "x >= 0 < 1 := 2"])("var %s is an error", async (declaration) => {
  expect(await refusal(solve(`var ${declaration}\nminimize x`))).toMatch(/starts at .* Move the start inside/);
});
