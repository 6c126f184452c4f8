/** What the form holds, and the library's options for it. */
import { InputError } from "../src/base/errors.ts";
import { splitPair } from "../src/base/pairs.ts";
import type { TableOptions } from "../src/data/parse.ts";
import { appliesTo, type Field, FIELDS, isRepeated, type Mode } from "./fields.ts";

export interface Request {
  readonly mode: Mode;
  /** The formula, or the model's text. */
  readonly text: string;
  /** What was typed in each field, by its flag. */
  readonly values: Readonly<Record<string, string | undefined>>;
}

/** What messages call the editor's text. */
export const sourceOf = (mode: Mode): "model" | "formula" => (mode === "model" ? "model" : "formula");

/** The fields that apply and are filled in, with a text for each use of the flag. */
export function filledFields({ mode, values }: Request): [Field, texts: string[]][] {
  return FIELDS.filter((field) => appliesTo(field, mode)).flatMap((field): [Field, string[]][] => {
    const typed = values[field.flag] ?? "";
    // A space may be a delimiter.
    if (field.flag === "delimiter" && typed === " ") return [[field, [typed]]];
    const texts = (isRepeated(field) ? typed.split("\n") : [typed]).map((text) => text.trim()).filter(Boolean);
    return texts.length > 0 ? [[field, texts]] : [];
  });
}

function numberIn({ label }: Field, text: string): number {
  if (Number.isFinite(Number(text))) return Number(text);
  throw new InputError(`${label}: "${text}" is not a number. Write one with digits and a decimal point.`);
}

function pairsIn(field: Field, texts: readonly string[]): Record<string, string | number> {
  const pairs = new Map<string, string | number>();
  for (const text of texts) {
    const [name, value] = splitPair(text) ?? [];
    if (name === undefined || value === undefined)
      throw new InputError(`${field.label}: "${text}" needs a name and a value. Write it as in ${field.hint}`);
    if (pairs.has(name)) throw new InputError(`${field.label}: "${name}" is given twice. Keep one.`);
    const bare = field.flag === "detection-limit" ? value.replace(/^`(.*)`$/, "$1") : value;
    pairs.set(name, field.kind === "number pairs" ? numberIn(field, value) : bare);
  }
  return Object.fromEntries(pairs);
}

function valueOf(field: Field, texts: readonly string[]): unknown {
  switch (field.kind) {
    case "switch":
      return true;
    case "number":
      return numberIn(field, texts[0]);
    case "codes":
      return texts[0].split(",").flatMap((code) => code.trim().normalize() || []);
    case "lines":
      return texts;
    case "pairs":
    case "number pairs":
      return pairsIn(field, texts);
    default:
      return texts[0];
  }
}

const optionOf = ({ flag, option }: Field): string =>
  option ?? flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

function optionsFrom(request: Request, accepts: (field: Field) => boolean): Record<string, unknown> {
  const chosen = filledFields(request).filter(([field]) => accepts(field));
  return Object.fromEntries(chosen.map(([field, texts]) => [optionOf(field), valueOf(field, texts)]));
}

export const readingOptions = (request: Request): TableOptions =>
  optionsFrom(request, ({ group }) => group === "reading");

/** The options of `fit` or `npmle`, which check them. */
export function fitOptions(request: Request): object {
  const { mode, text } = request;
  const options = optionsFrom(request, ({ group }) => group !== "reading");
  if (text.trim() !== "") return { ...options, [sourceOf(mode)]: text };
  if (mode === "npmle" && options.intervals) return options;
  throw new InputError(`Write a ${sourceOf(mode)}, or start from one of the examples.`);
}
