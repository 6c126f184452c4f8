/**
 * The search for the best optimum: a list of starts, and one judge of where they end.
 *
 * The chosen solver runs from the first start. Unless the problem is known to have one maximum, others are then tried
 * cheaply, in rounds, until enough of them agree. The solver runs again from the end of each trial that might change
 * the judgement, so whatever is shown has had the driver's verdict on all the rows.
 */
import { SOLVERS } from "../../solvers/registry.ts";
import { sqp } from "../../solvers/sqp/sqp.ts";
import { unlessOutOfTime } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { startClock, type Clock } from "../../src/driver/clock.ts";
import type { Solution } from "../../src/driver/driver.ts";
import { figure } from "../../src/inference/wald.ts";
import { DEFAULT_SEED } from "../../src/numerics/random.ts";
import { merged } from "../../src/numerics/v8-shapes.ts";
import type { Solver } from "../../src/problem/solver.ts";
import type { SolverRun } from "../../src/result/result.ts";
import { warningsOf } from "./account.ts";
import { isOptimal, judge, resolution, type Judgement } from "./judge.ts";
import { limited } from "./limited.ts";
import { findSolver, objection, refuseUnable, type SolverChoice } from "./outcome.ts";
import { runFrom, trialFrom, type Trial, type Run, type Start } from "./run.ts";
import type { Subject } from "./subject.ts";
import type { Stated } from "../../src/problem/pose.ts";

/** The run that is shown, with the search's warnings among its own. */
export interface Searched extends Run {
  readonly solver: Solver;
  readonly runs: readonly Run[];
}

/** After each round, the search ends if this many of its trials have reached the optimum that it would show. */
const ROUNDS = [
  { trials: 6, regular: 6, irregular: Infinity },
  { trials: 24, regular: 4, irregular: 8 },
  { trials: 72, regular: 0, irregular: 0 },
  { trials: 288, regular: 0, irregular: 0 },
];
/** The search also goes on while a further trial has more than this chance of a maximum not yet seen. */
const UNSEEN = 0.1;
/** With more parameters than this, each trial is dear, and one round must do. */
const MANY_PARAMETERS = 60;
/** The most that trials may cost, in units of `Subject.work`, when the first start has reached an optimum. */
const SPARE_WORK = 50_000;
/** The most maxima of a round that the solver runs from: with all the rows in the trials, and with a sample. */
const MOST_CONFIRMED = { whole: 8, partial: 3 };

/** For a start at which the objective is not finite. */
const NOWHERE: Trial = { y: new Float64Array(0), height: -Infinity, isRegular: false, iterations: 0 };

/** Whether the run's start singles out its end. A program's start that leads to a flat stretch does not. */
const isPicked = (run: Run | undefined): boolean =>
  !!run?.isRegular && !(run.posed.kind === "program" && run.solution.hasJumped);

/** A sample leaves most support points empty, and other rows need them. So only the parameters of its optimum are kept. */
function withFirstMasses(first: Stated, y: Float64Array): Float64Array {
  const start = first.point(first.problem.start).slice();
  start.set(y.subarray(0, first.parameters.length));
  return start;
}

class Search {
  private readonly runs: Run[] = [];
  private readonly trials: Trial[] = [];
  /** Each run's height among the trials. */
  private readonly heights = new Map<Run, number>();
  private readonly followed = new Set<Trial>();
  private starts = 0;
  private readonly subject: Subject;
  private readonly solver: Solver;
  private readonly options: SolverChoice;
  private readonly clock: Clock;

  constructor(subject: Subject, solver: Solver, options: SolverChoice, clock: Clock) {
    this.subject = limited(subject, clock);
    this.solver = solver;
    this.options = options;
    this.clock = clock;
  }

  async find(): Promise<Searched> {
    const { subject, solver, options, clock, runs } = this;
    await unlessOutOfTime(() => (options.starts === undefined ? this.asNeeded() : this.asAsked(options.starts)));
    if (runs.length === 0) await this.run({ posed: subject.posed });
    const judgement = this.judgement();
    const { shown } = judgement;
    const isCutShort = clock.expired() && isOptimal(shown) && (this.starts > 1 || subject.tries === "always");
    const warnings = [
      ...shown.solution.warnings,
      ...warningsOf(subject, judgement, options.starts !== undefined && options.starts > 1),
      ...(isCutShort
        ? [`The time limit ended the search at start ${this.starts}, so there may be a better optimum.`]
        : []),
      ...(isOptimal(shown) && this.trials.length > ROUNDS[0].trials && this.unseenChance() > UNSEEN
        ? [
            `After ${this.starts} starts, the search was still finding new local optima, so there may be a better one. Give start values from what you know, or ask for more starts.`,
          ]
        : []),
    ];
    const search = { starts: this.starts, ...(shown.trial && { startedBy: sqp.name }) };
    return merged(shown, {
      solver,
      runs,
      solution: merged(shown.solution, { warnings, search, ...this.unsettled(shown) }),
    });
  }

  /** That there is no optimum is not said of a search that the time limit has ended. */
  private unsettled({ solution: { status } }: Run): Pick<Solution, "status" | "message"> | undefined {
    const { subject, options, clock } = this;
    const isSearched = subject.tries !== "never" || (options.starts ?? 1) > 1;
    if (!clock.expired() || !isSearched || status === "optimal" || status === "time-limit") return undefined;
    const when = `before the search was over. The run that is shown ended as "${status}"`;
    return { status: "time-limit", message: clock.reached(when) };
  }

  private judgement(): Judgement {
    const { subject, options, runs } = this;
    return judge(subject, runs, subject.given === "all" && options.starts === undefined && isPicked(runs[0]));
  }

  private async run(start: Start): Promise<Run> {
    const run = await runFrom(start, this.solver, this.options, this.clock);
    if (!start.trial) this.starts++;
    this.runs.push(run);
    return run;
  }

  /** A sample has heights of its own, so an optimum that no trial has led to is found again on it. */
  private async findHeights(): Promise<void> {
    const { isPartial, pose } = this.subject.trials();
    for (const run of this.runs.filter((each) => !this.heights.has(each))) {
      const posed = isPartial && !run.trial && isOptimal(run) ? pose(run.y) : undefined;
      const end = !isPartial ? run : posed ? await trialFrom(posed, this.clock) : (run.trial ?? NOWHERE);
      this.heights.set(run, end.height);
    }
  }

  /** There is no optimum to find; or a limit of the user's has ended a run; or their own solver has failed, which another start would only hide. */
  private isOver(): boolean {
    const status = this.runs[0]?.solution.status;
    if (this.runs.some(({ solution }) => solution.isProven)) return true;
    if (this.clock.expired() || (status === "iteration-limit" && this.options.maxIterations !== undefined)) return true;
    return (status === "stalled" || status === "iteration-limit") && !SOLVERS.includes(this.solver);
  }

  private async followUp(): Promise<void> {
    if (this.runs.length === 0 || this.isOver() || !this.subject.followUps) return;
    for await (const start of this.subject.followUps(() => this.judgement().shown, this.runs, this.clock)) {
      await this.run(start);
      if (this.isOver()) return;
    }
  }

  /** The solver itself runs from every start, on all the rows. */
  private async asAsked(count: number): Promise<void> {
    const { subject, options, clock } = this;
    await this.run({ posed: subject.posed });
    for (let index = 1; index < count && !clock.expired(); index++) {
      const y = subject.trials().draw(options.seed ?? DEFAULT_SEED, index);
      const posed = y && subject.trials().poseWhole(y);
      if (posed) await this.run({ posed });
    }
    await this.followUp();
  }

  private async asNeeded(): Promise<void> {
    const { subject, options, runs } = this;
    const { posed, tries, given } = subject;
    // On large data, a run that goes astray is dear. So the trials go first, unless the user has set the run's course.
    const isFree = given === "none" && options.maxIterations === undefined && SOLVERS.includes(this.solver);
    let isFirstDue = tries === "always" && isFree && subject.trials().isPartial;
    if (!isFirstDue) await this.run({ posed });
    await this.followUp();
    const isAnswer = (run: Run): boolean => isPicked(run) || !!subject.isSettled?.(run);
    if (tries === "never" || (tries === "after-failure" && isAnswer(this.judgement().shown))) return;

    for (const round of posed.problem.parameters > MANY_PARAMETERS ? ROUNDS.slice(0, 1) : ROUNDS) {
      // An optimum that the start did not pick is still an answer, so only so much is spent on looking for a better one.
      const isDear = round.trials * (subject.work ?? 0) > SPARE_WORK;
      if (isDear && tries === "after-failure" && isOptimal(this.judgement().shown)) return;
      await this.tryUpTo(round.trials);
      await this.confirm();
      if (isFirstDue && !runs.some(({ isRegular }) => isRegular)) {
        await this.run({ posed });
        isFirstDue = false;
      }
      await this.followUp();
      if (this.isOver()) return;
      await this.findHeights();
      const { shown } = this.judgement();
      const agreeing = this.trials.filter(({ height }) => this.isSame(height, this.heights.get(shown) as number));
      const needed = shown.isRegular && !shown.held ? round.regular : round.irregular;
      // Trials hold nothing, so they only come near an optimum that is held at a limit.
      const isEnough = needed === 0 || (shown.held ? needed < Infinity : isOptimal(shown) && agreeing.length >= needed);
      if (isEnough && this.unseenChance() <= UNSEEN) return;
    }
  }

  /** Good's estimate: the share of the trials that ended at a maximum which no other reached. */
  private unseenChance(): number {
    const maxima = this.trials.filter(({ isRegular }) => isRegular);
    const lone = maxima.filter(
      (end) => !maxima.some((other) => other !== end && this.isSame(end.height, other.height)),
    );
    return lone.length / this.trials.length;
  }

  private isSame(a: number, b: number): boolean {
    return Math.abs(a - b) <= resolution(this.subject, a);
  }

  private async tryUpTo(count: number): Promise<void> {
    const { subject, trials, clock } = this;
    if (this.isOver()) return;
    const { draw, pose } = subject.trials();
    await this.findHeights();
    while (trials.length < count && !clock.expired()) {
      const y = draw(DEFAULT_SEED, trials.length + 1);
      const posed = y && pose(y);
      trials.push(posed ? await trialFrom(posed, clock) : NOWHERE);
      if (posed) this.starts++;
    }
  }

  /** Runs the solver from each new maximum that is not far below the best, and from the highest of the other ends. */
  private async confirm(): Promise<void> {
    const { subject, heights, followed } = this;
    if (this.isOver()) return;
    const { isPartial, poseWhole } = subject.trials();
    const evidence = subject.evidence?.();
    const shown = (): Run | undefined => (this.runs.length > 0 ? this.judgement().shown : undefined);
    const heightOf = (run: Run | undefined): number => (run && heights.get(run)) ?? -Infinity;
    const isNew = (end: Trial): boolean =>
      end.height > -Infinity &&
      !followed.has(end) &&
      ![...heights].some(([run, height]) => (run.isRegular || !end.isRegular) && this.isSame(height, end.height));
    const follow = async (end: Trial | undefined): Promise<void> => {
      if (!end || !isNew(end) || this.isOver()) return;
      followed.add(end);
      const posed = poseWhole(isPartial ? withFirstMasses(subject.posed, end.y) : end.y);
      if (posed) await this.run({ posed, trial: end });
      await this.findHeights();
    };
    const ends = this.trials.toSorted((a, b) => b.height - a.height || 0);

    const most = this.runs.length + (isPartial ? MOST_CONFIRMED.partial : MOST_CONFIRMED.whole);
    for (const end of ends.filter(({ isRegular }) => isRegular)) {
      const best = shown();
      if (this.runs.length >= most || (best?.isRegular && end.height < heightOf(best) - (evidence?.decisive ?? 0)))
        break;
      await follow(end);
    }

    // The highest is often at a pole, so the one that is highest without its poles is followed too.
    const best = shown();
    const higher = ends.filter((end) => !end.isRegular && isNew(end) && end.height > heightOf(best));
    if (!isPartial || !best?.isRegular) await follow(higher[0]);
    if (!evidence || !best) return;
    const gains = higher.map((end) => evidence.gain(end, best) || 0);
    const top = Math.max(...gains);
    if (top > 0 || !isOptimal(best)) await follow(higher[gains.indexOf(top)]);
  }
}

async function withEverySolver(subject: Subject, options: SolverChoice, clock: Clock): Promise<Searched> {
  const found: Searched[] = [];
  const solvers: SolverRun[] = [];
  for (const solver of SOLVERS) {
    const reason = objection(solver, subject.posed.problem);
    if (reason !== undefined) {
      const none = { objective: null, iterations: null, seconds: null };
      solvers.push({ solver: solver.name, status: "refused", message: `It ${reason}.`, ...none });
      continue;
    }
    const began = clock.seconds();
    const each = await new Search(subject, solver, options, clock).find();
    const { status, message, iterations, value } = each.solution;
    solvers.push({
      solver: solver.name,
      status,
      message: each.trial ? `${message} It began where a trial run of sqp ended.` : message,
      objective: figure(each.posed.factor * value),
      iterations,
      seconds: clock.seconds() - began,
    });
    found.push(each);
  }
  const kept = judge(subject, found, false).shown as Searched;
  return { ...kept, solution: { ...kept.solution, solvers } };
}

/** Refuses what can be refused before any work. `isRandom` says that something besides the starts uses the seed. */
export function checkChoice(options: SolverChoice, isRandom = false): void {
  if (options.solver !== "all") findSolver(options.solver);
  if (options.seed !== undefined && options.starts === undefined && !isRandom) {
    throw new InputError(`A seed is given, but nothing here is random. Leave it out, or ask for several starts.`);
  }
}

export async function search(subject: Subject, options: SolverChoice, clock = startClock(options)): Promise<Searched> {
  if (options.solver === "all") return withEverySolver(subject, options, clock);
  const solver = findSolver(options.solver);
  refuseUnable(solver, subject.posed.problem);
  return new Search(subject, solver, options, clock).find();
}
