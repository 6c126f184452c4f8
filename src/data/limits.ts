import { InputError } from "../errors.ts";

/** The most that a data file may hold. Each is checked before room is made for the columns. */
export const DATA_LIMITS = {
  bytes: 1_000_000_000,
  /** Of JSON, of text that must be recoded, and of a workbook once unpacked: these are held as strings. */
  textBytes: 250_000_000,
  rows: 20_000_000,
  columns: 20_000,
  /** Rows × columns. */
  values: 200_000_000,
} as const;

const FEWER_COLUMNS = "Remove the columns that the model does not use.";
const WORDING: Record<keyof typeof DATA_LIMITS, readonly [unit: string, remedy: string]> = {
  bytes: ["bytes", FEWER_COLUMNS],
  textBytes: ["bytes of text", `Save it as "CSV UTF-8", which may be larger.`],
  rows: ["rows", "Merge equal rows, and give their counts with --weights."],
  columns: ["columns", FEWER_COLUMNS],
  values: ["values", FEWER_COLUMNS],
};

export function checkLimit(limit: keyof typeof DATA_LIMITS, size: number, source: string): void {
  if (size <= DATA_LIMITS[limit]) return;
  const [unit, remedy] = WORDING[limit];
  const most = DATA_LIMITS[limit].toLocaleString("en-US");
  throw new InputError(`${source} has more than ${most} ${unit}, which is the limit. ${remedy}`);
}

export function checkShape(rows: number, columns: number, source: string): void {
  checkLimit("columns", columns, source);
  checkLimit("rows", rows, source);
  checkLimit("values", rows * columns, source);
}
