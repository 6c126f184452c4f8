/**
 * Finds where a cluster's integrand peaks, and how wide it is there, so that a rule can be laid over a standard normal
 * curve. A cluster of ten thousand rows has a peak a hundred times as narrow as its law.
 *
 * It is Newton's method on differences, taken one width apart. The caller evaluates the stencil, so that many clusters
 * go through compiled code at once.
 */
import { cholesky, solveCholesky, solveUpper } from "../../numerics/cholesky.ts";
import { dot } from "../../numerics/vector.ts";

/** A coordinate v stands for the point centre + axes · v. */
export interface Frame {
  readonly centre: readonly number[];
  /** Row by row. */
  readonly axes: readonly number[];
}

const MOST_STEPS = 60;
/** It is done when a step is this short, in widths, and the width changes by less than this factor. */
const CLOSE = { step: 0.7, width: 1.5 };
/** A frame is narrowed by this where the integrand vanishes within its stencil, and widened by at most this. */
const RESIZE = 4;
const LONGEST_STEP = 100;

const stencils: number[][][] = [];

/** The centre, each axis both ways, and for each pair of axes their sum and their difference both ways. */
export function stencilOf(size: number): readonly (readonly number[])[] {
  if (stencils[size]) return stencils[size];
  const along = (a: number, b = -1, turn = 1): number[][] =>
    [1, -1].map((sign) => Array.from({ length: size }, (_, k) => (k === a ? sign : k === b ? sign * turn : 0)));
  const points = [new Array<number>(size).fill(0)];
  for (let a = 0; a < size; a++) points.push(...along(a));
  for (let a = 0; a < size; a++) for (let b = 0; b < a; b++) points.push(...along(a, b), ...along(a, b, -1));
  return (stencils[size] = points);
}

function pointIn({ centre, axes }: Frame, v: ArrayLike<number>): number[] {
  const size = centre.length;
  const point = centre.slice();
  for (let a = 0; a < size; a++) for (let b = 0; b < size; b++) point[a] += axes[a * size + b] * v[b];
  return point;
}

/** Frames are triangular. */
export function volumeOf({ centre, axes }: Frame): number {
  let volume = 1;
  for (let a = 0; a < centre.length; a++) volume *= axes[a * (centre.length + 1)];
  return volume;
}

const resized = (centre: readonly number[], { axes }: Frame, by: number): Frame => ({
  centre,
  axes: axes.map((entry) => entry * by),
});

export class Centring {
  frame: Frame;
  private steps = 0;
  /** The highest centre so far. */
  private best: { frame: Frame; log: number } | undefined;

  constructor(frame: Frame) {
    this.frame = frame;
  }

  /** Takes the integrand's logarithms on the stencil of `frame`, from `at` on, and moves the frame. True when it is done. */
  step(logs: Float64Array, at: number): boolean {
    const { frame, best } = this;
    const stencil = stencilOf(frame.centre.length);
    const middle = logs[at];
    if (++this.steps > MOST_STEPS) {
      this.frame = best?.frame ?? frame;
      return true;
    }
    if (best && !(middle >= best.log - 1)) {
      const halfway = frame.centre.map((value, k) => (value + best.frame.centre[k]) / 2);
      this.frame = resized(halfway, best.frame, 1);
      return false;
    }
    let top = 0;
    let isWhole = Number.isFinite(middle);
    for (let k = 1; k < stencil.length; k++) {
      isWhole &&= Number.isFinite(logs[at + k]);
      if (logs[at + k] > logs[at + top] || Number.isNaN(logs[at + top])) top = k;
    }
    // The rule itself looks further afield.
    if (!Number.isFinite(logs[at + top])) return true;
    if (Number.isFinite(middle)) this.best = { frame, log: middle };
    const isDone = isWhole ? this.newtonStep(logs, at) : undefined;
    if (isDone !== undefined) return isDone;
    this.frame = resized(pointIn(frame, stencil[top]), frame, !isWhole ? 1 / RESIZE : top > 0 ? 2 : 1);
    return isWhole && top === 0;
  }

  /** Undefined where the logarithm is not concave. */
  private newtonStep(logs: Float64Array, at: number): boolean | undefined {
    const { frame } = this;
    const size = frame.centre.length;
    const bend = (k: number): number => 2 * logs[at] - logs[at + k] - logs[at + k + 1];
    if (size === 1) {
      const width = Math.min(RESIZE, 1 / Math.sqrt(bend(1)));
      if (!(width > 0)) return undefined;
      const step = Math.max(-LONGEST_STEP, Math.min(LONGEST_STEP, ((logs[at + 1] - logs[at + 2]) / 2) * width * width));
      this.frame = resized(pointIn(frame, [step]), frame, width);
      return Math.abs(step) < CLOSE.step * width && Math.max(width, 1 / width) < CLOSE.width;
    }
    const [slope, curvature] = [new Float64Array(size), new Float64Array(size * size)];
    for (let a = 0, pair = 1 + 2 * size; a < size; a++) {
      const own = bend(1 + 2 * a);
      if (!(own > 0)) return undefined;
      slope[a] = (logs[at + 1 + 2 * a] - logs[at + 2 + 2 * a]) / 2;
      curvature[a * (size + 1)] = Math.max(own, RESIZE ** -2);
      // As a share of the two diagonals' own bends, which a steep tail inflates far more than those of the axes.
      for (let b = 0; b < a; b++, pair += 4)
        curvature[a * size + b] =
          ((bend(pair) - bend(pair + 2)) / (bend(pair) + bend(pair + 2))) * ((own + bend(1 + 2 * b)) / 2);
    }
    // Where the differences are no normal curve's, the axes are only stretched.
    const alone = (_: number, k: number): number => (k % (size + 1) === 0 ? bend(1 + (2 * k) / (size + 1)) : 0);
    const factored = cholesky(curvature, size) ?? cholesky(curvature.map(alone), size);
    if (!factored) return undefined;
    const step = solveCholesky(factored, slope.slice());
    const length = Math.sqrt(dot(step, slope));
    const shrink = Math.min(1, LONGEST_STEP / Math.sqrt(dot(step, step)));
    for (let a = 0; a < size; a++) step[a] *= shrink;
    const axes = frame.axes.slice();
    let isAlike = true;
    for (let b = 0; b < size; b++) {
      const column = solveUpper(factored, slope.fill(0).fill(1, b, b + 1));
      isAlike &&= Math.sqrt(dot(column, column)) < CLOSE.width && column[b] > 1 / CLOSE.width;
      for (let a = 0; a < size; a++) {
        axes[a * size + b] = 0;
        for (let k = 0; k < size; k++) axes[a * size + b] += frame.axes[a * size + k] * column[k];
      }
    }
    this.frame = { centre: pointIn(frame, step), axes };
    return length < CLOSE.step && isAlike;
  }
}
