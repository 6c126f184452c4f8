/** The coefficients of each linear predictor, with the size of what they multiply. */
import { spreadRows } from "../binding/spread-rows.ts";
import type { BoundLoading } from "../compile/backend.ts";
import type { Predictor } from "../problem/scaling.ts";
import { parametersOf } from "./inner-variables.ts";
import type { Likelihood } from "./likelihood.ts";

const SAMPLED_ROWS = 50;
/** A baseline overflows where a predictor moves by hundreds, so a unit step may move it by about 15 at most. */
const OF_BASELINE = 0.004;

/** The median distance of the values from 0, or where a baseline takes up any shift, from their median. Zeros do not count. */
function sizeOf({ column, scale }: BoundLoading, isCentred: boolean): number {
  if (!column) return Math.abs(scale);
  const values = Float64Array.from(spreadRows(column.length, SAMPLED_ROWS), (row) => column[row]).sort();
  const centre = isCentred ? values[values.length >> 1] : 0;
  const sizes = values
    .map((value) => Math.abs(value - centre))
    .filter((size) => size > 0)
    .sort();
  return Math.abs(scale * (sizes[sizes.length >> 1] ?? (column.find((value) => value !== centre) ?? centre) - centre));
}

export function predictorsOf({ sums, baseline }: Likelihood): Predictor[] {
  return sums.flatMap(({ kernel, loadings }) =>
    kernel.variables.flatMap(({ leaf, loadings: terms }, variable) => {
      if (leaf.op !== "form" && !baseline) return [];
      const bound = loadings.filter((loading) => loading.variable === variable);
      const coefficients = terms.flatMap((term, k) => {
        const size = sizeOf(bound[k], baseline !== undefined);
        return parametersOf(term).map((parameter) => ({ parameter, size }));
      });
      return { coefficients, least: baseline ? OF_BASELINE : 0 };
    }),
  );
}
