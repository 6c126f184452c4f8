import { deepFreeze } from "../../models/search/outcome.ts";

export interface Check {
  readonly name: string;
  readonly outcome: "passed" | "failed" | "skipped";
  /** What failed and what to do, or why the check was skipped. Empty for a pass. */
  readonly message: string;
}

/** Plain data, for any test framework or none. */
export interface CheckReport {
  readonly passed: boolean;
  /** A line for each failed check. */
  readonly failures: readonly string[];
  readonly checks: readonly Check[];
}

export function checkOf(name: string, fault: string | undefined): Check {
  return { name, outcome: fault === undefined ? "passed" : "failed", message: fault ?? "" };
}

export function reportOf(checks: readonly Check[]): CheckReport {
  const failures = checks
    .filter(({ outcome }) => outcome === "failed")
    .map(({ name, message }) => `${name}: ${message}`);
  return deepFreeze({ passed: failures.length === 0, failures, checks });
}

export const shown = (value: number | null | undefined): string =>
  typeof value === "number" ? String(Number(value.toPrecision(7))) : "missing";
