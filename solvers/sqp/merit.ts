/**
 * The merit function f + penalty · Σ weight · violation, by which steps are judged.
 *
 * The weights put the constraints on one scale, whatever their units. Once the penalty exceeds every scaled
 * multiplier, the merit function's minima are the problem's own.
 */
import type { Row } from "../../src/numerics/qp/active-set.ts";
import { mapped } from "../../src/numerics/v8-shapes.ts";
import { allFinite, maxAbs, scaled } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Point } from "./point.ts";

/** A weight is kept until it is off by this factor, so that the merit function settles. */
const DRIFT = 30;

export class Merit {
  /** 0 until the first subproblem sets it. */
  penalty = 0;
  readonly weights: Float64Array;
  private readonly problem: Problem;

  constructor(problem: Problem) {
    this.problem = problem;
    this.weights = new Float64Array(problem.constraints.length);
  }

  /** Brings the weights up to date. */
  rescale({ normals, values, x }: Point): void {
    if (normals.length === 0) return;
    const reach = x.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    normals.forEach((normal, i) => {
      const size = Math.max(maxAbs(normal), Math.abs(values[i]) / reach);
      const weighted = size * this.weights[i];
      if (size > 0 && size < Infinity && (weighted > DRIFT || weighted < 1 / DRIFT)) this.weights[i] = 1 / size;
      this.weights[i] ||= 1;
    });
  }

  /** The scaled linearisations of the constraints, taken to have these values. */
  rows({ normals }: Point, values: Float64Array): Row[] {
    return mapped(this.problem.constraints, ({ equality }, i) => ({
      equality,
      value: this.weights[i] * values[i],
      gradient: scaled(
        this.weights[i],
        allFinite(normals[i]) ? normals[i] : normals[i].map((value) => (Number.isFinite(value) ? value : 0)),
      ),
    }));
  }

  violation(values: Float64Array): number {
    return this.problem.constraints.reduce(
      (sum, { equality }, i) => sum + this.weights[i] * (equality ? Math.abs(values[i]) : Math.max(0, values[i])),
      0,
    );
  }

  value(objective: number, values: Float64Array): number {
    return objective + this.penalty * this.violation(values);
  }

  /** A change of the merit function that may be rounding error alone, as in a sum over a million rows. */
  noise({ quadratic, x }: Point): number {
    const reach = this.weights.length === 0 ? 0 : x.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    return 1e-12 * Math.max(1, Math.abs(quadratic.value)) + 1e-15 * this.penalty * reach;
  }
}
