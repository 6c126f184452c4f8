/** Solves a posed problem as the options ask: with one solver or all, from one start or several. */
import { SOLVERS } from "../../solvers/registry.ts";
import { sqp } from "../../solvers/sqp/sqp.ts";
import { InputError } from "../../src/base/errors.ts";
import { startClock, type Clock } from "../../src/driver/clock.ts";
import { run, type Solution, descend, jobOf } from "../../src/driver/driver.ts";
import { figure } from "../../src/inference/wald.ts";
import { DEFAULT_SEED } from "../../src/numerics/random.ts";
import { merged } from "../../src/numerics/v8-shapes.ts";
import type { Stated } from "../../src/problem/pose.ts";
import type { Progress, Solver } from "../../src/problem/solver.ts";
import type { SolverRun } from "../../src/result/result.ts";
import { highest } from "./local-maxima.ts";
import { findSolver, objection, refuseUnable, type Recorded, type SolverChoice } from "./outcome.ts";
import { disagreement, randomStart } from "./starts.ts";

/** The solution's variables are those of this `posed`, which may not be the one that was given. */
export interface Attempt {
  readonly posed: Stated;
  readonly solver: Solver;
  readonly solution: Solution & Recorded;
}

const MOST_RESCALINGS = 2;
/** A solver with a limit this low takes Newton steps, and only bad scaling makes it reach the limit. */
const NEWTON_LIMIT = 1000;

const objectiveOf = ({ posed, solution }: Attempt): number => posed.factor * solution.value;

/** An optimum beats any other ending, and a later attempt must be better by more than rounding. */
function best(attempts: readonly Attempt[]): Attempt {
  const optimal = attempts.filter(({ solution }) => solution.status === "optimal");
  if (optimal.length === 0) return attempts[0];
  const gain = (a: Attempt, b: Attempt): number => Math.sign(a.posed.factor) * (objectiveOf(a) - objectiveOf(b));
  return optimal.reduce((a, b) => (gain(a, b) > 1e-9 * (1 + Math.abs(objectiveOf(a))) ? b : a));
}

/** In a scale that does not suit the optimum, the covariance could not tell a flat direction from a real one. */
async function rescaled(reached: Attempt, { signal }: SolverChoice): Promise<Attempt> {
  const { posed, solution } = reached;
  const { survey, iterations, kkt, message, warnings, trace } = solution;
  if (!survey || posed.kind === "program") return reached;
  const curvatures = survey.inside.filter((j) => j < posed.problem.parameters).map((j) => survey.hessian().diagonal[j]);
  if (curvatures.every((curvature) => curvature > 1e-3 && curvature < 1e3)) return reached;
  const again = posed.from(posed.point(solution.x));
  const checked = await run(again, sqp, { signal });
  return checked.status === "optimal"
    ? { ...reached, posed: again, solution: { ...checked, iterations, kkt, message, warnings, trace } }
    : reached;
}

/** The parameters were scaled at the start. If that was far out, a run that fails goes on in the scale of its last point. */
async function persevere(first: Stated, solver: Solver, options: SolverChoice, clock: Clock): Promise<Attempt> {
  const trace: Progress[] = [];
  const onProgress = (progress: Progress): void => {
    if (options.trace) trace.push(progress);
    options.onProgress?.(progress);
  };
  for (let posed = first, earlier = 0, left = MOST_RESCALINGS; ; left--) {
    const job = jobOf(posed, solver, merged(options, { onProgress }), clock, earlier);
    const reached = await descend(job, posed.problem.start);
    const solution = posed.mayHaveSeveralMaxima ? await highest(job, reached) : reached;
    earlier = solution.iterations;
    const ranOut = solution.status === "iteration-limit" && (solver.maxIterations ?? Infinity) <= NEWTON_LIMIT;
    const mayGoOn =
      left > 0 && options.maxIterations === undefined && posed.kind === "likelihood" && posed.problem.parameters > 0;
    if (
      !mayGoOn ||
      !(ranOut || solution.status === "stalled") ||
      !(solution.value < posed.problem.value(posed.problem.start))
    ) {
      return rescaled({ posed, solver, solution: options.trace ? merged(solution, { trace }) : solution }, options);
    }
    posed = posed.from(posed.point(solution.x));
  }
}

async function fromStarts(posed: Stated, solver: Solver, options: SolverChoice): Promise<Attempt> {
  const { starts = 1, seed = DEFAULT_SEED } = options;
  const clock = startClock(options);
  const attempts = [await persevere(posed, solver, options, clock)];
  for (let index = 1; index < starts && attempts[index - 1].solution.status !== "time-limit"; index++) {
    const problem = { ...posed.problem, start: randomStart(posed, seed, index) };
    attempts.push(await persevere({ ...posed, problem, mayHaveSeveralMaxima: false }, solver, options, clock));
  }
  const kept = best(attempts);
  if (starts === 1) return kept;
  const endings = attempts.map((each) => ({ status: each.solution.status, objective: objectiveOf(each) }));
  const warnings = [
    ...kept.solution.warnings,
    ...disagreement(endings, posed, -Math.sign(posed.factor)),
    ...(attempts.length < starts ? [`The time limit left room for only ${attempts.length} of ${starts} starts.`] : []),
  ];
  return { ...kept, solution: { ...kept.solution, warnings } };
}

async function withEverySolver(posed: Stated, options: SolverChoice): Promise<Attempt> {
  const attempts: Attempt[] = [];
  const solvers: SolverRun[] = [];
  for (const solver of SOLVERS) {
    const { name } = solver;
    const reason = objection(solver, posed.problem);
    if (reason !== undefined) {
      solvers.push({
        solver: name,
        status: "refused",
        message: `It ${reason}.`,
        objective: null,
        iterations: null,
        seconds: null,
      });
      continue;
    }
    const began = performance.now();
    const each = await fromStarts(posed, solver, options);
    const { status, message, iterations } = each.solution;
    solvers.push({
      solver: name,
      status,
      message,
      objective: figure(objectiveOf(each)),
      iterations,
      seconds: (performance.now() - began) / 1000,
    });
    attempts.push(each);
  }
  const kept = best(attempts);
  return { ...kept, solution: { ...kept.solution, solvers } };
}

/** Refuses what can be refused before any work. `isRandom` says that something besides the starts uses the seed. */
export function checkChoice(options: SolverChoice, isRandom = false): void {
  if (options.solver !== "all") findSolver(options.solver);
  if (options.seed !== undefined && options.starts === undefined && !isRandom) {
    throw new InputError(`A seed is given, but nothing here is random. Leave it out, or ask for several starts.`);
  }
}

export async function attempt(posed: Stated, options: SolverChoice): Promise<Attempt> {
  if (options.solver === "all") return withEverySolver(posed, options);
  const solver = findSolver(options.solver);
  refuseUnable(solver, posed.problem);
  return fromStarts(posed, solver, options);
}
