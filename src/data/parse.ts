/** Reads a data file of any kind. The kind is told from the contents, never from the name. */
import { InputError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { nearest } from "../base/suggest.ts";
import type { CellOptions, FileColumn } from "./column-builder.ts";
import { parseCsv } from "./csv.ts";
import { decode, startsWith, toUtf8 } from "./encoding.ts";
import { withSource } from "./from.ts";
import { parseJson } from "./json.ts";

export interface TableOptions extends CellOptions {
  /** What messages call the data, such as its file's name. */
  readonly name?: string;
  /** The character between fields, or "tab". By default it is found from the first lines. */
  readonly delimiter?: string;
  /** Such as "windows-1250". By default UTF-8, UTF-16 or Windows-1252. */
  readonly encoding?: string;
  /** A workbook's sheet, by name or by number from 1. */
  readonly sheet?: string | number;
}

const RULES = new Map<string, readonly [RegExp, string]>([
  ["name", [/^/, "text"]],
  ["delimiter", [/^(?:tab|\\t|[\t ,;|:~^!#@&])$/, `one character, such as ";", or "tab"`]],
  ["decimal", [/^(?:point|comma)$/, `"point" or "comma"`]],
  ["dateFormat", [/^(?:dmy|mdy)$/, `"dmy" or "mdy"`]],
  ["encoding", [/./, `a name such as "windows-1250"`]],
  ["sheet", [/./, "a name, or a number from 1"]],
]);

function checkOptions(options: TableOptions): void {
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const [pattern, wanted] = RULES.get(name) ?? [];
    if (!pattern) {
      const match = nearest(name, RULES.keys());
      const remedy = match ? `Did you mean "${match}"?` : `The options are: ${[...RULES.keys()].join(", ")}.`;
      throw new InputError(`There is no option "${name}" for reading a table. ${remedy}`);
    }
    const text = name === "sheet" && typeof value === "number" ? String(value) : value;
    if (text !== undefined && !(typeof text === "string" && pattern.test(text)))
      throw new InputError(`The option "${name}" is ${JSON.stringify(text)}. Give ${wanted}.`);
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
 * Reads CSV, TSV, JSON, JSON Lines or an .xlsx workbook as an object of columns. A numeric column is a Float64Array
 * with NaN where a value is missing; any other is an array with null there.
 */
export async function parseTable(
  input: Uint8Array | ArrayBuffer | string,
  options: TableOptions = {},
): Promise<Record<string, FileColumn>> {
  checkOptions(options);
  const { name: source = "data" } = options;
  const refuse = (kind: string, ...names: (keyof TableOptions)[]): void => {
    const idle = names.find((name) => options[name] !== undefined);
    if (idle) throw new InputError(`${source} is ${kind}, so "${idle}" does not apply. Leave it out.`);
  };
  if (typeof input === "string") refuse("text already", "encoding");
  const bytes = bytesOf(input);
  checkLimit("bytes", bytes.length, source);
  if (startsWith(bytes, ZIP)) {
    refuse("a workbook", "delimiter", "encoding");
    const { parseWorkbook } = await import("./workbook.ts");
    return withSource(await parseWorkbook(bytes, source, options), source);
  }
  refuse("no workbook", "sheet");
  const body = toUtf8(bytes, source, options.encoding);
  if (!JSON_START.test(new TextDecoder().decode(body.subarray(0, 1000)))) return parseCsv(body, source, options);
  refuse("JSON", "delimiter");
  checkLimit("textBytes", body.length, source);
  return withSource(parseJson(decode(body), source, options), source);
}
