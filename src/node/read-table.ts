import { stat } from "node:fs/promises";
import { InputError } from "../base/errors.ts";
import { checkLimit } from "../base/limits.ts";
import { parseTable, type TableOptions } from "../data/parse.ts";
import type { FileColumn } from "../data/table.ts";
import { readBytes } from "./files.ts";

const STANDARD_INPUT = "standard input";

async function readStandardInput(): Promise<Uint8Array> {
  if (process.stdin.isTTY) throw new InputError(`"-" stands for standard input, but nothing is piped in. Name a file.`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    checkLimit("bytes", (size += chunk.length), STANDARD_INPUT);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** As `parseTable`, from a file, or from standard input if the path is "-". Messages about the data name the file. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Record<string, FileColumn>> {
  if (path === "-") return parseTable(await readStandardInput(), { name: STANDARD_INPUT, ...options });
  // Reading gives the reason why a file cannot be found.
  checkLimit("bytes", (await stat(path).catch(() => undefined))?.size ?? 0, path);
  return parseTable(await readBytes(path), { name: path, ...options });
}
