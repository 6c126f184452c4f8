/**
 * A checkpoint is JSON Lines: a header with the hash of the task, then a line for each replicate, in the order in which
 * they finished. It is only added to, so a crash can harm no more than its last line, which is then run again.
 *
 * The hash covers the version that began the file. The header names that version, so any other can check the task.
 */
import { appendFileSync, closeSync, existsSync, ftruncateSync, openSync } from "node:fs";
import { version } from "../../../package.json";
import { InputError } from "../../base/errors.ts";
import { cannotWrite, checkWritable, readBytes } from "../../node/files.ts";
import type { ReplicateStore } from "../replicate-store.ts";
import type { Task } from "../task.ts";
import { decodeEntry, encodeEntry, encodeTask } from "./encoding.ts";

const OPENING = '{"format":"censopt checkpoint",';
const NEWLINE = 10;
/** Far longer than a header. */
const HEAD_BYTES = 1000;

async function headerOf(task: Task, writtenBy: string): Promise<string> {
  const hash = await crypto.subtle.digest("SHA-256", Buffer.from(encodeTask(task, writtenBy)));
  return `${OPENING}"version":"${writtenBy}","task":"${Buffer.from(hash).toString("hex")}"}`;
}

/** Gives the store what the file holds, and has it add to the file from now on. Returns the way to close it. */
export async function openCheckpoint(path: string, task: Task, store: ReplicateStore): Promise<() => void> {
  await checkWritable(path);
  const bytes = existsSync(path) ? await readBytes(path) : new Uint8Array();
  const whole = await restore(path, bytes, task, store);
  const header = whole === 0 ? await headerOf(task, version) : undefined;

  const writing = <T>(act: () => T): T => {
    try {
      return act();
    } catch (cause) {
      throw cannotWrite(path, cause);
    }
  };
  const file = writing(() => openSync(path, "a"));
  const append = (line: string): void => writing(() => appendFileSync(file, `${line}\n`));
  try {
    if (whole < bytes.length) writing(() => ftruncateSync(file, whole));
    if (header) append(header);
  } catch (error) {
    closeSync(file);
    throw error;
  }
  store.keep = (index, replicate) => append(encodeEntry([index, replicate]));
  return () => closeSync(file);
}

/** Returns the length of the whole lines. */
async function restore(path: string, bytes: Uint8Array, task: Task, store: ReplicateStore): Promise<number> {
  const decoder = new TextDecoder();
  const headerEnd = bytes.indexOf(NEWLINE);
  const first = decoder.decode(bytes.subarray(0, headerEnd < 0 ? HEAD_BYTES : headerEnd));
  const header = await headerOf(task, /"version":"([^"]*)/.exec(first)?.[1] ?? version);
  if (headerEnd < 0 && header.startsWith(first)) return 0;
  if (first.trimEnd() !== header) {
    throw new InputError(
      first.startsWith(OPENING)
        ? `${path} is the checkpoint of a run with other data, options or seed. Repeat those, or name another file.`
        : `${path} is not a checkpoint, and was left as it is. Name another file.`,
    );
  }

  let start = headerEnd + 1;
  for (let line = 2, end; (end = bytes.indexOf(NEWLINE, start)) >= 0; line++, start = end + 1) {
    const entry = decodeEntry(decoder.decode(bytes.subarray(start, end)));
    if (!entry) throw new InputError(`${path}, line ${line}: this is not a replicate. Delete the line, and run again.`);
    store.restore(...entry);
  }
  return start;
}
