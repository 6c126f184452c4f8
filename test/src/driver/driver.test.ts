import { describe, expect, test } from "vitest";
import { lacks, run } from "../../../src/driver/driver.ts";
import { covariance } from "../../../src/inference/covariance.ts";
import type { Iterate, Progress, Solver } from "../../../src/problem/solver.ts";
import { dampedEm, multinomial, solverOf } from "./by-hand.ts";

const counts = [5, 0, 3, 2];
const shares = Float64Array.of(0.5, 0, 0.3, 0.2);
const dawdler = solverOf(async ({ start: x }, { report }) => {
  while (!(await report({ x })));
  return { x };
});

describe("an optimum", () => {
  test("of a first-order solver is polished, and keeps the solver's own residual", async () => {
    const posed = multinomial(counts);
    const solution = await run(posed, dampedEm, {});
    expect(solution.status).toBe("optimal");
    expect(solution.kkt).toBeGreaterThan(1e-6);
    expect(solution.x[1]).toBe(0);
    shares.forEach((p, j) => expect(solution.x[j]).toBeCloseTo(p, 8));
    const variances = covariance(posed, solution).massVariances();
    expect([...variances]).toEqual([...shares].map((p) => (p > 0 ? expect.closeTo((p * (1 - p)) / 10, 8) : NaN)));
  });

  test("that is already exact costs one second-order sweep, covariance included", async () => {
    const posed = multinomial(counts);
    const { problem } = posed;
    const points = new Set<string>();
    let sweeps = 0;
    const watched = {
      ...posed,
      problem: {
        ...problem,
        value: (x: Float64Array) => (points.add(x.join()), problem.value(x)),
        quadratic: (x: Float64Array, working: Int32Array) => (sweeps++, problem.quadratic(x, working)),
      },
    };
    const exact = solverOf(() => ({ x: shares }));
    covariance(watched, await run(watched, exact, {})).massVariances();
    expect([sweeps, points.size]).toEqual([1, 1]);
  });

  test("needs no solver where there is nothing to choose", async () => {
    const posed = multinomial([4]);
    const solution = await run(posed, dawdler, {});
    expect(solution).toMatchObject({ status: "optimal", iterations: 0 });
    expect([...covariance(posed, solution).massVariances()]).toEqual([0]);
  });

  test.each([600, 4200])("with %i positive masses has the multinomial covariance", async (size) => {
    const many = Array.from({ length: size }, (_, j) => 1 + (j % 7));
    const total = many.reduce((sum, count) => sum + count);
    const posed = multinomial(many);
    const result = covariance(posed, await run(posed, dampedEm, {}));
    const g = new Float64Array(size).fill(1, 0, 70);
    const p = 280 / total;
    expect(result.estimable(g)).toBe(true);
    expect(result.times(g).reduce((sum, entry, j) => sum + entry * g[j], 0) / ((p * (1 - p)) / total)).toBeCloseTo(
      1,
      6,
    );
    expect(result.massVariances()[0] * total ** 2).toEqual(size > 4000 ? NaN : expect.closeTo(1 - 1 / total, 6));
    expect(result.caveats).toEqual(size > 4000 ? [{ kind: "too-many-masses" }] : []);
  });
});

describe("a faulty solver", () => {
  const faults: [string, Solver["solve"], RegExp][] = [
    ["returns its start", ({ start }) => ({ x: start }), /without reporting an iteration, short of an optimum/],
    ["throws", () => Promise.reject(new Error("no luck")), /threw an error \(no luck\)/],
    ["evaluates at nothing", (problem) => ({ x: problem.gradient(undefined as never) }), /threw an error/],
    ["returns NaN", ({ start }) => ({ x: start.fill(NaN) }), /contains NaN/],
    ["returns too little", () => ({ x: new Float64Array(2) }), /length 2 for a problem with 4/],
    ["returns nothing", () => undefined as unknown as Iterate, /returned no point/],
    ["leaves the simplex", () => ({ x: shares.map((p) => 2 * p) }), /outside the bounds or simplices/],
    ["ends where f is infinite", () => ({ x: Float64Array.of(1, 0, 0, 0) }), /not finite/],
    ["moves the bounds", ({ start, lower }) => (lower.fill(0.25), { x: start }), /short of an optimum/],
    [
      "will not stop",
      async (_, { report }) => {
        for (;;) await report({ x: shares });
      },
      /after it was told to stop/,
    ],
    [
      "never reports",
      (problem) => {
        for (;;) problem.value(problem.start);
      },
      /without reporting/,
    ],
  ];
  test.each(faults)("is caught if it %s", async (_, solve, message) => {
    const posed = multinomial(counts);
    const solution = await run(posed, solverOf(solve), {});
    expect(solution.status).toBe("stalled");
    expect(solution.message).toMatch(message);
    expect(solution.value).toBe(posed.problem.value(solution.x));
    expect([...posed.problem.start, ...posed.problem.lower]).toEqual([0.25, 0.25, 0.25, 0.25, 0, 0, 0, 0]);
  });

  test.each(["value", "gradient"] as const)(
    "is not blamed for an error of the problem's %s, even if it hides it",
    async (part) => {
      const posed = multinomial(counts);
      const error = new RangeError("ours");
      const fail = () => {
        throw error;
      };
      const broken = { ...posed, problem: { ...posed.problem, [part]: fail } };
      const hider = solverOf(({ start: x, [part]: evaluate }) => {
        expect(() => evaluate(x)).toThrow();
        return { x };
      });
      for (const solver of [hider, dawdler, dampedEm]) await expect(run(broken, solver, {})).rejects.toBe(error);
    },
  );

  test("is told what it lacks, and a simplex is not a bound", () => {
    expect(lacks({ ...dampedEm, handles: [] }, multinomial(counts).problem)).toEqual(["simplices"]);
    expect(lacks(dampedEm, multinomial(counts).problem)).toEqual([]);
  });
});

describe("limits", () => {
  test("count iterations, and progress gives the log-likelihood", async () => {
    const seen: Progress[] = [];
    const solution = await run(multinomial(counts), dawdler, {
      maxIterations: 3,
      onProgress: (step) => seen.push(step),
    });
    expect(solution).toMatchObject({ status: "iteration-limit", iterations: 3 });
    expect(seen.map(({ iteration }) => iteration)).toEqual([1, 2, 3]);
    expect(seen[0].objective).toBeCloseTo(10 * Math.log(0.25), 12);
  });

  const waiter = solverOf(() => new Promise(() => {}));
  test.each([dawdler, waiter])("stop a solver when the time is up", async (solver) => {
    const solution = await run(multinomial(counts), solver, { timeLimit: 0.02, maxIterations: Infinity });
    expect(solution.status).toBe("time-limit");
  });

  test.each([dawdler, waiter])("let a timer abort the run", async (solver) => {
    const controller = new AbortController();
    const reason = new Error("enough");
    setTimeout(() => controller.abort(reason), 5);
    const options = { signal: controller.signal, maxIterations: Infinity };
    await expect(run(multinomial(counts), solver, options)).rejects.toBe(reason);
  });

  test("pass on an error of the progress callback", async () => {
    const onProgress = () => {
      throw new Error("mine");
    };
    await expect(run(multinomial(counts), dampedEm, { onProgress })).rejects.toThrow("mine");
  });
});
