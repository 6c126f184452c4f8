/** The options of a formula fit, parsed and checked against one another. Nothing here looks at the data. */
import { InputError } from "../../src/base/errors.ts";
import { listed } from "../../src/base/wording.ts";
import { isDiscrete, type Family } from "../../src/families/family.ts";
import { parametersOf, withBuiltIn } from "../../src/families/registry.ts";
import { parseInterval, parseSupport } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { isWithinBounds } from "../../src/language/start.ts";
import type { IntervalExpression, LatentDeclaration } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import type { Additions } from "./additions.ts";
import { familyOf, isFamilyText, readFamilyText, type FamilyText } from "./families/lookup.ts";
import { lawRequestOf, parseLaws, type LawRequest } from "./laws/option.ts";
import { checkFunctions } from "./grammar/r-functions.ts";
import { isCbind, isSurv } from "./response/response.ts";
import { isRoyston, ROYSTON_NAMES, roystonFamilies } from "./families/royston.ts";
import { isSemiparametric, SEMIPARAMETRIC } from "./families/semiparametric.ts";
import type { SubsetOption } from "./design/subset.ts";
import { parseFormula, subtrees, type Syntax } from "./grammar/syntax.ts";
import { isScaleFormula, variedOf, type Varied, type VaryOptions } from "./families/vary.ts";

export interface FormulaOptions extends Additions, SubsetOption, VaryOptions {
  /** As in R: "Surv(time, status) ~ age + treat". */
  readonly formula: string;
  /** The response's family: its name, or the text of a `family` statement. With `Surv` the default is "weibull". */
  readonly family?: string;
  /** The number of interior knots of `royston` or `royston_odds`. The default is 2. */
  readonly knots?: number;
  /** Censored variables by name, such as `{ onset: "(last_free, first_seen]" }`. */
  readonly intervals?: Readonly<Record<string, string>>;
  /** The interval or column from which the response is measured. */
  readonly origin?: string;
  /** Supports of censored variables, such as `{ onset: "1:60" }`, `{ age: "bins" }` or `{ dose: "ends" }`. */
  readonly support?: Readonly<Record<string, string>>;
  /** Laws of censored or missing covariates: a tilt, "z ~ age + sex", or a family, "z ~ lognormal(age + sex)". */
  readonly law?: string | readonly string[];
  /** Values at which to hold the family's shapes, such as `{ nu: 4 }`. */
  readonly fix?: Readonly<Record<string, number>>;
  /** The sampling window, such as "(entry, Inf)". */
  readonly truncate?: string;
  /** A column of frequency weights. */
  readonly weights?: string;
}

export interface Request {
  readonly left: Syntax;
  readonly right: Syntax;
  readonly family: Family;
  /** Where the family was given as model text. */
  readonly stated: FamilyText | undefined;
  readonly intervals: ReadonlyMap<string, IntervalExpression>;
  /** The interval that the left side is, or is a function of. */
  readonly responseInterval: string | undefined;
  /** Both sides, and the terms of the varied parameters and of the laws. */
  readonly sides: readonly Syntax[];
  readonly warnings: readonly string[];
  /** Every interval but the response, with its support as typed. */
  readonly latents: readonly (LatentDeclaration & { readonly on: string | undefined })[];
  readonly laws: readonly LawRequest[];
  /** The value at which the option `scale` holds sigma. */
  readonly scale: number | undefined;
  readonly varied: readonly Varied[];
  readonly fixed: ReadonlyMap<string, number>;
  readonly truncate: IntervalExpression | undefined;
}

function scaleOf(scale: FormulaOptions["scale"], family: Family): Request["scale"] {
  if (scale === undefined) return undefined;
  if (!parametersOf(family).some(({ name }) => name === "sigma"))
    throw new InputError(`The family ${family.name} has no scale. Leave the scale out.`);
  if (isScaleFormula(scale)) return undefined;
  if (Number(scale) > 0 && Number(scale) < Infinity) return Number(scale);
  throw new InputError(`The scale is ${scale}. Give a number above 0, or a formula such as "~ x".`);
}

function fixedOf({ fix = {}, scale }: FormulaOptions, family: Family): Request["fixed"] {
  const declared = parametersOf(family);
  for (const [name, value] of Object.entries(fix)) {
    const parameter = declared.find((other) => other.name === name);
    if (!parameter) {
      const has = declared.length > 0 ? `It has ${listed(declared.map((other) => other.name))}.` : "It has none.";
      throw new InputError(
        `The family ${family.name} has no parameter "${name}" to fix. ${has} To hold a coefficient, use a constraint or an offset.`,
      );
    }
    if (name === "sigma" && scale !== undefined) throw new InputError(`Both "fix" and "scale" set sigma. Keep one.`);
    if (isWithinBounds(parameter, value)) continue;
    const { lower, upper, strictLower, strictUpper } = parameter;
    const bounds = [
      ...(lower > -Infinity ? [`${strictLower ? "above" : "at least"} ${lower}`] : []),
      ...(upper < Infinity ? [`${strictUpper ? "below" : "at most"} ${upper}`] : []),
    ];
    throw new InputError(`${name} is fixed at ${value}. In the family ${family.name} it must be ${listed(bounds)}.`);
  }
  return new Map(Object.entries(fix));
}

export function requestOf(options: FormulaOptions, ownFamilies: readonly Family[] | undefined): Request {
  const { left, right } = parseFormula(options.formula, "formula");
  if (!left) throw errorAt(right.at, `the formula has no response. Write it before the "~".`);
  const stated = isFamilyText(options.family) ? readFamilyText(options.family, "family", ownFamilies) : undefined;
  const families = stated?.families ?? withBuiltIn(ownFamilies);
  const name = options.family ?? (isSurv(left) ? "weibull" : undefined);
  const family = stated
    ? families[0]
    : familyOf(name, [...families, ...roystonFamilies(options.knots), ...SEMIPARAMETRIC]);
  if (options.knots !== undefined && !isRoyston(family))
    throw new InputError(
      `"knots" is for the families ${listed(ROYSTON_NAMES)}, and ${family.name} has none. Leave it out. A term such as bs(x) takes its own df or knots.`,
    );
  const intervals = new Map(
    Object.entries(options.intervals ?? {}).map(([name, text]) => [name, parseInterval(text, `interval ${name}`)]),
  );
  const supports = new Map(Object.entries(options.support ?? {}));
  if (isCbind(left) && isDiscrete(family))
    throw errorAt(
      left.at,
      `cbind() gives the two ends of a continuous response. For successes and failures, give each a row, and their counts to --weights. For a count between two ends, declare it, as in --interval 'y=[lo,hi]'.`,
    );
  const responseInterval = subtrees(left).find(({ kind, value }) => kind === "name" && intervals.has(value))?.value;
  const latents = [...intervals]
    .filter(([name]) => name !== responseInterval)
    .map(([name, interval]) => {
      const on = supports.get(name);
      const support = on === undefined ? ({ kind: "default" } as const) : parseSupport(on, `support ${name}`);
      return { ...interval, name, support, on, at: interval.lower.at };
    });
  for (const { name, lower, upper, at } of latents) {
    if (namesIn(lower, upper).includes(name))
      throw errorAt(at, `the interval would hide the column "${name}" that its ends use. Give it another name.`);
  }
  for (const name of supports.keys()) {
    if (latents.some((latent) => latent.name === name)) continue;
    throw new InputError(
      `A support is given for "${name}", which is not a censored covariate or origin. Declare its interval, or leave the support out.`,
    );
  }
  const origin = latents.find((latent) => latent.name === options.origin);
  if (origin && isSemiparametric(family))
    throw new InputError(
      `The origin ${origin.name} is censored, so the data do not give the times since it, which are where the baseline of ${family.name} jumps. Use a parametric family, such as weibull or royston.`,
    );
  const laws = parseLaws(options.law).map((law) => lawRequestOf(law, families));
  for (const law of laws) {
    const { name } = law;
    if (subtrees(left).some(({ kind, value }) => kind === "name" && value === name))
      throw errorAt(
        law.left.at,
        `${name} belongs to the response, whose law is the model's family. A law is for a covariate or the origin.`,
      );
    if (!intervals.has(name))
      throw errorAt(
        law.left.at,
        `${name} is neither a column nor a declared interval. Check its spelling, or declare its interval.`,
      );
    if (law.family && supports.has(name))
      throw errorAt(
        law.right.at,
        `${name} has both a support and a continuous law, which has no masses to put on one. Leave one of them out.`,
      );
  }
  const truncate = options.truncate === undefined ? undefined : parseInterval(options.truncate, "truncate");
  const scale = scaleOf(options.scale, family);
  const fixed = fixedOf(options, family);
  const varied = variedOf(options, family, [...fixed.keys()]);
  const sides = [left, right, ...varied.map((one) => one.right), ...laws.map(({ terms }) => terms)].filter(
    (side) => typeof side === "object",
  );
  return {
    responseInterval,
    sides,
    warnings: [
      ...new Set(
        sides.flatMap((side) => checkFunctions(side, side === right && isSemiparametric(family) ? ["strata"] : [])),
      ),
    ],
    left,
    right,
    family,
    intervals,
    latents,
    laws,
    scale,
    varied,
    fixed,
    stated,
    truncate,
  };
}
