/** The flags that say what to fit: a file of model text, or a formula and its companions. */
import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import type { ModelChoice } from "../../models/fit/specify.ts";
import { isFamilyText, readFamilyText } from "../../models/formula/families/lookup.ts";
import { ROYSTON_NAMES } from "../../models/formula/families/royston.ts";
import { SEMIPARAMETRIC } from "../../models/formula/families/semiparametric.ts";
import { InputError } from "../../src/base/errors.ts";
import { splitPair } from "../../src/base/pairs.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { readText } from "../../src/node/files.ts";

type Pairs = readonly (readonly [name: string, text: string])[];

export interface ModelFlags {
  readonly model?: string;
  readonly formula?: string;
  readonly family?: string | readonly string[];
  readonly interval?: Pairs;
  readonly support?: Pairs;
  readonly report?: Pairs;
  readonly fix?: Pairs;
}

/** A parser for a flag that can be repeated, each time as `name=text`. */
export function pairs(example: string): (text: string, earlier?: Pairs) => Pairs {
  return (text, earlier = []) => {
    const pair = splitPair(text);
    if (!pair) throw new InvalidArgumentError(`Write it as in '${example}'.`);
    const [name] = pair;
    if (earlier.some(([other]) => other === name))
      throw new InvalidArgumentError(`"${name}" is given twice. Keep one.`);
    return [...earlier, pair];
  };
}

function numberPairs(text: string, earlier?: Pairs): Pairs {
  const all = pairs("nu=4")(text, earlier);
  if (all.every(([, value]) => Number.isFinite(Number(value)))) return all;
  throw new InvalidArgumentError("Give a finite number, as in 'nu=4'.");
}

function knotCount(text: string): number {
  if (/^\d+$/.test(text.trim())) return Number(text);
  throw new InvalidArgumentError("Give one whole number, such as 2. To rank several, use compare.");
}

export const collect = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

export const SUBSET_FLAG = ["--subset <condition>", "the rows to use, as in 'sex == 1'"] as const;

export function addModelFlags(command: Command): Command {
  return command
    .option("--model <file>", "a file of model text")
    .option("--formula <formula>", "a formula as in R, instead of a model")
    .option("--family <name|file>", "the response's family, or a file that states one (default with Surv: weibull)")
    .option("--knots <count>", "interior knots of royston or royston_odds (default: 2)", knotCount)
    .option("--interval <name=interval>", "declare a censored variable; may be repeated", pairs("z=(lo,hi]"))
    .option("--origin <name>", "the interval or column from which the response is measured")
    .option("--support <name=points>", "a censored variable's support, as in z=1:60, z=ends or z=bins", pairs("z=1:60"))
    .option("--law <formula>", "a covariate's law, as in 'z ~ age' or 'z ~ lognormal(age)'; may be repeated", collect)
    .option("--scale <formula|number>", "a model for log(sigma), as in '~ x', or a fixed sigma")
    .option("--vary <formula>", "a model for a further parameter, as in 'p ~ treated'; may be repeated", collect)
    .option("--fix <name=number>", "hold a shape of the family, as in nu=4; may be repeated", numberPairs)
    .option("--truncate <interval>", "the sampling window, as in '(entry,Inf)'")
    .option(...SUBSET_FLAG)
    .option("--weights <column>", "frequency weights")
    .option("--subject-to <constraint>", "a constraint on the coefficients; may be repeated", collect)
    .option("--report <name=expression>", "a derived quantity; may be repeated", pairs("ratio=exp(10*age)"));
}

/** A family's name as it is, or the text of a file that states one. A built-in name wins over a file of that name. */
async function familyOption(given: string): Promise<string> {
  if (
    isFamilyText(given) ||
    [...[...BUILT_IN, ...SEMIPARAMETRIC].map(({ name }) => name), ...ROYSTON_NAMES].includes(given)
  )
    return given;
  if (!/[./\\]/.test(given) && !existsSync(given)) return given;
  return readFamilyText(await readText(given), given).text;
}

/** The library's options for these flags. Any others pass through. */
export async function modelOptions<Flags extends ModelFlags>(
  flags: Flags,
): Promise<ModelChoice & Omit<Flags, "model" | "interval" | "support" | "report" | "fix">> {
  const { model: modelName, interval, support, report, fix, ...rest } = flags;
  if (modelName === undefined && flags.formula === undefined)
    throw new InputError("Say what to fit, with --formula or --model.");
  const byName = (list: Pairs | undefined): Record<string, string> | undefined => list && Object.fromEntries(list);
  const model = modelName === undefined ? undefined : await readText(modelName);
  const { family } = flags;
  // The library refuses whatever combination is not a model or a formula.
  return {
    ...rest,
    ...(family && {
      family: typeof family === "string" ? await familyOption(family) : await Promise.all(family.map(familyOption)),
    }),
    model: model as string,
    modelName,
    intervals: byName(interval),
    support: byName(support),
    report: byName(report),
    fix: fix && Object.fromEntries(fix.map(([name, value]) => [name, Number(value)])),
  };
}
