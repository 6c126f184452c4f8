/** What a result keeps of each latent whose law is more than plain masses: its distribution, averaged over the rows. */
import type { Bound } from "../binding/bind.ts";
import { hasPlainMasses, priorsFor, withPriors } from "../binding/laws.ts";
import { pointOfLaw } from "../binding/point-laws.ts";
import { subsample, unitsOfLatent, usesLatent, type Latent, type Sample } from "../binding/sample.ts";
import { ROW, walk, type Node } from "../expressions/node.ts";
import { Kernel } from "../likelihood/kernel.ts";
import { Likelihood } from "../likelihood/likelihood.ts";
import type { FitResult, LatentLaw } from "../result/result.ts";
import { auxiliaryLatents } from "./cluster-effects.ts";
import { positiveMasses } from "./estimates.ts";
import { mixtureOf, type Draws, type Mixture } from "./mixture.ts";
import { figure } from "./wald.ts";

/** A fit averages over a sample of its rows. A bootstrap needs them all, or its bands would show the sample's noise. */
interface Effort {
  readonly rows: number;
  readonly draws: Draws;
}

const SAMPLED: Effort = { rows: 1000, draws: { total: 1000, each: 1 } };
export const ALL_ROWS: Effort = { rows: Infinity, draws: { total: 0, each: 8 } };

const QUANTILES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];
/** A curve leaves out this much of each tail of a family. No stretch of it is below `finest` of its range. */
const CURVE = { points: 41, tail: 0.005, finest: 1e-3 };
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** One row from each of `most` equal parts of the weight, at a place that moves, since data may repeat with a period. */
function thinned(sample: Sample, most: number): Sample {
  const { count, weights, totalWeight } = sample.rows;
  if (count <= most) return sample;
  let [row, reached] = [0, weights?.[0] ?? 1];
  const chosen = Int32Array.from({ length: most }, (_, part) => {
    const place = ((part + (((part + 1) * GOLDEN) % 1)) / most) * totalWeight;
    for (; reached < place && row + 1 < count; row++) reached += weights?.[row + 1] ?? 1;
    return row;
  });
  return subsample(sample, chosen, new Float64Array(most).fill(1));
}

/** The product of the tilts that reach a latent with masses. */
const tiltOf = (bound: Bound, { leaf }: Latent): Node =>
  withPriors(bound.scope, priorsFor(bound, leaf), bound.graph.one);

/** Refits share their nodes, and so these kernels. */
const kernels = new WeakMap<Node, Kernel>();

/** A row's mass at a point is ω · ∂ log D / ∂ω, where D sums the tilted masses. Without a tilt these are the masses. */
export function averagedMasses(bound: Bound, y: Float64Array, latent: Latent, all = bound.sample): Float64Array {
  const own = y.subarray(latent.offset, latent.offset + latent.points.length);
  const tilt = tiltOf(bound, latent);
  if (!usesLatent(tilt, latent)) return own;
  const sample = unitsOfLatent(all, latent.leaf);
  if (!kernels.has(tilt)) kernels.set(tilt, new Kernel(bound, tilt, { isWhole: true }));
  const likelihood = new Likelihood([kernels.get(tilt) as Kernel], sample, bound.model.parameters.length);
  const visited = likelihood.positive(y);
  const { gradient } = likelihood.sweeper.sweep({ y, visited, order: 0, withMasses: true, careful: false });
  const { points, position } = visited[sample.latents.findIndex(({ leaf }) => leaf === latent.leaf)];
  const averaged = new Float64Array(own.length);
  const slopes = gradient.subarray(likelihood.parameters + position);
  points.forEach((j, k) => (averaged[j] = (own[j] * slopes[k]) / sample.rows.totalWeight));
  return averaged;
}

/** Halves the longest stretch of the curve until it has its points. */
function curveOf({ cdf, quantile }: Mixture, tail: number): NonNullable<LatentLaw["curve"]> {
  const pointAt = (at: number): { at: number; estimate: number } => ({ at, estimate: cdf(at) });
  const curve = [tail, 1 - tail].map((p) => quantile(p)).map(pointAt);
  const range = curve[1].at - curve[0].at;
  while (range > 0 && curve.length < CURVE.points) {
    const lengths = curve.slice(1).map(({ at, estimate }, k) => {
      const width = (at - curve[k].at) / range;
      return width > CURVE.finest ? Math.hypot(width, estimate - curve[k].estimate) : 0;
    });
    const k = lengths.indexOf(Math.max(...lengths));
    curve.splice(k + 1, 0, pointAt(curve[k].at / 2 + curve[k + 1].at / 2));
  }
  return curve.filter(({ at, estimate }) => Number.isFinite(at + estimate));
}

function interpolated(curve: NonNullable<LatentLaw["curve"]>, p: number): number | undefined {
  const above = curve.findIndex(({ estimate }) => estimate >= p);
  if (above < 1) return undefined;
  const [from, to] = [curve[above - 1], curve[above]];
  return from.at + ((to.at - from.at) * (p - from.estimate)) / (to.estimate - from.estimate);
}

/** The columns and other latents in the priors that use a latent, apart from the densities of later ones. */
function givenOf({ priors, model, sample }: Bound, leaf: Node): string[] {
  const own = priors.filter(
    (prior, k) => prior && (k === leaf.value || (prior.op === "exp" && prior.uses & leaf.uses)),
  );
  const names = walk(own as Node[]).flatMap((node) => {
    if (node.op === "column") return [sample.rows.columns.list[node.value].name];
    return node.op === "latent" && node !== leaf ? [model.latents[node.value].name] : [];
  });
  return [...new Set(names)].filter((name) => name !== "NA");
}

export function latentLaws(bound: Bound, y: Float64Array, effort = SAMPLED): Pick<FitResult, "laws"> {
  const { model, scope } = bound;
  const auxiliary = auxiliaryLatents(bound);
  const indices = [...model.latents.keys()].filter(
    (index) =>
      !hasPlainMasses(bound, index) && !auxiliary.includes(index) && !pointOfLaw(scope, bound.priors[index], y),
  );
  if (indices.length === 0) return {};
  const lawOf = (index: number): LatentLaw => {
    const leaf = scope.latents[index];
    const units = unitsOfLatent(bound.sample, leaf);
    const sample = thinned(units, effort.rows);
    const isOwn = (latent: { readonly leaf: Node }): boolean => latent.leaf === leaf;
    const given = givenOf(bound, leaf);
    const isSampled = sample !== units && (withPriors(scope, priorsFor(bound, leaf), leaf).uses & ROW) !== 0;
    const latent = sample.latents.find(isOwn);
    if (latent) {
      const law = latent.bins ? "bins" : "masses";
      if (!usesLatent(tiltOf(bound, latent), latent)) return { law, given };
      const averaged = averagedMasses(bound, y, latent, sample);
      const masses = positiveMasses([{ ...latent, offset: 0 }], averaged, undefined)[latent.name];
      return { law, given, masses, ...(isSampled && { approximate: true }) };
    }
    const [continuous] = (sample.continuous ?? []).filter(isOwn);
    const isUniform = continuous.kind === "uniform";
    const mixture = mixtureOf(bound, sample, y, continuous, effort.draws);
    const curve = curveOf(mixture, isUniform ? 0 : CURVE.tail);
    return {
      law: model.latents[index].law?.family ?? "",
      given,
      quantiles: QUANTILES.map((p) => ({ p, at: figure(mixture.quantile(p, interpolated(curve, p))) })),
      curve,
      ...((isSampled || !mixture.isExact || (isUniform && sample !== units)) && { approximate: true }),
    };
  };
  return { laws: Object.fromEntries(indices.map((index) => [model.latents[index].name, lawOf(index)])) };
}
