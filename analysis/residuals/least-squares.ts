/**
 * Buckley and James's iteration: replace each censored response by its mean under the Kaplan–Meier law of the residuals,
 * fit by least squares, and repeat.
 *
 * The pitfall: that law jumps as two residuals change places, so there may be no fixed point, and the iteration then
 * goes round among nearby points for ever. The answer is their average, and the caller is told.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { cholesky, choleskySkipping, solveCholesky } from "../../src/numerics/cholesky.ts";
import { addScaled, dot, maxAbs, moved, scaled } from "../../src/numerics/vector.ts";
import { ProductLimit } from "./product-limit.ts";

/** g(y) = offset + Σ β · column + ε, with y right-censored where `event` is 0. */
export interface LinearSample {
  readonly y: Float64Array;
  readonly event: Uint8Array;
  readonly weights: Float64Array;
  readonly offset: Float64Array;
  readonly columns: readonly Float64Array[];
  readonly names: readonly string[];
}

export interface Iterated {
  readonly status: "converged" | "oscillating" | "iteration_limit";
  readonly iterations: number;
  /** The points that were averaged: one, unless it oscillates. */
  readonly points: readonly Float64Array[];
  readonly beta: Float64Array;
  /** g(y) − η at `beta`, censored as y is. */
  readonly errors: Float64Array;
  readonly warnings: readonly string[];
}

const MOST_ITERATIONS = 1000;
/** Of the fitted values, as a share of the residuals' spread. */
const TOLERANCE = 1e-9;
/** A path that has not closed is judged after every so many steps, by the latter half of them. */
const ROUND = 100;

function errorsAt({ y, offset, columns }: LinearSample, beta: Float64Array): Float64Array {
  const errors = moved(y, -1, offset);
  columns.forEach((column, j) => addScaled(errors, -beta[j], column));
  return errors;
}

interface Regression {
  solve(response: Float64Array): Float64Array;
  /** The root mean square of the difference in the fitted values. */
  distance(a: Float64Array, b: Float64Array): number;
}

/** The means of the columns' products under some weights, and the columns times those weights' shares. */
function moments(columns: readonly Float64Array[], weights: Float64Array): [Float64Array, Float64Array[]] {
  const size = columns.length;
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const weighted = columns.map((column) => column.map((x, row) => (x * weights[row]) / total));
  const gram = new Float64Array(size * size).map((_, k) => dot(weighted[Math.floor(k / size)], columns[k % size]));
  return [gram, weighted];
}

/** The iteration stops somewhere even for a group with no event, of which the data give only a lower limit. */
function unseenWarnings({ columns, weights, event, names }: LinearSample): string[] {
  const ofEvents = weights.map((weight, row) => weight * event[row]);
  const { skipped } = choleskySkipping(moments(columns, ofEvents)[0], columns.length, 1e-13);
  return skipped.map(
    (j) =>
      `The exact responses do not determine ${names[j]}, as when a group is all censored, so its Buckley–James estimate is arbitrary. Merge groups, or remove the term.`,
  );
}

function regressionOf({ columns, weights, names }: LinearSample): Regression {
  const size = columns.length;
  const [gram, weighted] = moments(columns, weights);
  const factored = cholesky(gram, size, 1e-14);
  if (!factored)
    throw new InputError(`Least squares cannot tell ${names.join(", ")} apart. Centre the covariates, or remove one.`);
  return {
    solve: (response) =>
      solveCholesky(
        factored,
        Float64Array.from(weighted, (column) => dot(column, response)),
      ),
    distance: (a, b) => {
      let squares = 0;
      for (let j = 0; j < size; j++) {
        let sum = 0;
        for (let i = j; i < size; i++) sum += factored.lower[i * size + j] * (a[i] - b[i]);
        squares += sum * sum;
      }
      return Math.sqrt(squares);
    },
  };
}

/** Whether a path ends much nearer to its start than its steps would carry it. */
function staysPut(path: readonly Float64Array[], { distance }: Regression): boolean {
  const length = path.slice(1).reduce((sum, point, k) => sum + distance(point, path[k]), 0);
  return distance(path[0], path[path.length - 1]) < 0.1 * length;
}

function warningOf(status: Iterated["status"], points: readonly Float64Array[], share: number): string[] {
  if (status === "converged") return [];
  if (status === "iteration_limit") {
    return [
      `The Buckley–James iteration was still moving after ${MOST_ITERATIONS} steps, so its last point is no estimate. ` +
        `Too few responses may be uncensored, in all or in one group.`,
    ];
  }
  return [
    `The Buckley–James iteration oscillates, and the estimate is the average of its last ${points.length} points. ` +
      `Their fitted values are within ${(100 * share).toPrecision(2)}% of the residuals' spread from it.`,
  ];
}

function iterateScaled(sample: LinearSample): Iterated {
  const { event, weights, columns } = sample;
  const regression = regressionOf(sample);
  const law = new ProductLimit(event, weights);
  const zero = new Float64Array(columns.length);
  const path = [regression.solve(errorsAt(sample, zero))];
  const first = errorsAt(sample, path[0]);
  const squares = first.reduce((sum, error, row) => sum + weights[row] * error * error, 0);
  const spread = Math.sqrt(squares / weights.reduce((sum, weight) => sum + weight, 0));
  const near = TOLERANCE * spread + 1e-14 * regression.distance(path[0], zero);

  const finish = (status: Iterated["status"], count: number): Iterated => {
    const points = path.slice(-count);
    const beta = zero.map((_, j) => points.reduce((sum, point) => sum + point[j], 0) / count);
    const share = Math.max(...points.map((point) => regression.distance(point, beta))) / spread;
    const warnings = [...warningOf(status, points, share), ...unseenWarnings(sample)];
    return { status, iterations: path.length - 1, points, beta, errors: errorsAt(sample, beta), warnings };
  };
  for (let step = 1; step <= MOST_ITERATIONS; step++) {
    checkDeadline();
    const last = path[step - 1];
    const next = moved(last, 1, regression.solve(law.update(errorsAt(sample, last)).means()));
    const met = path.findLastIndex((point) => regression.distance(point, next) <= near);
    path.push(next);
    if (met === step - 1) return finish("converged", 1);
    // A path that closes in on its limit from both sides comes back near an earlier point too.
    if (met >= 0 && regression.distance(last, next) > 100 * near) return finish("oscillating", step - met);
    if (step % ROUND === 0 && staysPut(path.slice(-ROUND / 2), regression)) return finish("oscillating", ROUND / 2);
  }
  return finish("iteration_limit", 1);
}

/** The columns are brought to one size first, so that their units do not decide what counts as singular. */
export function iterate(sample: LinearSample): Iterated {
  const units = sample.columns.map((column) => maxAbs(column) || 1);
  const run = iterateScaled({ ...sample, columns: sample.columns.map((column, j) => scaled(1 / units[j], column)) });
  const inUnits = (point: Float64Array): Float64Array => point.map((value, j) => value / units[j]);
  return { ...run, beta: inUnits(run.beta), points: run.points.map(inUnits) };
}
