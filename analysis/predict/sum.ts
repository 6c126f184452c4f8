import type { Cells } from "../../models/fitted/cells.ts";
import { StepGradient } from "../../models/fitted/baseline/step-gradient.ts";
import type { Value } from "./quantity.ts";

/** A weighted sum of predictions, with its gradient. */
export class Sum {
  estimate = 0;
  /** The ends of its range. */
  least = 0;
  most = 0;
  /** For survival probabilities: the sum of 1 − S, which keeps the digits that an interval close to 1 needs. */
  failed = 0;
  readonly gradient: Float64Array;
  readonly steps = new StepGradient();

  constructor(size: number) {
    this.gradient = new Float64Array(size);
  }

  /** The value's gradient is in the `Cells`. */
  add({ estimate, least, most, log }: Value, cells: Cells, weight: number): void {
    this.estimate += weight * estimate;
    this.least += weight * least;
    this.most += weight * most;
    if (log !== undefined) this.failed -= weight * Math.expm1(log);
    const by = log === undefined ? weight : weight * estimate;
    if (by === 0 || !Number.isFinite(estimate)) return;
    this.addGradient(cells.gradient(), cells.steps, by);
  }

  addSum(other: Sum, by: number): this {
    for (const field of ["estimate", "least", "most", "failed"] as const) this[field] += by * other[field];
    this.addGradient(other.gradient, other.steps, by);
    return this;
  }

  private addGradient(gradient: Float64Array, steps: StepGradient, by: number): void {
    for (let j = 0; j < gradient.length; j++) this.gradient[j] += by * gradient[j];
    if (!steps.isEmpty) this.steps.addAll(steps, by);
  }
}
