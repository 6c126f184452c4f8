/**
 * A cluster's integrand as one kernel of its rows: the priors of the latents that it shares go with its first row.
 *
 * A latent on the whole line, with a family of location and scale, is integrated as its standard form w, where
 * z = location + scale · w. Its nodes then follow the scale, which may shrink to 0.
 */
import type { Bound } from "../../binding/bind.ts";
import { isShared } from "../../binding/clusters.ts";
import type { Continuous } from "../../binding/continuous.ts";
import { withPriors } from "../../binding/laws.ts";
import { usesLatent } from "../../binding/sample.ts";
import { ROW, walk, type Node } from "../../expressions/node.ts";
import { isComparison } from "../../expressions/operations.ts";
import { HEAVY_TAILED } from "../../families/heavy-tailed.ts";
import { LOCATION_SCALE } from "../../families/location-scale.ts";

export interface Sharing {
  /** As written, but for the standard forms. */
  readonly root: Node;
  /** 1 in a cluster's first row. */
  readonly isFirst: Node;
  /** The leaves of the continuous latents in which the integrand has no step or bend. */
  readonly smooth: ReadonlySet<Node>;
  /** For each leaf that stands for a standard form, the latent's own value. */
  readonly standard: ReadonlyMap<Node, Node>;
}

const ROUGH = new Set(["min", "max", "abs", "sign", "floor"]);

function isSmoothIn({ families, priors, numerator, denominator }: Bound, leaf: Node): boolean {
  return walk([numerator, denominator ?? numerator]).every((node) => {
    const { op, args, value, uses } = node;
    if (!(uses & leaf.uses) || node === priors[leaf.value]) return true;
    if (op !== "family") return !isComparison(op) && !ROUGH.has(op);
    return families[value].support === "real" || !((args[0].uses | args[1].uses) & leaf.uses);
  });
}

function hasStandardForm({ families, priors }: Bound, { leaf, kind, lower, upper }: Continuous): boolean {
  const law = priors[leaf.value];
  const least = kind === "positive" ? 0 : -Infinity;
  return (
    law?.op === "family" &&
    [...LOCATION_SCALE, ...HEAVY_TAILED].includes(families[law.value]) &&
    lower.every((end, row) => end === least && upper[row] === Infinity)
  );
}

/** Of the numerator, or with `isWhole` of the denominator. Undefined if that is a product over the rows. */
export function sharingOf(bound: Bound, isWhole: boolean): Sharing | undefined {
  const { graph, scope, sample, priors, kernel, given, denominator } = bound;
  const { clusters, continuous = [] } = sample;
  if (!clusters || (isWhole && !((denominator?.uses ?? 0) & clusters.shared))) return undefined;
  const ofRows = priors.map((prior, k) => (isShared(clusters, scope.latents[k]) ? undefined : prior));
  const each = isWhole
    ? withPriors(scope, ofRows, given ?? graph.one)
    : ofRows.reduce<Node>((product, prior) => (prior ? graph.mul(product, prior) : product), kernel);

  const own = continuous.filter(({ leaf }) => isShared(clusters, leaf));
  const smooth = new Set(own.map(({ leaf }) => leaf).filter((leaf) => isSmoothIn(bound, leaf)));
  const standard = new Map<Node, Node>();
  let once = graph.one;
  priors.forEach((prior, k) => {
    const leaf = scope.latents[k];
    if (!prior || ofRows[k] || (isWhole && !usesLatent(denominator as Node, { leaf }))) return;
    const law = graph.substitute(prior, standard);
    const latent = own.find((other) => other.leaf === leaf);
    if (!latent || !smooth.has(leaf) || !hasStandardForm(bound, latent)) return void (once = graph.mul(once, law));
    const [, , location, scale, ...shapes] = law.args;
    const isPositive = latent.kind === "positive";
    const value = graph.add(location, graph.mul(scale ?? graph.one, isPositive ? graph.apply("log", leaf) : leaf));
    standard.set(leaf, isPositive ? graph.apply("exp", value) : value);
    const density = graph.family(law.value, [leaf, leaf, graph.zero, ...(scale ? [graph.one, ...shapes] : [])]);
    // A negative scale is no law, although its mirror image would be.
    const checked =
      scale && scale.low < 0 ? graph.select(graph.is(scale, "lt", 0), graph.constant(NaN), density) : density;
    once = graph.mul(once, checked);
  });
  // A denominator has no density for a latent that it does not use, and so must not seem to use one.
  const isFirst = graph.formal(ROW | (clusters.shared & (isWhole ? (denominator as Node).uses : ~0)), [0, 1]);
  const root = graph.mul(graph.substitute(each, standard), graph.select(isFirst, once, graph.one));
  return { root, isFirst, smooth, standard };
}
