/** The flags that say how to read a data file. Together they make one value, `reading`: the options of `readTable`. */
import { type Command, Option } from "commander";
import type { TableOptions } from "../src/data/parse.ts";

export interface DataFlags {
  readonly reading?: TableOptions;
}

export const DATA_FILE = "a CSV, TSV, .xlsx or JSON file, or - for standard input";

const FLAGS = [
  ["delimiter", "--delimiter <character>", "what separates the fields, such as ';' or tab (default: found)"],
  ["decimal", "--decimal <mark>", "point or comma, where 1,234 or 1.234 could be read two ways"],
  ["dateFormat", "--date-format <order>", "dmy or mdy, for dates such as 01/02/2024"],
  ["encoding", "--encoding <name>", "such as windows-1250 (default: UTF-8, UTF-16 or Windows-1252)"],
  ["sheet", "--sheet <name|number>", "the sheet of a workbook"],
] as const;

class ReadingOption extends Option {
  override attributeName(): string {
    return "reading";
  }
}

export function addDataFlags(command: Command): Command {
  for (const [name, flags, help] of FLAGS) {
    const gather = (value: string, earlier?: object): object => ({ ...earlier, [name]: value });
    command.addOption(new ReadingOption(flags, help).argParser(gather).helpGroup("Reading the data:"));
  }
  return command;
}
