/**
 * The quadratic model of the merit function at one point, within a box-shaped trust region.
 *
 * The constraints are elastic, so there is a step even where their linearisations contradict each other. The penalty is
 * steered (Byrd, Nocedal and Waltz): raised until the step does a fair part of what any step could do for feasibility.
 * On an infeasible problem it grows until the iterates minimise the violation alone.
 */
import { leastViolation, type Program, type Row, violationAfter } from "../../src/numerics/qp/active-set.ts";
import { mapped } from "../../src/numerics/v8-shapes.ts";
import { allFinite, dot, gather, maxAbs, scaled } from "../../src/numerics/vector.ts";
import type { Problem, Simplex } from "../../src/problem/problem.ts";
import { denseModel } from "./dense.ts";
import { iterativeModel } from "./iterative.ts";
import type { Merit } from "./merit.ts";
import type { Model, Region } from "./model.ts";
import type { Point } from "./point.ts";
import { sparseNewton, type SparseNewton } from "./sparse-newton.ts";
import { runIn } from "./working-set.ts";

/** The most masses for which the Hessian is factorised: always, where there are no parameters, and at all. */
const MOST_DENSE = { always: 500, alone: 1200, ever: 3000 };
/** Conjugate gradients need masses that have at least this share of their rows to themselves, as exact rows give. */
const OWN_SHARE = 0.1;
/**
 * With this many support points for each working mass, as in two dimensions, many masses can stand in for one another.
 * Conjugate gradients would let them all in, and then crawl.
 */
const CROWDED = 5;
/** The largest penalty, as a multiple of the objective's gradient. */
const MOST_PENALTY = 1e10;
/**
 * Newton's step is not cut to less than this `share`. Where the Hessian was shifted, it is given up for the exact
 * subproblem if it is as short as at a `saddle`, or if the shift alone keeps it `short`.
 */
const NEWTON = { share: 0.01, saddle: 1e-6, short: 0.01 };

export interface Step {
  /** In the working variables. */
  readonly direction: Float64Array;
  /** In the constraints' own units. */
  readonly multipliers: Float64Array;
  /** The model says that a fraction t of the step changes the merit function by t · slope + ½ t² · curvature. */
  readonly slope: number;
  readonly curvature: number;
  readonly length: number;
  readonly atEdge: boolean;
  /** Whether it follows negative curvature, and whether it has nothing else to go by. */
  readonly bold: boolean;
  readonly saddle: boolean;
  /** Whether it meets the linearised constraints. */
  readonly feasible: boolean;
  /** Whether it is Newton's step with the equalities held, or a part of that. */
  readonly isNewton?: boolean;
}

function suitsFactoring({ parameters, size }: Problem, { x, working, quadratic }: Point): boolean {
  const masses = working.length - parameters;
  if (masses <= (parameters === 0 ? MOST_DENSE.alone : MOST_DENSE.always)) return true;
  if (masses > MOST_DENSE.ever) return false;
  if (parameters === 0 && size > CROWDED * masses) return true;
  const shares = quadratic
    .diagonal()
    .map((curvature, k) => curvature * x[working[k]])
    .subarray(parameters)
    .sort();
  return shares[masses >> 1] < OWN_SHARE;
}

function longestMove(step: Float64Array, scales: Float64Array): number {
  let most = 0;
  for (let k = 0; k < step.length; k++) most = Math.max(most, Math.abs(step[k]) / scales[k]);
  return most;
}

export class Subproblem {
  private readonly problem: Problem;
  private readonly point: Point;
  private readonly merit: Merit;
  private readonly flat: number;
  private readonly steepest: number;
  private readonly gradient: Float64Array;
  private readonly scales: Float64Array;
  private readonly runs: Simplex[];
  private readonly rows: readonly Row[];
  private readonly newton: SparseNewton | undefined;
  private built: Model | undefined;

  constructor(problem: Problem, point: Point, merit: Merit, flat: number) {
    const { x, working, quadratic } = point;
    this.problem = problem;
    this.point = point;
    this.merit = merit;
    this.flat = flat;
    const isFinite = allFinite(quadratic.gradient);
    this.steepest = Math.max(1, maxAbs(isFinite ? quadratic.gradient : quadratic.gradient.filter(Number.isFinite)));
    // A slope steeper than the others stands in for an infinite one at the edge of a domain.
    this.gradient = isFinite
      ? quadratic.gradient
      : quadratic.gradient.map((g) => (Number.isFinite(g) ? g : 2 * Math.sign(g) * this.steepest || 0));
    merit.penalty ||= 10 * this.steepest;
    this.scales = gather(x, working);
    for (let k = 0; k < working.length; k++) this.scales[k] = Math.max(1, Math.abs(this.scales[k]));
    this.runs = mapped(problem.simplices, (simplex) => runIn(working, simplex));
    this.rows = merit.rows(point, point.values);
    this.newton = sparseNewton(problem, point, this.rows);
  }

  private get model(): Model {
    const { problem, point, scales } = this;
    return (this.built ??= suitsFactoring(problem, point)
      ? denseModel(problem, point, scales)
      : iterativeModel(problem, point));
  }

  /** The step within `radius`. May raise the penalty. */
  step(radius: number, bold: boolean): Step {
    const { merit, rows } = this;
    const newton = this.alongNewton(radius);
    if (newton) return newton;
    let step = this.solve(rows, radius, bold);
    if (rows.length === 0) return step;
    const now = violationAfter(rows);
    let least: number | undefined;
    for (;;) {
      const gain = now - violationAfter(rows, step.direction);
      const rounding = this.rounding(now, step.length);
      let enough = step.feasible;
      if (!enough) {
        least ??= violationAfter(rows, leastViolation(this.program(rows, radius)));
        enough = least > rounding && gain >= 0.3 * (now - least) - rounding;
      }
      if (enough && (gain <= rounding || -(step.slope + step.curvature / 2) >= 0.1 * merit.penalty * gain)) break;
      if (!this.raisePenalty(4)) break;
      step = this.solve(rows, radius, bold);
    }
    return step;
  }

  /** False if it is at its limit already. */
  raisePenalty(factor: number): boolean {
    if (this.merit.penalty >= MOST_PENALTY * this.steepest) return false;
    this.merit.penalty *= factor;
    return true;
  }

  /** A penalty far above the multipliers would hold the steps to a crawl along a curved constraint. */
  relaxPenalty({ multipliers }: Step): void {
    const { merit } = this;
    const needed = multipliers.reduce((most, value, i) => Math.max(most, Math.abs(value) / merit.weights[i]), 1e-6);
    if (merit.penalty <= 10 * needed) return;
    merit.penalty = Math.max(4 * needed, Math.min(merit.penalty / 10, 100 * Math.max(needed, this.steepest)));
  }

  /** The second-order correction: the step again, allowing for how the constraints bent on the way to `reached`. */
  corrected(step: Step, reached: Float64Array, radius: number): Float64Array {
    const values = reached.map((value, i) => value - dot(this.point.normals[i], step.direction));
    if (!step.isNewton || !this.newton)
      return this.solve(this.merit.rows(this.point, values), radius, step.bold).direction;
    const bends = values.map((value, i) => this.merit.weights[i] * (value - this.point.values[i]));
    return this.newton.corrected(step.direction, bends);
  }

  /** As much of Newton's step as lies within `radius`, under a penalty that makes the whole of it a gain. */
  private alongNewton(radius: number): Step | undefined {
    const { newton, merit, rows, point } = this;
    if (!newton) return undefined;
    const whole = longestMove(newton.direction, this.scales);
    const t = Math.min(1, radius / whole);
    const added = newton.shift * dot(newton.direction, newton.direction);
    const least = added > Math.abs(newton.curvature) ? NEWTON.short : newton.shift > 0 ? NEWTON.saddle : 0;
    if (!(t >= NEWTON.share && whole >= least)) return undefined;
    const now = violationAfter(rows);
    const isMet = now <= this.rounding(now, whole);
    // Along the constraints, only the exact subproblem follows negative curvature as far as the region allows.
    if (isMet && newton.curvature < 0) return undefined;
    const rise = dot(this.gradient, newton.direction) + Math.max(0, newton.curvature) / 2;
    const needed = Math.max(maxAbs(newton.multipliers), isMet ? 0 : rise / (0.9 * now));
    while (merit.penalty < needed) if (!this.raisePenalty(4)) return undefined;
    const direction = scaled(t, newton.direction);
    return {
      direction,
      multipliers: point.multipliers.map((old, i) => (1 - t) * old + t * newton.multipliers[i] * merit.weights[i]),
      slope: dot(this.gradient, direction) + merit.penalty * (violationAfter(rows, direction) - now),
      curvature: t * t * newton.curvature,
      length: t * whole,
      atEdge: t < 1,
      bold: false,
      saddle: false,
      feasible: t === 1,
      isNewton: true,
    };
  }

  private rounding(violation: number, length: number): number {
    return 1e-12 * violation + (1e-15 + 1e-12 * length) * Math.max(1, maxAbs(this.scales));
  }

  private program(rows: readonly Row[], radius: number): Program {
    const { problem, scales, gradient, runs, flat } = this;
    const { x, working } = this.point;
    const lower = new Float64Array(scales.length);
    const upper = new Float64Array(scales.length);
    for (let k = 0; k < scales.length; k++) {
      const j = working[k];
      lower[k] = Math.max(problem.lower[j] - x[j], -radius * scales[k]);
      upper[k] = Math.min(problem.upper[j] - x[j], radius * scales[k]);
    }
    return { gradient, lower, upper, runs, rows, flat, penalty: this.merit.penalty };
  }

  private solve(rows: readonly Row[], radius: number, bold: boolean): Step {
    const { merit, model, scales, gradient } = this;
    const now = violationAfter(rows);
    const region: Region = {
      length: (step) => longestMove(step, scales),
      atEdge: (step) => region.length(step) >= 0.999 * radius,
      slope: (step) => dot(gradient, step) + merit.penalty * (violationAfter(rows, step) - now),
    };
    const { step, multipliers, saddle = false, negative } = model.solve(this.program(rows, radius), region, bold);
    const length = region.length(step);
    return {
      direction: step,
      multipliers: multipliers.map((multiplier, i) => multiplier * merit.weights[i]),
      slope: region.slope(step),
      curvature: model.curvature(step),
      length,
      atEdge: region.atEdge(step),
      saddle,
      bold: saddle || (bold && negative !== undefined),
      feasible: violationAfter(rows, step) <= this.rounding(now, length),
    };
  }
}
