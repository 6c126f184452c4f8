/** Several seeded starts: where they begin, and what to say when they end in different places. */
import { counted, listed } from "../../src/base/wording.ts";
import type { Solution } from "../../src/driver/driver.ts";
import { Random } from "../../src/numerics/random.ts";
import type { Posed } from "../../src/problem/pose.ts";

/** A random start around the problem's own, drawn nearer until the objective is finite there. */
export function randomStart({ problem, kind }: Posed, seed: number, index: number): Float64Array {
  const { start, lower, upper, simplices } = problem;
  const random = new Random(seed, index);
  // A likelihood's unit step is about √n standard errors.
  const spread = (kind === "likelihood" ? 1 : 3) * (index % 2 === 0 ? 0.3 : 1);
  const far = start.map((value, j) => {
    if (upper[j] - lower[j] < Infinity && kind === "program")
      return lower[j] + random.uniform() * (upper[j] - lower[j]);
    const moved = value + spread * random.normal() * (kind === "program" ? Math.max(1, Math.abs(value)) : 1);
    return moved < lower[j] ? (value + lower[j]) / 2 : moved > upper[j] ? (value + upper[j]) / 2 : moved;
  });
  for (const { start: from, end } of simplices) {
    const shares = start
      .subarray(from, end)
      .map((mass) => Math.sqrt(mass) * random.exponential() ** (2 * Math.min(1, spread)));
    const total = shares.reduce((sum, share) => sum + share, 0);
    far.set(
      shares.map((share) => share / total),
      from,
    );
  }
  for (let share = 1; share > 1e-6; share /= 2) {
    const x = start.map((value, j) => value + share * (far[j] - value));
    if (Number.isFinite(problem.value(x)) && problem.constraints.every(({ value }) => Number.isFinite(value(x))))
      return x;
  }
  return start;
}

/** One run, with the user's objective at its end. */
export interface Ending {
  readonly status: Solution["status"];
  readonly objective: number;
}

/** `sign` is 1 where the objective is maximised. */
export function disagreement(endings: readonly Ending[], { kind }: Posed, sign: number): string[] {
  const isSame = (a: number, b: number): boolean =>
    Math.abs(a - b) <= (kind === "likelihood" ? 1e-4 : 1e-7 * (1 + Math.abs(a)));
  const reached = endings
    .filter(({ status }) => status === "optimal")
    .map(({ objective }) => objective)
    .sort((a, b) => sign * (b - a));
  if (reached.length === 0) return [];
  const optima: { objective: number; count: number }[] = [];
  for (const objective of reached) {
    const last = optima.at(-1);
    if (last && isSame(last.objective, objective)) last.count++;
    else optima.push({ objective, count: 1 });
  }
  const shown = optima
    .slice(0, 10)
    .map(({ objective, count }) => `${Number(objective.toPrecision(10))} (${counted(count, "start")})`);
  const failed = endings.filter(({ status }) => status !== "optimal");
  const beyond = failed.filter(
    ({ objective }) => sign * (objective - reached[0]) > 0 && !isSame(objective, reached[0]),
  );
  const what = kind === "likelihood" ? "log-likelihoods" : "objectives";
  return [
    ...(optima.length > 1
      ? [
          `The starts reached ${optima.length} distinct optima, and the best is shown. Their ${what} are ${listed(optima.length > 10 ? [...shown, "worse"] : shown)}.`,
        ]
      : []),
    ...(failed.length > 0
      ? [
          `${failed.length} of ${endings.length} starts reached no optimum (${listed([...new Set(failed.map(({ status }) => status))])}).` +
            (beyond.some(({ status }) => status !== "infeasible")
              ? " At least one passed the optimum shown, which is therefore only a local one."
              : ""),
        ]
      : []),
  ];
}
