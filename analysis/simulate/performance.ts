/**
 * How an estimator did over n replicates. With s the standard deviation of the estimates and m₄ their fourth central
 * moment, the Monte Carlo errors are s/√n for the bias, √((m₄ − s⁴(n − 3)/(n − 1))/n) / 2s for s itself, and √(p(1 − p)/n)
 * for a coverage p. That of s does not assume normal estimates.
 */
import { figure } from "../../src/inference/wald.ts";
import type { Estimate } from "../../src/result/result.ts";

export interface Measure {
  readonly value: number | null;
  /** Its Monte Carlo standard error. */
  readonly error: number | null;
}

export interface Performance {
  readonly name: string;
  readonly truth: number;
  /** The replicates that gave an estimate. `bias` and `sd` are over these. */
  readonly estimates: number;
  /** Those that also gave an interval. `coverage` is over these. */
  readonly intervals: number;
  /** Those whose interval has an unbounded side. They count in `coverage`, and leave `width` null. */
  readonly unbounded: number;
  readonly bias: Measure;
  readonly sd: Measure;
  /** The mean standard error. */
  readonly se: Measure;
  readonly coverage: Measure;
  /** The mean width of the intervals. */
  readonly width: Measure;
}

const measure = (value: number, error: number): Measure => ({ value: figure(value), error: figure(error) });
const average = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

function moments(values: readonly number[]): { mean: Measure; sd: Measure } {
  const [n, mean] = [values.length, average(values)];
  const variance = (average(values.map((value) => (value - mean) ** 2)) * n) / (n - 1);
  const fourth = average(values.map((value) => (value - mean) ** 4));
  const sd = Math.sqrt(variance);
  return {
    mean: measure(mean, sd / Math.sqrt(n)),
    sd: measure(sd, Math.sqrt((fourth - (variance ** 2 * (n - 3)) / (n - 1)) / n) / (2 * sd)),
  };
}

export function performanceOf(name: string, truth: number, rows: readonly Omit<Estimate, "name">[]): Performance {
  const errors = moments(rows.flatMap(({ estimate }) => (estimate === null ? [] : [estimate - truth])));
  // An interval with one end is unbounded on the other side; one with neither does not exist.
  const intervals = rows
    .filter(({ lower, upper }) => (lower ?? upper) !== null)
    .map(({ lower, upper }) => [lower ?? -Infinity, upper ?? Infinity]);
  const covered = average(intervals.map(([lower, upper]) => Number(lower <= truth && truth <= upper)));
  const widths = intervals.map(([lower, upper]) => upper - lower);
  return {
    name,
    truth,
    estimates: rows.filter(({ estimate }) => estimate !== null).length,
    intervals: intervals.length,
    unbounded: widths.filter((width) => width === Infinity).length,
    bias: errors.mean,
    sd: errors.sd,
    se: moments(rows.flatMap(({ se }) => se ?? [])).mean,
    coverage: measure(covered, Math.sqrt((covered * (1 - covered)) / intervals.length)),
    width: moments(widths).mean,
  };
}
