/**
 * A formula can be fitted without being a distribution, and its likelihood then means nothing. So each call to a family
 * whose density was derived is tried at the estimates: in the rows where its arguments are most extreme, and a few more.
 */
import { InputError } from "../../base/errors.ts";
import { walk, type Node } from "../../expressions/node.ts";
import { isDerived, type Family } from "../../families/family.ts";
import { faultAlong, startFault, type Fault } from "../../families/faults.ts";
import { argumentsOf } from "../../families/formulas.ts";
import { lawOf } from "../../families/law.ts";
import type { Bound } from "../bind.ts";
import { typicalValue } from "../continuous.ts";

/** Every warning of this kind says so, and a prediction from the fit repeats those that do. */
export const NO_DISTRIBUTION = "is not a distribution";

const SPREAD_ROWS = 5;
const POINTS = 40;
/** How far past the data the formula is tried, as a multiple of their range. */
const BEYOND = 10;

const shown = (value: number): string => String(Number(value.toPrecision(4)));
const steps = (from: number, to: number): number[] =>
  Array.from({ length: POINTS + 1 }, (_, k) => from + (k * (to - from)) / POINTS);

/** The arguments of a call in every row, with each latent at one typical value. */
function columnsOf({ graph, logScale, sample }: Bound, call: Node, theta: Float64Array): Float64Array[] {
  const held = new Map([
    ...sample.latents.map(({ leaf, points }) => [leaf, graph.constant(points[points.length >> 1])] as const),
    ...(sample.continuous ?? []).map((latent) => [latent.leaf, graph.constant(typicalValue(latent, 0))] as const),
  ]);
  return call.args.map((arg) => {
    const node = graph.substitute(logScale.plain(arg), held);
    const parameters = walk([node]).filter(({ op }) => op === "parameter");
    return sample.rows.compute(
      graph.substitute(node, new Map(parameters.map((leaf) => [leaf, graph.constant(theta[leaf.value])]))),
    );
  });
}

function settingsOf(columns: readonly Float64Array[]): Float64Array[] {
  const count = columns[0].length;
  const rows = Array.from({ length: SPREAD_ROWS }, (_, k) => Math.floor(((k + 0.5) * count) / SPREAD_ROWS));
  for (const values of columns) {
    let [least, most] = [0, 0];
    for (let row = 0; row < count; row++) {
      if (values[row] < values[least] || Number.isNaN(values[least])) least = row;
      if (values[row] > values[most] || Number.isNaN(values[most])) most = row;
    }
    rows.push(least, most);
  }
  const settings = rows.map((row) => Float64Array.from(columns, (values) => values[row]));
  return [
    ...new Map(settings.filter((each) => each.every(Number.isFinite)).map((each) => [each.join(), each])).values(),
  ];
}

/** Values across the ends that the call is given and somewhat beyond, and the range of those ends. */
function gridOf({ support }: Family, ends: readonly Float64Array[]): { values: number[]; least: number; most: number } {
  const floor = support === "positive" ? 0 : -Infinity;
  let [least, most] = [Infinity, -Infinity];
  for (const values of ends)
    for (const end of values) {
      if (end > floor && end < least) least = end;
      if (end < Infinity && end > most) most = end;
    }
  if (!(least <= most)) return { values: [], least, most };
  const reach = BEYOND * (most - least || 1);
  const outer =
    support === "positive"
      ? steps(Math.log(least / BEYOND), Math.log(most * BEYOND)).map(Math.exp)
      : steps(least - reach, most + reach);
  const values = [...new Set([...steps(least, most), ...outer])].sort((a, b) => a - b);
  return { values, least: support === "positive" ? 0 : least, most };
}

const settingText = (family: Family, parameters: Float64Array): string =>
  argumentsOf(family)
    .map((name, k) => `${name} = ${shown(parameters[k])}`)
    .join(", ");

export function faultText(family: Family, parameters: Float64Array, fault: Fault): string {
  const head = `The family ${family.name} ${NO_DISTRIBUTION} at ${settingText(family, parameters)}:`;
  if (fault.kind === "start") {
    const remedy =
      family.survival !== undefined && fault.survival === 0
        ? "Is the formula a cdf?"
        : family.cdf !== undefined && fault.survival === 0
          ? "Is the formula a survival function?"
          : `At ${family.support === "positive" ? "0" : "-Inf"} a survival must be 1, and a cdf or a cumhazard 0.`;
    return `${head} its survival starts at ${shown(fault.survival)}, not 1. ${remedy}`;
  }
  const near = `near ${shown(fault.y)}`;
  if (fault.kind === "jumps")
    return `${head} its survival drops by ${shown(fault.size)} at once ${near}, and no density holds that.`;
  return fault.kind === "rises"
    ? `${head} its survival rises ${near}, so its density is negative.`
    : `${head} its survival is negative or not a number ${near}.`;
}

/** A latent is integrated over its density, which would leave out the share at Inf. */
function refuseImproperLaw(family: Family, name: string, settings: readonly Float64Array[]): void {
  for (const parameters of settings) {
    const never = Math.exp(lawOf(family).logNever(parameters));
    if (never > 1e-8)
      throw new InputError(
        `The law of ${name} is improper: at ${settingText(family, parameters)}, ${family.name} leaves a share of ${shown(never)} that never fails. ` +
          `A latent must be finite, so give it another family, or bound the parameters to where this one is proper.`,
      );
  }
}

/**
 * Warnings for the last point of a fit. What would void an optimum everywhere is refused instead.
 * `exempt` names a family that has an exact check of its own.
 */
export function improperFamilyWarnings(
  bound: Bound,
  theta: Float64Array,
  isOptimal: boolean,
  exempt?: string,
): string[] {
  const { families, numerator, priors, model, sample } = bound;
  const calls = walk([numerator]).filter(
    (node) => node.op === "family" && (isDerived(families[node.value]) || priors.includes(node)),
  );
  const warnings = new Map<Family, string>();
  for (const call of calls) {
    const family = families[call.value];
    if (family.name === exempt) continue;
    const [lo, hi, ...columns] = columnsOf(bound, call, theta);
    const [law, settings] = [lawOf(family), settingsOf(columns)];
    const latent = priors.includes(call) ? model.latents[priors.indexOf(call)].name : undefined;
    if (latent !== undefined && isOptimal) refuseImproperLaw(family, latent, settings);
    if (!isDerived(family)) continue;
    const own = sample.continuous?.find(({ name }) => name === latent);
    const { values, least, most } = gridOf(family, own ? [own.lower, own.upper] : [lo, hi]);
    for (const parameters of settings) {
      const fault = startFault(law, parameters) ?? faultAlong(law, parameters, values);
      if (!fault) continue;
      const text = faultText(family, parameters, fault);
      if (fault.kind === "start" && isOptimal) throw new InputError(text);
      if (fault.kind === "start" || (fault.y >= least && fault.y <= most)) {
        warnings.set(family, `${text} Do not trust this fit: correct the formula, or bound its parameters.`);
        break;
      }
      if (!warnings.has(family))
        warnings.set(family, `${text} That is beyond the data, but predictions that reach there mean nothing.`);
    }
  }
  return [...warnings.values()];
}
