import { beforeAll, describe, expect, it } from "vitest";
import { compileAtPoint } from "../../../../src/compile/at-point.ts";
import { differentiator } from "../../../../src/expressions/differentiate.ts";
import { Graph } from "../../../../src/expressions/graph.ts";
import { ROW, THETA, walk } from "../../../../src/expressions/node.ts";
import { logScaleWith } from "../../../../src/families/expand.ts";
import { HEAVY_TAILED } from "../../../../src/families/heavy-tailed.ts";
import { Law } from "../../../../src/families/law.ts";
import { Means } from "../../../../src/families/means.ts";
import { mixingWeight, outlierProbability } from "../../../../src/families/mixing.ts";
import { BUILT_IN } from "../../../../src/families/registry.ts";
import { SLASH } from "../../../../src/numerics/special/slash.ts";
import { STUDENT } from "../../../../src/numerics/special/student.ts";
import { expectClose, load } from "../../../helpers.ts";

async function rowsOf(file) {
  const columns = Object.entries(await load(`test/src/families/heavy-tails/${file}`));
  return Array.from(columns[0][1], (_, row) =>
    Object.fromEntries(columns.map(([name, values]) => [name, values[row]])),
  );
}
const [laws, moments] = [await rowsOf("laws.csv"), await rowsOf("moments.csv")];

describe("against 60-digit values (laws.py)", () => {
  const FUNCTIONS = { dt: STUDENT.density, pt: STUDENT.cdf, dslash: SLASH.density, pslash: SLASH.cdf };

  it.each(Object.keys(FUNCTIONS))("%s and its derivatives hold for nu from 0.05 to 10,000", (name) => {
    const rows = laws.filter((row) => row.name === name);
    expect(rows).toHaveLength(77);
    for (const row of rows) {
      const got = FUNCTIONS[name](row.at, row.nu);
      expectClose(got.log, row.log, 1e-12);
      for (const part of ["x", "a"]) expectClose(got[part], row[part], 1e-9, 1e-25);
      for (const part of ["xx", "xa", "aa"]) expectClose(got[part], row[part], 1e-7, 1e-22);
    }
  });

  it("goes on where x² overflows", () => {
    // Cauchy's tail is 1 / (π |x|), and that of the slash law with nu = ½ is φ(0) / |x|.
    expectClose(STUDENT.cdf(-1e200, 1).log, -Math.log(Math.PI * 1e200), 1e-14);
    expectClose(SLASH.cdf(-1e200, 0.5).log, -Math.log(Math.sqrt(2 * Math.PI) * 1e200), 1e-14);
    for (const f of Object.values(FUNCTIONS))
      for (const x of [-1e200, 1e200]) expect(Object.values(f(x, 3)).every(Number.isFinite)).toBe(true);
  });
});

/** Evaluates the nodes that `build` makes from a call, at its arguments. */
function compiled(family, build) {
  const graph = new Graph();
  const parameters = [0, ...family.parameters].map(() => graph.formal(THETA));
  const leaves = [graph.formal(ROW), graph.formal(ROW), ...parameters];
  const logScale = logScaleWith(graph, BUILT_IN);
  const call = graph.family(BUILT_IN.indexOf(family), leaves);
  const nodes = build({ graph, logScale, call, parameters, args: [graph, logScale, BUILT_IN, call] });
  if (nodes.includes(undefined)) return undefined;
  expect(walk(nodes).map(({ op }) => op)).not.toContain("family");
  const code = compileAtPoint(graph, nodes, leaves);
  return (values) => {
    const outputs = new Float64Array(nodes.length);
    code(Float64Array.from(values), outputs);
    return outputs;
  };
}

describe.each(HEAVY_TAILED)("$name against quadrature over the weight (moments.R)", (family) => {
  const [eta, sigma] = [0.5, 2];
  const rows = moments.filter((row) => row.family === family.name);
  const argumentsOf = ({ a, b, nu, gamma }) =>
    [eta + sigma * a, eta + sigma * b, eta, sigma, nu, gamma].slice(0, 3 + family.parameters.length);

  beforeAll(() => expect(rows).toHaveLength(18));

  it("has the probabilities, and E[UT] and E[UT²] as its scores", () => {
    const law = new Law(family);
    for (const row of rows) {
      const [lo, hi, ...parameters] = argumentsOf(row);
      const slopes = new Float64Array(law.size);
      const log = law.logProbability(lo, hi, Float64Array.from(parameters), slopes);
      expectClose(Math.exp(log) * (lo === hi ? sigma : 1), row.p, 1e-8);
      expectClose(sigma * slopes[0], row.ut, 1e-8, 1e-12);
      expectClose(1 + sigma * slopes[1], row.ut2, 1e-8, 1e-12);
    }
  });

  it("has E[U], the outlier probability and the imputed value", () => {
    const weight = compiled(family, ({ args }) => [mixingWeight(...args)]);
    const outlier = compiled(family, ({ args }) => [outlierProbability(...args)]);
    expect(outlier !== undefined).toBe(family.name === "contaminated");
    const means = new Means(new Law(family));
    for (const row of rows) {
      const [lo, hi, ...parameters] = argumentsOf(row);
      expectClose(weight(argumentsOf(row))[0], row.u, 1e-8);
      if (outlier) expectClose(outlier(argumentsOf(row))[0], row.outlier, 1e-8);
      const mean = means.between(lo, hi, Float64Array.from(parameters), new Float64Array(parameters.length));
      if (Number.isNaN(row.t)) expect(mean).toBe(Infinity);
      else expectClose(mean, eta + sigma * row.t, 1e-7, 1e-9);
    }
  });

  it("has first and second derivatives that agree with differences", () => {
    const size = 1 + family.parameters.length;
    const at = compiled(family, ({ graph, logScale, call, parameters }) => {
      const by = parameters.map((parameter) => differentiator(graph, parameter));
      const values = [logScale.log(call), ...by.map((derive) => derive(logScale.log(call)))];
      return [...values, ...by.flatMap((derive) => values.map(derive))];
    });
    for (const point of rows.map(argumentsOf)) {
      for (let k = 0; k < size; k++) {
        const step = 1e-5 * point[2 + k];
        const [up, down] = [step, -step].map((move) => at(point.with(2 + k, point[2 + k] + move)));
        for (let j = 0; j <= size; j++)
          expectClose(at(point)[(k + 1) * (size + 1) + j], (up[j] - down[j]) / (2 * step), 1e-6, 1e-7);
      }
    }
  });
});

it("has a mixing weight at the limit of nu, of 1 for normal, and none for other families", () => {
  const weightOf = (name) =>
    compiled(
      BUILT_IN.find((family) => family.name === name),
      ({ args }) => [mixingWeight(...args)],
    );
  expectClose(weightOf("t")([3, 3, 0, 1, 10_000])[0], 10_001 / 10_009, 1e-12);
  expectClose(weightOf("slash")([0, 0, 0, 1, 10_000])[0], 10_000.5 / 10_001.5, 1e-12);
  expect(weightOf("normal")([3, 5, 0, 1])[0]).toBe(1);
  expect(weightOf("logistic")).toBeUndefined();
});
