/** A fitted model, bound again to the fit's own data or to new rows. Only the columns that a question needs must be there. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { abridged } from "../../src/base/wording.ts";
import { priorsOf } from "../../src/binding/laws.ts";
import { pointOfLaw } from "../../src/binding/point-laws.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { TableScope } from "../../src/binding/scope.ts";
import { isAmong, splitPartName } from "../../src/data/intervals.ts";
import type { Column, Table } from "../../src/data/table.ts";
import type { Graph } from "../../src/expressions/graph.ts";
import type { LogScale } from "../../src/expressions/log-scale.ts";
import { isBranch, memoize, ROW, walk, type Node } from "../../src/expressions/node.ts";
import type { Family } from "../../src/families/family.ts";
import { baselineOf } from "../../src/families/stated.ts";
import { clusterColumn } from "../../src/language/lookup.ts";
import type { Model } from "../../src/language/syntax.ts";
import { clusterRowsOf, type ClusterRows } from "./clusters/cluster-rows.ts";
import type { Fitted } from "./fitted.ts";
import { Strata } from "./baseline/strata.ts";
import { expressionsOf, nodesOf } from "../../src/language/tree.ts";

/** The names that the model compares with text. */
function textNames(model: Model): Set<string> {
  const names = new Set<string>();
  const ofLatents = model.latents.flatMap(expressionsOf);
  const parts = [
    model.objective.body,
    model.given,
    model.weight,
    ...ofLatents,
    ...model.definitions.map(({ body }) => body),
  ];
  for (const part of nodesOf(...parts.filter((each) => each !== undefined))) {
    if (part.kind !== "binary") continue;
    const { left, right } = part;
    if (left.kind === "name" && right.kind === "text") names.add(left.name);
    if (right.kind === "name" && left.kind === "text") names.add(right.name);
  }
  for (const { expression, levels } of model.levels)
    if (expression.kind === "name" && typeof levels[0] === "string") names.add(expression.name);
  return names;
}

/**
 * The table with a column of missing values for any name that it lacks, so that the whole model can be read on data
 * with no response. `names` still lists only the real columns. Numbers that the model compares with text become text.
 */
function padded(table: Table, model: Model): Table {
  const text = textNames(model);
  const column = (name: string): Column | undefined => {
    const values = table.column(name) ?? (name === "pi" ? undefined : new Float64Array(table.rows).fill(NaN));
    if (!text.has(name) || !(values instanceof Float64Array)) return values;
    return Array.from(values, (value) => (Number.isNaN(value) ? null : String(value)));
  };
  return { ...table, column };
}

export class Reopened {
  readonly fitted: Fitted;
  readonly graph: Graph;
  readonly logScale: LogScale;
  readonly scope: TableScope;
  /** Every row of the table, whatever its weight. */
  readonly rows: Rows;
  /** The latents' leaves. They have no range, as a new row may give any value. */
  readonly latents: readonly Node[];
  /** As written: calls to families are still whole. */
  readonly kernel: Node;
  /** By the index of a latent: its density, as a call to its family, or exp(tilt). */
  readonly priors: readonly (Node | undefined)[];
  /** What each latent stands for: its leaf, or the one value of a shared latent whose scale is 0. */
  readonly values: readonly Node[];
  readonly isClustered: boolean;
  /** The indices of the latents that a cluster shares, but for those with one value. */
  readonly shared: readonly number[];
  /** For each of the model's baselines. */
  readonly strata: readonly Strata[];
  private readonly copies: Int32Array | undefined;
  private grouped: ClusterRows | undefined;

  /** `copies` tells apart the clusters that a table repeats under one label. */
  constructor(fitted: Fitted, table: Table, copies?: Int32Array) {
    const { model, families } = fitted;
    const scope = new TableScope(padded(table, model), model, families);
    this.fitted = fitted;
    this.scope = scope;
    this.graph = scope.graph;
    this.logScale = scope.logScale;
    this.rows = scope.rows;
    this.latents = scope.latents;
    this.strata = scope.baselines.map((baseline) => new Strata(baseline, fitted.curves, scope.rows));
    const kernel = scope.kernel(model.objective);
    const points = new Map<Node, Node>();
    const atPoints = (node: Node): Node => (points.size > 0 ? scope.graph.substitute(node, points) : node);
    this.priors = priorsOf(scope, fitted.result.tiltOffsets).map((written, k) => {
      const prior = written && atPoints(written);
      const point = model.latents[k].per && pointOfLaw(scope, prior, fitted.theta);
      if (point) points.set(this.latents[k], point);
      return point ? undefined : prior;
    });
    this.values = this.latents.map(atPoints);
    if (points.size > 0) scope.setLatents(this.values);
    this.kernel = points.size > 0 ? scope.kernel(model.objective) : kernel;
    this.isClustered = model.latents.some(({ per }) => per);
    this.shared = model.latents.flatMap(({ per }, k) => (per && !points.has(this.latents[k]) ? [k] : []));
    this.copies = copies;
  }

  /** The nodes, and the strata of the baselines that their families are over. */
  withStrata(nodes: readonly Node[]): Node[] {
    if (this.strata.length === 0) return [...nodes];
    const called = walk(nodes).flatMap(({ op, value }) => (op === "family" ? [this.fitted.families[value]] : []));
    return [...nodes, ...called.flatMap((family) => this.strataOf(family)?.node ?? [])];
  }

  /** Undefined unless the family is over a baseline. */
  strataOf(family: Family): Strata | undefined {
    return this.strata.find(({ baseline }) => baseline.name === baselineOf(family));
  }

  /** For a model that `isClustered`. The table must have their labels. */
  clusters(): ClusterRows {
    const column = clusterColumn(this.fitted.model) ?? "";
    return (this.grouped ??= clusterRowsOf(this.rows.columns.table, column, this.copies));
  }

  /** 1 in each row that takes no part in the likelihood: it is `incomplete`, or has weight 0, or has no cluster. */
  leftOut(nodes: readonly Node[]): Float64Array {
    const [weights, ids] = [this.weights(), this.isClustered ? this.clusters().ids : undefined];
    return this.incomplete(nodes).map((lacks, row) => (weights?.[row] === 0 || ids?.[row] === -1 ? 1 : lacks));
  }

  /** The columns that the nodes use and the table lacks. */
  absent(nodes: readonly Node[]): string[] {
    const { columns } = this.rows;
    return columns.namesIn(this.withStrata(nodes)).filter((name) => name !== "NA" && !isAmong(columns.names, name));
  }

  refuseAbsent(nodes: readonly Node[]): void {
    const absent = this.absent(nodes);
    if (absent.length === 0) return;
    const { source, names } = this.rows.columns.table;
    const match = nearest(splitPartName(absent[0])?.[0] ?? absent[0], names);
    throw new InputError(
      `${source} has no column ${absent.map((name) => `"${name}"`).join(" or ")}, which the model needs. ` +
        `Add ${absent.length > 1 ? "them" : "it"}${match ? `, or rename "${match}"` : ""}. Its columns are ${abridged(names)}.`,
    );
  }

  /** 1 in each row that lacks a value which the nodes need. A branch that the row does not take needs nothing. */
  incomplete(nodes: readonly Node[]): Float64Array {
    const { graph, rows } = this;
    const lacks = memoize<Node>((node, self) => {
      if (node.op === "isMissing") return graph.zero;
      if (node.op === "column")
        return rows.columns.list[node.value].hasMissing ? graph.apply("isMissing", node) : graph.zero;
      const [test, yes, no] = node.args;
      if (isBranch(node) && test.uses === ROW) return graph.any([self(test), graph.select(test, self(yes), self(no))]);
      return graph.any(node.args.map(self));
    });
    return rows.compute(graph.any(this.withStrata(nodes).map(lacks)));
  }

  /** Each row's weight, if the model has weights and the table has their columns. */
  weights(): Float64Array | undefined {
    const { weight } = this.fitted.model;
    const node = weight && this.scope.data(weight, "the weight");
    return node && this.absent([node]).length === 0 ? this.rows.values(node) : undefined;
  }
}
