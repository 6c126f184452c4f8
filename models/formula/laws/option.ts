/** The option `law`: a latent's family or tilt, as a formula. Nothing here looks at the data. */
import { listed, oneLine } from "../../../src/base/wording.ts";
import { FUNCTIONS } from "../../../src/expressions/functions.ts";
import { isDiscrete, type Family } from "../../../src/families/family.ts";
import { errorAt } from "../../../src/language/place.ts";
import { quoteName } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { toExpression } from "../grammar/expression.ts";
import { familyLike } from "../families/lookup.ts";
import { parseFormula, subtrees, type Syntax } from "../grammar/syntax.ts";

interface LawFormula {
  /** The latent. */
  readonly name: string;
  readonly left: Syntax;
  readonly right: Syntax;
  /** What messages call it. */
  readonly source: string;
}

export interface LawRequest extends LawFormula {
  /** Undefined for a tilt. */
  readonly family: Family | "uniform" | undefined;
  /** Undefined where the family's brackets are empty. */
  readonly terms: Syntax | undefined;
}

export function parseLaws(law: string | readonly string[] = []): LawFormula[] {
  const names = new Set<string>();
  return [law].flat().map((text) => {
    const source = `law "${oneLine(text)}"`;
    const { left, right } = parseFormula(text, source);
    const [name, ...more] = left ? namesIn(toExpression(left)) : [];
    if (!left || name === undefined || more.length > 0)
      throw errorAt(
        (left ?? right).at,
        `a law has one censored variable on its left, as in "z ~ age" or "z ~ lognormal(age)".`,
      );
    if (names.has(name)) throw errorAt(left.at, `${name} has a law already. Give it one, with all of its terms.`);
    names.add(name);
    return { name, left, right, source };
  });
}

/** The right side is a family if it is one call to a family. Anything else is the terms of a tilt. */
export function lawRequestOf(law: LawFormula, families: readonly Family[]): LawRequest {
  const { left, right } = law;
  const name = quoteName(law.name);
  const familyIn = ({ kind, value }: Syntax): LawRequest["family"] =>
    kind === "call"
      ? (families.find((each) => each.name === value) ?? (value === "uniform" ? value : undefined))
      : undefined;
  const family = familyIn(right);
  if (!family) {
    const inner = subtrees(right, (part) => (part.kind === "call" ? [] : part.args)).find(familyIn);
    if (inner)
      throw errorAt(
        inner.at,
        `a family is the whole right side. Put every term inside it, as in "${name} ~ ${inner.value}(age + sex)".`,
      );
    const meant =
      right.kind === "call" && !FUNCTIONS.has(right.value) && familyLike(right.value, families, ["uniform"]);
    if (meant) throw errorAt(right.at, `there is no family "${right.value}". Did you mean "${meant}"?`);
    return { ...law, family, terms: right };
  }
  if (left.kind !== "name")
    throw errorAt(
      left.at,
      `a family is the law of the variable itself, so write ${name} alone on the left. If its logarithm is normal, the family is lognormal.`,
    );
  if (family === "uniform") {
    if (right.args.length > 0)
      throw errorAt(right.at, "uniform() takes no terms: it is uniform on each row's own interval.");
  } else if (isDiscrete(family)) {
    throw errorAt(
      right.at,
      `${family.name} is discrete, and a law's family must be continuous. Give ${name} a support, such as 0:1, and write "${name} ~ ${right.args[0]?.typed ?? 1}".`,
    );
  } else if (right.args.length > 1 || right.names?.[0] !== undefined) {
    throw errorAt(
      right.at,
      `a law's family takes only terms, joined by "+", as in "${name} ~ ${family.name}(age + sex)". Its scale and shapes are estimated.`,
    );
  }
  return { ...law, family, terms: right.args.at(0) };
}

/** The latents, each after those that its law uses, and otherwise in the order given. */
export function inOrderOfLaws<Latent extends { readonly name: string }>(
  latents: readonly Latent[],
  laws: readonly (LawRequest & { readonly inputs: readonly Expression[] })[],
): Latent[] {
  const lawOf = (name: string): (typeof laws)[number] | undefined => laws.find((law) => law.name === name);
  const ordered = new Set<Latent>();
  const place = (latent: Latent, waiting: readonly string[]): void => {
    const { name } = latent;
    const law = lawOf(name);
    if (law && !ordered.has(latent)) {
      if (waiting.includes(name)) {
        const cycle = waiting.slice(waiting.indexOf(name));
        throw errorAt(
          law.right.at,
          cycle.length === 1
            ? `the law of ${name} uses ${name} itself. Leave it out of the right side.`
            : `the laws of ${listed(cycle)} use one another. A latent can be given only earlier ones, so leave the others out of one law.`,
        );
      }
      const used = namesIn(...law.inputs);
      for (const other of latents.filter((each) => used.includes(each.name))) {
        place(other, [...waiting, name]);
        if (!law.family && lawOf(other.name)?.family)
          throw errorAt(
            law.right.at,
            `the masses of ${name} cannot depend on ${other.name}, which has a continuous law. Put ${name} in the law of ${other.name} instead, or give ${name} a family too.`,
          );
      }
    }
    ordered.add(latent);
  };
  for (const latent of latents) place(latent, []);
  return [...ordered];
}
