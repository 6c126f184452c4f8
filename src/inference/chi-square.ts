import { gammaTails } from "../numerics/special/gamma.ts";
import type { Test } from "../result/result.ts";

export const chiSquareTest = (statistic: number, df: number): Test => ({
  statistic,
  df,
  p: statistic > 0 ? Math.exp(gammaTails(statistic / 2, df / 2).upper.log) : 1,
});
