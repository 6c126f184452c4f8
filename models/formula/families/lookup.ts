/** Finds a family by the name or the text that a formula's options give it. */
import { InputError } from "../../../src/base/errors.ts";
import { nearest } from "../../../src/base/suggest.ts";
import type { Family } from "../../../src/families/family.ts";
import { lawOf } from "../../../src/families/law.ts";
import { withBuiltIn } from "../../../src/families/registry.ts";
import { withStated } from "../../../src/families/stated.ts";
import { parseFamilies } from "../../../src/language/parse.ts";
import type { Definition } from "../../../src/language/syntax.ts";

/** A `family` statement, after any definitions and families that it calls. */
export interface FamilyText {
  readonly text: string;
  readonly definitions: readonly Definition[];
  /** Its last statement's family comes first. */
  readonly families: readonly Family[];
}

export const isFamilyText = (family: string | undefined): family is string => /^\s*family\s.*\(/ms.test(family ?? "");

export function readFamilyText(text: string, source: string, own?: readonly Family[]): FamilyText {
  const parsed = parseFamilies(text, source);
  const families = withStated(parsed, withBuiltIn(own));
  // A mistake is found now, at its place in this text and not in the model that is written round it.
  lawOf(families[0]);
  return { text: text.trim().replace(/\r\n?/g, "\n"), definitions: parsed.definitions, families };
}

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
