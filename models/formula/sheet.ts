/** The data as a formula's writer sees it: the values of expressions, and which rows are kept. */
import { compileMap } from "../../src/compile/compile.ts";
import type { Table } from "../../src/data/table.ts";
import type { InputError } from "../../src/errors.ts";
import { Graph } from "../../src/expressions/graph.ts";
import { CELL, FIRST_LATENT, MAX_LATENTS, walk, type Node } from "../../src/expressions/node.ts";
import { errorAt } from "../../src/language/place.ts";
import type { Expression, LatentDeclaration, Model } from "../../src/language/syntax.ts";
import { namesIn, nodesOf } from "../../src/language/tree.ts";
import { Columns } from "../../src/likelihood/columns.ts";
import { Rows } from "../../src/likelihood/rows.ts";
import { Vocabulary } from "../../src/likelihood/vocabulary.ts";
import { call, named, number } from "./expression.ts";

export class Sheet {
  readonly table: Table;
  readonly latents: readonly LatentDeclaration[];
  /** The rows that are kept so far. */
  rows: Rows;
  private readonly graph = new Graph();
  private readonly leaves: readonly Node[];
  private readonly vocabulary: Vocabulary;

  constructor(table: Table, latents: readonly LatentDeclaration[]) {
    if (latents.length > MAX_LATENTS)
      throw errorAt(latents[MAX_LATENTS].at, `a model can have at most ${MAX_LATENTS} latents.`);
    const columns = new Columns(this.graph, table);
    const objective = { kind: "likelihood", body: number(1), at: number(1).at } as const;
    const model: Model = {
      text: "",
      parameters: [],
      simplices: [],
      latents,
      definitions: [],
      objective,
      constraints: [],
      reports: [],
    };
    this.table = table;
    this.latents = latents;
    this.rows = new Rows(columns);
    this.leaves = latents.map((_, k) => this.graph.leaf("latent", k, FIRST_LATENT << k));
    this.vocabulary = new Vocabulary(this.graph, model, [], columns, this.leaves);
  }

  /** Refuses an expression that cannot be computed, and says whether it uses a latent. */
  isCensored(expression: Expression): boolean {
    return (this.vocabulary.read(expression, "kernel", "a term").uses & CELL) !== 0;
  }

  /** For each kept row. `what` names the expression if it uses a latent. */
  values(expression: Expression, what: string): Float64Array {
    return this.rows.values(this.vocabulary.read(expression, "data", what));
  }

  /** The cells of a text column in the kept rows; undefined for anything else. */
  text(expression: Expression): readonly (string | null)[] | undefined {
    const column = expression.kind === "name" && this.isColumn(expression.name) && this.table.column(expression.name);
    if (!column || column instanceof Float64Array) return undefined;
    return Array.from({ length: this.rows.count }, (_, row) => column[this.rows.indexInTable(row)]);
  }

  isColumn(name: string): boolean {
    return this.table.names.includes(name) && !this.latents.some((latent) => latent.name === name);
  }

  /** A test of the form `missing(x)` for each way in which some row of the table lacks the expressions' values. */
  gapsIn(expressions: readonly Expression[]): Expression[] {
    const handlesGaps = (expression: Expression): boolean =>
      nodesOf(expression).some((node) => node.kind === "call" && node.name === "missing");
    const columns = namesIn(...expressions.filter((expression) => !handlesGaps(expression))).filter((name) =>
      this.isColumn(name),
    );
    const tests = [...columns.map(named), ...expressions.filter(handlesGaps)].map((part) => call("missing", part));
    return tests.filter((test) => {
      const node = this.vocabulary.read(test, "kernel", "a term");
      return node !== this.graph.zero && !(node.uses & CELL);
    });
  }

  /** Drops the rows in which a test holds, and counts them. */
  drop(test: Expression): number {
    const dropped = this.values(test, "a test");
    const kept = Int32Array.from(dropped.keys()).filter((row) => dropped[row] === 0);
    if (kept.length < dropped.length) this.rows = this.rows.select(kept);
    return dropped.length - kept.length;
  }

  error(row: number, message: string): InputError {
    return this.rows.error(row, message);
  }

  /**
   * The expressions' values in some rows, with each latent at a share `along[k]` of the way across the row's interval.
   * A half-line counts as reaching one unit of its end's size beyond it.
   */
  across(expressions: readonly Expression[]): (rows: Rows, along: readonly number[]) => Float64Array[] {
    const nodes = expressions.map((expression) => this.vocabulary.read(expression, "kernel", "a term"));
    const inputs = walk(nodes).filter(({ op }) => op === "column" || op === "latent");
    const mapper = compileMap(nodes, [], inputs);
    const pointsOf = (rows: Rows, k: number, share: number): Float64Array => {
      const { name, lower, upper } = this.latents[k];
      const [lo, hi] = [lower, upper].map((end) => rows.values(this.vocabulary.read(end, "data", `an end of ${name}`)));
      return lo.map((from, row) => {
        const to = hi[row];
        if (Number.isFinite(from + to)) return from + share * (to - from);
        return Number.isFinite(from) ? from + share * (Math.abs(from) || 1) : to - (1 - share) * (Math.abs(to) || 1);
      });
    };
    return (rows, along) =>
      mapper(
        new Float64Array(0),
        inputs.map((leaf) =>
          leaf.op === "column" ? rows.values(leaf) : pointsOf(rows, leaf.value, along[leaf.value]),
        ),
        rows.count,
      );
  }
}
