import { figure, waldInterval, type Interval } from "../../src/inference/wald.ts";
import type { Value } from "./quantity.ts";

/** `se` is that of the estimate, or of its logarithm if it has one: the interval is then formed on log(−log S). */
export function intervalOf({ estimate, least, most, log }: Value, se: number, level: number): Interval {
  if (Number.isNaN(se)) return { se: null, lower: null, upper: null };
  // To the last digit the estimate is an end of its range, where no transformed scale exists.
  const isAtEnd = log === undefined ? estimate <= least || estimate >= most : log === 0 || log === -Infinity;
  if (se === 0 || isAtEnd) return { se: figure(se), lower: figure(estimate), upper: figure(estimate) };
  if (log === undefined) return waldInterval(estimate, se, level, least, most);
  const { lower, upper } = waldInterval(-log, se, level, 0);
  return { se: figure(estimate * se), lower: Math.exp(-(upper ?? Infinity)), upper: Math.exp(-(lower ?? 0)) };
}
