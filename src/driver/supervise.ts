/** Runs a solver once without trusting it: it gets copies, its points are checked, and it is cut off if it overstays. */
import { OutOfTime, within } from "../base/deadline.ts";
import { InputError } from "../base/errors.ts";
import { mapped, merged } from "../numerics/v8-shapes.ts";
import { allFinite, isSame, maxAbs, moved } from "../numerics/vector.ts";
import type { Posed } from "../problem/pose.ts";
import type { Problem } from "../problem/problem.ts";
import type { Iterate, RunOptions, Solver } from "../problem/solver.ts";
import type { Clock } from "./clock.ts";
import { examine, type Expansion, type Point, relativeSize } from "./kkt.ts";
import { HORIZON } from "./line-search.ts";
import { clipped } from "./projection.ts";

/** Evaluations with no report that show a solver to be out of control. */
const MOST_UNREPORTED = 1e6;
/** After so many iterations, and each time that they double, the problem is asked whether it has an optimum at all. */
const OVERDUE = 8;

/** One call of the driver, which may start the solver several times. */
export interface Job {
  readonly posed: Posed;
  readonly solver: Solver;
  readonly options: RunOptions;
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly clock: Clock;
  iterations: number;
  /** Where the solver was last seen, for the verdict if the time runs out. */
  last: Point | undefined;
}

export interface Attempt {
  /** The last point that could be examined. */
  readonly point: Point;
  /** What the solver did wrong, to follow its name in a sentence. */
  readonly fault?: string;
}

/** Thrown through the solver to end it. */
class Halt extends Error {}

/** Throws `OutOfTime` if the time is up before any point has been examined. */
export async function supervise(job: Job, start: Float64Array): Promise<Attempt> {
  const { posed, options, clock, tolerance } = job;
  const { problem } = posed;
  let last: Point | undefined;
  let expanded: (Expansion & { x: Float64Array }) | undefined;
  let fault: string | undefined;
  /** An error of the problem or of `onProgress`, which is not the solver's to answer for or to swallow. */
  let foreign: { error: unknown } | undefined;
  let [stopped, over, unreported] = [false, false, 0];

  const halt = (reason?: string): never => {
    if (!over) fault ??= reason;
    over = true;
    throw new Halt("The driver has stopped this solver.");
  };
  const ours = <T>(work: () => T): T => {
    try {
      return clock.limit(work);
    } catch (error) {
      if (!(error instanceof OutOfTime)) foreign ??= { error };
      return halt();
    }
  };
  const accept = (iterate: Iterate | undefined, verb: string): Point => {
    const flaw = flawOf(problem, iterate);
    if (flaw !== undefined || !iterate) return halt(`${verb} ${flaw}`);
    const given = new Float64Array(iterate.x);
    const x = clipped(problem, given);
    const strays = !isSame(x, given) && !(relativeSize(x, moved(x, -1, given)) <= 1e-6);
    if (strays && (verb === "returned" || !allFinite(x))) halt(`${verb} a point outside the bounds or simplices`);
    if (last && last.kkt <= tolerance && isSame(last.x, x)) return last;
    const multipliers = iterate.multipliers && Float64Array.from(iterate.multipliers);
    const point = ours(() => examine(problem, x, multipliers, tolerance));
    if (Number.isFinite(point.value)) job.last = last = point;
    else if (verb === "returned") halt("returned a point where the objective is not finite");
    return point;
  };
  const report = (iterate: Iterate): Promise<boolean> => {
    if (over || stopped) halt("went on after it was told to stop");
    const point = accept(iterate, "reported");
    unreported = 0;
    job.iterations++;
    const progress = {
      iteration: job.iterations,
      objective: posed.factor * point.value,
      kkt: point.kkt,
      seconds: clock.seconds(),
    };
    ours(() => within(Infinity, () => options.onProgress?.(progress)));
    const isOverdue = job.iterations >= OVERDUE && Number.isInteger(Math.log2(job.iterations));
    stopped =
      point.kkt <= tolerance ||
      job.iterations >= job.maxIterations ||
      maxAbs(point.x) >= HORIZON ||
      clock.expired() ||
      (isOverdue && ours(() => posed.recession?.(point.x)) !== undefined);
    return clock.limitAfter(
      clock.breathe().then(
        () => stopped,
        () => (stopped = true),
      ),
    );
  };
  const onEvaluation = (): void => {
    if (over || options.signal?.aborted || (!stopped && clock.expired())) halt();
    if (++unreported > MOST_UNREPORTED) halt("went on evaluating the problem without reporting an iteration");
  };
  const quadratic: Problem["quadratic"] = (x, working, multipliers) => {
    expanded = { x, working, quadratic: problem.quadratic(x, working, multipliers) };
    return expanded.quadratic;
  };

  const given = shielded(merged(problem, { quadratic }), start, onEvaluation, ours);

  try {
    const solving = clock.limit(() => job.solver.solve(given, { tolerance, report }));
    const iterate = await unlessInterrupted(solving, job);
    if (!over) accept(iterate, "returned");
  } catch (error) {
    // A problem that is past a limit is no fault of the solver.
    if (error instanceof InputError) foreign ??= { error };
    else if (!over && !(error instanceof Halt || error instanceof OutOfTime))
      fault = `threw an error (${error instanceof Error ? error.message : String(error)})`;
  }
  over = true;
  options.signal?.throwIfAborted();
  if (foreign) throw foreign.error;
  const point = last ?? clock.limit(() => examine(problem, start));
  // With constraints, the Hessian has the solver's multipliers in it, which may not be the point's.
  const isReusable = expanded && problem.constraints.length === 0 && isSame(expanded.x, point.x);
  return { point: isReusable ? merged(point, { expansion: expanded }) : point, fault };
}

function flawOf(problem: Problem, iterate: Iterate | undefined): string | undefined {
  const x = iterate?.x;
  if (typeof x?.length !== "number") return "no point";
  if (x.length !== problem.size) return `a point of length ${x.length} for a problem with ${problem.size} variables`;
  return allFinite(x) ? undefined : `a point that contains ${x.find((value) => !Number.isFinite(value))}`;
}

/** Stops waiting for a solver that is itself waiting, when the time is up or the signal is aborted. */
async function unlessInterrupted(solving: Iterate | Promise<Iterate>, { options, clock }: Job): Promise<Iterate> {
  const { signal, timeLimit } = options;
  if (!signal && timeLimit === undefined) return solving;
  let timer: ReturnType<typeof setInterval> | undefined;
  const interrupted = new Promise<never>((_, reject) => {
    timer = setInterval(() => (signal?.aborted || clock.expired()) && reject(new Halt()), 50);
  });
  try {
    return await Promise.race([solving, interrupted]);
  } finally {
    clearInterval(timer);
  }
}

/**
 * The problem from a new start, sharing no array with the driver's. Its functions run inside `ours`, unless the solver
 * has given them a vector of the wrong length: what goes wrong then is its own fault.
 */
function shielded(
  problem: Problem,
  start: Float64Array,
  onEvaluation: () => void,
  ours: <T>(work: () => T) => T,
): Problem {
  const { expect, axes, regression, size } = problem;
  const at = <T>(x: Float64Array, work: (copy: Float64Array) => T, length = size): T => {
    const copy = x.slice();
    return copy instanceof Float64Array && copy.length === length ? ours(() => work(copy)) : work(copy);
  };
  const counted = <T>(x: Float64Array, work: (copy: Float64Array) => T): T => {
    onEvaluation();
    return at(x, work);
  };
  return {
    size,
    parameters: problem.parameters,
    start: start.slice(),
    lower: problem.lower.slice(),
    upper: problem.upper.slice(),
    simplices: mapped(problem.simplices, ({ start: from, end }) => ({ start: from, end })),
    constraints: mapped(problem.constraints, (constraint) => ({
      name: constraint.name,
      equality: constraint.equality,
      linear: constraint.linear,
      value: (x) => at(x, (copy) => constraint.value(copy)),
      gradient: (x) => at(x, (copy) => constraint.gradient(copy).slice()),
    })),
    value: (x) => counted(x, (copy) => problem.value(copy)),
    gradient: (x) => counted(x, (copy) => problem.gradient(copy).slice()),
    expect: expect && ((x) => counted(x, expect)),
    axes: axes && { ...axes, spans: (x) => counted(x, (copy) => axes.spans(copy)) },
    regression:
      regression &&
      (() => {
        const found = ours(regression);
        return found && { ...found, moments: (x) => at(x, (copy) => found.moments(copy)) };
      }),
    quadratic(x, working, multipliers) {
      const [indices, weights] = [working.slice(), multipliers?.slice()];
      const quadratic = counted(x, (copy) => problem.quadratic(copy, indices, weights));
      return {
        value: quadratic.value,
        gradient: quadratic.gradient.slice(),
        dense: () => ours(() => quadratic.dense()),
        times: (v) => at(v, (copy) => quadratic.times(copy), indices.length),
        diagonal: () => ours(() => quadratic.diagonal().slice()),
      };
    },
  };
}
