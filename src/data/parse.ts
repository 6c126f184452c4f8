/** Reads a data file of any kind. The kind is told from the contents, never from the name. */
import { InputError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { nearest } from "../base/suggest.ts";
import type { CellOptions } from "./column-builder.ts";
import { parseCsv } from "./formats/csv.ts";
import { decode, startsWith, toUtf8 } from "./formats/encoding.ts";
import { withSource } from "./from.ts";
import { parseJson } from "./formats/json.ts";
import { withDetectionLimits } from "./nondetects.ts";
import type { FileColumn } from "./table.ts";
import { CODE_RULES, isTextOrNumber, type ValueCodes } from "./value-codes.ts";

export interface TableOptions extends CellOptions, ValueCodes {
  /** What messages call the data, such as its file's name. */
  readonly name?: string;
  /** The character between fields, or "tab". By default it is found from the first lines. */
  readonly delimiter?: string;
  /** Such as "windows-1250". By default UTF-8, UTF-16 or Windows-1252. */
  readonly encoding?: string;
  /** A workbook's sheet, by name or by number from 1. */
  readonly sheet?: string | number;
}

const matches =
  (pattern: RegExp) =>
  (value: unknown): boolean =>
    typeof value === "string" && pattern.test(value);

const RULES = new Map<string, readonly [accepts: (value: unknown) => boolean, wanted: string]>([
  ["name", [matches(/^/), "text"]],
  ["delimiter", [matches(/^(?:tab|\\t|[\t ,;|:~^!#@&])$/), `one character, such as ";", or "tab"`]],
  ["decimal", [matches(/^(?:point|comma)$/), `"point" or "comma"`]],
  ["dateFormat", [matches(/^(?:dmy|mdy|ymd)$/), `"dmy", "mdy" or "ymd"`]],
  ["encoding", [matches(/./), `a name such as "windows-1250"`]],
  ["sheet", [isTextOrNumber, "a name, or a number from 1"]],
  ...Object.entries(CODE_RULES),
]);

function checkOptions(options: TableOptions): void {
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const [accepts, wanted] = RULES.get(name) ?? [];
    if (!accepts) {
      const match = nearest(name, RULES.keys());
      const remedy = match ? `Did you mean "${match}"?` : `The options are: ${[...RULES.keys()].join(", ")}.`;
      throw new InputError(`There is no option "${name}" for reading a table. ${remedy}`);
    }
    if (value !== undefined && !accepts(value))
      throw new InputError(`The option "${name}" is ${JSON.stringify(value)}. Give ${wanted}.`);
  }
}

function bytesOf(input: unknown): Uint8Array {
  if (typeof input === "string") return new TextEncoder().encode(input);
  // A Buffer stays one, as it searches its bytes several times faster.
  if (input instanceof Uint8Array) return input;
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  throw new InputError("parseTable takes a file's text or bytes. For a File, pass await file.arrayBuffer().");
}

const ZIP = [0x50, 0x4b, 0x03, 0x04];
const JSON_START = /^\s*(?:\{\s*["}]|\[\s*(?:[[{]|\]\s*$))/;

/**
 * Reads CSV, TSV, columns between spaces, JSON, JSON Lines or an .xlsx workbook as an object of columns. A numeric column is a Float64Array
 * with NaN where a value is missing; any other is an array with null there.
 */
export async function parseTable(
  input: Uint8Array | ArrayBuffer | string,
  options: TableOptions = {},
): Promise<Record<string, FileColumn>> {
  checkOptions(options);
  const { name: source = "data" } = options;
  const columns = await readColumns(input, source, options);
  return withSource(withDetectionLimits(columns, options.detectionLimits, source), source);
}

async function readColumns(input: unknown, source: string, options: TableOptions): Promise<Record<string, FileColumn>> {
  const refuse = (kind: string, ...names: (keyof TableOptions)[]): void => {
    const idle = names.find((name) => options[name] !== undefined);
    if (idle) throw new InputError(`${source} is ${kind}, so "${idle}" does not apply. Leave it out.`);
  };
  if (typeof input === "string") refuse("text already", "encoding");
  const bytes = bytesOf(input);
  checkLimit("bytes", bytes.length, source);
  if (startsWith(bytes, ZIP)) {
    refuse("a workbook", "delimiter", "encoding");
    const { parseWorkbook } = await import("./formats/workbook.ts");
    return parseWorkbook(bytes, source, options);
  }
  refuse("no workbook", "sheet");
  const body = toUtf8(bytes, source, options.encoding);
  if (!JSON_START.test(new TextDecoder().decode(body.subarray(0, 1000)))) return parseCsv(body, source, options);
  refuse("JSON", "delimiter");
  checkLimit("textBytes", body.length, source);
  return parseJson(decode(body), source, options);
}
