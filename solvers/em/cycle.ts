/**
 * Repeats a step of an EM-like algorithm, accelerated and monotone.
 *
 * Two steps are extrapolated (SQUAREM, after Varadhan and Roland), with the masses on the log scale, where those that
 * are dying out fall in a straight line. Nothing is kept that lowers the likelihood.
 *
 * The pitfall is that small steps prove nothing: a mass near 0 hardly moves, however much it should. So the driver's
 * KKT residual decides when to stop, and such a mass is raised directly.
 */
import { solveQp } from "../../src/numerics/qp/active-set.ts";
import { allFinite, dot } from "../../src/numerics/vector.ts";
import type { Expectation, Problem } from "../../src/problem/problem.ts";
import type { Iterate, SolverOptions } from "../../src/problem/solver.ts";

/** A point with its E-step. */
export interface State extends Expectation {
  readonly x: Float64Array;
}

/** No mass goes below this by extrapolation, since one at 0 could never return. */
const LEAST_MASS = 1e-14;
/** The solver gives up after this many iterations in a row that gain nothing. */
const PATIENCE = 30;

const isNoWorse = (next: State, state: State): boolean =>
  next.value <= state.value + 1e-15 * Math.abs(state.value) && allFinite(next.masses) && allFinite(next.gradient);

export abstract class Cycle {
  protected readonly problem: Problem;
  /** The longest extrapolation that is tried. It grows while such steps succeed. */
  private reach = 2;

  constructor(problem: Problem) {
    this.problem = problem;
  }

  async solve({ report, tolerance }: SolverOptions): Promise<Iterate> {
    let state = this.at(this.withEveryMass());
    for (let idle = 0; idle < PATIENCE && Number.isFinite(state.value);) {
      const before = state.value;
      state = this.accelerated(state);
      if (await report({ x: state.x })) break;
      state = this.revived(state, tolerance);
      idle = state.value < before ? 0 : idle + 1;
    }
    return { x: state.x };
  }

  private at(x: Float64Array): State {
    return { ...(this.problem.expect as (x: Float64Array) => Expectation)(x), x };
  }

  /** A large support starts with few positive masses, and self-consistency can add none. */
  private withEveryMass(): Float64Array {
    const { start: x, simplices, parameters } = this.problem;
    const spread = x.slice();
    for (const { start, end } of simplices) {
      if (start >= parameters) for (let j = start; j < end; j++) spread[j] ||= 0.01 / (end - start);
    }
    return this.inside(spread);
  }

  /** In place. */
  private inside(x: Float64Array): Float64Array {
    const { lower, upper, simplices } = this.problem;
    for (let j = 0; j < x.length; j++) x[j] = Math.min(upper[j], Math.max(lower[j], x[j]));
    for (const { start, end } of simplices) {
      const total = x.subarray(start, end).reduce((sum, value) => sum + value, 0);
      for (let j = start; j < end; j++) x[j] /= total;
    }
    return x;
  }

  protected abstract step(state: State): State;

  /** The first of ever shorter moves that does no harm. `propose` gets a radius for its move of the parameters. */
  protected shortened(state: State, propose: (radius: number) => Float64Array, masses?: Float64Array): State {
    const { parameters } = this.problem;
    for (let tries = 0, radius = 1; tries < 16; tries++) {
      const move = propose(radius);
      // Under truncation with several latents, even the masses' step can overshoot.
      const share = 2 ** -Math.max(0, tries - 8);
      const x = state.x.map((value, j) =>
        j < parameters ? value + move[j] : masses ? (1 - share) * value + share * masses[j - parameters] : value,
      );
      const next = this.at(this.inside(x));
      if (isNoWorse(next, state)) return next;
      radius = Math.min(radius, Math.sqrt(dot(move, move))) / 4;
    }
    return state;
  }

  /** The Newton step in the `free` parameters, within their bounds and a box of the given radius. */
  protected newton(
    { x, gradient }: State,
    hessian: Float64Array,
    radius: number,
    free: (j: number) => boolean,
  ): Float64Array {
    const { parameters, lower, upper, simplices } = this.problem;
    if (parameters === 0 || !allFinite(hessian)) return new Float64Array(parameters);
    const room = (bounds: Float64Array, sign: number): Float64Array =>
      gradient.map((_, j) =>
        free(j) ? sign * Math.min(sign * (bounds[j] - x[j]), radius * Math.max(1, Math.abs(x[j]))) : 0,
      );
    const runs = simplices.filter(({ end }) => end <= parameters);
    return solveQp(
      { gradient, lower: room(lower, -1), upper: room(upper, 1), runs, rows: [], penalty: 1, flat: 0 },
      hessian,
    ).step;
  }

  private accelerated(zero: State): State {
    const { parameters } = this.problem;
    const one = this.step(zero);
    const two = this.step(one);
    const [a, b, c] = [zero, one, two].map(({ x }) =>
      x.map((value, j) => (j < parameters ? value : Math.log(Math.max(value, LEAST_MASS)))),
    );
    let [speed, bend] = [0, 0];
    for (let j = 0; j < a.length; j++) {
      const weight = j < parameters ? 1 : two.x[j];
      speed += weight * (b[j] - a[j]) ** 2;
      bend += weight * (c[j] - 2 * b[j] + a[j]) ** 2;
    }
    for (let length = Math.min(this.reach, Math.sqrt(speed / bend)); length > 1.1; length /= 4) {
      const x = a.map((from, j) => {
        const to = from + 2 * length * (b[j] - from) + length ** 2 * (c[j] - 2 * b[j] + from);
        return j < parameters ? to : Math.max(LEAST_MASS, Math.exp(Math.min(0, to)));
      });
      const leap = this.at(this.inside(x));
      const landed = Number.isFinite(leap.value) && allFinite(leap.gradient) ? this.step(leap) : undefined;
      if (landed && isNoWorse(landed, two)) {
        if (length === this.reach) this.reach *= 4;
        return landed;
      }
      if (length === this.reach) this.reach = Math.max(2, this.reach / 4);
    }
    return two;
  }

  /** Raises the masses that are far smaller than their own pull. */
  private revived(state: State, tolerance: number): State {
    const { parameters } = this.problem;
    const pulls = state.masses.map((mass, k) => mass / state.x[parameters + k] - 1 || 0);
    const isStarved = (k: number): boolean =>
      pulls[k] > tolerance && state.x[parameters + k] < 1e-3 * Math.min(1, pulls[k]);
    const starved = [...pulls.keys()].filter(isStarved);
    if (starved.length === 0) return state;
    const x = state.x.slice();
    for (const k of starved) x[parameters + k] += (0.01 * Math.min(1, pulls[k])) / starved.length;
    const next = this.at(this.inside(x));
    return isNoWorse(next, state) ? next : state;
  }
}
