/** One start, followed to its end: by the chosen solver with the driver's verdict, or cheaply, as a trial. */
import { sqp } from "../../solvers/sqp/sqp.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { descend, jobOf, type Solution } from "../../src/driver/driver.ts";
import { polish } from "../../src/driver/polish.ts";
import { wideCurvature, type Survey } from "../../src/driver/second-order/second-order.ts";
import { supervise } from "../../src/driver/supervise.ts";
import { covariance } from "../../src/inference/covariance.ts";
import { merged } from "../../src/numerics/v8-shapes.ts";
import { FLAT } from "../../src/numerics/weak-directions.ts";
import type { Stated } from "../../src/problem/pose.ts";
import type { Progress, Solver } from "../../src/problem/solver.ts";
import type { Recorded, SolverChoice } from "./outcome.ts";

export interface Start {
  readonly posed: Stated;
  /** The parameters that `posed` holds at a limit of their family. */
  readonly held?: readonly number[];
  /** Whether it is an earlier optimum, with its variances of all but 0 made exactly so. */
  readonly isRounded?: boolean;
  /** The trial that ended here, so that sqp has done part of the work. */
  readonly trial?: Trial;
}

/** Where a start ended. */
export interface End {
  /** The user's parameters, then the masses. */
  readonly y: Float64Array;
  /** The objective, signed so that higher is better; −Infinity outside the constraints. */
  readonly height: number;
  /** Whether it is an optimum that fixes every parameter. */
  readonly isRegular: boolean;
}

export interface Trial extends End {
  readonly iterations: number;
  /** At a regular optimum. */
  readonly survey?: Survey;
}

/** The solution's variables are those of this `posed`, which may not be the one that was given. */
export interface Run extends Start, End {
  readonly solution: Solution & Recorded;
}

const MOST_RESCALINGS = 2;
/** A solver with a limit this low takes Newton steps, and only bad scaling makes it reach the limit. */
const NEWTON_LIMIT = 1000;
const TRIAL_ITERATIONS = 50;
/** An optimum that is posed again in its own scale is this near to stationary there, or the driver moves it. */
const CONFIRMING = { maxIterations: 0, tolerance: 1e-3 };

const heightOf = ({ factor }: Stated, value: number): number => -Math.abs(factor) * value;

/** In a scale that does not suit an optimum, a flat direction cannot be told from a real one. */
function suitsScale({ posed, inside, hessian }: Survey): boolean {
  const curvatures = inside.filter((j) => j < posed.problem.parameters).map((j) => hessian().diagonal[j]);
  return posed.kind === "program" || curvatures.every((curvature) => curvature > 1e-3 && curvature < 1e3);
}

function fixesParameters(posed: Stated, solution: Solution): boolean {
  if (!solution.survey) return false;
  if (posed.problem.parameters === 0 || wideCurvature(solution.survey).weak.length === 0) return true;
  return !covariance(posed, solution).caveats.some(({ kind }) => kind === "unidentified");
}

/** The parameters are scaled at the start. If that was far from the end, the run goes on in the scale of its last point. */
export async function runFrom(start: Start, solver: Solver, options: SolverChoice, clock: Clock): Promise<Run> {
  const trace: Progress[] = [];
  const onProgress = (progress: Progress): void => {
    if (options.trace) trace.push(progress);
    options.onProgress?.(progress);
  };
  const advance = (posed: Stated, earlier: number): Promise<Solution> =>
    descend(jobOf(posed, solver, merged(options, { onProgress }), clock, earlier), posed.problem.start);
  const isGaining = ({ problem, kind }: Stated, { status, value }: Solution): boolean =>
    (status === "stalled" || (status === "iteration-limit" && (solver.maxIterations ?? Infinity) <= NEWTON_LIMIT)) &&
    options.maxIterations === undefined &&
    kind === "likelihood" &&
    problem.parameters > 0 &&
    value < problem.value(problem.start);

  let { posed } = start;
  let solution = await advance(
    posed,
    (solver === sqp && options.maxIterations === undefined && start.trial?.iterations) || 0,
  );
  for (let left = MOST_RESCALINGS; left > 0 && isGaining(posed, solution); left--) {
    posed = posed.from(posed.point(solution.x));
    solution = await advance(posed, solution.iterations);
  }
  if (solution.survey && !suitsScale(solution.survey)) {
    const again = posed.from(posed.point(solution.x));
    const checked = await descend(
      jobOf(again, solver, { ...CONFIRMING, signal: options.signal }, clock),
      again.problem.start,
    );
    const { iterations, kkt, message } = solution;
    if (checked.status === "optimal") [posed, solution] = [again, merged(checked, { iterations, kkt, message })];
    else if (checked.status === "unbounded") [posed, solution] = [again, merged(checked, { iterations, kkt })];
    else if (checked.status === "time-limit")
      [posed, solution] = [
        again,
        merged(checked, { iterations, kkt, message: clock.reached("before the optimum was confirmed") }),
      ];
  }
  return {
    posed,
    held: start.held,
    isRounded: start.isRounded,
    trial: start.trial,
    solution: options.trace ? merged(solution, { trace }) : solution,
    y: posed.point(solution.x),
    height: solution.isFeasible ? heightOf(posed, solution.value) : -Infinity,
    isRegular: fixesParameters(posed, solution),
  };
}

/** A few dozen steps of sqp, with no verdict: most of the driver's work is in explaining a failure. It may throw `OutOfTime`. */
export async function trialFrom(first: Stated, clock: Clock): Promise<Trial> {
  for (let posed = first, iterations = 0, left = MOST_RESCALINGS; ; left--) {
    const job = jobOf(posed, sqp, { maxIterations: TRIAL_ITERATIONS }, clock);
    const { point } = await supervise(job, posed.problem.start);
    iterations += job.iterations;
    await clock.breathe();
    const isFeasible = point.violation <= job.tolerance;
    const end = { iterations, y: posed.point(point.x), height: isFeasible ? heightOf(posed, point.value) : -Infinity };
    if (point.kkt <= job.tolerance && !clock.expired()) {
      const { survey, state } = await polish(posed, point, clock, 2);
      const isFlat = wideCurvature(survey).weak.some(
        ({ vector, curvature }) =>
          curvature <= FLAT && vector.some((move, j) => j < posed.problem.parameters && Math.abs(move) > 1e-6),
      );
      if (state === "settled" && !isFlat) return { ...end, isRegular: true, survey };
    }
    const hasGained =
      point.value < posed.problem.value(posed.problem.start) - 1e-6 || (!isFeasible && job.iterations > 0);
    if (left === 0 || !hasGained || clock.expired() || !end.y.every(Number.isFinite))
      return { ...end, isRegular: false };
    posed = posed.from(end.y);
  }
}
