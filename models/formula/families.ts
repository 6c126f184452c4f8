/** Finds a family by the name that a formula's options give it. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import type { Family } from "../../src/families/family.ts";

const IN_R: ReadonlyMap<string, string> = new Map([
  ["gaussian", "normal"],
  ["extreme", "gumbel"],
  ["binomial", "bernoulli"],
  ["loggaussian", "lognormal"],
]);

/** What an unknown name may have meant: a family, or one of `others`. */
export const familyLike = (name: string, families: readonly Family[], others: string[] = []): string | undefined =>
  IN_R.get(name) ?? nearest(name, [...families.map((family) => family.name), ...others]);

export function familyOf(name: string | undefined, families: readonly Family[]): Family {
  const family = families.find((candidate) => candidate.name === name);
  if (family) return family;
  const names = families.map((candidate) => candidate.name);
  const match = name && familyLike(name, families);
  const fault = name === undefined ? "The formula needs a family." : `There is no family "${name}".`;
  throw new InputError(`${fault} ${match ? `Did you mean "${match}"? ` : ""}The families are: ${names.join(", ")}.`);
}
