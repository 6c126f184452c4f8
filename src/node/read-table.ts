import type { FileColumn } from "../data/column-builder.ts";
import { parseCsv } from "../data/csv.ts";
import { readBytes } from "./files.ts";

/**
 * Reads a CSV file as an object of columns. A numeric column is a Float64Array with NaN where a value is missing; any
 * other is an array with null there. Messages about the data name the file.
 */
export async function readTable(path: string): Promise<Record<string, FileColumn>> {
  return parseCsv(await readBytes(path), path);
}
