/**
 * What the latents' laws add to a cell. A row's likelihood is
 *
 *     Σ kernel · priors / Σ given · priors,
 *
 * over its own intervals above, and over the whole support below. Masses, and the flat density of `uniform()` or of a
 * bin, are the sweep's business. The priors here are the rest: a family's density, and exp(tilt). A tilt's own normalising
 * sum is in both parts and cancels, so that one denominator serves it and truncation alike.
 */
import { nearest } from "../base/suggest.ts";
import { CELL, FIRST_LATENT, type Node } from "../expressions/node.ts";
import { isDiscrete, type Family } from "../families/family.ts";
import { parametersOf } from "../families/registry.ts";
import { errorAt } from "../language/place.ts";
import type { Expression, LatentDeclaration } from "../language/syntax.ts";
import type { Sample } from "./sample.ts";
import type { TableScope } from "./scope.ts";
import { ownField } from "../base/own.ts";
import { lessOffset, stretchesOf, type Stretches } from "./tilt-offset.ts";

/** Undefined for a latent with masses, and "uniform" for `uniform()`. */
export function familyOf(
  { name, law }: LatentDeclaration,
  families: readonly Family[],
): Family | "uniform" | undefined {
  if (!law) return undefined;
  const family = families.find((each) => each.name === law.family);
  if (!family && law.family === "uniform") {
    if (law.args.length > 0)
      throw errorAt(law.at, "uniform() takes no arguments: it is uniform on each row's own interval.");
    return "uniform";
  }
  const continuous = families.filter((each) => !isDiscrete(each));
  if (!family) {
    const names = [...continuous.map((each) => each.name), "uniform"];
    const match = nearest(law.family, names);
    throw errorAt(
      law.at,
      `there is no family "${law.family}". ${match ? `Did you mean "${match}"?` : `A law is one of ${names.join(", ")}.`}`,
    );
  }
  if (!continuous.includes(family))
    throw errorAt(
      law.at,
      `${family.name} is discrete, and a law must be continuous. Give ${name} a support, as in "on 0:1", and a tilt.`,
    );
  const names = ["eta", ...parametersOf(family).map((each) => each.name)];
  if (law.args.length !== names.length)
    throw errorAt(
      law.at,
      `as a law, ${family.name} is written without its two ends: ${family.name}(${names.join(", ")}).`,
    );
  return family;
}

/** A latent's density as a call to its family, or exp(tilt). Undefined if it has neither. */
function priorOf(scope: TableScope, index: number): Node | undefined {
  const { latents } = scope.declared;
  const { name, law, tilt } = latents[index];
  const used = (node: Node): number[] => [...latents.keys()].filter((k) => node.uses & (FIRST_LATENT << k));
  const read = (expression: Expression, what: string, mayUseOwn: boolean): Node => {
    const node = scope.read(expression, "kernel", `${what} of ${name}`);
    const other = used(node).find((k) => k > index || (k === index && !mayUseOwn));
    if (other === undefined) return node;
    const later = latents[other].name;
    throw errorAt(
      expression.at,
      other === index
        ? `the law of ${name} uses ${name} itself. Its arguments can use columns, parameters and earlier latents.`
        : `${what} of ${name} uses ${later}, which is declared later. Each latent is given only the earlier ones, so declare ${later} first.`,
    );
  };
  if (tilt) {
    const node = read(tilt, "the tilt", true);
    if (!used(node).includes(index))
      throw errorAt(
        tilt.at,
        `the tilt of ${name} does not use ${name}, so it would change no mass. Write it as in "tilt g * age * ${name}".`,
      );
    const withLaw = used(node).find((k) => latents[k].law);
    if (withLaw !== undefined) {
      const other = latents[withLaw].name;
      throw errorAt(
        tilt.at,
        `the tilt of ${name} uses ${other}, which has no masses. Declare ${name} first, and let the law of ${other} use it.`,
      );
    }
    return scope.graph.apply("exp", node);
  }
  const family = familyOf(latents[index], scope.families);
  if (!law || typeof family !== "object") return undefined;
  const leaf = scope.latents[index];
  const args = law.args.map((arg) => read(arg, "the law", false));
  return scope.graph.family(scope.families.indexOf(family), [leaf, leaf, ...args]);
}

/** By the name of each tilted latent on points. Within a bin, an offset would change the law. */
export type TiltOffsets = Readonly<Record<string, Stretches>>;

export function tiltOffsetsOf(scope: TableScope, { rows, latents }: Sample): TiltOffsets | undefined {
  const entries = latents.flatMap((latent) => {
    const prior = latent.bins ? undefined : priorOf(scope, latent.leaf.value);
    return prior ? [[latent.name, stretchesOf(prior.args[0], latent, rows)] as const] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** By the index of the latent. The masses of a fit go with its own `offsets`, which its result keeps. */
export function priorsOf(scope: TableScope, offsets: TiltOffsets | undefined): (Node | undefined)[] {
  return scope.declared.latents.map(({ name }, index) => {
    const [prior, stretches] = [priorOf(scope, index), ownField(offsets, name)];
    return prior && stretches
      ? scope.graph.apply("exp", lessOffset(scope, prior.args[0], scope.latents[index], stretches))
      : prior;
  });
}

/** `node` times the priors that its sum over the whole support needs. The other densities integrate to 1. */
export function withPriors(scope: TableScope, priors: readonly (Node | undefined)[], node: Node): Node {
  const { graph } = scope;
  const tilted = priors.reduce<Node>(
    (product, prior) => (prior?.op === "exp" ? graph.mul(product, prior) : product),
    node,
  );
  return priors.reduceRight<Node>(
    (product, prior, k) =>
      prior?.op === "family" && product.uses & CELL & (FIRST_LATENT << k) ? graph.mul(product, prior) : product,
    tilted,
  );
}

/** The priors on which the law of `node` depends. Tilts that do not reach it cancel, and are left out. */
export function priorsFor(
  { scope, priors }: { readonly scope: TableScope; readonly priors: readonly (Node | undefined)[] },
  node: Node,
): readonly (Node | undefined)[] {
  const densities = priors.map((prior) => (prior?.op === "family" ? prior : undefined));
  const reached = withPriors(scope, densities, node).uses & CELL;
  return priors.some((prior) => prior?.op === "exp" && prior.uses & reached) ? priors : densities;
}

/** Whether a latent's law is its masses and no more. A later latent's tilt changes the law of any latent that it uses. */
export function hasPlainMasses(
  { sample, priors }: { readonly sample: Sample; readonly priors: readonly (Node | undefined)[] },
  index: number,
): boolean {
  const isTilted = priors.some((prior) => prior?.op === "exp" && prior.uses & (FIRST_LATENT << index));
  return !isTilted && !sample.continuous?.some(({ leaf }) => leaf.value === index);
}
