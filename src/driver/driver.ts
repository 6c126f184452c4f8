/**
 * The driver runs a solver and alone gives the verdict.
 *
 * A point is optimal if the solver brought its KKT residual within the tolerance, and Newton's method then settles
 * there with no way down and no parameter running away. The residual alone would pass a saddle, a badly scaled start
 * and complete separation. Where the solver fails, the same steps serve only to say why.
 */
import { unlessOutOfTime } from "../base/deadline.ts";
import { counted } from "../base/wording.ts";
import { merged } from "../numerics/v8-shapes.ts";
import { isSame } from "../numerics/vector.ts";
import type { Posed } from "../problem/pose.ts";
import type { Problem } from "../problem/problem.ts";
import type { Feature, Progress, RunOptions, Solver, Status } from "../problem/solver.ts";
import { startClock } from "./clock.ts";
import { explore } from "./explore.ts";
import { isFeasible, isPlainlyFeasible, leastViolation } from "./feasibility.ts";
import { examine, type Point } from "./kkt.ts";
import {
  improving,
  infeasibleMessage,
  outsideMessage,
  plateauMessage,
  strayedMessage,
  unboundedMessage,
  type Runaway,
} from "./messages.ts";
import { MOST_FACTORED_OFTEN } from "./polish.ts";
import { isAtLastDigit, rescaledResidual, resolution } from "./resolution.ts";
import type { Survey } from "./second-order/second-order.ts";
import { type Attempt, type Job, supervise } from "./supervise.ts";

export interface Solution {
  readonly status: Status;
  readonly message: string;
  readonly warnings: string[];
  /** Polished, if the status is `optimal`. */
  readonly x: Float64Array;
  readonly multipliers: Float64Array;
  /** f at x. */
  readonly value: number;
  /** Whether x meets the constraints. */
  readonly isFeasible: boolean;
  readonly iterations: number;
  /** At the solver's own point. */
  readonly kkt: number;
  /** The second derivatives at an optimum, for the covariance. */
  readonly survey?: Survey;
  /** Whether the solver stopped on a flat stretch, and this optimum was found far along it. */
  readonly hasJumped?: boolean;
  /** If it is `unbounded`: what runs away. */
  readonly runaways?: readonly Runaway[];
  /** Whether it is known that there is no optimum anywhere, so that no other start can help. */
  readonly isProven?: boolean;
}

const MOST_STARTS = 5;
/** What polishing must leave of the residual and the violation, whatever the solver's tolerance. */
const CONFIRMED = 1e-8;

/** What the problem has and the solver does not handle. */
export function lacks(solver: Solver, problem: Problem): Feature[] {
  const inSimplex = (j: number): boolean => problem.simplices.some(({ start, end }) => j >= start && j < end);
  const ofParameters = problem.lower.subarray(0, problem.parameters);
  const has: Record<Feature, boolean> = {
    bounds: ofParameters.some((lower, j) => (lower > -Infinity || problem.upper[j] < Infinity) && !inSimplex(j)),
    simplices: problem.simplices.length > 0,
    constraints: problem.constraints.length > 0,
  };
  return (["bounds", "simplices", "constraints"] as const).filter(
    (feature) => has[feature] && !solver.handles.includes(feature),
  );
}

/** A run that goes on from `earlier` iterations counts them too, and has its whole limit again. */
export function jobOf(
  posed: Posed,
  solver: Solver,
  options: RunOptions,
  clock = startClock(options),
  earlier = 0,
): Job {
  options.signal?.throwIfAborted();
  return {
    posed,
    solver,
    options,
    tolerance: options.tolerance ?? Math.max(solver.tolerance ?? 1e-5, resolution(posed)),
    maxIterations: earlier + (options.maxIterations ?? solver.maxIterations ?? 10_000),
    clock,
    iterations: earlier,
    last: undefined,
  };
}

export async function run(posed: Posed, solver: Solver, options: RunOptions): Promise<Solution> {
  return descend(jobOf(posed, solver, options), posed.problem.start);
}

export async function descend(job: Job, from: Float64Array): Promise<Solution> {
  const { posed, clock } = job;
  job.last = undefined;
  const solution = await unlessOutOfTime(() => clock.limit(() => solveAndJudge(job, from)));
  if (solution) return solution;
  if (job.last) return unfinished(job, job.last);
  const { problem } = posed;
  const multipliers = new Float64Array(problem.constraints.length);
  const start = { x: from.slice(), multipliers, value: problem.value(from), kkt: NaN };
  return verdict(job, start, "time-limit", clock.reached("before the solver had finished an iteration"));
}

async function solveAndJudge(job: Job, from: Float64Array): Promise<Solution> {
  const { solver, clock } = job;
  const { problem } = job.posed;
  const nothingToChoose = problem.size === problem.simplices.length;
  let feasible: Float64Array | undefined;
  const note = (x: Float64Array): void => {
    if (!feasible && isPlainlyFeasible(problem, x, job.tolerance)) feasible = x;
  };
  [from, problem.start].forEach(note);
  for (let start = from, starts = 1; ; starts++) {
    note(start);
    const idle = nothingToChoose || job.iterations >= job.maxIterations;
    const { point, fault } = idle
      ? { point: examine(problem, start.slice()) }
      : await clock.limitAfter(watch(job, start, note));
    const signs = job.posed.recession?.(point.x);
    if (signs) return merged(unbounded(job, point, runawaysOf(signs)), { isProven: true });
    if (fault) return verdict(job, point, "stalled", `The solver "${solver.name}" ${fault}.`);
    const hidden = !feasible && hiddenConflict(job, point);
    if (hidden) return hidden;
    const mayRestart = !idle && starts < MOST_STARTS;
    const outcome =
      point.violation > job.tolerance ? judgeInfeasible(job, point, mayRestart) : await judge(job, point, mayRestart);
    if (!("status" in outcome)) start = outcome;
    else if (outcome.status !== "infeasible" || !feasible) return outcome;
    else if (mayRestart && !isSame(feasible, start) && Number.isFinite(problem.value(feasible))) start = feasible;
    else return verdict(job, examine(problem, feasible), "stalled", strayedMessage(solver.name));
  }
}

/** Runs the solver, and shows `note` each point that it reports. */
async function watch(job: Job, start: Float64Array, note: (x: Float64Array) => void): Promise<Attempt> {
  if (job.posed.problem.constraints.length === 0) return supervise(job, start);
  const onProgress = (progress: Progress): void => {
    if (watched.last) note(watched.last.x);
    job.options.onProgress?.(progress);
  };
  const watched = { ...job, options: { ...job.options, onProgress } };
  try {
    return await supervise(watched, start);
  } finally {
    [job.iterations, job.last] = [watched.iterations, watched.last];
  }
}

/** A verdict, or a point from which to start the solver again. */
type Outcome = Solution | Float64Array;

/** Far enough out, rounding swallows a conflict between constraints, so it is sought from the start instead. */
function hiddenConflict(job: Job, point: Point): Solution | undefined {
  const { problem } = job.posed;
  const blurred = (i: number): boolean => point.tangents[i].rounding > job.tolerance;
  if (!point.tangents.some((_, i) => blurred(i))) return undefined;
  const { x, broken, least } = leastViolation(problem, problem.start, job.tolerance);
  const unproven = (i: number): boolean => blurred(i) && point.tangents[i].value > -point.tangents[i].rounding;
  if (!least || !broken.some(unproven)) return undefined;
  return verdict(job, examine(problem, x), "infeasible", infeasibleMessage(job.posed, broken));
}

function judgeInfeasible(job: Job, point: Point, mayRestart: boolean): Outcome {
  const { problem } = job.posed;
  if (job.clock.expired()) return unfinished(job, point);
  const { x, broken, least } = leastViolation(problem, point.x, job.tolerance);
  if (least) return verdict(job, point, "infeasible", infeasibleMessage(job.posed, broken));
  const worthRestart = mayRestart && job.iterations < job.maxIterations && broken.length === 0;
  return worthRestart && Number.isFinite(problem.value(x)) ? x : unfinished(job, point);
}

async function judge(job: Job, point: Point, mayRestart: boolean): Promise<Outcome> {
  const { posed, clock, tolerance } = job;
  const converged = point.kkt <= tolerance;
  if (!converged && !worthExplaining(job, point)) return unfinished(job, point);
  const { polished, runaways, idle, hasJumped } = await explore(posed, point, clock);
  const { survey, newton, state } = polished;
  if (runaways.length > 0) return unbounded(job, point, runaways);
  if (state === "moving" && clock.expired()) return unfinished(job, point);
  if (idle.length > 0) return verdict(job, survey.point, "stalled", plateauMessage(posed, idle));
  const kkt = converged ? point.kkt : rescaledResidual(point, polished);
  const optimum = (): Solution => {
    const message = `Converged in ${counted(job.iterations, "iteration")}.`;
    return merged(verdict(job, survey.point, "optimal", message), { kkt, survey, hasJumped });
  };
  if (!(kkt <= tolerance)) return isAtLastDigit(point, polished) ? optimum() : unfinished(job, point);

  const gain = (newton.decrement / 2) * Math.abs(posed.factor);
  const done = state === "settled" || (state === "stuck" && (posed.kind === "program" || gain <= 1e-6));
  if (
    done &&
    isFeasible(posed.problem, survey.point.x, CONFIRMED) &&
    (survey.point.kkt <= Math.max(tolerance, CONFIRMED) || rescaledResidual(survey.point, polished) <= tolerance)
  )
    return optimum();
  if (mayRestart && survey.point.value < point.value) return survey.point.x;
  if (job.iterations >= job.maxIterations) return unfinished(job, point);
  if (!isFeasible(posed.problem, point.x, CONFIRMED) && !(survey.point.value < point.value))
    return verdict(job, point, "stalled", outsideMessage(posed, point));
  const message = `The gradient was small, but the ${improving(posed)} along a nearly flat direction, so this is not an optimum. Try other start values, or a simpler model.`;
  return verdict(job, point, "stalled", message);
}

const runawaysOf = (signs: Float64Array): Runaway[] =>
  [...signs].flatMap((sign, parameter) => (sign === 0 ? [] : { parameter, rising: sign > 0 }));

function unbounded(job: Job, point: Point, runaways: readonly Runaway[]): Solution {
  return merged(verdict(job, point, "unbounded", unboundedMessage(job.posed, runaways)), { runaways });
}

/** Looking for a runaway must not cost more than the fit that a limit has cut short. */
function worthExplaining({ posed: { problem }, clock }: Job, point: Point): boolean {
  if (problem.parameters === 0 || clock.expired() || !Number.isFinite(point.value)) return false;
  return point.kkt <= 1e-3 || point.x.filter((value) => value !== 0).length <= MOST_FACTORED_OFTEN;
}

function unfinished(job: Job, point: Point): Solution {
  const { solver, iterations, tolerance } = job;
  const shortfall =
    point.kkt <= tolerance
      ? "before the optimum was confirmed"
      : `short of an optimum: ${point.violation > tolerance ? "the constraints do not hold, and " : ""}` +
        `the KKT residual is ${point.kkt.toExponential(1)}, against a tolerance of ${tolerance.toExponential(0)}`;
  if (job.clock.expired()) return verdict(job, point, "time-limit", job.clock.reached(shortfall));
  if (iterations >= job.maxIterations) {
    return verdict(
      job,
      point,
      "iteration-limit",
      `The limit of ${counted(job.maxIterations, "iteration")} was reached ${shortfall}.`,
    );
  }
  const when = iterations > 0 ? `after ${counted(iterations, "iteration")}` : "without reporting an iteration";
  return verdict(
    job,
    point,
    "stalled",
    `The solver "${solver.name}" stopped ${when}, ${shortfall}. Try other start values or another solver.`,
  );
}

function verdict(
  { iterations, posed, tolerance }: Job,
  { x, multipliers, value, kkt }: Pick<Point, "x" | "multipliers" | "value" | "kkt">,
  status: Status,
  message: string,
): Solution {
  const feasible = status === "optimal" || (status !== "infeasible" && isFeasible(posed.problem, x, tolerance));
  return { status, message, warnings: [], x, multipliers, value, isFeasible: feasible, iterations, kkt };
}
