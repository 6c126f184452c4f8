/**
 * The elastic quadratic program of qp.ts, solved approximately from products with the Hessian alone.
 *
 * Two moves alternate (after Moré and Toraldo). A projected gradient step finds the face, fixing and freeing any number
 * of variables at once; conjugate gradients then minimise on it. Both work in a diagonal metric. Where they meet
 * negative curvature, a multiple of that metric is added to the Hessian.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { addScaled, dot, moved, scaled } from "../vector.ts";
import { type Program, type Solution, violationAfter } from "./active-set.ts";
import { project } from "./diagonal.ts";

const MOST_ROUNDS = 12;
const MOST_FACES = 8;
const MOST_PRODUCTS = 100;

/** A move with the Hessian times it. */
interface Move {
  readonly move: Float64Array;
  readonly turn: Float64Array;
}

export function solveQpIteratively(
  program: Program,
  times: (v: Float64Array) => Float64Array,
  metric: Float64Array,
): Solution {
  return new GradientProjection(program, times, metric).solve();
}

class GradientProjection {
  private readonly program: Program;
  private readonly times: (v: Float64Array) => Float64Array;
  private readonly metric: Float64Array;
  private readonly gradient: Float64Array;
  private step: Float64Array;
  private multipliers: Float64Array;
  private shift = 0;

  constructor(program: Program, times: (v: Float64Array) => Float64Array, metric: Float64Array) {
    this.program = program;
    this.times = times;
    this.metric = metric;
    this.gradient = program.gradient.slice();
    this.step = new Float64Array(metric.length);
    this.multipliers = new Float64Array(program.rows.length);
    // A run's common slope changes nothing, but its rounding error would hide a small step's gain.
    for (const { start, end } of program.runs) {
      let [sum, weight] = [0, 0];
      for (let j = start; j < end; j++)
        [sum, weight] = [sum - program.lower[j] * this.gradient[j], weight - program.lower[j]];
      for (let j = start; j < end; j++) this.gradient[j] -= sum / weight;
    }
  }

  solve(): Solution {
    const { program, metric, gradient } = this;
    let goal = 0;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const target = this.step.map((d, j) => d - gradient[j] / metric[j]);
      const projected = project(program, metric, target, this.multipliers);
      this.multipliers = projected.multipliers;
      const residual = Math.sqrt(this.squaredLength(moved(projected.step, -1, this.step)));
      // An error of the order of the residual's square keeps Newton's quadratic convergence.
      if (round === 0) goal = Math.max(residual * Math.min(0.03, residual), Math.min(0.03 * residual, 1e-12));
      else if (residual <= goal) break;
      this.approach(projected.step, program.rows.length > 0 && round === 0);
      this.minimiseOnFace(projected.step, goal / 2);
    }
    return { step: this.step, multipliers: this.multipliers };
  }

  private squaredLength(v: Float64Array): number {
    let sum = 0;
    for (let j = 0; j < v.length; j++) sum += this.metric[j] * v[j] * v[j];
    return sum;
  }

  private product(v: Float64Array): Float64Array {
    checkDeadline();
    return this.times(v).map((value, j) => value + this.shift * this.metric[j] * v[j]);
  }

  /** Moves to the best point on the way to `end`, or all the way if `whole`. Returns the fraction taken. */
  private approach(end: Float64Array, whole = false, known?: Move): number {
    const { rows, penalty } = this.program;
    const p = moved(end, -1, this.step);
    const isKnown = known && this.squaredLength(moved(p, -1, known.move)) <= 1e-20 * this.squaredLength(p);
    const turn = isKnown ? known.turn : this.product(p);
    const slope = dot(this.gradient, p) + penalty * (violationAfter(rows, end) - violationAfter(rows, this.step));
    const curvature = dot(p, turn);
    // The end lies exactly on its face, so it is taken whenever it is a gain.
    const t = whole || slope + curvature / 2 <= 0 ? 1 : slope < 0 ? -slope / curvature : 0;
    this.step = t === 1 ? end : moved(this.step, t, p);
    addScaled(this.gradient, t, turn);
    return t;
  }

  /**
   * Minimises over the variables that are off their bounds in `guide`, then returns within the bounds. Two variables that
   * can stand in for each other go far out in opposite ways, and to clamp one of them spoils the step. So where that is
   * no gain, those that crossed are fixed on their bounds, and the rest are minimised over again.
   */
  private minimiseOnFace(guide: Float64Array, goal: number): void {
    const { program, metric } = this;
    const { lower, upper, rows, penalty } = program;
    const free = guide.map((d, j) => Number(d > lower[j] && d < upper[j]));
    // A row whose multiplier has reached the penalty is violated: it pulls on the step, but does not hold it.
    const pulls = this.multipliers.map((multiplier) => (Math.abs(multiplier) >= penalty ? multiplier : 0));
    const pull = new Float64Array(free.length);
    rows.forEach((row, i) => addScaled(pull, pulls[i], row.gradient));
    const held = rows.filter((_, i) => this.multipliers[i] !== 0 && pulls[i] === 0).map((row) => row.gradient);
    for (const { start, end } of program.runs) held.push(new Float64Array(free.length).fill(1, start, end));
    // Masses that are fixed must not take up what the clamping of others leaves over.
    const face = {
      ...program,
      lower: lower.map((bound, j) => (free[j] ? bound : this.step[j])),
      upper: upper.map((bound, j) => (free[j] ? bound : this.step[j])),
    };
    const onFace = (point: Float64Array): Float64Array =>
      project(
        face,
        metric,
        point.map((d, j) => d + pull[j] / metric[j]),
        pulls,
      ).step;
    for (let faces = 0; faces < MOST_FACES; faces++) {
      const move = faces > 0 ? moved(onFace(this.step), -1, this.step) : new Float64Array(free.length);
      const total = { move, turn: faces > 0 ? this.product(move) : move.slice() };
      this.conjugateGradients(
        total,
        pull,
        free.map((on, j) => on / metric[j]),
        held,
        goal,
      );
      const target = moved(this.step, 1, total.move);
      if (this.approach(onFace(target), false, total) === 1) return;
      const crossed = crossings(face, free, target);
      if (crossed.length === 0) return;
      for (const { j, bound } of crossed) [free[j], face.lower[j], face.upper[j]] = [0, bound, bound];
    }
  }

  /** Adds to `total` the Newton step from its end, orthogonal to `held`. `inverse` is the inverse metric, with 0 for a fixed variable. */
  private conjugateGradients(
    total: Move,
    pull: Float64Array,
    inverse: Float64Array,
    held: Float64Array[],
    goal: number,
  ): void {
    const residual = moved(moved(this.gradient, 1, pull), 1, total.turn);
    const precondition = (v: Float64Array): Float64Array => v.map((value, j) => value * inverse[j]);
    const basis = orthonormalise(held, precondition);
    const reduce = (): Float64Array => {
      for (const { normal, dual } of basis) addScaled(residual, -dot(dual, residual), normal);
      return precondition(residual);
    };
    let p = scaled(-1, reduce());
    let size = -dot(residual, p);
    for (let left = MOST_PRODUCTS; left > 0 && size > goal * goal; left--) {
      const turn = this.product(p);
      const curvature = dot(p, turn);
      if (!(curvature > 1e-12 * this.squaredLength(p))) {
        const more = Math.max(this.shift, 1e-8, (-2 * curvature) / this.squaredLength(p));
        this.shift += more;
        this.step.forEach((d, j) => (this.gradient[j] += more * this.metric[j] * d));
        total.move.forEach((d, j) => (total.turn[j] += more * this.metric[j] * d));
        break;
      }
      addScaled(total.move, size / curvature, p);
      addScaled(total.turn, size / curvature, turn);
      addScaled(residual, size / curvature, turn);
      const z = reduce();
      const next = dot(residual, z);
      p = moved(scaled(next / size, p), -1, z);
      size = next;
    }
  }
}

/**
 * The bounds that the way to `target` crosses. Those of masses come first: a mass that reaches the edge of a trust region
 * does so on what it takes from another, which has reached 0 long before.
 */
function crossings(
  { lower, upper, runs }: Program,
  free: Float64Array,
  target: Float64Array,
): { j: number; bound: number }[] {
  const crossed = Array.from(target, (d, j) => ({ j, bound: Math.min(upper[j], Math.max(lower[j], d)) })).filter(
    ({ j, bound }) => free[j] && bound !== target[j],
  );
  const emptied = crossed.filter(
    ({ j }) => target[j] < lower[j] && runs.some(({ start, end }) => j >= start && j < end),
  );
  return emptied.length > 0 ? emptied : crossed;
}

/** Gram–Schmidt in the inner product a′ precondition(b). Normals that depend on earlier ones are left out. */
function orthonormalise(
  normals: Float64Array[],
  precondition: (v: Float64Array) => Float64Array,
): { normal: Float64Array; dual: Float64Array }[] {
  const basis: { normal: Float64Array; dual: Float64Array }[] = [];
  for (const original of normals) {
    const rest = original.slice();
    for (const { normal, dual } of basis) addScaled(rest, -dot(dual, rest), normal);
    const size = dot(rest, precondition(rest));
    if (!(size > 1e-20 * dot(original, precondition(original)))) continue;
    const normal = scaled(1 / Math.sqrt(size), rest);
    basis.push({ normal, dual: precondition(normal) });
  }
  return basis;
}
