import { readFile } from "node:fs/promises";
import { InputError } from "../errors.ts";

const REASONS = new Map([
  ["ENOENT", "there is no such file. Check its name and folder."],
  ["ENOTDIR", "there is no such file. Check its name and folder."],
  ["EISDIR", "it is a folder. Name a file in it."],
  ["EACCES", "permission is denied. Check who may read it."],
  ["ERR_FS_FILE_TOO_LARGE", "it is larger than 2 GB. Remove the columns that the model does not use."],
]);

export async function readBytes(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new InputError(`Cannot read "${path}": ${REASONS.get(code) ?? message}`, { cause });
  }
}

/** A UTF-8 file's text, without any byte-order mark. */
export async function readText(path: string): Promise<string> {
  const bytes = await readBytes(path);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new InputError(`${path} is not UTF-8 text. Save it as UTF-8.`, { cause });
  }
}
