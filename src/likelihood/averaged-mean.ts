/**
 * E(f) for a latent whose law is more than its masses: the mean over the rows, by weight, of each row's N / D, where
 * N = Σ priors · f and D = Σ priors run over the whole support. For a shared latent, one row stands for each cluster.
 *
 * The engine sums only what is positive, so f is split by its sign. With e = N / D and its score s = ∇ log e,
 * ∇e = e s and ∇²e = e (∇s + s sᵀ). So the derivatives are those of a likelihood whose rows weigh w · e, and one more term.
 */
import type { Bound } from "../binding/bind.ts";
import { priorsFor, withPriors } from "../binding/laws.ts";
import { subsample, unitsOfLatent, usesLatent, type Sample } from "../binding/sample.ts";
import type { Mean } from "../binding/scope.ts";
import { ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { isComparison, TINY } from "../expressions/operations.ts";
import { InputError } from "../base/errors.ts";
import { addScaled, dot, gather } from "../numerics/vector.ts";
import type { Curvature, MassBlock } from "../problem/objective.ts";
import { Kernel, type Kernels } from "./kernel.ts";
import { Likelihood } from "./likelihood.ts";
import { Scores } from "./scores.ts";

/**
 * A part that may be 0 is lifted, and the lift taken off its mean again. The value needs next to none. The Hessian's two
 * terms cancel where e is far below its slope, so there the lift is a share of the mean of |f|.
 */
const LIFT = { least: 1e-150, share: 1e-8 };
/** A mean has settled if a finer rule, and the far tails, each change it by less than this share of the mean of |f|. */
const SETTLED = 1e-6;
/** Where the far tails begin: in log z for a positive latent, and otherwise in spreads. And the most that a factor counts there. */
const FAR = { log: 100, spreads: 1e15, cap: 1e200 };

interface Part {
  readonly sign: number;
  readonly isLifted: boolean;
  readonly kernels: Kernels;
}

/** What does not depend on the rows. Its parameters are the model's, then the earlier means, then the lift. */
interface Compiled {
  readonly parameters: number;
  readonly parts: readonly Part[];
  /** The leaf of the latent. */
  readonly latent: Node;
  readonly isSameInAllRows: boolean;
  /** The kernels of |f| in the far tails alone, if a law has any. */
  farTails(): Kernels | undefined;
}

const shifted = (sample: Sample, by: number): Sample => ({
  ...sample,
  latents: sample.latents.map((latent) => ({ ...latent, offset: latent.offset + by })),
});

/** The derivative of an integral with a moving jump is not the integral of the derivative. */
function refuseMovingJumps({ sample }: Bound, integrand: Node): void {
  const jumps = walk([integrand]).filter(
    ({ op, uses }) => uses & THETA && (isComparison(op) || op === "sign" || op === "floor"),
  );
  const latent = sample.continuous?.find((each) => jumps.some((jump) => usesLatent(jump, each)));
  if (latent)
    throw new InputError(
      `E() has a step in ${latent.name} at a place that is estimated, and its standard error would leave that out. ` +
        `Compare ${latent.name} with a number, as in E(${latent.name} <= 12), or use min, max or abs.`,
    );
}

function compile(bound: Bound, { leaf, latent: index, integrand }: Mean): Compiled {
  const { graph, scope, sample } = bound;
  refuseMovingJumps(bound, integrand);
  const count = scope.parameters.length;
  const standIn = ({ value }: Node): Node => graph.leaf("parameter", count + value, THETA);
  const f = graph.substitute(
    integrand,
    new Map(scope.means.slice(0, leaf.value).map((mean) => [mean.leaf, standIn(mean.leaf)])),
  );
  // The lift takes this mean's own place.
  const lift = graph.apply("abs", standIn(leaf));
  const priors = priorsFor(bound, f);
  const extended = { ...bound, sample: shifted(sample, leaf.value + 1) };
  const whole = (node: Node): Kernel => new Kernel(extended, withPriors(scope, priors, node), { isWhole: true });
  const below = withPriors(scope, priors, graph.one) === graph.one ? undefined : whole(graph.one);
  const [isNegative, negated] = [graph.apply("lt", f, graph.zero), graph.apply("neg", f)];
  const part = (sign: number, body: Node): Part => {
    const isLifted = !(body.low >= TINY);
    return { sign, isLifted, kernels: [whole(isLifted ? graph.add(body, lift) : body), below] };
  };
  const parts =
    f.low >= 0
      ? [part(1, f)]
      : f.high <= 0
        ? [part(-1, negated)]
        : [
            part(1, graph.apply("select", isNegative, graph.zero, f)),
            part(-1, graph.apply("select", isNegative, negated, graph.zero)),
          ];
  const root = withPriors(scope, priors, f);
  const integrated = (sample.continuous ?? []).filter((latent) => usesLatent(root, latent));
  const isFar = integrated.flatMap(({ leaf: z, kind, centre, spread }) => {
    if (kind !== "positive" && kind !== "real") return [];
    const [low, high] = [-1, 1].map((side) =>
      graph.constant(kind === "real" ? centre + side * FAR.spreads * spread : Math.exp(side * FAR.log)),
    );
    // Plain comparisons become break points, without which no node would lie so far out.
    return [graph.apply("lt", z, low), graph.apply("lt", high, z)];
  });
  let farTails: Kernels | undefined;
  // Out there f may overflow, so what cannot be put on the log scale is capped.
  const inFarTails = (): Node => {
    const { factor, log } = bound.logScale.scaled(f);
    const capped = graph.apply("min", graph.apply("abs", factor), graph.constant(FAR.cap));
    return graph.mul(graph.mul(graph.sum(isFar), capped), graph.apply("exp", log));
  };
  return {
    parameters: count + leaf.value + 1,
    parts,
    latent: scope.latents[index],
    isSameInAllRows: !(root.uses & ROW) && integrated.every(({ kind }) => kind !== "uniform"),
    farTails: () =>
      isFar.length > 0 && !Number.isFinite(f.high - f.low) ? (farTails ??= [whole(inFarTails()), below]) : undefined,
  };
}

function rowMeans(likelihood: Likelihood, y: Float64Array): Float64Array {
  const [above, below] = likelihood.rowLogs(y);
  return above.map((log, row) => Math.exp(log - (below?.[row] ?? 0)));
}

/** A symmetric matrix that is known by its columns. They are worked out when first wanted. */
function blockOf(size: number, column: (j: number) => Float64Array): MassBlock {
  let known: Float64Array[] | undefined;
  const all = (): Float64Array[] => (known ??= Array.from({ length: size }, (_, j) => column(j)));
  return {
    addTo: (matrix, stride, scale) =>
      all().forEach((each, j) => addScaled(matrix.subarray(j * stride, j * stride + size), scale, each)),
    addTimes: (v, out, scale) => all().forEach((each, j) => (out[j] += scale * dot(each, v))),
    addDiagonal: (out, scale) => all().forEach((each, j) => (out[j] += scale * each[j])),
  };
}

const scaledBlock = (block: MassBlock, by: number): MassBlock => ({
  addTo: (matrix, stride, scale) => block.addTo(matrix, stride, by * scale),
  addTimes: (v, out, scale) => block.addTimes(v, out, by * scale),
  addDiagonal: (out, scale) => block.addDiagonal(out, by * scale),
});

/** Its variables are the model's parameters, every earlier mean, one of its own that is to be left 0, and the masses. */
export class AveragedMean {
  /** The number of its variables before the masses. */
  readonly parameters: number;
  private readonly compiled: Compiled;
  /** Each row's share of the weight. */
  private readonly shares: Float64Array;
  /** One for each part. Their rows' weights are set anew at each point. */
  private readonly likelihoods: readonly Likelihood[];
  private known: { readonly at: Float64Array; readonly means: readonly Float64Array[] } | undefined;

  static of(bound: Bound, mean: Mean): AveragedMean {
    return new AveragedMean(compile(bound, mean), bound.sample);
  }

  private constructor(compiled: Compiled, all: Sample) {
    const sample = unitsOfLatent(all, compiled.latent);
    const { parameters, parts, isSameInAllRows } = compiled;
    const { count, weights, totalWeight } = sample.rows;
    const chosen = Int32Array.from({ length: isSameInAllRows ? 1 : count }, (_, row) => row);
    const own = shifted(sample, parameters - (sample.latents[0]?.offset ?? parameters));
    this.parameters = parameters;
    this.compiled = compiled;
    this.shares = Float64Array.from(chosen, (row) => (isSameInAllRows ? 1 : (weights?.[row] ?? 1) / totalWeight));
    this.likelihoods = parts.map(
      ({ kernels }) => new Likelihood(kernels, subsample(own, chosen, this.shares.slice()), parameters),
    );
  }

  /** The same mean, over other rows on the same supports. */
  on(sample: Sample): AveragedMean {
    return new AveragedMean(this.compiled, sample);
  }

  value(y: Float64Array): number {
    const { parts } = this.compiled;
    const means = this.partMeans(this.lifted(y));
    return parts.reduce((sum, { sign, isLifted }, k) => {
      const isZero = isLifted && means[k] < 2 * LIFT.least;
      return isZero ? sum : sum + sign * means[k];
    }, 0);
  }

  gradient(y: Float64Array): Float64Array {
    const at = this.lifted(y);
    const gradient = new Float64Array(y.length);
    this.likelihoods.forEach((likelihood, k) => {
      this.weigh(k, at);
      addScaled(gradient, this.compiled.parts[k].sign, likelihood.gradient(at));
    });
    return gradient;
  }

  /** `by` times the Hessian, as in `Smooth.curvature`. */
  hessian(y: Float64Array, working: Int32Array, by: number): Pick<Curvature, "rows" | "masses"> {
    const { parameters } = this;
    const size = this.partMeans(this.lifted(y)).reduce((sum, mean) => sum + mean);
    const at = this.lifted(y, LIFT.share * (size > 4 * LIFT.least ? size : 1));
    const rows = new Float64Array(parameters * working.length);
    const masses = this.likelihoods.flatMap((likelihood, k) => {
      const scale = by * this.compiled.parts[k].sign;
      const weights = this.weigh(k, at).slice();
      const ofLogs = likelihood.curvature(at, working);
      const scores = new Scores(likelihood, at, working);
      const column = (j: number): Float64Array => {
        const along = scores.times(new Float64Array(y.length).fill(1, working[j], working[j] + 1));
        return gather(scores.transposeTimes(along.map((score, row) => score * weights[row])), working);
      };
      addScaled(rows, scale, ofLogs.rows);
      for (let a = 0; a < parameters; a++)
        addScaled(rows.subarray(a * working.length, (a + 1) * working.length), scale, column(a));
      const ofScores = blockOf(working.length - parameters, (j) => column(parameters + j).subarray(parameters));
      return [...ofLogs.masses, ofScores].map((block) => scaledBlock(block, scale));
    });
    return { rows, masses };
  }

  /** False where the mean does not exist, or where the quadrature cannot find it. */
  settles(y: Float64Array): boolean {
    const at = this.lifted(y);
    const means = this.partMeans(at);
    const allowed = SETTLED * means.reduce((sum, mean) => sum + mean) + 2 * LIFT.least;
    const [{ sample, kernels }] = this.likelihoods;
    if (!Number.isFinite(allowed)) return false;
    if (kernels[0].dimensions.length === 0) return true;
    const meanOf = (likelihood: Likelihood): number => dot(this.shares, rowMeans(likelihood, at));
    if (!this.likelihoods.every((each, k) => Math.abs(meanOf(each.withFineness(2)) - means[k]) <= allowed))
      return false;
    const farTails = this.compiled.farTails();
    // A tail as light as the normal's may sum to NaN out there, which is no sign of a heavy one.
    return !farTails || !(meanOf(new Likelihood(farTails, sample, this.parameters)) > allowed);
  }

  private lifted(y: Float64Array, lift = LIFT.least): Float64Array {
    return y.with(this.parameters - 1, lift);
  }

  private partMeans(at: Float64Array): number[] {
    return this.byPart(at).map((means) => dot(this.shares, means));
  }

  private byPart(at: Float64Array): readonly Float64Array[] {
    if (!this.known?.at.every((value, j) => value === at[j]))
      this.known = { at, means: this.likelihoods.map((likelihood) => rowMeans(likelihood, at)) };
    return this.known.means;
  }

  private weigh(part: number, at: Float64Array): Float64Array {
    const weights = this.likelihoods[part].sample.rows.weights as Float64Array;
    this.byPart(at)[part].forEach((mean, row) => (weights[row] = this.shares[row] * mean));
    return weights;
  }
}
