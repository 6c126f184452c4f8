/** The data as a formula's writer sees it: the values of expressions, and which rows are kept. */
import type { InputError } from "../../../src/base/errors.ts";
import type { Rows } from "../../../src/binding/rows.ts";
import { TableScope } from "../../../src/binding/scope.ts";
import { compileMap } from "../../../src/compile/compile.ts";
import { isAmong } from "../../../src/data/intervals.ts";
import type { Table } from "../../../src/data/table.ts";
import { CELL, rowLeaves, type Node } from "../../../src/expressions/node.ts";
import { definitionOf } from "../../../src/language/lookup.ts";
import type { Expression, LatentDeclaration } from "../../../src/language/syntax.ts";
import { childrenOf } from "../../../src/language/tree.ts";
import { call, isNA } from "../grammar/expression.ts";
import type { LawRequest } from "../laws/option.ts";
import { trialValuesOf, type TrialValues } from "./trial-values.ts";

export class ModelFrame {
  readonly table: Table;
  readonly latents: readonly LatentDeclaration[];
  readonly all: Rows;
  /** The rows that are kept so far. */
  rows: Rows;
  private readonly scope: TableScope;
  private readonly laws: readonly Pick<LawRequest, "name" | "family">[];

  /** `scope` is that of a model's text, where the formula stands in one. */
  constructor(
    table: Table,
    latents: readonly LatentDeclaration[],
    laws: readonly Pick<LawRequest, "name" | "family">[] = [],
    scope = new TableScope(table, { latents }),
  ) {
    this.laws = laws;
    this.table = table;
    this.latents = latents;
    this.scope = scope;
    this.all = this.scope.rows;
    this.rows = this.all;
  }

  /** Refuses an expression that cannot be computed, and says whether it uses a latent. */
  isCensored(expression: Expression): boolean {
    return (this.scope.read(expression, "kernel", "a term").uses & CELL) !== 0;
  }

  /** For each kept row. `what` names the expression if it uses a latent. */
  values(expression: Expression, what: string, rows = this.rows): Float64Array {
    return rows.values(this.scope.read(expression, "data", what));
  }

  /** A new array of the values that are not NA. */
  presentValues(expression: Expression, rows = this.all): Float64Array {
    const gaps = this.values(call("missing", expression), "a term", rows);
    const values = this.values(expression, "a term", rows);
    return gaps.includes(1) ? values.filter((_, row) => gaps[row] === 0) : values.slice();
  }

  /** The cells of a text column; undefined for anything else. */
  text(expression: Expression, rows = this.rows): readonly (string | null)[] | undefined {
    const column = expression.kind === "name" && this.isColumn(expression.name) && this.table.column(expression.name);
    if (!column || column instanceof Float64Array) return undefined;
    return rows === this.all ? column : Array.from({ length: rows.count }, (_, row) => column[rows.indexInTable(row)]);
  }

  isColumn(name: string): boolean {
    const isDefined = definitionOf(this.scope.declared, name) !== undefined;
    return isAmong(this.table.names, name) && !isDefined && !this.latents.some((latent) => latent.name === name);
  }

  /**
   * A test of the form `missing(x)` for each way in which some row of the table lacks the expressions' values, but for
   * those `seen` before. Where a latent decides whether a column is needed, it is needed.
   */
  gapsIn(expressions: readonly Expression[], seen = new Set<unknown>()): Expression[] {
    const tests: Expression[] = [];
    for (let pending = expressions.toReversed(), part; (part = pending.pop());) {
      if (part.kind === "call" && part.name === "missing") continue;
      const isChoice = part.kind === "conditional" || (part.kind === "binary" && ["and", "or"].includes(part.operator));
      const test = call("missing", part);
      const isWhole = isChoice || (part.kind === "name" && (isNA(part) || this.isColumn(part.name)));
      const node = isWhole ? this.scope.read(test, "kernel", "a term") : undefined;
      if (!node || node.uses & CELL) {
        pending.push(
          ...childrenOf(part)
            .filter((child) => !(isChoice && isNA(child)))
            .toReversed(),
        );
      } else if (node !== this.scope.graph.zero && !seen.has(node)) {
        seen.add(node);
        if (this.all.values(node).includes(1)) tests.push(test);
      }
    }
    return tests;
  }

  /** Those of the rows in which a test holds, or in which it fails. */
  where(test: Expression, holds = true, rows = this.rows): Rows {
    const values = this.values(test, "a test", rows);
    return rows.select(Int32Array.from(values.keys()).filter((row) => (values[row] !== 0) === holds));
  }

  /** Drops the rows in which a test holds, and gives them. */
  drop(test: Expression): Rows {
    const dropped = this.where(test);
    if (dropped.count > 0) this.rows = this.where(test, false);
    return dropped;
  }

  error(row: number, message: string): InputError {
    return this.rows.error(row, message);
  }

  /** The expressions' values in some rows, with latent k a share `along[k]` of the way through what each admits. */
  across(expressions: readonly Expression[], rows: Rows): (along: readonly number[]) => Float64Array[] {
    const nodes = expressions.map((expression) => this.scope.read(expression, "kernel", "a term"));
    const inputs = rowLeaves(nodes);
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
    const inputs = rowLeaves([node]);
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
