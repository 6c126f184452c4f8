/**
 * Solves a likelihood whose family has estimated shapes. One run is not enough, for two reasons.
 *
 * The likelihood of `contaminated` often has several maxima, so a few more starts are tried. And each family holds the
 * normal law at an edge, where the likelihood is flat in the shapes and they trade off against sigma. A solver stops
 * anywhere on that plateau, so the edge is fitted with the shapes held, and is kept if nothing inside is higher.
 *
 * The pitfall: the highest maximum is not always the right one. As in any mixture of normals, the likelihood of
 * `contaminated` has spikes.
 */
import { changed, shapesOf, type Changes, type Shapes } from "../../src/binding/family-bounds.ts";
import { CONTAMINATED, MOST_NU, T } from "../../src/families/heavy-tailed.ts";
import type { ParameterDeclaration } from "../../src/language/syntax.ts";
import { poseLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { findStart } from "../../src/likelihood/start/start.ts";
import type { Stated } from "../../src/problem/pose.ts";
import type { SolverChoice } from "./outcome.ts";
import { attempt, type Attempt } from "./search.ts";

/** What the search learnt of one set of shapes. */
export interface Finding extends Shapes {
  /** The shapes are held where the law is normal, or where the outliers' spread is as good as infinite. */
  readonly edge?: "normal" | "endless";
  /** For `contaminated`: the log-likelihoods of the normal fit, and of the other runs by how they ended. */
  readonly normal?: number;
  readonly maxima?: readonly number[];
  readonly failures?: readonly number[];
  readonly spikes?: readonly number[];
}

export interface Searched extends Attempt {
  readonly findings: readonly Finding[];
  /** The time limit ran out during the search. */
  readonly isCutShort: boolean;
}

/** From rare gross outliers to a narrow core in a wide law. */
const STARTS = [
  { nu: 0.01, gamma: 0.01 },
  { nu: 0.1, gamma: 0.1 },
  { nu: 0.3, gamma: 0.3 },
  { nu: 0.75, gamma: 0.15 },
];
/** Log-likelihoods closer than this are the same. */
export const SAME = 1e-4;
/** A run that ends with a larger nu may be on the plateau. */
const LARGE_NU = 100;
const [SPIKE_GAMMA, SMALL_GAMMA, LEAST_GAMMA] = [0.05, 1e-6, 1e-16];

export const logLikOf = ({ posed, solution }: Attempt): number => posed.factor * solution.value;
const isOptimal = ({ solution }: Attempt): boolean => solution.status === "optimal";
const pointOf = ({ posed, solution }: Attempt): Float64Array => posed.point(solution.x);
const highest = (runs: readonly Attempt[]): Attempt | undefined =>
  runs.length > 0 ? runs.reduce((a, b) => (logLikOf(b) > logLikOf(a) + SAME ? b : a)) : undefined;

function heldAt(value: number): Partial<ParameterDeclaration> {
  return { lower: value, upper: value, strictLower: false, strictUpper: false, start: value };
}

class ShapeSearch {
  best: Attempt;
  private held: Changes = new Map();
  private readonly prepared: PreparedLikelihood;
  private readonly options: SolverChoice;
  private readonly began: number;

  constructor(prepared: PreparedLikelihood, options: SolverChoice, began: number, first: Attempt) {
    this.prepared = prepared;
    this.options = options;
    this.began = began;
    this.best = first;
  }

  /** For `t` and `slash`. */
  async tryLimit(shapes: Shapes): Promise<Finding> {
    const nu = shapes.nu as number;
    const start = pointOf(this.best);
    if (this.prepared.bound.model.parameters[nu].upper < MOST_NU || !(start[nu] > LARGE_NU)) return shapes;
    // In `t`, nu does not trade off against sigma, and a run that reached the limit needs no second one.
    if (shapes.family === T && start[nu] === MOST_NU && isOptimal(this.best)) return { ...shapes, edge: "normal" };
    const changes = new Map([[nu, heldAt(MOST_NU)]]);
    const edge = await this.scout(this.pose(changes, start.fill(MOST_NU, nu, nu + 1)));
    if (!isOptimal(edge) || logLikOf(edge) < logLikOf(this.best) - SAME / 100) return shapes;
    await this.adopt(edge, changes);
    return { ...shapes, edge: "normal" };
  }

  async tryContaminated(shapes: Shapes): Promise<Finding> {
    const runs = [this.best];
    for (const changes of this.startsFor(shapes)) runs.push(await this.scout(this.pose(changes)));
    const atNormal = this.normalEdge(shapes);
    const edge = atNormal && (await this.scout(this.pose(atNormal)));
    const normal = edge && isOptimal(edge) ? logLikOf(edge) : undefined;
    const above = runs.filter((run) => normal === undefined || logLikOf(run) > normal + SAME);
    const spikes = above.filter((run) => runs.length > 1 && normal !== undefined && this.isSpike(run, shapes, normal));
    const inside = above.filter((run) => !spikes.includes(run));
    const [maxima, failures] = [inside.filter(isOptimal), inside.filter((run) => !isOptimal(run))];
    const finding = {
      ...shapes,
      normal,
      maxima: maxima.map(logLikOf),
      failures: failures.map(logLikOf),
      spikes: spikes.map(logLikOf),
    };
    const top = highest(maxima);
    if (await this.tryEndless(shapes, failures, top)) return { ...finding, edge: "endless" };
    if (top && top !== this.best) await this.adopt(top, new Map());
    // If every run passed the normal fit and then failed, the errors do not look normal.
    if (top || !edge || inside.length === runs.length) return finding;
    await this.adopt(edge, atNormal);
    return { ...finding, edge: "normal" };
  }

  /**
   * Even in normal data a few rows lie almost on one plane. A narrow core around them, with most rows as outliers, is a
   * maximum whose standard errors are far too small. The core picks its own plane, so it must pay BIC's price for every
   * parameter.
   */
  private isSpike(run: Attempt, { nu, gamma }: Shapes, normal: number): boolean {
    if (nu === undefined || gamma === undefined) return false;
    const { model, sample } = this.prepared.bound;
    const point = pointOf(run);
    const price = (model.parameters.length * Math.log(Math.max(sample.rows.count, sample.rows.totalWeight))) / 2;
    return point[nu] > 0.5 && point[gamma] < SPIKE_GAMMA && logLikOf(run) - normal < price;
  }

  /** Where every outlier is censored on its far side, the likelihood levels off as gamma falls to 0. */
  private async tryEndless({ gamma }: Shapes, failures: readonly Attempt[], top?: Attempt): Promise<boolean> {
    if (gamma === undefined || this.prepared.bound.model.parameters[gamma].lower > 0) return false;
    const run = highest(failures.filter((each) => pointOf(each)[gamma] < SMALL_GAMMA));
    if (!run || (top && logLikOf(run) < logLikOf(top) + SAME)) return false;
    const changes = new Map([[gamma, heldAt(LEAST_GAMMA)]]);
    const edge = await this.scout(this.pose(changes, pointOf(run).fill(LEAST_GAMMA, gamma, gamma + 1)));
    // A spike, where sigma falls with gamma, does not level off.
    if (!isOptimal(edge) || Math.abs(logLikOf(edge) - logLikOf(run)) > 100 * SAME) return false;
    await this.adopt(edge, changes);
    return true;
  }

  /** A shape with a start of its own keeps it. */
  private startsFor(shapes: Shapes): Changes[] {
    const { parameters } = this.prepared.bound.model;
    const all = STARTS.map((values) =>
      (["nu", "gamma"] as const).flatMap((name) => {
        const j = shapes[name];
        if (j === undefined || parameters[j].start !== undefined) return [];
        const { lower, upper } = parameters[j];
        return [[j, { start: lower + (upper - lower) * values[name] }] as const];
      }),
    );
    return all.filter((entries) => entries.length > 0).map((entries) => new Map(entries));
  }

  /** Undefined if the bounds allow neither nu = 0 nor gamma = 1. */
  private normalEdge({ nu, gamma }: Shapes): Changes | undefined {
    const { parameters } = this.prepared.bound.model;
    const changes = new Map<number, Partial<ParameterDeclaration>>();
    if (nu !== undefined) changes.set(nu, heldAt(parameters[nu].lower));
    if (gamma !== undefined) changes.set(gamma, heldAt(parameters[gamma].upper));
    const isNormal =
      (nu !== undefined && parameters[nu].lower === 0) || (gamma !== undefined && parameters[gamma].upper === 1);
    return isNormal ? changes : undefined;
  }

  private pose(changes: Changes, start?: Float64Array): Stated {
    const { likelihood, conditions, posed } = this.prepared;
    const bound = changed(this.prepared.bound, new Map([...this.held, ...changes]));
    return {
      ...poseLikelihood(bound, likelihood, conditions, start ?? findStart(bound, likelihood)),
      mayHaveSeveralMaxima: posed.mayHaveSeveralMaxima,
    };
  }

  /** All runs share one time limit. */
  private get timeLimit(): number | undefined {
    const { timeLimit } = this.options;
    return timeLimit && Math.max(1e-3, timeLimit - (performance.now() - this.began) / 1000);
  }

  private scout(posed: Stated): Promise<Attempt> {
    return attempt(posed, { signal: this.options.signal, timeLimit: this.timeLimit });
  }

  /** The result must be the chosen solver's own. It repeats the run, and if it ends lower, starts from that run's end. */
  private async adopt(run: Attempt, held: Changes): Promise<void> {
    const solve = (posed: Stated): Promise<Attempt> => attempt(posed, { ...this.options, timeLimit: this.timeLimit });
    const again = await solve(run.posed);
    this.best =
      isOptimal(again) && logLikOf(again) < logLikOf(run) - SAME ? await solve(run.posed.from(pointOf(run))) : again;
    this.held = new Map([...this.held, ...held]);
  }
}

export async function attemptWithShapes(prepared: PreparedLikelihood, options: SolverChoice): Promise<Searched> {
  const began = performance.now();
  const search = new ShapeSearch(prepared, options, began, await attempt(prepared.posed, options));
  const findings: Finding[] = [];
  for (const shapes of shapesOf(prepared.bound)) {
    const { status } = search.best.solution;
    if (status === "time-limit" || (status === "iteration-limit" && options.maxIterations !== undefined)) break;
    findings.push(await (shapes.family === CONTAMINATED ? search.tryContaminated(shapes) : search.tryLimit(shapes)));
  }
  const isCutShort = findings.length > 0 && (performance.now() - began) / 1000 > (options.timeLimit ?? Infinity);
  return { ...search.best, findings, isCutShort };
}
