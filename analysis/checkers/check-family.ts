/** Checks a family's formulas against each other, as the engine compiles them. */
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, type Rule } from "../../src/base/options.ts";
import { isDerived, type Family } from "../../src/families/family.ts";
import { Law } from "../../src/families/law.ts";
import { parametersOf, withBuiltIn } from "../../src/families/registry.ts";
import type { ParameterDeclaration } from "../../src/language/syntax.ts";
import { complement, density, derivatives, distributionFunction, farTails } from "./family-checks.ts";
import { type Check, checkOf, type CheckReport, reportOf } from "./report.ts";
import { Specimen } from "./specimen.ts";

export interface CheckFamilyOptions {
  /** Where to try the family: each entry gives `eta` and every parameter. By default, a spread within the bounds. */
  readonly at?: readonly Readonly<Record<string, number>>[];
}

const AT: Rule = [(value) => Array.isArray(value) && value.length > 0, "a list such as [{ eta: 0, sigma: 1 }]"];
const LOCATIONS = [-1, 0.4, 2.5];

/** A malformed record throws `InputError`. Formulas that disagree are failures in the report. */
export function checkFamily(family: Family, options: CheckFamilyOptions = {}): CheckReport {
  checkOptions("checkFamily", options, { at: AT });
  withBuiltIn([family]);
  const declared = parametersOf(family);
  const names = ["eta", ...declared.map(({ name }) => name)];
  const law = new Law(family);
  const settings = options.at?.map((entry, k) => readSetting(entry, `at[${k}]`, declared)) ?? spread(declared);
  const specimens = settings.map((setting) => new Specimen(law, names, Float64Array.from(setting), isDerived(family)));

  const checks: Check[] = [];
  const run = (name: string, check: (specimen: Specimen) => string | undefined, able = true): boolean => {
    const fault = able ? specimens.map(check).find((found) => found !== undefined) : undefined;
    checks.push(
      able ? checkOf(name, fault) : { name, outcome: "skipped", message: "It needs the checks above to pass." },
    );
    return able && fault === undefined;
  };
  const rises = run("the cdf rises from 0 to 1", distributionFunction);
  const sums = run("the cdf and the survival sum to 1", complement);
  const agrees = run("the density agrees with the cdf", density, rises);
  run("the far tails keep their digits", farTails, sums && agrees);
  run("the derivatives agree with differences", derivatives, rises);
  return reportOf(checks);
}

/** Three values within the bounds. A wrong power or factor can hide at 1, and a special case often stands there. */
function trialValues({ lower, upper, start }: ParameterDeclaration): number[] {
  const inside = (size: number): number => {
    if (lower > -Infinity) return upper < Infinity ? lower + ((upper - lower) * size) / (1 + size) : lower + size;
    return upper < Infinity ? upper - size : size - 1.2;
  };
  return [inside(0.6), start !== undefined && start > lower && start < upper ? start : inside(1), inside(2.3)];
}

/** Each value of each parameter meets each location, and the parameters do not move in step. */
function spread(declared: readonly ParameterDeclaration[]): number[][] {
  const values = declared.map(trialValues);
  const turns = declared.length > 0 ? [0, 1, 2] : [0];
  return LOCATIONS.flatMap((eta, i) => turns.map((j) => [eta, ...values.map((three, k) => three[(j + k * i) % 3])]));
}

function readSetting(
  entry: Readonly<Record<string, number>>,
  place: string,
  declared: readonly ParameterDeclaration[],
): number[] {
  const all = [{ name: "eta", lower: -Infinity, upper: Infinity }, ...declared];
  const unknown = Object.keys(entry ?? {}).find((key) => !all.some(({ name }) => name === key));
  if (unknown) throw new InputError(`${place} has "${unknown}". It takes ${all.map(({ name }) => name).join(", ")}.`);
  return all.map(({ name, lower, upper }) => {
    const value = entry?.[name];
    if (typeof value === "number" && value > lower && value < upper) return value;
    throw new InputError(`${place}.${name} is ${value}. It must be a number strictly between ${lower} and ${upper}.`);
  });
}
