// A solver of your own: projected gradient steps of Barzilai and Borwein's length, for problems with bounds.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";
import { checkSolver } from "censopt/testing";

const dot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);
const minus = (a, b) => a.map((value, j) => value - b[j]);

/** @type {import("censopt").Solver} */
export const descent = {
  name: "descent",
  handles: ["bounds"],
  async solve({ start, lower, upper, value, gradient }, { report }) {
    let [x, slope, length] = [start, gradient(start), 1];
    while (!(await report({ x }))) {
      const step = () => x.map((from, j) => Math.min(Math.max(from - length * slope[j], lower[j]), upper[j]));
      const here = value(x);
      while (length > 1e-20 && !(value(step()) < here)) length /= 2;
      if (length <= 1e-20) break;
      const next = step();
      const nextSlope = gradient(next);
      const move = minus(next, x);
      const curvature = dot(move, minus(nextSlope, slope)) / dot(move, move);
      [x, slope, length] = [next, nextSlope, curvature > 0 ? 1 / curvature : 2 * length];
    }
    return { x };
  },
};

export const { failures } = await checkSolver(descent);
console.log(failures.join("\n") || "It passes every check that it claims.");

const data = await readTable("examples/data/superalloy.csv");
const formula = "Surv(kcycles, failed) ~ log(pseudostress)";
export const result = await fit(data, { formula, family: "weibull", solver: descent });
console.log(summary(result));
