/**
 * Tasks and replicates as text. JSON alone would turn NaN and ±Infinity into null, −0 into 0, and a typed array into
 * an object. So all but text, booleans, null and ordinary numbers is written as a pair, [tag, content].
 * What is read back comes from a file or a server: it is checked, and can only become plain data.
 */
import { version } from "../../../package.json";
import { InputError } from "../../base/errors.ts";
import type { Replicate, Task } from "../task.ts";

export type Entry = readonly [index: number, replicate: Replicate];

const ODD_NUMBERS = ["NaN", "Infinity", "-Infinity", "-0"];
const DEEPEST = 200;

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));

export const isIndex = (value: unknown): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 31;

export function isPlain(value: unknown, depth = 0): boolean {
  if (value === null || ["undefined", "boolean", "number", "string"].includes(typeof value)) return true;
  if (value instanceof Float64Array || value instanceof Int32Array) return true;
  const parts = Array.isArray(value) ? value : isRecord(value) ? Object.values(value) : undefined;
  return parts !== undefined && depth < DEEPEST && parts.every((part) => isPlain(part, depth + 1));
}

const writeNumber = (value: number): number | string =>
  Object.is(value, -0) ? "-0" : Number.isFinite(value) ? value : String(value);

function readNumber(value: unknown): number {
  if (typeof value === "number" || ODD_NUMBERS.includes(value as string)) return Number(value);
  throw new SyntaxError("Not a number.");
}

function write(value: unknown): unknown {
  if (typeof value === "number") return typeof writeNumber(value) === "number" ? value : ["number", writeNumber(value)];
  if (value === undefined) return ["undefined", null];
  if (value instanceof Float64Array) return ["float64", Array.from(value, writeNumber)];
  if (value instanceof Int32Array) return ["int32", Array.from(value)];
  if (Array.isArray(value)) return ["list", Array.from(value, write)];
  if (!isRecord(value)) return value;
  return ["object", Object.entries(value).map(([name, part]) => [name, write(part)])];
}

function read(value: unknown, depth = 0): unknown {
  if (value === null || typeof value !== "object") return value;
  const [tag, content] = value as [unknown, unknown];
  if (tag === "undefined") return undefined;
  if (tag === "number") return readNumber(content);
  if (Array.isArray(content) && depth < DEEPEST) {
    if (tag === "float64") return Float64Array.from(content, readNumber);
    if (tag === "int32") return Int32Array.from(content, readNumber);
    if (tag === "list") return content.map((part) => read(part, depth + 1));
    // Unlike assignment, fromEntries makes "__proto__" a field like any other.
    if (tag === "object") return Object.fromEntries(content.map(([name, part]) => [name, read(part, depth + 1)]));
  }
  throw new SyntaxError("Not an encoded value.");
}

/** Checkpoints hold the hash of this text, so a task that a release could run must keep its text for good. */
export const encodeTask = ({ kind, payload }: Task, writtenBy: string = version): string =>
  JSON.stringify({ version: writtenBy, kind, payload: write(payload) });

/** Another version is refused, as its replicates might differ from ours. */
export function decodeTask(text: string): Task {
  try {
    const { version: theirs, kind, payload } = JSON.parse(text) as Record<string, unknown>;
    if (typeof theirs !== "string" || typeof kind !== "string") throw new SyntaxError("Not a task.");
    if (theirs === version) return { kind, payload: read(payload) };
    throw new InputError(
      `The task is from censopt ${JSON.stringify(theirs.slice(0, 40))}, and the worker has "${version}". ` +
        "Install one version on every machine.",
    );
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError("The task is damaged, or is not censopt's. Start the run again.", { cause });
  }
}

/** One line of JSON: the index, then the list of values or the reason for the failure. */
export function encodeEntry([index, replicate]: Entry): string {
  if ("failure" in replicate) return JSON.stringify([index, replicate.failure]);
  return JSON.stringify([index, Array.from(replicate.values, (value) => (value === null ? null : writeNumber(value)))]);
}

/** Gives nothing for a damaged line. */
export function decodeEntry(line: string): Entry | undefined {
  try {
    const [index, content] = JSON.parse(line) as unknown[];
    if (!isIndex(index)) return undefined;
    if (typeof content === "string") return [index, { failure: content }];
    if (!Array.isArray(content)) return undefined;
    return [index, { values: content.map((value) => (value === null ? null : readNumber(value))) }];
  } catch {
    return undefined;
  }
}
