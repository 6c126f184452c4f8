/** Columns that grow one at a time, each from an expression of those before it in which laws may be called. */
import { ModelFrame } from "../../models/formula/design/model-frame.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Column, Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { lawOf } from "../../src/families/law.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";
import { parametersOf } from "../../src/families/registry.ts";
import { errorAt } from "../../src/language/place.ts";
import { print } from "../../src/language/print.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { mapChildren } from "../../src/language/tree.ts";
import type { Random } from "../../src/numerics/random.ts";

/** A missing number is NaN, and a missing text is null. */
export type Simulated = Record<string, Column>;

const ROWS_AT_A_TIME = 1024;

export const pick = (column: Column, rows: readonly number[]): Column =>
  column instanceof Float64Array ? Float64Array.from(rows, (row) => column[row]) : rows.map((row) => column[row]);

export class Frame {
  readonly rows: number;
  readonly random: Random;
  readonly columns = new Map<string, Column>();
  private readonly families: readonly Family[];

  constructor(rows: number, random: Random, families: readonly Family[]) {
    this.rows = rows;
    this.random = random;
    this.families = families;
  }

  /** Each row's value. Every call to a law is a draw of its own. */
  values(expression: Expression): Float64Array {
    const draws = new Map<string, Column>();
    const drawn = (node: Expression): Expression => {
      if (node.kind !== "call" || !this.isLaw(node.name)) return mapChildren(node, drawn);
      const name = `\0draw ${draws.size}`;
      draws.set(name, this.draw(node));
      return { kind: "name", name, at: node.at };
    };
    const plain = drawn(expression);
    if (plain.kind === "number") return new Float64Array(this.rows).fill(plain.value);
    const table: Table = {
      source: "the simulated data",
      rows: this.rows,
      names: [...this.columns.keys()],
      column: (name) => draws.get(name) ?? this.columns.get(name),
      rowNumber: (index) => index + 1,
    };
    return new ModelFrame(table, []).values(plain, "a simulated value").slice();
  }

  /** As `values`, refusing any that is not `wanted`. */
  checked(
    expression: Expression,
    wanted = "a number",
    accepts = (value: number) => !Number.isNaN(value),
  ): Float64Array {
    const values = this.values(expression);
    const row = values.findIndex((value) => !accepts(value));
    if (row < 0) return values;
    throw errorAt(expression.at, `${print(expression)} is ${values[row]} in row ${row + 1}. It must be ${wanted}.`);
  }

  private isLaw(name: string): boolean {
    return name === "uniform" || this.families.some((family) => family.name === name);
  }

  private draw(call: Expression & { kind: "call" }): Float64Array {
    const family = this.families.find(({ name }) => name === call.name);
    const names = family ? ["eta", ...parametersOf(family).map(({ name }) => name)] : ["from", "to"];
    if (call.args.length !== names.length) {
      throw errorAt(
        call.at,
        `${call.name} has ${call.args.length} arguments here. To draw from it, write ${call.name}(${names.join(", ")}).`,
      );
    }
    const args = call.args.map((arg) => this.checked(arg, "a finite number", Number.isFinite));
    const parameters = new Float64Array(args.length);
    const law = family && lawAt(lawOf(family), parameters);
    return new Float64Array(this.rows).map((_, row) => {
      if (row % ROWS_AT_A_TIME === 0) checkDeadline();
      for (let k = 0; k < args.length; k++) parameters[k] = args[k][row];
      const [from, to] = parameters;
      const p = this.random.uniform();
      const value = law ? quantile(law, p) : from <= to ? from + p * (to - from) : NaN;
      if (!Number.isNaN(value)) return value;
      const bounds = family ? family.parameters.join(", ") || "eta of a moderate size" : "from <= to";
      throw errorAt(call.at, `${call.name}(${parameters.join(", ")}) in row ${row + 1} is no law. It needs ${bounds}.`);
    });
  }

  /** Adds a column that must not replace another. */
  add(name: string, column: Column): void {
    if (this.columns.has(name)) throw new InputError(`Two simulated columns would be named "${name}". Rename one.`);
    this.columns.set(name, column);
  }
}
