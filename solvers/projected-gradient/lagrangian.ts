/**
 * The augmented Lagrangian of Powell, Hestenes and Rockafellar: f + Σ (μ² − λ²) / 2ρ, where μ = λ + ρc, or 0 if that is
 * negative for an inequality. Its gradient is the plain Lagrangian's at μ, so μ is the next estimate of the multipliers.
 *
 * The pitfall is units. Each c is divided by its largest slope, so that one ρ suits every constraint.
 */
import { addScaled, maxAbs } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";

export class Lagrangian {
  /** ρ. */
  penalty = 10;
  private readonly problem: Problem;
  /** λ, in each constraint's own units. */
  private estimates: Float64Array;
  /** 1 / the largest slope of each constraint. */
  private readonly weights: Float64Array;

  constructor(problem: Problem) {
    this.problem = problem;
    this.estimates = new Float64Array(problem.constraints.length);
    this.weights = Float64Array.from(problem.constraints, ({ value, gradient }) => {
      const slope = maxAbs(gradient(problem.start).filter(Number.isFinite));
      return 1 / (slope || Math.abs(value(problem.start)) || 1);
    });
  }

  /** Infinity where f or a constraint is not defined. */
  value(x: Float64Array): number {
    let sum = this.problem.value(x);
    this.problem.constraints.forEach((_, i) => {
      const excess = this.excess(x, i);
      sum += excess * (this.estimates[i] + (this.stiffness(i) * excess) / 2);
    });
    return Number.isFinite(sum) ? sum : Infinity;
  }

  gradient(x: Float64Array): Float64Array {
    const { problem } = this;
    const gradient = problem.gradient(x);
    this.multipliers(x).forEach((mu, i) => mu !== 0 && addScaled(gradient, mu, problem.constraints[i].gradient(x)));
    return gradient;
  }

  /** The size of the Hessian's diagonal. */
  curvatures(x: Float64Array): Float64Array {
    const { problem } = this;
    const multipliers = this.multipliers(x);
    const diagonal = problem.quadratic(x, Int32Array.from(x.keys()), multipliers).diagonal().map(Math.abs);
    problem.constraints.forEach(({ gradient }, i) => {
      if (multipliers[i] !== 0) gradient(x).forEach((slope, j) => (diagonal[j] += this.stiffness(i) * slope * slope));
    });
    return diagonal;
  }

  /** μ. */
  multipliers(x: Float64Array): Float64Array {
    return this.estimates.map((lambda, i) => {
      const { equality, value } = this.problem.constraints[i];
      const mu = lambda + this.stiffness(i) * value(x);
      return equality ? mu : Math.max(0, mu);
    });
  }

  /** About how far x is from the constraint that it breaks most. */
  violation(x: Float64Array): number {
    return maxAbs(
      this.weights.map((weight, i) => {
        const { equality, value } = this.problem.constraints[i];
        return weight * (equality ? value(x) : Math.max(0, value(x)));
      }),
    );
  }

  /** Sets λ to μ. Returns how far x was from feasible and complementary. */
  update(x: Float64Array): number {
    const shortfall = maxAbs(this.weights.map((weight, i) => weight * this.excess(x, i)));
    this.estimates = this.multipliers(x);
    this.problem.constraints.forEach(({ gradient }, i) => {
      // A slope that vanishes must not make the weight infinite, so the weight rises only by steps.
      const slope = maxAbs(gradient(x).filter(Number.isFinite));
      if (slope > 0) this.weights[i] = Math.min(1 / slope, 3 * this.weights[i]);
    });
    return shortfall;
  }

  /** ρ in a constraint's own units. */
  private stiffness(i: number): number {
    return this.penalty * this.weights[i] ** 2;
  }

  /** c, but for an inequality no less than where μ reaches 0. */
  private excess(x: Float64Array, i: number): number {
    const { equality, value } = this.problem.constraints[i];
    return equality ? value(x) : Math.max(value(x), -this.estimates[i] / this.stiffness(i));
  }
}
