/**
 * Finds start values for parameters, knowing nothing of the model or its units.
 *
 * Every bound is put behind a link, so the start lies inside them. Steps along one coordinate grow or shrink by factors
 * of 4, which finds a location of 1e9 or a scale of 1e-9 in a few dozen tries. Damped Newton steps do the rest.
 */
import type { ParameterDeclaration } from "../../language/syntax.ts";
import { cholesky, solveCholesky } from "../../numerics/cholesky.ts";
import { dot } from "../../numerics/vector.ts";
import { throughLinks } from "../../problem/coordinates.ts";
import { linkOnto, type Link } from "../../problem/link.ts";
import type { Curvature } from "../../problem/objective.ts";
import type { Simplex } from "../../problem/problem.ts";

/** Fewer faults are better whatever the gain: a fault is a term that is not finite, and the gain sums the others. */
export interface Score {
  readonly faults: number;
  readonly gain: number;
}

export type Slopes = Pick<Curvature, "gradient" | "rows">;

const MOST_STEPS = 24;
const MOST_ROUNDS = 40;
const MOST_NEWTON_STEPS = 12;

const isBetter = (a: Score, b: Score): boolean => a.faults < b.faults || (a.faults === b.faults && a.gain > b.gain);

function defaultStart({ lower, upper, start }: ParameterDeclaration): number {
  if (start !== undefined) return start;
  if (lower < 0 && upper > 0) return 0;
  const step = Math.min(Math.max(1, Math.min(Math.abs(lower), Math.abs(upper))), (upper - lower) / 2);
  return lower >= 0 ? lower + step : upper - step;
}

export class CoordinateSearch {
  /** The best parameters so far. */
  readonly theta: Float64Array;
  private best: Score;
  private readonly parameters: readonly ParameterDeclaration[];
  private readonly links: readonly Link[];
  private readonly movable: readonly number[];
  private readonly strides: Float64Array;
  private score: (theta: Float64Array) => Score;

  constructor(
    parameters: readonly ParameterDeclaration[],
    simplices: readonly Simplex[],
    score: (theta: Float64Array) => Score,
    from?: Float64Array,
  ) {
    this.parameters = parameters;
    this.score = score;
    this.links = parameters.map(({ lower, upper }) => linkOnto(lower, upper));
    this.theta = Float64Array.from(parameters, defaultStart);
    for (const { start, end } of simplices) this.theta.fill(1 / (end - start), start, end);
    if (from) this.theta.set(from);
    const isFree = (j: number): boolean =>
      parameters[j].lower < parameters[j].upper && !simplices.some(({ start, end }) => start <= j && j < end);
    // Scales go first: a wide enough law makes any location tolerable, and shows which way it should move.
    this.movable = [...parameters.keys()]
      .filter(isFree)
      .sort((a, b) => Number(this.links[a].isIdentity) - Number(this.links[b].isIdentity));
    this.strides = new Float64Array(parameters.length).fill(1);
    this.best = score(this.theta);
  }

  get isFinite(): boolean {
    return this.best.faults === 0;
  }

  rescore(score: (theta: Float64Array) => Score): void {
    this.score = score;
    this.best = score(this.theta);
  }

  /** Moves any parameter, even one whose start was given, until nothing is left that is not finite. */
  repair(): void {
    for (const j of this.movable) {
      // A start on a bound is infinitely far out behind its link.
      if (!this.isFinite && !Number.isFinite(this.links[j].inverse(this.theta[j]))) {
        this.theta[j] = defaultStart({ ...this.parameters[j], start: undefined });
        this.best = this.score(this.theta);
      }
    }
    for (let round = 0, before = Infinity; this.best.faults < before && round < MOST_ROUNDS; round++) {
      before = this.best.faults;
      for (const j of this.movable) if (!this.isFinite) this.escape(j);
      if (this.best.faults === before) this.leaveZero();
    }
  }

  /** Moves the groups of parameters one at a time, each as a whole, until a round gains less than `enough`. */
  explore(groups: readonly (readonly number[])[], enough: number): void {
    const { parameters } = this;
    const rank = new Map(this.unstarted().map((j, k) => [j, k]));
    const moving = groups
      .map((group) => group.filter((j) => rank.has(j) && parameters[j].upper - parameters[j].lower > 1))
      .filter((group) => group.length > 0)
      .sort(([a], [b]) => (rank.get(a) as number) - (rank.get(b) as number));
    for (let round = 0, before = -Infinity; this.best.gain - before > enough && round < MOST_ROUNDS; round++) {
      before = this.best.gain;
      for (const group of moving) this.along(group, enough);
    }
  }

  /** Newton steps on a function to be maximised, until the next would gain less than `enough`. With `isLast` that one is taken too, unscored. */
  climb(curvature: (theta: Float64Array) => Slopes, enough: number, isLast = false): void {
    const moving = this.unstarted();
    const size = moving.length;
    for (let step = 0, damping = 1; step < MOST_NEWTON_STEPS && size > 0; step++) {
      const u = this.theta.map((value, j) => this.links[j].inverse(value));
      const at = curvature(this.theta);
      const [gradient, rows] = [at.gradient.slice(), at.rows.slice()];
      throughLinks(
        this.links.map((link, j) => (moving.includes(j) ? link : linkOnto(-Infinity, Infinity))),
        u,
        gradient,
        rows,
      );
      const slope = Float64Array.from(moving, (j) => gradient[j]);
      for (damping /= 100; ; damping = Math.max(10 * damping, 1e-3)) {
        if (damping > 1e6) return;
        const information = new Float64Array(size * size).map(
          (_, k) => -rows[moving[Math.floor(k / size)] * gradient.length + moving[k % size]],
        );
        for (let a = 0; a < size; a++)
          information[a * (size + 1)] += Math.max(damping, 1e-10) * Math.abs(information[a * (size + 1)]) || 1;
        const factored = cholesky(information, size);
        if (!factored) continue;
        const move = solveCholesky(factored, slope);
        const longest = Math.max(1, ...moving.map((j, a) => (this.links[j].isIdentity ? 0 : Math.abs(move[a]))));
        const to = moving.map((j, a) => u[j] + move[a] / longest);
        if ((isLast || damping < 1) && dot(move, slope) < 2 * enough) {
          if (isLast) this.theta.set(this.movedTo(moving, to) ?? this.theta);
          return;
        }
        if (this.attempt(moving, to)) break;
      }
    }
  }

  private unstarted(): number[] {
    return this.movable.filter((j) => this.parameters[j].start === undefined);
  }

  /** Undefined outside the bounds. */
  private movedTo(moving: readonly number[], to: readonly number[]): Float64Array | undefined {
    const theta = this.theta.slice();
    moving.forEach((j, a) => (theta[j] = this.links[j].natural(to[a])));
    const isInside = moving.every((j) => theta[j] > this.parameters[j].lower && theta[j] < this.parameters[j].upper);
    return isInside ? theta : undefined;
  }

  private tryOut(moving: readonly number[], to: readonly number[]): { theta: Float64Array; score: Score } {
    const theta = this.movedTo(moving, to);
    return theta
      ? { theta, score: this.score(theta) }
      : { theta: this.theta, score: { faults: Infinity, gain: -Infinity } };
  }

  /** Takes the move if it gains more than `least`. */
  private attempt(moving: readonly number[], to: readonly number[], least = 0): boolean {
    const { theta, score } = this.tryOut(moving, to);
    if (!isBetter(score, { faults: this.best.faults, gain: this.best.gain + least })) return false;
    this.theta.set(theta);
    this.best = score;
    return true;
  }

  /** A product such as rate · shape stays 0 until all its factors have left 0. Those that need not leave go back. */
  private leaveZero(): void {
    const zeros = this.movable.filter((j) => this.theta[j] === 0);
    const place = (j: number, value: number): number =>
      this.links[j].inverse(Math.min(value, this.parameters[j].upper / 2));
    const leaves = (value: number): boolean =>
      this.attempt(
        zeros,
        zeros.map((j) => place(j, value)),
        Infinity,
      );
    if (this.isFinite || zeros.length < 2 || ![1, 1e-3, 1e-9].some(leaves)) return;
    for (const j of zeros) {
      const { theta, score } = this.tryOut([j], [place(j, 0)]);
      if (score.faults > this.best.faults) continue;
      this.theta.set(theta);
      this.best = score;
    }
  }

  /** Tries ever longer and ever shorter steps both ways, and takes each that leaves fewer faults. */
  private escape(j: number): void {
    const from = this.links[j].inverse(this.theta[j]);
    for (let k = 0; k < MOST_STEPS && !this.isFinite; k++) {
      for (const step of new Set([4 ** k, -(4 ** k), 4 ** -k, -(4 ** -k)])) this.attempt([j], [from + step], Infinity);
    }
  }

  private along(group: readonly number[], enough: number): void {
    const [j] = group;
    const moved = (step: number): number[] => group.map((k) => this.links[k].inverse(this.theta[k]) + step);
    // A run along a plateau, where a parameter has ceased to matter, would leave the solver no slope to come back on.
    const least = enough / 10;
    let stride = this.strides[j];
    for (let k = 0, trend = 0; k < MOST_STEPS; k++) {
      const sides = [stride, -stride].map((step) => this.tryOut(group, moved(step)).score);
      const better = sides.findIndex((side) => isBetter(side, this.best) && side.gain - this.best.gain > least);
      if (better >= 0) {
        const sign = isBetter(sides[1], sides[0]) ? -1 : 1;
        for (let taken = 0; taken < MOST_STEPS && this.attempt(group, moved(sign * stride), least); taken++) {
          this.strides[j] = stride;
          stride *= this.links[j].isIdentity ? 4 : 2;
        }
        return;
      }
      // With no gain on either side, the stride is too short if it changes little, and too long if it loses much.
      const [up, down] = sides.map((side) => (side.faults > this.best.faults ? Infinity : this.best.gain - side.gain));
      const next =
        Math.max(up, down) < least && this.links[j].isIdentity ? 1 : Math.max(up, down) > 10 * enough ? -1 : 0;
      if (next === 0 || next === -trend) break;
      stride *= 4 ** (trend = next);
    }
    this.strides[j] = stride;
  }
}
