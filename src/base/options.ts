/** The common rules, and the check of the options that the library's functions take. An option works or is refused. */
import { InputError } from "./errors.ts";
import { SIZES } from "./limits.ts";
import { isRecord, mismatchOf, type Rule, show } from "./schema.ts";
import { nearest } from "./suggest.ts";
import { withCommas } from "./wording.ts";

export { LIST, type Rule } from "./schema.ts";

const isNumber = (value: unknown): value is number => typeof value === "number" && !Number.isNaN(value);
const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

export const DATA: Rule = [
  (value) => typeof value === "object" && value !== null,
  "columns by name, or a list of rows",
];
export const TEXT: Rule = [(value) => typeof value === "string", "text"];
const allText = (values: readonly unknown[]): boolean => values.every((value) => typeof value === "string");
export const TEXTS: Rule = [(value) => allText([value].flat()), "text, or a list of texts"];
export const TEXT_BY_NAME: Rule = [
  (value) => isObject(value) && !(Symbol.iterator in value) && allText(Object.values(value)),
  "an object with a text for each name",
];
const POSITIVE: Rule = [(value) => isNumber(value) && value > 0, "a number above 0"];
export const COUNT: Rule = [(value) => Number.isInteger(value) && (value as number) >= 0, "a whole number, 0 or more"];
export const LEVEL: Rule = [
  (value) => isNumber(value) && value > 0 && value < 1,
  "a number between 0 and 1, such as 0.95",
];

export const SEVERAL: Rule = [
  (value) => Number.isSafeInteger(value) && (value as number) >= 1,
  "a whole number, 1 or more",
];
export const between = (least: number, most: number): Rule => [
  (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  `a whole number from ${least} to ${withCommas(most)}`,
];
export const SEED: Rule = [Number.isSafeInteger, "a whole number"];
export const either = (a: string, b: string): Rule => [(value) => value === a || value === b, `"${a}" or "${b}"`];
export const YES_OR_NO: Rule = [(value) => typeof value === "boolean", "true or false"];

export const RUN_RULES = {
  solver: [(value) => typeof value === "string" || isObject(value), "a solver or its name"],
  starts: between(1, SIZES.starts),
  seed: SEED,
  trace: YES_OR_NO,
  tolerance: POSITIVE,
  maxIterations: COUNT,
  timeLimit: POSITIVE,
  signal: [(value) => isObject(value) && "aborted" in value, "an AbortSignal"],
  onProgress: [(value) => typeof value === "function", "a function"],
} satisfies Record<string, Rule>;

export function checkOptions(caller: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (!isRecord(options)) {
    throw new InputError(`The options of ${caller} are ${show(options)}. Pass an object.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, name)) {
      const match = nearest(name, Object.keys(rules));
      const remedy = match ? `Did you mean "${match}"?` : `It takes ${Object.keys(rules).join(", ")}.`;
      throw new InputError(`${caller} has no option "${name}". ${remedy}`);
    }
    const mismatch = mismatchOf(rules[name], value, name);
    if (mismatch) throw new InputError(`The option "${name}" is ${show(value)}. It must be ${mismatch.wanted}.`);
  }
}
