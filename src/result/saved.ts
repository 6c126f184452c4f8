/** Results as JSON text. Format 1 may gain optional fields and new kinds of result, and loses none. */
import { InputError } from "../base/errors.ts";
import { describeFault, isRecord, showField } from "../base/schema.ts";
import { oneLine } from "../base/wording.ts";
import type { Result } from "./result.ts";
import { faultOfResult } from "./schemas.ts";

const FORMAT = "censopt-fit/1";
/** Far deeper than any result, and far shallower than the stack. */
const DEEPEST = 50;

/** Gives back `value` if it is a whole result, and otherwise throws an InputError that calls it `source`. */
export function checkResult(value: unknown, source = "The result"): Result {
  if (!isRecord(value) || typeof value.format !== "string" || !value.format.startsWith("censopt-fit/")) {
    throw new InputError(
      `${source} is not a censopt result: it has no "format": "${FORMAT}". Give what fit returned or --save wrote.`,
    );
  }
  if (value.format !== FORMAT) {
    throw new InputError(
      `${source} has the format ${showField(value.format)}, and this release reads only "${FORMAT}". Update censopt, or fit the model again.`,
    );
  }
  const fault = faultOfResult(value);
  if (fault) throw new InputError(`${source} is damaged: ${describeFault(fault)}. Fit the model again.`);
  return value as unknown as Result;
}

function freeze(value: unknown, source: string, depth = 0): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth > DEEPEST) throw new InputError(`${source} is nested too deeply for a result. Give what --save wrote.`);
  for (const part of Object.values(value)) freeze(part, source, depth + 1);
  return Object.freeze(value);
}

export function parseResult(text: string, source: string): Result {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new InputError(`${source} is not JSON, or is cut short. Give a file that --save wrote.`, { cause });
  }
  return checkResult(freeze(value, source), source);
}

/** Indented JSON, with each list of numbers on one line. A string holds no raw line break, so none is touched. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, null, 2).replace(
    /\[\n[-+.,\denul\s]*\]/g,
    (numbers) => `[${oneLine(numbers.slice(1, -1))}]`,
  );
}
