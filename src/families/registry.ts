import { InputError } from "../base/errors.ts";
import { parseModel } from "../language/parse.ts";
import { errorAt } from "../language/place.ts";
import type { ParameterDeclaration } from "../language/syntax.ts";
import { FORMULAS, isDiscrete, type Family } from "./family.ts";
import { GENERALISED_LINEAR } from "./generalised-linear.ts";
import { HEAVY_TAILED } from "./heavy-tailed.ts";
import { GENGAMMA, GOMPERTZ } from "./lifetimes.ts";
import { LOCATION_SCALE } from "./location-scale.ts";

export const BUILT_IN: readonly Family[] = [
  ...LOCATION_SCALE,
  ...GENERALISED_LINEAR,
  ...HEAVY_TAILED,
  GENGAMMA,
  GOMPERTZ,
];

/** A user's family may have the name of a built-in one, and none of its properties. */
export const isBuiltIn = (family: Family, ...names: string[]): boolean =>
  BUILT_IN.includes(family) && names.includes(family.name);

const SUPPORTS: readonly unknown[] = ["real", "positive", "count", "binary"];
const isText = (value: unknown): boolean => typeof value === "string" && value !== "";

function faultOf(family: Partial<Family> | null): string | undefined {
  if (typeof family !== "object" || family === null) return "must be a record";
  if (!isText(family.name)) return "needs a name";
  if (!SUPPORTS.includes(family.support)) return `needs a support, one of ${SUPPORTS.join(", ")}`;
  if (!Array.isArray(family.parameters) || !family.parameters.every(isText)) {
    return `needs a list of parameters, such as ["sigma > 0"]`;
  }
  const given = FORMULAS.filter((field) => family[field] !== undefined);
  if (isDiscrete(family)) {
    if (!given.includes("density") || !given.includes("cdf")) return "is discrete, so it needs a density and a cdf";
  } else if (given.every((field) => field === "density")) return "needs one of survival, cdf, cumhazard and hazard";
  const formulas = [...given.map((field) => family[field]), ...Object.values(family.let ?? {})];
  return formulas.every(isText) ? undefined : "must have each formula as text";
}

/** The user's families come first, so that one of theirs still wins when a later release has its name. */
export function withBuiltIn(own: readonly Family[] = []): readonly Family[] {
  if (!Array.isArray(own)) throw new InputError(`The option "families" must be a list of family records.`);
  own.forEach((family: Family, index) => {
    const repeated = own.slice(0, index).some((other: Family) => other.name === family?.name);
    const fault = faultOf(family) ?? (repeated ? `repeats the name "${family.name}"` : undefined);
    if (fault) throw new InputError(`families[${index}] ${fault}.`);
  });
  return [...own, ...BUILT_IN];
}

/** The scale and shapes, with their bounds and starts. */
export function parametersOf(family: Family): readonly ParameterDeclaration[] {
  if (family.parameters.length === 0) return [];
  const source = `the parameters of the family ${family.name}`;
  const { parameters } = parseModel(`var ${family.parameters.join(", ")}\nminimize 0`, source);
  if (parameters.length !== family.parameters.length) throw new InputError(`Each of ${source} must declare one name.`);
  const stray = parameters.find(({ movedFrom }) => movedFrom !== undefined);
  if (stray)
    throw errorAt(
      stray.at,
      `"${stray.name}" starts at ${stray.movedFrom}, outside its bounds. Move the start inside, or leave it out.`,
    );
  return parameters;
}
