/** A kernel, differentiated in its inner variables and compiled: once for each order of derivative that is asked for. */
import { checkSize, SIZES } from "../base/limits.ts";
import type { Bound } from "../binding/bind.ts";
import { hasCells, usesLatent, type Latent } from "../binding/sample.ts";
import type { Backend, Input, SweepCode } from "../compile/backend.ts";
import { backendFor, DEFAULT_BACKEND, compileMap, compileSweep, usualArguments } from "../compile/compile.ts";
import { differentiator } from "../expressions/differentiate.ts";
import type { Graph } from "../expressions/graph.ts";
import { isBranch, memoize, ROW, THETA, walk, type Node, CELL } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { inInnerVariables, withReciprocals, type InnerVariable } from "./inner-variables.ts";
import { breakNodes } from "../families/break-points.ts";
import type { Dimension } from "../binding/domain.ts";
import { placeOfLaw, type PlaceOfLaw } from "./law-place.ts";
import { fromPole, poleOf, type Pole } from "./pole.ts";
import { sharingOf, type Sharing } from "./clusters/shared.ts";
import { isShared } from "../binding/clusters.ts";
import { baselineCalls, type BaselineCall } from "../binding/baseline-calls.ts";

export type Order = 0 | 1 | 2;

interface Routine {
  readonly code: SweepCode;
  /** The nodes whose values in each row the code loads. */
  readonly columns: readonly Node[];
  /** Values at each support point of one of the kernel's latents. */
  readonly tables: readonly { readonly latent: number; readonly values: Float64Array }[];
  /** With quadrature, these take the place of `tables`. */
  readonly nodeTables: readonly NodeTable[];
}

/** A latent's value at each node, its logarithm, or its distance from a pole. */
export interface NodeTable {
  readonly leaf: Node;
  readonly form: "value" | "log" | "distance";
}

interface KernelOptions {
  readonly backend?: Backend;
  /** Whether each row is summed over the whole support of the latents that the kernel uses, not over its own intervals. */
  readonly isWhole?: boolean;
  /** With it, the latents that a cluster shares are not summed over: they are inputs, like columns. */
  readonly sharing?: Sharing;
}

type KernelDimension = Dimension & { readonly place?: PlaceOfLaw; readonly pole?: Pole };

/** The latents that a kernel leaves to its cluster. A positive one is given by its `log` too. */
export interface SharedPart extends Sharing {
  readonly latents: readonly Latent[];
  readonly dimensions: readonly (KernelDimension & { readonly log?: Node })[];
}

const CHEAP = new Set(["add", "sub", "neg", "mul", "chain", "isMissing", "min", "max", "abs"]);
const isCheap = (node: Node): boolean => CHEAP.has(node.op) || isComparison(node.op) || isBranch(node);

export class Kernel {
  readonly variables: readonly InnerVariable[];
  /** The latents that it is summed over, outermost loop first. */
  readonly latents: readonly Latent[];
  /** Those that it is integrated over. If there are any, a sweep has one loop, over the nodes. */
  readonly dimensions: readonly KernelDimension[];
  readonly shared: SharedPart | undefined;
  readonly baselineCalls: readonly BaselineCall[];
  readonly isWhole: boolean;
  readonly backend: Backend;
  private readonly hasCells: boolean;
  /** The logarithms of the latents that are integrated on that scale. */
  private readonly logs: readonly Node[];
  /** What the code loads as it does a column, although it is not one. */
  private readonly given: ReadonlySet<Node>;
  private readonly graph: Graph;
  /** The factor and the logarithm: in full, and without the branches that are rarely taken, which are most of the code. */
  private readonly full: readonly Node[];
  private readonly usual: readonly Node[];
  /** The orders for which a rare branch has been needed. */
  private readonly inFull = new Set<Order>();
  private readonly derivers: readonly ((node: Node) => Node)[];
  private readonly routines = new Map<string, Routine>();

  /** `root` is as written, with its calls to families whole. */
  constructor(bound: Bound, root: Node, { backend = DEFAULT_BACKEND, isWhole = false, sharing }: KernelOptions = {}) {
    const { graph, logScale, sample } = bound;
    const isUsed = (latent: { readonly leaf: Node }): boolean => !isWhole || usesLatent(root, latent);
    const isOfCluster = ({ leaf }: { readonly leaf: Node }): boolean =>
      sharing !== undefined && isShared(sample.clusters, leaf);
    const withMasses = sample.latents.filter(isUsed);
    const latents = withMasses.filter((latent) => !isOfCluster(latent));
    this.backend = backend;
    this.baselineCalls = baselineCalls(bound, root);
    this.isWhole = isWhole;
    const dimensions = (sample.continuous ?? []).filter(isUsed).map((latent) => ({
      latent,
      pole: isWhole || isOfCluster(latent) ? undefined : poleOf(bound, root, latent),
      place: placeOfLaw(bound, latent),
      breaks: breakNodes(bound, root, latent.leaf),
      edges: withMasses.find(({ leaf }) => leaf === latent.leaf)?.bins?.edges,
    }));
    this.dimensions = dimensions.filter(({ latent }) => !isOfCluster(latent));
    this.shared = sharing && {
      ...sharing,
      latents: withMasses.filter(isOfCluster),
      dimensions: dimensions
        .filter(({ latent }) => isOfCluster(latent))
        .map((each) => ({
          ...each,
          log: each.latent.kind === "positive" ? graph.apply("log", each.latent.leaf) : undefined,
        })),
    };
    this.given = new Set(
      this.shared && [
        this.shared.isFirst,
        ...this.shared.latents.map(({ leaf }) => leaf),
        ...this.shared.dimensions.flatMap(({ latent, log }) => (log ? [latent.leaf, log] : [latent.leaf])),
      ],
    );
    this.logs = this.dimensions.flatMap(({ latent }) =>
      latent.kind === "positive" ? [graph.apply("log", latent.leaf)] : [],
    );
    this.hasCells = latents.length + this.dimensions.length > 0;
    const { factor, log } = this.hasCells ? logScale.scaled(root) : { factor: graph.one, log: logScale.log(root) };
    // dz = z d(log z).
    const parts = [factor, graph.sum([log, ...this.logs])];
    // No node is infinite. A family asks, and that alone would cost an exp at each node of a positive latent.
    const replaced = new Map(
      dimensions.flatMap(({ latent: { leaf }, pole }) => [
        [graph.is(leaf, "eq", Infinity), graph.zero] as const,
        ...(pole ? fromPole(bound, parts, leaf, pole) : []),
      ]),
    );
    const { roots, variables } = inInnerVariables(
      graph,
      replaced.size > 0 ? parts.map((part) => graph.substitute(part, replaced)) : parts,
    );
    const remedy = "Gather parameters into linear predictors, which count as one each.";
    checkSize("The likelihood has", variables.length, "inner variables", SIZES.innerVariables, remedy);
    this.full = withReciprocals(graph, roots);
    this.usual = withoutRareBranches(graph, this.full);
    this.graph = graph;
    this.variables = variables;
    this.latents = latents;
    this.derivers = variables.map(({ leaf }) => differentiator(graph, leaf));
  }

  routine(order: Order, careful: boolean): Routine {
    const isFull = this.inFull.has(order);
    const key = `${order} ${careful && order > 0} ${isFull}`;
    const routine = this.routines.get(key) ?? this.compile(isFull ? this.full : this.usual, order, careful);
    this.routines.set(key, routine);
    return routine;
  }

  /** How many first and second derivatives a sweep of this order gives for each row. */
  derivativeCounts(order: Order): [number, number] {
    const { length } = this.variables;
    return [order > 0 ? length : 0, order > 1 ? (length * (length + 1)) / 2 : 0];
  }

  includeRareBranches(order: Order): void {
    this.inFull.add(order);
  }

  /** With K = f · exp(l): K′ / exp(l) = f′ + f l′, and the same step again gives K″ / exp(l). */
  private derivatives([factor, log]: readonly Node[], order: Order): { first: Node[]; second: Node[] } {
    const { graph, derivers } = this;
    const step = (node: Node, derive: (node: Node) => Node): Node =>
      !this.hasCells ? derive(node) : graph.add(derive(node), graph.apply("chain", node, derive(log)));
    const first = order < 1 ? [] : derivers.map((derive) => step(!this.hasCells ? log : factor, derive));
    const second =
      order < 2 ? [] : first.flatMap((node, a) => derivers.slice(0, a + 1).map((derive) => step(node, derive)));
    return { first, second };
  }

  private nodeTableOf(node: Node): NodeTable {
    const fromItsPole = this.dimensions.find(({ pole }) => pole?.distance === node);
    if (fromItsPole) return { leaf: fromItsPole.latent.leaf, form: "distance" };
    return node.op === "log" ? { leaf: node.args[0], form: "log" } : { leaf: node, form: "value" };
  }

  private compile([factor, log]: readonly Node[], order: Order, careful: boolean): Routine {
    const isFlat = this.dimensions.length > 0;
    const latents = isFlat ? [] : this.latents;
    const { first, second } = this.derivatives([factor, log], order);
    const roots = [factor, log, ...first, ...second];
    const latentOf = (node: Node): number => latents.findIndex(({ leaf }) => leaf.uses === node.uses);

    // A costly function of the data alone, or of one support point alone, is computed once for all sweeps.
    const isStored = (node: Node): boolean =>
      this.logs.includes(node) ||
      this.given.has(node) ||
      (!isCheap(node) && (node.uses === ROW || latentOf(node) >= 0));
    const stored = new Set(walk(roots, (node) => (isStored(node) ? [] : usualArguments(node))).filter(isStored));
    const loaded = walk(roots, (node) => (stored.has(node) ? [] : node.args)).filter(
      (node) => stored.has(node) || (node.args.length === 0 && node.op !== "constant"),
    );

    const inputs = new Map<Node, Input>();
    const columns: Node[] = [];
    const tables: Routine["tables"][number][] = [];
    const nodeTables: NodeTable[] = [];
    for (const node of loaded) {
      const latent = latentOf(node);
      if (node.op === "parameter") inputs.set(node, { from: "scalar", index: node.value });
      else if (node.op === "form") inputs.set(node, { from: "form", index: node.value });
      else if (isFlat && node.uses & CELL && !this.given.has(node)) {
        const index = nodeTables.push(this.nodeTableOf(node)) - 1;
        inputs.set(node, { from: "table", index, latent: 0 });
      } else if (latent < 0) inputs.set(node, { from: "column", index: columns.push(node) - 1 });
      else
        inputs.set(node, {
          from: "table",
          index: tables.push({ latent, values: tableOf(node, latents[latent]) }) - 1,
          latent,
        });
    }
    return {
      code: compileSweep(
        { inputs, careful, latents: isFlat ? 1 : latents.length, factor, log, first, second },
        this.backend,
      ),
      columns,
      tables,
      nodeTables,
    };
  }
}

function tableOf(node: Node, { leaf, points }: Latent): Float64Array {
  return node === leaf ? points : compileMap([node], [], [leaf])(new Float64Array(0), [points], points.length)[0];
}

function withoutRareBranches(graph: Graph, roots: readonly Node[]): Node[] {
  return roots.map(
    memoize<Node>((node, self) => {
      const [test, , no] = node.args;
      if (node.op !== "rarely" || !(test.uses & THETA)) return graph.rebuild(node, node.args.map(self));
      return graph.apply("rarely", self(test), graph.apply("omitted", self(test)), self(no));
    }),
  );
}

/** The numerator, and the denominator if there is one. They serve any sample on the same supports. */
export type Kernels = readonly [numerator: Kernel, denominator?: Kernel];

export function compileKernels(
  bound: Bound,
  backend = backendFor((least) => hasCells(bound.sample, least) || hasWholeCells(bound, least), bound.sample.latents),
): Kernels {
  const kernelOf = (root: Node, isWhole: boolean): Kernel => {
    const sharing = sharingOf(bound, isWhole);
    return new Kernel(bound, sharing?.root ?? root, { backend, isWhole, sharing });
  };
  const main = kernelOf(bound.numerator, false);
  return bound.denominator ? [main, kernelOf(bound.denominator, true)] : [main];
}

function hasWholeCells({ denominator, sample }: Bound, least: number): boolean {
  const used = sample.latents.filter((latent) => denominator && usesLatent(denominator, latent));
  return used.reduce((cells, { points }) => cells * points.length, sample.rows.count) >= least;
}
