/**
 * Numbers as a reader wants them. Each row of a table takes its precision from its own standard error, so that a slope
 * per second keeps its digits beside an intercept, and no figure other than zero ever prints as zero.
 */
import { withCommas } from "../src/base/wording.ts";
import type { Estimate } from "../src/result/result.ts";

export const MISSING = "NA";

const MOST_DIGITS = 12;

/** The power of ten of a number's first digit. */
function magnitude(value: number): number {
  return Number(value.toExponential().split("e")[1]);
}

/** `digits` significant digits, trailing zeros and any whole digits included; scientific when far from 1. */
function significant(value: number, digits: number): string {
  if (value === 0) return "0";
  const rounded = scientific(value, digits);
  const power = magnitude(Number(rounded));
  if (power < -5 || power >= 9) return rounded;
  return value.toFixed(Math.max(0, digits - 1 - power));
}

/** A number with no standard error to go by: up to `digits` significant digits, without trailing zeros. */
export function plain(value: number | null, digits = 7): string {
  if (value === null || Number.isNaN(value)) return MISSING;
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  return significant(value, digits).replace(/\.(\d*?)0*(?=e|$)/, (_, kept: string) => (kept ? `.${kept}` : ""));
}

/** Formats the figures of one row to the same decimal place: the standard error's third digit, or its fourth. */
export function rowFormat({ estimate, se }: Pick<Estimate, "estimate" | "se">): (value: number | null) => string {
  if (!se || !Number.isFinite(se)) return (value) => plain(value);
  const place = magnitude(se) - (estimate && magnitude(estimate) <= magnitude(se) ? 3 : 2);
  return (value) => {
    if (value === null || !Number.isFinite(value)) return plain(value);
    // A limit on the log scale may be far larger than the estimate, and is then no more exact for it.
    const most = Math.min(MOST_DIGITS, Math.max(4, magnitude(estimate || se) - place + 2));
    return significant(value, Math.min(most, Math.max(2, magnitude(value) - place + 1)));
  };
}

/** Log-likelihoods and criteria are read by their differences, so they keep their decimals whatever their size. */
export function fixed(value: number | null, decimals: number): string {
  return value !== null && Math.abs(value) < 1e12 ? value.toFixed(decimals) : plain(value);
}

/** The exponent has two digits, as in R. */
export function scientific(value: number, digits = 2): string {
  return value === 0 ? "0" : value.toExponential(digits - 1).replace(/(?<=e[+-])(?=\d$)/, "0");
}

export function pValue(p: number): string {
  if (p < 2e-16) return "<2e-16";
  return p < 1e-4 ? scientific(p) : p.toFixed(4);
}

export function percent(fraction: number): string {
  return `${plain(100 * fraction, MOST_DIGITS)}%`;
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${withCommas(count)} ${count === 1 ? one : many}`;
}
