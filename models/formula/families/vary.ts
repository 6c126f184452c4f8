/** Linear predictors for a family's further parameters: the option `vary`, and `scale` as a formula. */
import { InputError } from "../../../src/base/errors.ts";
import { listed } from "../../../src/base/wording.ts";
import type { Family } from "../../../src/families/family.ts";
import { HEAVY_TAILED } from "../../../src/families/heavy-tailed.ts";
import { parametersOf } from "../../../src/families/registry.ts";
import { errorAt } from "../../../src/language/place.ts";
import { print } from "../../../src/language/print.ts";
import type { Expression, ParameterDeclaration } from "../../../src/language/syntax.ts";
import { binary, call, named, number } from "../grammar/expression.ts";
import { parseFormula, type Syntax } from "../grammar/syntax.ts";

export interface VaryOptions {
  /** A formula for log σ, such as "~ x", or a number at which σ is fixed. */
  readonly scale?: string | number;
  /** Formulas for the family's further parameters, such as "p ~ treated": on the log or logit scale, by their bounds. */
  readonly vary?: string | readonly string[];
}

interface VaryFormula {
  readonly name: string;
  readonly right: Syntax;
  /** The option that gave it. */
  readonly source: "scale" | "vary";
}

/** The scale on which a parameter is linear. */
interface Link {
  /** Of the coefficients' names: "logit(p):". */
  readonly prefix: string;
  /** A name for the linear predictor in model text. */
  readonly linear: string;
  inverse(linear: Expression): Expression;
}

export type Varied = VaryFormula & Link;

export const isScaleFormula = (scale: VaryOptions["scale"]): scale is string =>
  typeof scale === "string" && (scale.trim() === "" || Number.isNaN(Number(scale)));

export function parseVary({ scale, vary = [] }: VaryOptions): VaryFormula[] {
  const formulas = [vary].flat().map((text): VaryFormula => {
    const { left, right } = parseFormula(text, "vary");
    if (left?.kind === "name") return { name: left.value, right, source: "vary" };
    const advice = `Write it as in "sigma ~ ${right.typed}". Its bounds choose the log or the logit.`;
    throw errorAt((left ?? right).at, `the left side must be the plain name of a parameter of the family. ${advice}`);
  });
  if (!isScaleFormula(scale)) return formulas;
  const { left, right } = parseFormula(scale, "scale");
  if (left) throw errorAt(left.at, `the scale's formula has no left side. Write "~ ${right.typed}".`);
  return [{ name: "sigma", right, source: "scale" }, ...formulas];
}

function linkOf({ name, lower, upper }: ParameterDeclaration, family: Family): Link {
  const link = (kind: string, of: Expression, inverse: Link["inverse"]): Link => ({
    prefix: `${kind}(${print(of).replaceAll(" ", "")}):`,
    linear: `${kind}_${name}`,
    inverse,
  });
  const own = named(name);
  // The upper limit on degrees of freedom is only where they stop mattering.
  const isDegrees = HEAVY_TAILED.includes(family) && upper > 1;
  if (name === "sigma" || isDegrees) return link("log", own, (x) => call("exp", x));
  if (lower === -Infinity && upper === Infinity) return { prefix: `${name}:`, linear: name, inverse: (x) => x };
  if (lower === -Infinity)
    return link("log", binary(number(upper), "-", own), (x) => binary(number(upper), "-", call("exp", x)));
  const above = lower === 0 ? own : binary(own, lower > 0 ? "-" : "+", number(Math.abs(lower)));
  const from = (x: Expression): Expression => (lower === 0 ? x : binary(number(lower), "+", x));
  if (upper === Infinity) return link("log", above, (x) => from(call("exp", x)));
  const width = number(upper - lower);
  return upper - lower === 1
    ? link("logit", above, (x) => from(call("plogis", x)))
    : link("logit", binary(above, "/", width), (x) => from(binary(width, "*", call("plogis", x))));
}

/** In the order of the family's parameters. `fixed` names those that are held. */
export function variedOf(options: VaryOptions, family: Family, fixed: readonly string[]): Varied[] {
  const [declared, formulas] = [parametersOf(family), parseVary(options)];
  for (const [k, { name, source }] of formulas.entries()) {
    if (!declared.some((other) => other.name === name)) {
      const has = declared.length > 0 ? `It has ${listed(declared.map((other) => other.name))}.` : "It has none.";
      throw new InputError(
        `The family ${family.name} has no further parameter "${name}" to vary. ${has} The location follows the model's own formula.`,
      );
    }
    if (source === "vary" && name === "sigma" && options.scale !== undefined)
      throw new InputError(`Both "vary" and "scale" set sigma. Keep one.`);
    if (fixed.includes(name)) throw new InputError(`Both "fix" and "${source}" set ${name}. Keep one.`);
    if (formulas.findIndex((other) => other.name === name) < k)
      throw new InputError(`"vary" has two formulas for ${name}. Put all its terms in one.`);
  }
  return declared.flatMap((parameter) =>
    formulas.filter(({ name }) => name === parameter.name).map((one) => ({ ...one, ...linkOf(parameter, family) })),
  );
}
