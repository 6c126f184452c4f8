/** The tables of how a run went: every solver side by side, and every iteration. */
import type { Outcome, SolverRun } from "../../src/result/result.ts";
import { paragraph, table } from "../layout.ts";
import { plain, scientific } from "../numbers.ts";

/** `objective` is the heading of what was optimised. */
export function solverTable({ solvers }: Outcome, objective: string): string[] {
  if (!solvers) return [];
  const cells = (read: (run: SolverRun) => number | null, digits: number): string[] =>
    solvers.map((run) => (read(run) === null ? "" : plain(read(run), digits)));
  return [
    ...table([
      { heading: "Solver", cells: solvers.map(({ solver }) => solver), align: "left" },
      { heading: "Status", cells: solvers.map(({ status }) => status), align: "left" },
      { heading: objective, cells: cells((run) => run.objective, 10), align: "point" },
      { heading: "Iterations", cells: cells((run) => run.iterations, 15), align: "right" },
      { heading: "Seconds", cells: cells((run) => run.seconds, 2), align: "point" },
    ]),
    ...solvers
      .filter(({ status }) => status !== "optimal")
      .flatMap(({ solver, message }) => paragraph(`${solver}: ${message}`)),
  ];
}

export function traceTable({ trace }: Outcome, objective: string): string[] {
  if (!trace || trace.length === 0) return [];
  return table([
    { heading: "Iteration", cells: trace.map(({ iteration }) => String(iteration)), align: "right" },
    { heading: objective, cells: trace.map((step) => plain(step.objective, 12)), align: "point" },
    { heading: "KKT residual", cells: trace.map(({ kkt }) => (kkt === null ? "" : scientific(kkt))), align: "right" },
    { heading: "Seconds", cells: trace.map(({ seconds }) => seconds.toFixed(3)), align: "right" },
  ]);
}
