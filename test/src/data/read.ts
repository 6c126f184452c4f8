import { parseTable, type TableOptions } from "../../../index.ts";
import { toTable } from "../../../src/data/from.ts";
import { doubtOf } from "../../../src/data/text-column.ts";

export const numbers = (...values: number[]) => Float64Array.from(values);

/** One column of a file, with what using it would say. */
export async function read(input: string | Uint8Array, name: string, options?: TableOptions) {
  const table = toTable(await parseTable(input, options));
  const column = table.column(name);
  return { column, doubt: doubtOf(column)?.message, warnings: [...(table.warnings ?? [])] };
}
