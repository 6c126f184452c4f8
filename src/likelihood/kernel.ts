/** A kernel, differentiated in its inner variables and compiled: once for each order of derivative that is asked for. */
import { checkSize, SIZES } from "../base/limits.ts";
import type { Bound } from "../binding/bind.ts";
import { hasCells, usesLatent, type Latent } from "../binding/sample.ts";
import type { Backend, Input, SweepCode } from "../compile/backend.ts";
import { backendFor, DEFAULT_BACKEND, compileMap, compileSweep, usualArguments } from "../compile/compile.ts";
import { differentiator } from "../expressions/differentiate.ts";
import type { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { isBranch, memoize, ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { inInnerVariables, withReciprocals, type InnerVariable } from "./inner-variables.ts";

export type Order = 0 | 1 | 2;

export interface Routine {
  readonly code: SweepCode;
  /** The nodes whose values in each row the code loads. */
  readonly columns: readonly Node[];
  /** Values at each support point of one of the kernel's latents. */
  readonly tables: readonly { readonly latent: number; readonly values: Float64Array }[];
}

const CHEAP = new Set(["add", "sub", "neg", "mul", "chain", "isMissing", "min", "max", "abs"]);
const isCheap = (node: Node): boolean => CHEAP.has(node.op) || isComparison(node.op) || isBranch(node);

export class Kernel {
  readonly variables: readonly InnerVariable[];
  /** The latents that it is summed over, outermost loop first. */
  readonly latents: readonly Latent[];
  readonly backend: Backend;
  private readonly graph: Graph;
  /** The factor and the logarithm: in full, and without the branches that are rarely taken, which are most of the code. */
  private readonly full: readonly Node[];
  private readonly usual: readonly Node[];
  /** The orders for which a rare branch has been needed. */
  private readonly inFull = new Set<Order>();
  private readonly derivers: readonly ((node: Node) => Node)[];
  private readonly routines = new Map<string, Routine>();

  constructor(graph: Graph, logScale: LogScale, root: Node, latents: readonly Latent[], backend = DEFAULT_BACKEND) {
    this.backend = backend;
    const { factor, log } = latents.length > 0 ? logScale.scaled(root) : { factor: graph.one, log: logScale.log(root) };
    const { roots, variables } = inInnerVariables(graph, [factor, log]);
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

  includeRareBranches(order: Order): void {
    this.inFull.add(order);
  }

  /** With K = f · exp(l): K′ / exp(l) = f′ + f l′, and the same step again gives K″ / exp(l). */
  private derivatives([factor, log]: readonly Node[], order: Order): { first: Node[]; second: Node[] } {
    const { graph, derivers } = this;
    const step = (node: Node, derive: (node: Node) => Node): Node =>
      this.latents.length === 0 ? derive(node) : graph.add(derive(node), graph.apply("chain", node, derive(log)));
    const first = order < 1 ? [] : derivers.map((derive) => step(this.latents.length === 0 ? log : factor, derive));
    const second =
      order < 2 ? [] : first.flatMap((node, a) => derivers.slice(0, a + 1).map((derive) => step(node, derive)));
    return { first, second };
  }

  private compile([factor, log]: readonly Node[], order: Order, careful: boolean): Routine {
    const { latents } = this;
    const { first, second } = this.derivatives([factor, log], order);
    const roots = [factor, log, ...first, ...second];
    const latentOf = (node: Node): number => latents.findIndex(({ leaf }) => leaf.uses === node.uses);

    // A costly function of the data alone, or of one support point alone, is computed once for all sweeps.
    const isStored = (node: Node): boolean => !isCheap(node) && (node.uses === ROW || latentOf(node) >= 0);
    const stored = new Set(walk(roots, (node) => (isStored(node) ? [] : usualArguments(node))).filter(isStored));
    const loaded = walk(roots, (node) => (stored.has(node) ? [] : node.args)).filter(
      (node) => stored.has(node) || (node.args.length === 0 && node.op !== "constant"),
    );

    const inputs = new Map<Node, Input>();
    const columns: Node[] = [];
    const tables: Routine["tables"][number][] = [];
    for (const node of loaded) {
      const latent = latentOf(node);
      if (node.op === "parameter") inputs.set(node, { from: "scalar", index: node.value });
      else if (node.op === "form") inputs.set(node, { from: "form", index: node.value });
      else if (latent < 0) inputs.set(node, { from: "column", index: columns.push(node) - 1 });
      else
        inputs.set(node, {
          from: "table",
          index: tables.push({ latent, values: tableOf(node, latents[latent]) }) - 1,
          latent,
        });
    }
    return {
      code: compileSweep({ inputs, careful, latents: latents.length, factor, log, first, second }, this.backend),
      columns,
      tables,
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

/** The kernel, and the probability of being sampled if there is one. They serve any sample on the same supports. */
export type Kernels = readonly [kernel: Kernel, given?: Kernel];

export function compileKernels(
  { graph, logScale, kernel, given, sample }: Bound,
  backend = backendFor((least) => hasCells(sample, least), sample.latents),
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
