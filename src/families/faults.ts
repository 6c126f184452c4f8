/** Looks for ways in which a family's formula is no distribution, at given parameters. */
import type { Law } from "./law.ts";

export type Fault =
  /** The survival at the bottom of the range is not 1. */
  | { readonly kind: "start"; readonly survival: number }
  | { readonly kind: "rises" | "undefined"; readonly y: number }
  /** The survival drops at a point, and no density holds that probability. */
  | { readonly kind: "jumps"; readonly y: number; readonly size: number };

/** A change of probability that is more than rounding or quadrature. */
const SLACK = 1e-7;
const LEAST_JUMP = 1e-5;
/** Past this, what a formula does no longer matters to any probability. */
const SPENT = 1e-12;
const HALVINGS = 36;

export function startFault(law: Law, parameters: Float64Array): Fault | undefined {
  const survival = Math.exp(law.logStart(parameters));
  return Math.abs(survival - 1) > SLACK ? { kind: "start", survival } : undefined;
}

/** Follows the half in which the density explains least of the fall. A kink's share of that shrinks, and a jump's stays. */
function jumpIn(law: Law, parameters: Float64Array, from: number, to: number): Fault | undefined {
  const unexplained = (a: number, b: number): number => {
    const [middle, offset] = [(a + b) / 2, (b - a) / Math.sqrt(12)];
    const [left, right] = [middle - offset, middle + offset].map((y) => Math.exp(law.logDensity(y, parameters)));
    const [before, after] = [a, b].map((y) => Math.exp(law.logSurvival(y, parameters)));
    return before - after - ((b - a) * (left + right)) / 2;
  };
  let size = unexplained(from, to);
  for (let k = 0; k < HALVINGS && Math.abs(size) > LEAST_JUMP; k++) {
    const middle = (from + to) / 2;
    const [lower, upper] = [unexplained(from, middle), unexplained(middle, to)];
    [from, to, size] = Math.abs(lower) > Math.abs(upper) ? [from, middle, lower] : [middle, to, upper];
  }
  if (!(Math.abs(size) > LEAST_JUMP)) return undefined;
  return size > 0 ? { kind: "jumps", y: to, size } : { kind: "rises", y: to };
}

/** The first fault along `values`, which ascend. */
export function faultAlong(law: Law, parameters: Float64Array, values: readonly number[]): Fault | undefined {
  let last = 1;
  for (const [k, y] of values.entries()) {
    const survival = Math.exp(law.logSurvival(y, parameters));
    if (Number.isNaN(survival)) return { kind: "undefined", y };
    if (survival > last + SLACK) return { kind: "rises", y };
    const jump = k > 0 ? jumpIn(law, parameters, values[k - 1], y) : undefined;
    if (jump || survival < SPENT) return jump;
    // The logarithm of a negative density is not a number. Nor is 0 times an overflow, where nothing changes any more.
    const isLevel = Math.abs(survival - last) < SPENT;
    if (!isLevel && Number.isNaN(law.logDensity(y, parameters))) return { kind: "rises", y };
    last = survival;
  }
  return undefined;
}
