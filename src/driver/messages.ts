/** The driver's verdicts, in words. */
import { listed } from "../base/wording.ts";
import type { Posed } from "../problem/pose.ts";

export interface Runaway {
  readonly parameter: number;
  readonly rising: boolean;
  /** The value that it approaches, if that is not its bound. */
  readonly limit?: number;
}

export function improving({ kind, factor }: Posed): string {
  return kind === "likelihood" ? "likelihood keeps rising" : `objective keeps ${factor < 0 ? "rising" : "falling"}`;
}

export function unboundedMessage(posed: Posed, runaways: readonly Runaway[]): string {
  const ways = runaways
    .toSorted((a, b) => a.parameter - b.parameter)
    .map(({ parameter, rising, limit }) => {
      const { label, lower, upper } = posed.parameters[parameter];
      if (limit !== undefined) return `${label} ${rising ? "rises" : "falls"} to ${Number(limit.toPrecision(10))}`;
      const bound = rising ? upper : lower;
      if (Number.isFinite(bound)) return `${label} approaches its ${rising ? "upper" : "lower"} bound ${bound}`;
      return `${label} goes to ${rising ? "+" : "-"}Inf`;
    });
  const outcome =
    posed.kind === "likelihood"
      ? "so there is no maximum likelihood estimate. Simplify the model, or give a closed bound (>= or <=)"
      : "so there is no optimum. Add a constraint or a closed bound (>= or <=)";
  return `The ${improving(posed)} as ${listed(ways)}, ${outcome}.`;
}

export function infeasibleMessage({ problem }: Posed, broken: readonly number[]): string {
  const constraints = broken.map((i) => problem.constraints[i]);
  const names = listed(constraints.map(({ name }) => `"${name}"`));
  if (problem.constraints.every(({ linear }) => linear)) {
    return `The constraints and bounds cannot all hold. The point that comes closest still breaks ${names}.`;
  }
  return (
    `No point was found at which the constraints and bounds all hold. The closest still breaks ${names}. ` +
    "With nonlinear constraints this finding is local: other start values may succeed."
  );
}
