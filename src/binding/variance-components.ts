/** Recognises a model's random effects and the parameters of their spread, whether a formula or a user wrote its text. */
import { evaluator } from "../expressions/evaluate.ts";
import { THETA, walk, type Node } from "../expressions/node.ts";
import { HEAVY_TAILED } from "../families/heavy-tailed.ts";
import { LOCATION_SCALE } from "../families/location-scale.ts";
import { isBuiltIn } from "../families/registry.ts";
import type { Bound } from "./bind.ts";
import { isShared } from "./clusters.ts";
import type { Continuous } from "./continuous.ts";

/** A parameter with a bound at which an effect is the same in every cluster. */
interface Scale {
  readonly parameter: number;
  readonly vanishesAt: number;
  /** For a gamma law, its shape: a function of this parameter alone. */
  readonly shape?: Node;
}

export interface VarianceComponents {
  /** The shared latents of which the data say nothing directly: each has a family, and its whole range. */
  readonly effects: readonly Continuous[];
  readonly scales: readonly Scale[];
  readonly correlations: readonly number[];
}

/** A parameter in an effect is a correlation if its bounds are between this and 1, on both sides of 0. */
const NEARLY_ONE = 0.99;

const parametersIn = (node: Node): number[] =>
  walk([node]).flatMap(({ op, value }) => (op === "parameter" ? [value] : []));

/** Of a law whose scale goes to 0, or whose gamma shape goes to infinity, at a bound of its one parameter. */
function scaleOfLaw({ model, families }: Bound, { value, args }: Node): Scale[] {
  const family = families[value];
  const isScale = [...LOCATION_SCALE, ...HEAVY_TAILED].includes(family);
  const spread = args.at(3);
  if (spread?.uses !== THETA || !(isScale || isBuiltIn(family, "gamma"))) return [];
  const [parameter, ...others] = parametersIn(spread);
  if (others.length > 0) return [];
  const { lower, upper } = model.parameters[parameter];
  const vanishesAt = [lower, upper].find((end) => evaluator(() => end)(spread) === (isScale ? 0 : Infinity));
  return vanishesAt === undefined ? [] : [{ parameter, vanishesAt, ...(!isScale && { shape: spread }) }];
}

export function varianceComponentsOf(bound: Bound): VarianceComponents {
  const { model, priors, kernel } = bound;
  const { clusters, continuous = [] } = bound.sample;
  const effects = continuous.filter(
    ({ leaf, kind, lower, upper }) =>
      isShared(clusters, leaf) &&
      priors[leaf.value]?.op === "family" &&
      lower.every((end, row) => end === (kind === "positive" ? 0 : -Infinity) && upper[row] === Infinity),
  );
  const scales = effects.flatMap(({ leaf }) => scaleOfLaw(bound, priors[leaf.value] as Node));
  const correlations = new Set<number>();
  // A latent whose law is fixed gets its spread from a factor, as in sd * (r * u + sqrt(1 - r^2) * v).
  const standard = effects.reduce(
    (bits, { leaf }) => ((priors[leaf.value] as Node).uses & THETA ? bits : bits | leaf.uses),
    0,
  );
  for (const { op, args } of standard ? walk([kernel]) : []) {
    const factor = args.find((arg) => arg.op === "parameter" && model.parameters[arg.value].lower === 0);
    const effect = args.find(({ uses }) => uses & standard);
    if (op !== "mul" || !factor || !effect) continue;
    const isOfEffects = walk([effect]).every(
      (node) => node.args.length > 0 || node.op === "constant" || node.uses & (standard | THETA),
    );
    const isCorrelation = (j: number): boolean =>
      [-model.parameters[j].lower, model.parameters[j].upper].every((end) => end >= NEARLY_ONE && end <= 1);
    const isLinear = ["latent", "add", "sub"].includes(effect.op) && parametersIn(effect).every(isCorrelation);
    if (!isOfEffects || !isLinear) continue;
    scales.push({ parameter: factor.value, vanishesAt: 0 });
    for (const j of parametersIn(effect)) correlations.add(j);
  }
  const isFree = (j: number): boolean => model.parameters[j].lower < model.parameters[j].upper;
  return {
    effects,
    scales: [...new Map(scales.map((scale) => [scale.parameter, scale])).values()]
      .filter(({ parameter }) => isFree(parameter))
      .sort((a, b) => a.parameter - b.parameter),
    correlations: [...correlations].sort((a, b) => a - b),
  };
}
