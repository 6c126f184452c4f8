/** The minimum of g′d + ½ d′(H + λM)d within the bounds and simplices, for the least λ that keeps d within a radius. */
import { cholesky, solveCholesky } from "../../src/numerics/cholesky.ts";
import { solveQp } from "../../src/numerics/qp/active-set.ts";
import { addScaledRun, allFinite, dot, moved, scaled } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Point } from "./point.ts";

/** The search for λ ends at a step that fills this share of the radius, or when λ is known to within this factor. */
const CLOSE = { length: 0.85, damping: 1.001 };
const DAMPING = { least: 1e-12, most: 1e100 };
/** The quadratic program needs finite bounds. These lie this many times beyond a variable's size. */
const FAR = 1e10;

/** Measures a step by the changes of some linear functions, each against its own scale. */
export class Metric {
  private readonly rows: readonly Float64Array[];
  private square: Float64Array | undefined;

  constructor(gradients: readonly Float64Array[], scales: Float64Array) {
    this.rows = gradients.map((gradient, j) => scaled(1 / scales[j], gradient));
  }

  /** The largest of the changes. */
  length(step: Float64Array): number {
    return this.rows.reduce((most, row) => Math.max(most, Math.abs(dot(row, step))), 0);
  }

  /** M, where d′Md is the sum of their squares. */
  matrix(): Float64Array {
    if (this.square) return this.square;
    const n = this.rows.length;
    const square = new Float64Array(n * n);
    for (const row of this.rows) for (let a = 0; a < n; a++) addScaledRun(square, a * n, row[a], row, 0, n);
    return (this.square = square);
  }
}

export interface DampedStep {
  readonly direction: Float64Array;
  readonly length: number;
  /** The fall of f, by its quadratic model. */
  readonly promise: number;
  readonly isDamped: boolean;
}

/** For a problem with no masses. Undefined where the derivatives are not finite. */
export function dampedStep(problem: Problem, point: Point, metric: Metric, radius: number): DampedStep | undefined {
  const { quadratic } = point;
  const hessian = quadratic.dense();
  if (!allFinite(hessian) || !allFinite(quadratic.gradient)) return undefined;
  let best: Float64Array | undefined;
  let [low, high] = [0, Infinity];
  for (let damping = 0; damping < DAMPING.most;) {
    const step = minimum(problem, point, damping > 0 ? moved(hessian, damping, metric.matrix()) : hessian);
    const length = step ? metric.length(step) : Infinity;
    if (length <= radius) [best, high] = [step, damping];
    else low = damping;
    if (high <= Math.max(DAMPING.least, CLOSE.damping * low) || (length <= radius && length >= CLOSE.length * radius))
      break;
    damping = high === Infinity ? 100 * low || 1 : low === 0 ? high / 100 : Math.sqrt(low * high);
  }
  if (!best) return undefined;
  const promise = Math.max(0, -dot(quadratic.gradient, best) - dot(best, quadratic.times(best)) / 2);
  return { direction: best, length: metric.length(best), promise, isDamped: high > 0 };
}

/** Undefined if the model is not convex where it matters. */
function minimum(problem: Problem, { x, quadratic }: Point, hessian: Float64Array): Float64Array | undefined {
  const { gradient } = quadratic;
  const { lower, upper, simplices } = problem;
  if (simplices.length === 0) {
    const factored = cholesky(hessian.slice(), x.length);
    const free = factored && solveCholesky(factored, scaled(-1, gradient));
    if (free?.every((move, j) => move >= lower[j] - x[j] && move <= upper[j] - x[j])) return free;
    if (!free && x.every((value, j) => value > lower[j] && value < upper[j])) return undefined;
  }
  const far = x.map((value) => FAR * Math.max(1, Math.abs(value)));
  const program = {
    gradient,
    lower: x.map((value, j) => Math.max(lower[j] - value, -far[j])),
    upper: x.map((value, j) => Math.min(upper[j] - value, far[j])),
    runs: simplices,
    rows: [],
    penalty: 0,
    flat: 0,
  };
  const { step, negative } = solveQp(program, hessian, true);
  return negative ? undefined : step;
}
