/** The functions of model text beyond the elementary ones, as the engine compiles them. further.py writes the table. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileAtPoint } from "../../../../src/compile/at-point.ts";
import { differentiator } from "../../../../src/expressions/differentiate.ts";
import { Graph } from "../../../../src/expressions/graph.ts";
import { Lowering } from "../../../../src/expressions/lower.ts";
import { THETA } from "../../../../src/expressions/node.ts";
import { logScaleWith } from "../../../../src/families/expand.ts";
import { parseExpression } from "../../../../src/language/parse.ts";

/** The value, the gradient, and the upper triangle of the Hessian. */
function derivatives(text: string, at: number[]): number[] {
  const graph = new Graph();
  const leaves = at.map(() => graph.formal(THETA));
  const lowering = new Lowering(graph, { leaves: new Map(leaves.map((leaf, k) => ["xyz"[k], leaf])), definitions: [] });
  const value = logScaleWith(graph, []).plain(lowering.lower(parseExpression(text, "test")));
  const by = leaves.map((leaf) => differentiator(graph, leaf));
  const nodes = [value, ...by.map((d) => d(value)), ...by.flatMap((d, j) => by.slice(j).map((e) => e(d(value))))];
  const found = new Float64Array(nodes.length);
  compileAtPoint(graph, nodes, leaves)(Float64Array.from(at), found);
  return [...found];
}

function expectClose(found: number[], expected: number[], tolerance: number): void {
  expected.forEach((value, k) => {
    if (!Number.isFinite(value)) expect(found[k]).toBe(value);
    else
      expect(Math.abs(found[k] - value), `${k}: ${found[k]} for ${value}`).toBeLessThanOrEqual(
        tolerance * Math.abs(value),
      );
  });
}

const numbers = (text: string): number[] => text.split(" ").map(Number);
const TABLE = readFileSync(new URL("further.csv", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => line.split(";"));

test.each(TABLE)("log(%s) at %s agrees with mpmath", (text, at, listed) => {
  const [found, expected] = [derivatives(`log(${text})`, numbers(at)), numbers(listed)];
  expectClose(found, expected.slice(0, 1), 1e-12);
  const size = numbers(at).length;
  const slopes = expected.slice(1, size + 1).map(Math.abs);
  // A second derivative of a logarithm is a difference, one term of which is a product of two first derivatives.
  const products = slopes.flatMap((slope, j) => slopes.slice(j).map((other) => slope * other));
  [...slopes.map(() => 0), ...products].forEach((product, k) => {
    const allowed = 1e-9 * Math.abs(expected[k + 1]) + 1e-11 * product + 1e-20 * Math.abs(expected[0]);
    if (!Number.isFinite(expected[k + 1])) expect(found[k + 1]).toBe(expected[k + 1]);
    else
      expect(
        Math.abs(found[k + 1] - expected[k + 1]),
        `${k}: ${found[k + 1]} for ${expected[k + 1]}`,
      ).toBeLessThanOrEqual(allowed);
  });
});

const DENSITY = Math.exp(-0.5) / Math.sqrt(2 * Math.PI);
const PHI = 0.8413447460685429;

test.each([
  ["tan(x)", [Math.PI / 4], [1, 2, 4]],
  ["asin(x)", [0.6], [Math.asin(0.6), 1.25, 0.6 / 0.512]],
  ["acos(x)", [0.6], [Math.acos(0.6), -1.25, -0.6 / 0.512]],
  ["atan(x)", [2], [Math.atan(2), 0.2, -0.16]],
  ["atan(x)", [-Infinity], [-Math.PI / 2, 0, 0]],
  ["tanh(x)", [Math.LN2], [0.6, 0.64, -0.768]],
  ["tanh(x)", [30], [1, 4 * Math.exp(-60), -8 * Math.exp(-60)]],
  ["tanh(x)", [Infinity], [1, 0, 0]],
  ["qnorm(x)", [PHI], [1, 1 / DENSITY, 1 / DENSITY ** 2]],
  ["qnorm(x)", [0], [-Infinity]],
  ["qnorm(x)", [1], [Infinity]],
  ["qnorm(x)", [1.1], [NaN]],
  ["qnorm(pnorm(x))", [-100], [-100, 1]],
  ["qnorm(pnorm(x))", [50], [50, 1]],
  ["qnorm(pnorm(x))", [0.2], [0.2, 1]],
  ["pnorm2(x, y, z)", [1, Infinity, -0.5], [PHI, DENSITY, 0, 0, -DENSITY, 0, 0, 0, 0, 0]],
  ["pnorm2(x, y, z)", [Infinity, 1, 0.5], [PHI, 0, DENSITY, 0, 0, 0, 0, -DENSITY, 0, 0]],
  ["pnorm2(x, y, z)", [Infinity, Infinity, 0.5], [1, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
  ["pnorm2(x, y, z)", [-Infinity, Infinity, 0.5], [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
  ["pnorm2(x, y, z)", [1, 2, 1], [PHI, DENSITY, 0, 0, -DENSITY, 0, 0, 0, 0, 0]],
  ["pnorm2(x, y, z)", [1, 1, -1], [2 * PHI - 1, DENSITY, DENSITY, 0]],
  ["pnorm2(x, y, z)", [1, -2, -1], [0, 0, 0, 0]],
  ["pnorm2(x, y, z)", [0, 0, -0.5], [1 / 6]],
  ["pnorm2(x, y, z)", [0, 0, 1.01], [NaN]],
  ["1 - pnorm2(x, y, z)", [Infinity, 1, 0], [1 - PHI]],
  ["log(1 - pnorm2(x, y, z))", [10, 10, 0], [Math.log(2 * 7.619853024160527e-24)]],
  ["pbeta(x, y, z)", [-Infinity, 2, 3], [0, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
  ["pbeta(x, y, z)", [Infinity, 2, 3], [1, 0, 0, 0, 0, 0, 0, 0, 0, 0]],
  ["pbeta(x, y, z)", [0.5, 1e9, 1e9], [0.5]],
  ["pbeta(x, y, z)", [0.5, 0, 3], [NaN]],
  ["pgengamma(x, y)", [1, 0], [PHI, DENSITY, DENSITY / 2]],
])("%s at %j has its closed form", (text, at, expected) => expectClose(derivatives(text, at), expected, 1e-11));
