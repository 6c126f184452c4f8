/** Problems and solvers written without the engine, whose answers have closed forms. */
import type { Posed } from "../../../src/problem/pose.ts";
import type { Problem } from "../../../src/problem/problem.ts";
import type { Solver } from "../../../src/problem/solver.ts";

/** The likelihood Π p_j ^ counts_j of masses alone. */
export function multinomial(counts: readonly number[]): Posed {
  const size = counts.length;
  const total = counts.reduce((sum, count) => sum + count);
  const term = (j: number, of: number) => (counts[j] === 0 ? 0 : (counts[j] / total) * of);
  const problem: Problem = {
    size,
    parameters: 0,
    start: new Float64Array(size).fill(1 / size),
    lower: new Float64Array(size),
    upper: new Float64Array(size).fill(Infinity),
    simplices: [{ start: 0, end: size }],
    constraints: [],
    value: (x) => x.reduce((sum, p, j) => sum - term(j, Math.log(p)), 0),
    gradient: (x) => x.map((p, j) => -term(j, 1 / p)),
    quadratic(x, working) {
      const diagonal = Float64Array.from(working, (j) => term(j, x[j] ** -2));
      return {
        value: problem.value(x),
        gradient: Float64Array.from(working, (j) => -term(j, 1 / x[j])),
        diagonal: () => diagonal,
        times: (v) => v.map((entry, i) => entry * diagonal[i]),
        dense() {
          const matrix = new Float64Array(working.length ** 2);
          diagonal.forEach((entry, i) => (matrix[i * (working.length + 1)] = entry));
          return matrix;
        },
      };
    },
  };
  return {
    problem,
    factor: -total,
    kind: "likelihood",
    parameters: [],
    latents: [{ name: "z", start: 0, end: size }],
    natural: () => new Float64Array(0),
    jacobian: () => [],
  };
}

/** A first-order solver for masses: half of an EM step, so that no mass ever reaches zero. */
export const dampedEm: Solver = {
  name: "damped",
  handles: ["simplices"],
  async solve(problem, { report }) {
    let x = problem.start;
    do {
      const gradient = problem.gradient(x);
      x = x.map((p, j) => (p * (1 - gradient[j])) / 2);
    } while (!(await report({ x })));
    return { x };
  },
};

export function solverOf(solve: Solver["solve"]): Solver {
  return { name: "mine", handles: ["bounds", "simplices", "constraints"], solve };
}
