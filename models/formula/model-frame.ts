/** The data as a formula's writer sees it: the values of expressions, and which rows are kept. */
import type { InputError } from "../../src/base/errors.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { TableScope } from "../../src/binding/scope.ts";
import { compileMap } from "../../src/compile/compile.ts";
import { isAmong } from "../../src/data/intervals.ts";
import type { Table } from "../../src/data/table.ts";
import { CELL, walk, type Node } from "../../src/expressions/node.ts";
import type { Expression, LatentDeclaration } from "../../src/language/syntax.ts";
import { namesIn, nodesOf } from "../../src/language/tree.ts";
import { call, named } from "./expression.ts";
import type { LawRequest } from "./laws.ts";
import { trialValuesOf, type TrialValues } from "./trial-values.ts";

export class ModelFrame {
  readonly table: Table;
  readonly latents: readonly LatentDeclaration[];
  /** The rows that are kept so far. */
  rows: Rows;
  private readonly scope: TableScope;
  private readonly laws: readonly LawRequest[];

  constructor(table: Table, latents: readonly LatentDeclaration[], laws: readonly LawRequest[] = []) {
    this.laws = laws;
    this.table = table;
    this.latents = latents;
    this.scope = new TableScope(table, { latents });
    this.rows = this.scope.rows;
  }

  /** Refuses an expression that cannot be computed, and says whether it uses a latent. */
  isCensored(expression: Expression): boolean {
    return (this.scope.read(expression, "kernel", "a term").uses & CELL) !== 0;
  }

  /** For each kept row. `what` names the expression if it uses a latent. */
  values(expression: Expression, what: string): Float64Array {
    return this.rows.values(this.scope.read(expression, "data", what));
  }

  /** The cells of a text column in the kept rows; undefined for anything else. */
  text(expression: Expression): readonly (string | null)[] | undefined {
    const column = expression.kind === "name" && this.isColumn(expression.name) && this.table.column(expression.name);
    if (!column || column instanceof Float64Array) return undefined;
    return Array.from({ length: this.rows.count }, (_, row) => column[this.rows.indexInTable(row)]);
  }

  isColumn(name: string): boolean {
    return isAmong(this.table.names, name) && !this.latents.some((latent) => latent.name === name);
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
      const node = this.scope.read(test, "kernel", "a term");
      return node !== this.scope.graph.zero && !(node.uses & CELL);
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

  /** The expressions' values in some rows, with latent k a share `along[k]` of the way through what each admits. */
  across(expressions: readonly Expression[], rows: Rows): (along: readonly number[]) => Float64Array[] {
    const nodes = expressions.map((expression) => this.scope.read(expression, "kernel", "a term"));
    const inputs = walk(nodes).filter(({ op }) => op === "column" || op === "latent");
    const mapper = compileMap(nodes, [], inputs);
    const sources = inputs.map((leaf): ((along: readonly number[]) => Float64Array) => {
      if (leaf.op === "column") return () => rows.values(leaf);
      const { at } = this.trialValues(leaf, rows);
      return (along) => at(along[leaf.value]);
    });
    return (along) =>
      mapper(
        new Float64Array(0),
        sources.map((source) => source(along)),
        rows.count,
      );
  }

  /** At each support point or edge of a bin, for a function of one latent alone. Anything else gives no values. */
  onSupport(expression: Expression): Float64Array {
    const node = this.scope.read(expression, "kernel", "a term");
    const inputs = walk([node]).filter(({ op }) => op === "column" || op === "latent");
    if (inputs.length !== 1 || inputs[0].op !== "latent") return new Float64Array(0);
    const { points } = this.trialValues(inputs[0], this.rows);
    return compileMap([node], [], inputs)(new Float64Array(0), [points], points.length)[0];
  }

  private trialValues(leaf: Node, rows: Rows): TrialValues {
    const latent = this.latents[leaf.value];
    const family = this.laws.find(({ name }) => name === latent.name)?.family;
    return trialValuesOf(latent, leaf, family, this.scope.ends(rows, latent, { asWritten: true }), rows);
  }
}

/** Where in its interval a latent is tried. Several latents go through these at different paces. */
const SHARES = [0, 0.5, 1, 0.25, 0.75];

/** The places at which to try the latents, for `ModelFrame.across`. */
export function placesIn({ latents }: ModelFrame): number[][] {
  if (latents.length === 0) return [[]];
  return SHARES.map((_, turn) => latents.map((__, k) => SHARES[(turn + k * turn + k) % SHARES.length]));
}
