/** The one check of plain data. Rules for single values combine into the schema of a whole document. */

/** What a value must be, and the words for it. */
export type Rule = readonly [accepts: (value: unknown) => boolean, wanted: string];

/** A value, found at the path `at`, that breaks a rule. Whoever asked puts it into words. */
interface Mismatch {
  readonly at: string;
  readonly value: unknown;
  readonly wanted: string;
}

/** A fault that lies between several values comes already worded. */
export type Fault = Mismatch | string;
export type Schema = Rule | ((value: unknown, at: string) => Fault | undefined);

export const mismatchOf = ([accepts, wanted]: Rule, value: unknown, at: string): Mismatch | undefined =>
  accepts(value) ? undefined : { at, value, wanted };

export const faultOf = (schema: Schema, value: unknown, at: string): Fault | undefined =>
  typeof schema === "function" ? schema(value, at) : mismatchOf(schema, value, at);

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "a list";
  return isRecord(value) ? "an object" : String(value);
}

/** For a field of a document, which may be absent or very long. */
export function showField(value: unknown): string {
  if (value === undefined) return "missing";
  return show(typeof value === "string" && value.length > 40 ? `${value.slice(0, 40)}…` : value);
}

export const describeFault = (fault: Fault): string =>
  typeof fault === "string" ? fault : `${fault.at} is ${showField(fault.value)}, and must be ${fault.wanted}`;

export const LIST: Rule = [Array.isArray, "a list"];
const OBJECT: Rule = [isRecord, "an object"];

export const oneOf = (...choices: string[]): Rule => [
  (value) => choices.includes(value as string),
  `one of ${choices.map(show).join(", ")}`,
];

export const optional =
  (schema: Schema): Schema =>
  (value, at) =>
    value === undefined ? undefined : faultOf(schema, value, at);

export const orNull =
  (schema: Schema): Schema =>
  (value, at) =>
    value === null ? undefined : faultOf(schema, value, at);

function firstFault<T>(items: Iterable<T>, check: (item: T) => Fault | undefined): Fault | undefined {
  for (const item of items) {
    const fault = check(item);
    if (fault) return fault;
  }
  return undefined;
}

export const list =
  (schema: Schema): Schema =>
  (value, at) =>
    Array.isArray(value)
      ? firstFault(value.keys(), (k) => faultOf(schema, value[k], `${at}[${k}]`))
      : mismatchOf(LIST, value, at);

/** Fields that are not listed pass, since a later release may add some. */
export const record =
  (fields: Readonly<Record<string, Schema>>): Schema =>
  (value, at) =>
    isRecord(value)
      ? firstFault(Object.entries(fields), ([name, schema]) =>
          faultOf(schema, value[name], at ? `${at}.${name}` : name),
        )
      : mismatchOf(OBJECT, value, at);

/** An object with any keys, whose values all have one schema. */
export const dictionary =
  (schema: Schema): Schema =>
  (value, at) => {
    const keys = Object.keys(isRecord(value) ? value : {});
    return faultOf(record(Object.fromEntries(keys.map((key) => [key, schema]))), value, at);
  };
