/** A variable may mix several of the user's parameters. These are the parameters' own axes among the variables. */
import { inverseColumns } from "../../numerics/elimination.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import { maxAbs } from "../../numerics/vector.ts";
import type { Posed } from "../../problem/pose.ts";

/** Vectors are over all variables, and `normal · direction` is 1. */
export interface Axis {
  /** The parameter's gradient, divided by `rate`. */
  readonly normal: Float64Array;
  /** The move that raises this parameter and no other. */
  readonly direction: Float64Array;
  /** How fast the parameter rises along `direction`. */
  readonly rate: number;
}

export function axesAt(posed: Posed, x: Float64Array): Axis[] {
  const { size, start } = posed.problem;
  const padded = (part: Float64Array): Float64Array => {
    const whole = new Float64Array(size);
    whole.set(part);
    return whole;
  };
  const rows = posed.jacobian(x);
  const rates = mapped(rows, maxAbs);
  const normals = mapped(rows, (row, j) => {
    // At a strict bound the rate underflows, but a transformation never turns the axis.
    const usable = rates[j] > 1e-300 && rates[j] < Infinity ? row : posed.jacobian(start)[j];
    const largest = maxAbs(usable) || 1;
    return usable.map((slope) => (Math.abs(slope) === Infinity ? Math.sign(slope) : slope / largest));
  });
  return mapped(inverseColumns(normals), (direction, j) => ({
    normal: padded(normals[j]),
    direction: padded(direction),
    rate: rates[j],
  }));
}
