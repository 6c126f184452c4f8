import type { FileColumn } from "./column-builder.ts";
import { parseCsv } from "./csv.ts";

export interface TableOptions {
  /** What messages call the data, such as its file's name. */
  readonly name?: string;
}

export async function parseTable(
  input: Uint8Array | ArrayBuffer | string,
  options: TableOptions = {},
): Promise<Record<string, FileColumn>> {
  const bytes = typeof input === "string" ? new TextEncoder().encode(input) : new Uint8Array(input);
  return Promise.resolve(parseCsv(bytes, options.name ?? "data"));
}
