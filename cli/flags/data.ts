/** The flags that say how to read a data file. Together they make one value, `reading`: the options of `readTable`. */
import { type Command, Option } from "commander";
import type { TableOptions } from "../../src/data/parse.ts";
import { pairs } from "./model.ts";
import { readTable } from "../../src/node/read-table.ts";
import { SETTING_UP } from "../progress.ts";
import type { Io } from "../io.ts";

export interface DataFlags {
  readonly reading?: TableOptions;
}

export const DATA_FILE = "a CSV, TSV, space-separated, .xlsx or JSON file, or - for standard input";

const FLAGS = [
  ["delimiter", "--delimiter <character>", "what separates the fields, such as ';' or tab (default: found)"],
  ["decimal", "--decimal <mark>", "point or comma, where 1,234 or 1.234 could be read two ways"],
  ["dateFormat", "--date-format <order>", "dmy, mdy or ymd, for dates such as 01/02/2024 or 24-02-01"],
  ["encoding", "--encoding <name>", "such as windows-1250 (default: UTF-8, UTF-16 or Windows-1252)"],
  ["sheet", "--sheet <name|number>", "the sheet of a workbook"],
] as const;

class ReadingOption extends Option {
  override attributeName(): string {
    return "reading";
  }
}

function withMissing(text: string, earlier: TableOptions = {}): TableOptions {
  const codes = text.split(",").map((code) => code.trim().normalize());
  return { ...earlier, missing: [...(earlier.missing ?? []), ...codes.filter((code) => code !== "")] };
}

function withLimit(text: string, earlier: TableOptions = {}): TableOptions {
  const known = Object.entries(earlier.detectionLimits ?? {}).map(([name, limit]) => [name, String(limit)] as const);
  const limits = pairs("conc=0.08")(text, known).map(
    ([name, limit]) => [name, limit.replace(/^`(.*)`$/, "$1")] as const,
  );
  return { ...earlier, detectionLimits: Object.fromEntries(limits) };
}

/** Whether a flag adds to what it was given before. */
export const isRepeatable = (option: Option): boolean =>
  option.parseArg === withMissing || option.parseArg === withLimit;

export function addDataFlags(command: Command): Command {
  const add = (flags: string, help: string, gather: (value: string, earlier?: TableOptions) => TableOptions): Command =>
    command.addOption(new ReadingOption(flags, help).argParser(gather).helpGroup("Reading the data:"));
  for (const [name, flags, help] of FLAGS) add(flags, help, (value, earlier) => ({ ...earlier, [name]: value }));
  add("--missing <codes>", "further codes for a missing value, as in --missing=-999,unknown", withMissing);
  return add(
    "--detection-limit <column=limit>",
    "in that column, ND, <LOQ and their like mean below this number or column; may be repeated",
    withLimit,
  );
}

export async function readData(
  path: string,
  reading: TableOptions | undefined,
  { status }: Io,
): ReturnType<typeof readTable> {
  status.enter("Reading the data");
  const data = await readTable(path, reading);
  status.enter(SETTING_UP);
  return data;
}
