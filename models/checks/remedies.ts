/** What to add to a fit that a check has faulted: a flag for a formula, or statements for model text. */
import type { Bound } from "../../src/binding/bind.ts";
import { print, quoteName } from "../../src/language/print.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { isPlainName } from "../../src/language/tokens.ts";
import { binary, call, chain, named, number } from "../formula/grammar/expression.ts";
import type { FormulaPlan } from "../formula/plan.ts";
import { isSmooth, namesInTerm } from "../formula/design/predictor.ts";
import type { Factor } from "./tilt-terms.ts";

/** `parts` are a flag; or any `var` statements, and then the end of the latent's own. `words` follow "add". */
export interface Remedy {
  readonly parts: readonly string[];
  readonly words: string;
}

interface Remedies {
  tilt(own: Factor, against: readonly Factor[]): Remedy;
  law(family: "normal" | "lognormal", against: readonly Factor[]): Remedy;
  support(kind: "bins" | "ends"): Remedy;
}

const forShell = (text: string): string => (/^[\w.=]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`);

/** The terms as typed. An interaction with a latent gives its other variables, and a smooth term its variable. */
export function termsOf({ model }: Bound, { location, varied }: FormulaPlan, against: readonly Factor[]): string[] {
  const isExact = (names: readonly string[]): boolean => !model.latents.some(({ name }) => names.includes(name));
  const terms = [...location.terms, ...varied.flatMap(({ predictor }) => predictor.terms)].flatMap((term) => {
    const variables = term.variables.filter((variable) => isExact(namesInTerm({ ...term, variables: [variable] })));
    if (isSmooth({ ...term, variables })) return namesInTerm({ ...term, variables }).map(quoteName);
    return variables.length > 0 ? [variables.map(({ typed }) => typed).join(":")] : [];
  });
  return [...new Set([...terms, ...against.flatMap(({ latent, expression }) => (latent ? [print(expression)] : []))])];
}

export function formulaRemedies(bound: Bound, plan: FormulaPlan, name: string): Remedies {
  const flag = (option: string, value: string): Remedy => {
    const words = `--${option} ${forShell(value)}`;
    return { parts: [words], words };
  };
  const right = (against: readonly Factor[]): string => termsOf(bound, plan, against).join(" + ") || "1";
  return {
    tilt: (own, against) => flag("law", `${print(own.expression)} ~ ${right(against)}`),
    law: (family, against) => flag("law", `${quoteName(name)} ~ ${family}(${right(against)})`),
    support: (kind) => flag("support", `${name}=${kind}`),
  };
}

/** Less its mean, rounded to about a tenth of its standard deviation. */
function centred({ expression, mean, variance }: Factor): Expression {
  const unit = 10 ** Math.floor(Math.log10(variance) / 2 - 0.5);
  const centre = Number((Math.round(mean / unit) * unit).toPrecision(15));
  return centre === 0 ? expression : binary(expression, centre > 0 ? "-" : "+", number(Math.abs(centre)));
}

export function textRemedies({ model, sample }: Bound, name: string): Remedies {
  const declared = [...model.parameters, ...model.latents, ...model.definitions].map((each) => each.name);
  const taken = new Set([...declared, ...model.parameters.map(({ label }) => label), ...sample.rows.columns.names]);
  const unused = (wanted: string): string => (taken.has(wanted) ? unused(`${wanted}_`) : wanted);
  const stem = isPlainName(name) ? name : `latent${model.latents.findIndex((each) => each.name === name) + 1}`;
  const slopes = (against: readonly Factor[]): { names: string[]; terms: Expression[] } => {
    const names = against.map((_, k) => unused(`${stem}_${k + 1}`));
    return { names, terms: against.map((factor, k) => binary(named(names[k]), "*", centred(factor))) };
  };
  const isShared = model.latents.some((each) => each.name === name && each.per);
  const ending = (clause: string, ...declarations: string[]): Remedy => ({
    parts: [...declarations, clause],
    words: [
      ...declarations.map((line) => `the line "${line}", and`),
      `"${clause}" to the latent statement of ${name}${isShared ? `, before "per"` : ""}`,
    ].join(" "),
  });
  return {
    tilt(own, against) {
      const { names, terms } = slopes(against);
      return ending(`tilt ${print(binary(chain("+", terms), "*", centred(own)))}`, `var ${names.join(", ")}`);
    },
    law(family, against) {
      const { names, terms } = slopes(against);
      const [intercept, sigma] = [unused(`${stem}_0`), unused(`${stem}_sigma`)];
      const law = call(family, chain("+", [named(intercept), ...terms]), named(sigma));
      return ending(`~ ${print(law)}`, `var ${[intercept, ...names].join(", ")}, ${sigma} > 0`);
    },
    support: (kind) => ending(`on ${kind}`),
  };
}
