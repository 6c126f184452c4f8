import { expect, test } from "vitest";
import { solve } from "../../../models/fit/solve.ts";

const total = (count: number, term: (j: number) => number) =>
  Array.from({ length: count }, (_, j) => term(j + 1)).reduce((sum, value) => sum + value, 0);

test("chained Rosenbrock with chained equalities reaches the optimum of Lukšan and Vlček's problem 5.1", async () => {
  const { objective } = await solve(`var x[i in 1:120] := -0.1 + 1.1*(-1)^i
    minimize sum(100*(x[i-1]^2 - x[i])^2 + (x[i-1]-1)^2 for i in 2:120)
    subject to 3*x[k+1]^3 + 2*x[k+2] + sin(x[k+1]-x[k+2])*sin(x[k+1]+x[k+2]) + 4*x[k+1] - x[k]*exp(x[k]-x[k+1]) == 8 for k in 1:118`);
  expect(objective).toBeCloseTo(6.232458632, 8);
});

test("among many equalities, bounds are met exactly and inequalities hold", async () => {
  const { objective, parameters } = await solve(`var x[i in 1:110] >= 0
    var y[i in 1:110]
    minimize sum((x[i] - sin(i))^2 + (y[i] - sin(i))^2 for i in 1:110)
    subject to x[k] == y[k] for k in 1:110
    subject to y[k]^2 <= 0.25 for k in 1:110`);
  const nearest = (j: number) => Math.min(0.5, Math.max(0, Math.sin(j)));
  expect(objective).toBeCloseTo(
    total(110, (j) => 2 * (nearest(j) - Math.sin(j)) ** 2),
    8,
  );
  expect(parameters[3].estimate).toBe(0);
});

test("a saddle among many equalities is left", async () => {
  const { objective } = await solve(`var x[i in 1:100] := 0
    var y[i in 1:100] := 0
    minimize sum(x[i]^4 - y[i]^2 for i in 1:100)
    subject to x[k] == y[k] for k in 1:100`);
  expect(objective).toBeCloseTo(-25, 8);
});

test("the square of a sum of 400 variables is minimised in one Newton step", async () => {
  const { objective, iterations } = await solve(`var x[i in 1:400] := 0
    minimize (sum(sin(i)*x[i] for i in 1:400) - 1)^2 + sum(x[i]^2 for i in 1:400)`);
  expect(objective).toBeCloseTo(1 / (1 + total(400, (j) => Math.sin(j) ** 2)), 12);
  expect(iterations).toBe(1);
});

test("a long sum under a root in a constraint gives the dual norm", async () => {
  const { objective } = await solve(`var x[i in 1:60]
    maximize sum(sin(i)*x[i] for i in 1:60)
    subject to sqrt(sum(x[i]^2 for i in 1:60)) <= 1`);
  expect(objective).toBeCloseTo(Math.sqrt(total(60, (j) => Math.sin(j) ** 2)), 8);
});
