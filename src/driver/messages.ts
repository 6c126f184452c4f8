/** The driver's verdicts, in words. */
import { listed } from "../base/wording.ts";
import type { Posed } from "../problem/pose.ts";
import type { Point } from "./kkt.ts";
import { violationOf } from "./projection.ts";

export interface Runaway {
  readonly parameter: number;
  readonly rising: boolean;
  /** The value that it approaches, if that is not its bound. */
  readonly limit?: number;
}

export function improving({ kind, factor }: Posed): string {
  return kind === "likelihood" ? "likelihood kept rising" : `objective kept ${factor < 0 ? "rising" : "falling"}`;
}

/** Such as "b goes to +Inf". */
export function pathOf(posed: Posed, runaways: readonly Runaway[]): string {
  const ways = runaways
    .toSorted((a, b) => a.parameter - b.parameter)
    .map(({ parameter, rising, limit }) => {
      const { label, lower, upper } = posed.parameters[parameter];
      if (limit !== undefined) return `${label} ${rising ? "rises" : "falls"} to ${Number(limit.toPrecision(10))}`;
      const bound = rising ? upper : lower;
      if (Number.isFinite(bound)) return `${label} approaches its ${rising ? "upper" : "lower"} bound ${bound}`;
      return `${label} goes to ${rising ? "+" : "-"}Inf`;
    });
  return listed(ways);
}

export function unboundedMessage(posed: Posed, runaways: readonly Runaway[]): string {
  const [optimum, remedy] =
    posed.kind === "likelihood" ? ["maximum", "simplify the model"] : ["optimum", "add a constraint"];
  return (
    `The ${improving(posed)} as ${pathOf(posed, runaways)}, and no ${optimum} was found. If you expect one elsewhere, ` +
    `give start values (:=) near it. Otherwise ${remedy}, or give a closed bound (>= or <=).`
  );
}

export function plateauMessage({ parameters, kind }: Posed, idle: readonly number[]): string {
  const names = listed(idle.map((j) => parameters[j].label));
  const [has, it] = idle.length > 1 ? ["have", "them"] : ["has", "it"];
  return (
    `The search ended on a plateau: ${names} ${has} no effect on the ${kind === "likelihood" ? kind : "objective"} ` +
    `here, but ${idle.length > 1 ? "do" : "does"} further away, as when a peak or an exponential has vanished. ` +
    `Give ${it} start values (:=) of a plausible size.`
  );
}

export function strayedMessage(solver: string): string {
  return (
    `The solver "${solver}" left the constraints and found no way back. The point shown meets them, but is not ` +
    "known to be an optimum. Try other start values or another solver."
  );
}

export function outsideMessage({ problem }: Posed, { tangents }: Point): string {
  const violations = tangents.map(violationOf);
  const worst = violations.indexOf(Math.max(...violations));
  const amount = (violations[worst] * tangents[worst].scale).toExponential(1);
  return (
    `The solver stopped at a point that breaks "${problem.constraints[worst].name}" by ${amount}, and no optimum ` +
    "was found beside it. Try other start values or another solver."
  );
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
