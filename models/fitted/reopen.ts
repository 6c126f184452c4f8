/** A fitted model, bound again to the fit's own data or to new rows. Only the columns that a question needs must be there. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { Columns } from "../../src/binding/columns.ts";
import { Rows } from "../../src/binding/rows.ts";
import { Vocabulary } from "../../src/binding/scope.ts";
import { isAmong, splitPartName } from "../../src/data/intervals.ts";
import type { Table } from "../../src/data/table.ts";
import { Graph } from "../../src/expressions/graph.ts";
import type { LogScale } from "../../src/expressions/log-scale.ts";
import { FIRST_LATENT, isBranch, memoize, ROW, walk, type Node } from "../../src/expressions/node.ts";
import { logScaleWith } from "../../src/families/expand.ts";
import type { Fitted } from "./fitted.ts";
import { padded } from "./padding.ts";

export class Reopened {
  readonly fitted: Fitted;
  readonly graph = new Graph();
  readonly logScale: LogScale;
  readonly vocabulary: Vocabulary;
  /** Every row of the table, whatever its weight. */
  readonly rows: Rows;
  /** The latents' leaves. They have no range, as a new row may give any value. */
  readonly latents: readonly Node[];
  /** As written: calls to families are still whole. */
  readonly kernel: Node;

  constructor(fitted: Fitted, table: Table) {
    const { graph } = this;
    const { model, families } = fitted;
    const columns = new Columns(graph, padded(table, model));
    this.fitted = fitted;
    this.logScale = logScaleWith(graph, families);
    this.rows = new Rows(columns);
    this.latents = model.latents.map((_, k) => graph.leaf("latent", k, FIRST_LATENT << k));
    this.vocabulary = new Vocabulary(graph, model, families, columns, this.latents);
    const body = this.vocabulary.read(model.objective.body, "kernel", "the likelihood");
    this.kernel = model.objective.kind === "loglikelihood" ? graph.apply("exp", body) : body;
  }

  /** The columns that the nodes use and the table lacks. */
  absent(nodes: readonly Node[]): string[] {
    const { list, names } = this.rows.columns;
    const used = walk(nodes).flatMap(({ op, value }) => (op === "column" ? [list[value].name] : []));
    return [...new Set(used)].filter((name) => !isAmong(names, name));
  }

  refuseAbsent(nodes: readonly Node[]): void {
    const absent = this.absent(nodes);
    if (absent.length === 0) return;
    const { source, names } = this.rows.columns.table;
    const match = nearest(splitPartName(absent[0])?.[0] ?? absent[0], names);
    throw new InputError(
      `${source} has no column ${absent.map((name) => `"${name}"`).join(" or ")}, which the model needs. ` +
        `Add ${absent.length > 1 ? "them" : "it"}${match ? `, or rename "${match}"` : ""}. Its columns are ${names.slice(0, 20).join(", ")}${names.length > 20 ? ", …" : ""}.`,
    );
  }

  /** 1 in each row that lacks a value which the nodes need. A branch that the row does not take needs nothing. */
  incomplete(nodes: readonly Node[]): Float64Array {
    const { graph, rows } = this;
    const either = (a: Node, b: Node): Node =>
      a === graph.zero || a === b ? b : b === graph.zero ? a : graph.apply("max", a, b);
    const lacks = memoize<Node>((node, self) => {
      if (node.op === "isMissing") return graph.zero;
      if (node.op === "column")
        return rows.columns.list[node.value].hasMissing ? graph.apply("isMissing", node) : graph.zero;
      const [test, yes, no] = node.args;
      if (isBranch(node) && test.uses === ROW) return either(self(test), graph.select(test, self(yes), self(no)));
      return node.args.map(self).reduce(either, graph.zero);
    });
    return rows.compute(nodes.map(lacks).reduce(either, graph.zero));
  }

  /** Each row's weight, if the model has weights and the table has their columns. */
  weights(): Float64Array | undefined {
    const { weight } = this.fitted.model;
    const node = weight && this.logScale.plain(this.vocabulary.read(weight, "data", "the weight"));
    return node && this.absent([node]).length === 0 ? this.rows.values(node) : undefined;
  }
}
