/** log L = Σ weight · (log Σ kernel · masses − log Σ given · masses), with its exact derivatives. */
import type { Backend } from "../compile/backend.ts";
import { vector } from "../compile/vector.ts";
import { allFinite, scatter } from "../numerics/vector.ts";
import { heap, type Heap } from "../numerics/wasm/procedure.ts";
import type { Basis } from "../problem/basis.ts";
import type { Expectation } from "../problem/problem.ts";
import type { Curvature, Smooth } from "../problem/smooth.ts";
import type { Bound } from "./bind.ts";
import { CellSum, type BoundLoading } from "./cell-sum.ts";
import { ChainRule } from "./chain-rule.ts";
import { expectation } from "./expectation.ts";
import { Kernel, type Order } from "./kernel.ts";
import { DenseMasses, StoredMasses, type RunSum } from "./mass-blocks.ts";
import { MassTerms, type Totals } from "./mass-terms.ts";
import { mixedLoadings } from "./mixed-loadings.ts";
import { usesLatent, type Sample } from "./sample.ts";
import { MOST_VECTOR_LOADINGS, VectorChainRule } from "./vector-chain-rule.ts";
import { VectorMassTerms } from "./vector-mass-terms.ts";
import { viewsOf, type View } from "./view.ts";

/** The kernel, and the probability of being sampled if there is one. They serve any sample on the same supports. */
export type Kernels = readonly [kernel: Kernel, given?: Kernel];

/** Below this many cells, setting up vector code costs more than it saves. A huge support would be copied too often. */
const VECTOR = { leastCells: 30_000, mostPoints: 20_000 };

function backendFor({ rows, latents }: Sample): Backend | undefined {
  let cells = latents.length === 0 ? rows.count : 0;
  for (let row = 0; row < rows.count && cells < VECTOR.leastCells; row++) {
    cells += latents.reduce(
      (product, { starts, ends }) => product * (ends[row] - starts[row]),
      Math.min(1, latents.length),
    );
  }
  return cells >= VECTOR.leastCells && latents.every(({ points }) => points.length <= VECTOR.mostPoints)
    ? vector
    : undefined;
}

export function compileKernels(
  { graph, logScale, kernel, given, sample }: Bound,
  backend = backendFor(sample),
): Kernels {
  const main = new Kernel(graph, logScale, kernel, sample.latents, backend);
  if (!given) return [main];
  return [
    main,
    new Kernel(
      graph,
      logScale,
      given,
      sample.latents.filter((_, k) => usesLatent(given, k)),
      backend,
    ),
  ];
}

/** With more working masses than this, their Hessian is kept as runs, if those have no more than so many cells. */
const DENSE_MASSES = 400;
const STORED_CELLS = 40_000_000;

/** What is known at the last point. */
interface Known {
  readonly y: Float64Array;
  value?: number;
  /** Its entries for the masses may be absent or partial. */
  inParameters?: Float64Array;
  gradient?: Float64Array;
  curvature?: Curvature & { readonly working: Int32Array };
}

const same = (a: ArrayLike<number>, b: ArrayLike<number>): boolean => {
  for (let j = 0; j < a.length; j++) if (a[j] !== b[j]) return false;
  return a.length === b.length;
};

export class Likelihood implements Smooth {
  readonly sample: Sample;
  readonly kernels: Kernels;
  readonly parameters: number;
  /** The sum of the kernel, then that of `given`. */
  readonly sums: readonly CellSum[];
  /** For each sum, how its inner variables depend on those in which derivatives are given. */
  readonly loadings: readonly (readonly BoundLoading[])[];
  /** Set once an infinite end has made a derivative 0 · Inf. */
  careful = false;
  private readonly chains: readonly ChainRule[];
  /** Where vector code is in use. */
  private readonly memory: Heap | null;
  private known: Known | undefined;

  constructor(kernels: Kernels, sample: Sample, parameters: number, basis?: Basis) {
    this.sample = sample;
    this.kernels = kernels;
    this.parameters = parameters;
    this.sums = kernels.map((kernel, k) => new CellSum(kernel as Kernel, sample, k > 0));
    this.loadings = this.sums.map(({ loadings }) =>
      basis ? mixedLoadings(loadings, basis, sample.rows.count) : loadings,
    );
    const memory = (this.memory = kernels[0].backend === vector ? heap() : null);
    this.chains = this.loadings.map((loadings) =>
      memory && loadings.length <= MOST_VECTOR_LOADINGS
        ? new VectorChainRule(loadings, memory)
        : new ChainRule(loadings),
    );
  }

  inBasis(basis: Basis): Likelihood {
    return new Likelihood(this.kernels, this.sample, this.parameters, basis);
  }

  expect(y: Float64Array): Expectation {
    const quick = expectation(this, y, this.careful);
    return this.careful || !Number.isFinite(quick.value) || allFinite(quick.hessian)
      ? quick
      : expectation(this, y, true);
  }

  value(y: Float64Array): number {
    return (this.at(y).value ??= this.sweep(y, this.positive(y), 0, false).value);
  }

  gradient(y: Float64Array): Float64Array {
    const known = this.at(y);
    if (known.gradient) return known.gradient;
    const { latents } = this.sample;
    const positive = this.positive(y);
    const isSparse = positive.some(({ points }, k) => 2 * points.length < latents[k].points.length);
    if (!isSparse && !known.inParameters) {
      const { value, gradient } = this.totals(
        y,
        viewsOf(latents, y, () => true),
        1,
        true,
      );
      known.value = value;
      return (known.gradient = gradient);
    }
    known.inParameters ??= this.totals(y, positive, 1, false).gradient;
    const gradient = new Float64Array(y.length);
    gradient.set(known.inParameters.subarray(0, this.parameters));
    // A mass's derivative needs the other latents only where they have mass, and no derivatives of the kernel.
    latents.forEach(({ offset, points }, latent) => {
      const views = viewsOf(latents, y, (variable, k) => k === latent || y[variable] > 0);
      const totals = this.sweep(y, views, 0, true);
      const from = this.parameters + views[latent].position;
      gradient.set(totals.gradient.subarray(from, from + points.length), offset);
      known.value ??= totals.value;
    });
    return (known.gradient = gradient);
  }

  curvature(y: Float64Array, working: Int32Array): Curvature {
    const known = this.at(y);
    if (known.curvature && same(known.curvature.working, working)) return known.curvature;
    const isWorking = scatter(new Float64Array(working.length).fill(1), working, y.length);
    const { value, gradient, second } = this.totals(
      y,
      viewsOf(this.sample.latents, y, (j) => isWorking[j] > 0),
      2,
      true,
    );
    const { rows, masses } = second as NonNullable<Totals["second"]>;
    known.value = value;
    known.inParameters = gradient;
    if (working.length === y.length) known.gradient = gradient;
    known.curvature = { value, gradient, rows, masses: [masses], working: working.slice() };
    return known.curvature;
  }

  /** For each of `sums`, the logarithm of each row's sum. */
  rowLogs(y: Float64Array, views: readonly View[] = this.positive(y)): Float64Array[] {
    return this.sums.map((sum) => {
      const logs = new Float64Array(this.sample.rows.count);
      sum.sweep(y, views, 0, false, (block) => logs.set(block.logs.subarray(0, block.count), block.from));
      return logs;
    });
  }

  positive(y: Float64Array): View[] {
    return viewsOf(this.sample.latents, y, (variable) => y[variable] > 0);
  }

  private at(y: Float64Array): Known {
    if (!this.known || !same(this.known.y, y)) this.known = { y: y.slice() };
    return this.known;
  }

  private totals(y: Float64Array, views: readonly View[], order: Order, withMasses: boolean): Totals {
    const isSound = ({ gradient, second }: Totals): boolean =>
      allFinite(gradient) && (!second || allFinite(second.rows));
    const quick = this.sweep(y, views, order, withMasses);
    if (this.careful || !Number.isFinite(quick.value) || isSound(quick)) return quick;
    this.careful = true;
    const careful = this.sweep(y, views, order, withMasses);
    this.careful = isSound(careful);
    return careful;
  }

  private massBlock(views: readonly View[], size: number): RunSum {
    if (size <= DENSE_MASSES || views.length > 1) return new DenseMasses(size);
    const [{ starts, ends }] = this.sample.latents;
    const { ranks } = views[0];
    const ofGiven = (this.kernels[1]?.latents.length ?? 0) * size;
    const cells = starts.reduce((total, start, row) => total + ranks[ends[row]] - ranks[start] + ofGiven, 0);
    return cells <= STORED_CELLS ? new StoredMasses(size) : new DenseMasses(size);
  }

  private massTerms(
    totals: Totals,
    views: readonly View[],
    loadings: readonly BoundLoading[],
  ): MassTerms | VectorMassTerms {
    const { memory } = this;
    return memory && VectorMassTerms.suits(totals, views, loadings)
      ? new VectorMassTerms(memory, totals, views[0], loadings)
      : new MassTerms(totals, views, loadings);
  }

  private sweep(y: Float64Array, views: readonly View[], order: Order, withMasses: boolean): Totals {
    const { parameters } = this;
    const size = views.reduce((count, { points }) => count + points.length, 0);
    const width = parameters + size;
    const second =
      order === 2 ? { rows: new Float64Array(parameters * width), masses: this.massBlock(views, size) } : undefined;
    const totals: Totals = { value: 0, parameters, gradient: new Float64Array(width), second };
    let lost = 0;
    this.sums.forEach((sum, k) => {
      const chain = this.chains[k];
      const own = sum.own(views);
      const masses = withMasses && own.length > 0 ? this.massTerms(totals, own, this.loadings[k]) : undefined;
      sum.sweep(y, views, order, this.careful, (block) => {
        // Compensated, because a line search near the optimum compares values that differ in their last digits.
        const share = chain.begin(block, this.sample.rows.weights, k === 0 ? 1 : -1) - lost;
        const value = totals.value + share;
        lost = Number.isFinite(value) ? value - totals.value - share : 0;
        totals.value = value;
        if (order > 0) chain.add(block, totals.gradient, second?.rows, width);
        masses?.add(block, chain.weights);
      });
      if (masses instanceof VectorMassTerms) masses.finish();
    });
    return totals;
  }
}
