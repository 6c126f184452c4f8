import { InputError } from "../base/errors.ts";
import type { Result } from "../result/result.ts";
import { checkResult, parseResult, toJson } from "../result/saved.ts";
import { readText, writeAtomically } from "./files.ts";

/** Reads a file that `saveResult` or `--save` wrote. */
export async function readResult(path: string): Promise<Result> {
  if (typeof path !== "string") throw new InputError("readResult needs the path of a file.");
  return parseResult(await readText(path), path);
}

/** Writes a result as JSON. A file of that name is replaced in one step, so it is never left half written. */
export async function saveResult(path: string, result: Result): Promise<void> {
  if (typeof path !== "string") throw new InputError("saveResult needs the path of a file first, then the result.");
  await writeAtomically(path, `${toJson(checkResult(result))}\n`);
}
