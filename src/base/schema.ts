/** Checks of plain data, which combine into a description of a whole document. */

/** Says what is wrong with the value found at the path `at`, if anything is. */
export type Shape = (value: unknown, at: string) => string | undefined;

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export function show(value: unknown): string {
  if (value === undefined) return "missing";
  if (typeof value === "string") return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "a list";
  return isRecord(value) ? "an object" : String(value);
}

export const leaf =
  (wanted: string, accepts: (value: unknown) => boolean): Shape =>
  (value, at) =>
    accepts(value) ? undefined : `${at} is ${show(value)}, and must be ${wanted}`;

export const oneOf = (...choices: string[]): Shape =>
  leaf(`one of ${choices.map(show).join(", ")}`, (value) => choices.includes(value as string));

export const optional =
  (shape: Shape): Shape =>
  (value, at) =>
    value === undefined ? undefined : shape(value, at);

export const orNull =
  (shape: Shape): Shape =>
  (value, at) =>
    value === null ? undefined : shape(value, at);

function firstFault<T>(items: Iterable<T>, faultOf: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const fault = faultOf(item);
    if (fault) return fault;
  }
  return undefined;
}

export const list =
  (shape: Shape): Shape =>
  (value, at) =>
    Array.isArray(value)
      ? firstFault(value.keys(), (k) => shape(value[k], `${at}[${k}]`))
      : `${at} is ${show(value)}, and must be a list`;

/** Fields that are not listed pass, since a later release may add some. */
export const record =
  (fields: Readonly<Record<string, Shape>>): Shape =>
  (value, at) =>
    isRecord(value)
      ? firstFault(Object.entries(fields), ([name, shape]) => shape(value[name], at ? `${at}.${name}` : name))
      : `${at} is ${show(value)}, and must be an object`;

/** An object with any keys, whose values all have one shape. */
export const dictionary =
  (shape: Shape): Shape =>
  (value, at) =>
    record(Object.fromEntries(Object.keys(isRecord(value) ? value : {}).map((key) => [key, shape])))(value, at);
