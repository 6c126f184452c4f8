import { fstatSync, type BigIntStats } from "node:fs";
import { access, constants, readFile, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join, sep } from "node:path";
import { InputError } from "../base/errors.ts";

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

const NO_FOLDER = "there is no such folder. Create it, or choose another.";
const WRITE_REASONS = new Map([
  ["ENOENT", NO_FOLDER],
  ["ENOTDIR", NO_FOLDER],
  ["EACCES", "permission is denied. Choose a place that you may write to."],
  ["EROFS", "the disk is read-only. Choose another place."],
  ["ENOSPC", "the disk is full. Free some space, or choose another place."],
  ["ENAMETOOLONG", "the name is too long. Choose a shorter one."],
]);

export function cannotWrite(path: string, cause: unknown): InputError {
  const { code = "", message } = cause as NodeJS.ErrnoException;
  return new InputError(`Cannot write "${path}": ${WRITE_REASONS.get(code) ?? message}`, { cause });
}

const statIfAny = (path: string): Promise<BigIntStats | undefined> =>
  stat(path, { bigint: true }).catch(() => undefined);

/** Refuses a path that cannot take a file, or that is one of `inputs` under any name. Gives the file that links lead to. */
export async function checkWritable(path: string, inputs: readonly string[] = []): Promise<string> {
  const refuse = (reason: string): InputError => new InputError(`Cannot write "${path}": ${reason}`);
  if (path === "") throw refuse("the name is empty. Name a file.");
  const existing = await statIfAny(path);
  if (existing?.isDirectory() || path.endsWith("/") || path.endsWith(sep)) {
    throw refuse("it is a folder. Name a file in it.");
  }
  if (existing && !existing.isFile()) throw refuse("it is not an ordinary file. Name one.");
  for (const input of existing ? inputs : []) {
    // "-" is standard input, which may be a file too.
    const read = input === "-" ? fstatSync(0, { bigint: true }) : await statIfAny(input);
    if (read?.ino === existing?.ino && read?.dev === existing?.dev) {
      throw refuse(`it would replace the input "${input}". Choose another name.`);
    }
  }
  try {
    const target = existing ? await realpath(path) : path;
    await access(`${dirname(target)}${sep}`, constants.W_OK);
    await access(target, constants.W_OK).catch((cause: NodeJS.ErrnoException) => {
      if (cause.code !== "ENOENT") throw cause;
    });
    return target;
  } catch (cause) {
    throw cannotWrite(path, cause);
  }
}

/** The file is whole or as it was: the text goes to a neighbour, which then takes its name and permissions. */
export async function writeAtomically(path: string, text: string): Promise<void> {
  const target = await checkWritable(path);
  const draft = join(dirname(target), `.censopt-${crypto.randomUUID()}.tmp`);
  try {
    const mode = Number((await statIfAny(target))?.mode ?? 0o666) & 0o777;
    await writeFile(draft, text, { flag: "wx", flush: true, mode });
    await rename(draft, target);
  } catch (cause) {
    await rm(draft, { force: true });
    throw cannotWrite(path, cause);
  }
}
