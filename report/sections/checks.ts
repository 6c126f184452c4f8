/** The warnings of the checks on a fit's latents. They bear on every estimate, so they stand above the table. */
import type { LatentCheck, Result } from "../../src/result/result.ts";
import { paragraph } from "../layout.ts";

const UNBROKEN = "\0";

const checksOf = (result: Result): readonly LatentCheck[] => ("checks" in result ? (result.checks ?? []) : []);

export const checkWarnings = (result: Result): string[] => checksOf(result).flatMap(({ warning }) => warning ?? []);

/** As `paragraph`, with no break inside what a check says to add, so that it can be copied. */
export function copyable(result: Result, text: string): string[] {
  const remedies = checksOf(result).flatMap(({ remedy = [] }) => remedy);
  const joined = remedies.reduce((all, part) => all.replaceAll(part, () => part.replaceAll(" ", UNBROKEN)), text);
  return paragraph(joined).map((line) => line.replaceAll(UNBROKEN, " "));
}
