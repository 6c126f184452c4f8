/** The terms `strata(g)` of a formula. Each combination of their values has a baseline of its own. */
import { InputError } from "../../../src/base/errors.ts";
import { errorAt } from "../../../src/language/place.ts";
import { print } from "../../../src/language/print.ts";
import type { Expression, Level } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { chain } from "../grammar/expression.ts";
import { categoriesOf, inUse } from "../design/factors.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import type { Predictor } from "../design/predictor.ts";
import { subtrees, type Syntax } from "../grammar/syntax.ts";
import type { Terms } from "../grammar/terms.ts";
import { expressionOf, lookalikeWarnings } from "../design/variables.ts";

export interface Stratifier {
  readonly typed: string;
  readonly expression: Expression;
  readonly levels: readonly Level[];
  readonly warnings: readonly string[];
}

export const isStrata = ({ kind, value }: Syntax): boolean => kind === "call" && value === "strata";

export function argumentsOfStrata({ args, names = [], at }: Syntax): Syntax[] {
  if (args.length === 0) throw errorAt(at, "strata() needs a variable, as in strata(centre).");
  const option = names.find((name) => name !== undefined);
  if (option)
    throw errorAt(
      at,
      `strata() takes only variables, and no "${option}". For a stratum of the missing values, write strata(ifelse(is.na(g), "none", g)).`,
    );
  return [...args];
}

/** The baselines take the place of the intercept, whatever was typed, and of the strata's own terms. */
export function withoutStrata(all: Terms): { terms: Terms; by: Syntax[] } {
  const used = [...new Set(all.terms.flat())];
  const absorbed = used.filter((index) => isStrata(all.variables[index]));
  const terms = all.terms.filter((term) => !term.every((index) => absorbed.includes(index)));
  for (const index of new Set(terms.flat())) {
    const variable = all.variables[index];
    const inner = subtrees(variable).find((part) => part !== variable && isStrata(part));
    if (inner) throw errorAt(inner.at, "strata() must be a whole term, or part of an interaction.");
    if (isStrata(variable) && argumentsOfStrata(variable).length > 1)
      throw errorAt(variable.at, "in an interaction, strata() takes one variable. Write x:strata(a):strata(b).");
  }
  return {
    terms: { ...all, intercept: true, terms, absorbed },
    by: absorbed.flatMap((index) => argumentsOfStrata(all.variables[index])),
  };
}

/** It is NA in a row with no stratum. */
export function stratumOf(frame: ModelFrame, syntax: Syntax): Expression {
  const value = expressionOf(syntax);
  if (namesIn(value).some((name) => frame.latents.some((latent) => latent.name === name)))
    throw errorAt(
      syntax.at,
      `${syntax.typed} is censored, and each row's stratum must be known. Make it a term instead.`,
    );
  return categoriesOf(frame, syntax).expression;
}

export function stratifiersOf(frame: ModelFrame, by: readonly Syntax[]): Stratifier[] {
  const all = by.map((syntax): [string, Stratifier] => {
    const { expression, levels: used } = inUse(frame, categoriesOf(frame, syntax), frame.rows);
    const [{ typed }, levels] = [syntax, used.map(({ value }) => value)];
    return [print(expression), { typed, expression, levels, warnings: lookalikeWarnings(typed, levels) }];
  });
  return [...new Map(all).values()];
}

/** The baselines take up whatever is the same throughout each stratum. */
export function refuseAbsorbed(frame: ModelFrame, { terms }: Predictor, strata: readonly Stratifier[]): void {
  if (strata.length === 0) return;
  const cells = strata.map(({ expression }) => frame.text(expression) ?? frame.values(expression, "a stratum"));
  const firsts = new Map<string, number>();
  const firstOfStratum = Int32Array.from({ length: frame.rows.count }, (_, row) => {
    const key = cells.map((column) => column[row]).join("\0");
    return firsts.get(key) ?? (firsts.set(key, row), row);
  });
  for (const { name, columns } of terms) {
    const absorbed = columns.filter(({ parts }) => {
      const product = chain("*", parts);
      if (frame.isCensored(product)) return false;
      return frame.values(product, "a term").every((value, row, all) => value === all[firstOfStratum[row]]);
    });
    if (absorbed.length === 0) continue;
    const [what, remedy] =
      absorbed.length === columns.length
        ? [name, "Leave it out, or out of strata()."]
        : [absorbed[0].label, "Merge that level with another, or use wider strata."];
    throw new InputError(
      `formula: ${what} is not identified: it is constant within each stratum, so the baselines take up its effect. ${remedy}`,
    );
  }
}
