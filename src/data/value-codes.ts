/** A user's own codes for missing values and nondetects, applied to data that are in memory already. */
import type { Rule } from "../base/options.ts";
import { isRecord } from "../base/schema.ts";
import type { MissingCodes } from "./missing.ts";
import { isNondetect, withDetectionLimits, type DetectionLimits } from "./nondetects.ts";
import { notesOf, withNotes } from "./notes.ts";
import type { FileColumn } from "./table.ts";

export interface ValueCodes {
  /** Further codes for a missing value, in every column. */
  readonly missing?: MissingCodes;
  /** In each of these columns, ND, <LOQ and their like mean below this number, or the column of this name. */
  readonly detectionLimits?: DetectionLimits;
}

export const isTextOrNumber = (value: unknown): boolean =>
  typeof value === "string" ? /\S/.test(value) : Number.isFinite(value);

export const CODE_RULES = {
  missing: [(codes) => Array.isArray(codes) && codes.every(isTextOrNumber), `a list, such as [-999, "unknown"]`],
  detectionLimits: [
    (limits) => isRecord(limits) && Object.values(limits).every(isTextOrNumber),
    `a number or a column's name for each column, such as { conc: 0.08 }`,
  ],
} satisfies Record<string, Rule>;

/** Those of the options, or undefined if they give none. */
export function codesIn({ missing, detectionLimits }: ValueCodes): ValueCodes | undefined {
  if (!missing && !detectionLimits) return undefined;
  return { ...(missing && { missing }), ...(detectionLimits && { detectionLimits }) };
}

type Values = Record<string, ArrayLike<unknown>>;

function withoutCodes(values: ArrayLike<unknown>, missing: MissingCodes): ArrayLike<unknown> {
  const codes = new Set<unknown>([...missing.map(String), ...missing.map(Number).filter(Number.isFinite)]);
  const cells = Array.from(values);
  if (!cells.some((cell) => codes.has(cell))) return values;
  const kept = cells.map((cell) => (codes.has(cell) ? null : cell));
  return withNotes(kept, notesOf(values));
}

const holdsNondetect = (values: ArrayLike<unknown> = []): boolean =>
  Array.from(values).some((cell) => typeof cell === "string" && isNondetect(cell));

/** `areInherited` is for a fit's codes on later data, which need not have every column, nor any nondetect. */
export function recoded(columns: Values, codes: ValueCodes, source: string, areInherited: boolean): Values {
  const { missing = [], detectionLimits = {} } = codes;
  const known = new Map(Object.entries(columns).map(([name, values]) => [name, withoutCodes(values, missing)]));
  const limits = Object.entries(detectionLimits).filter(([name]) => !areInherited || holdsNondetect(known.get(name)));
  const cells = Object.fromEntries(known) as Record<string, FileColumn>;
  return withDetectionLimits(cells, Object.fromEntries(limits), source);
}
