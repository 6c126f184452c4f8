import { InputError } from "../base/errors.ts";
import { SIZES } from "../base/limits.ts";
import { nearest } from "../base/suggest.ts";
import { partsOf, splitPartName } from "../data/intervals.ts";
import type { Table } from "../data/table.ts";
import { doubtOf } from "../data/text-column.ts";
import type { Graph } from "../expressions/graph.ts";
import type { Indexing } from "../expressions/indexes.ts";
import { MANY_LEVELS } from "../expressions/indicators.ts";
import type { Surroundings } from "../expressions/lower.ts";
import { isBranch, memoize, ROW, walk, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { rangeOfValues } from "../expressions/range.ts";
import type { Text } from "../expressions/text.ts";
import { positionIn } from "../language/sets.ts";
import type { Level } from "../language/syntax.ts";
import { MissingLogic } from "./missing-logic.ts";

interface DataColumn {
  readonly name: string;
  readonly values: Float64Array;
  readonly hasMissing: boolean;
  /** It holds the outcome of a comparison of the text column `name`: with one text, or with its levels. */
  readonly isTest: boolean;
}

type Scan = ReturnType<typeof rangeOfValues>;

/** A formula reads a table before its model does. A table lasts for one call, so the user cannot change it between. */
const scans = new WeakMap<Table, Map<string, Scan>>();

function scanOnce(table: Table, key: string, values: Float64Array): Scan {
  const known = scans.get(table) ?? new Map<string, Scan>();
  const scan = known.get(key) ?? rangeOfValues(values);
  scans.set(table, known.set(key, scan));
  return scan;
}

type Codes = ReadonlyMap<string, number> | undefined;

const codings = new WeakMap<Table, Map<string, Codes>>();

/** Numbers the texts of a column that could be a factor of many levels. They count from 1, as a test's 0 means none. */
function codesOf(cells: readonly (string | null)[]): Codes {
  const codes = new Map<string, number>();
  for (const cell of cells) {
    if (cell !== null && !codes.has(cell)) codes.set(cell, codes.size + 1);
    if (codes.size > SIZES.parameters) return undefined;
  }
  return codes.size >= MANY_LEVELS ? codes : undefined;
}

/** The columns that a model uses, as leaves of its graph. */
export class Columns implements NonNullable<Surroundings["data"]> {
  readonly table: Table;
  readonly names: readonly string[];
  /** By the index of a `column` leaf. */
  readonly list: DataColumn[] = [];
  readonly warnings: string[] = [];
  readonly picks = new Map<Node, Indexing>();
  readonly logic: MissingLogic;
  private readonly graph: Graph;
  private readonly leaves = new Map<string, Node>();
  private readonly absent = new Set<string>();

  constructor(graph: Graph, table: Table) {
    this.graph = graph;
    this.table = table;
    this.names = table.names;
    this.logic = new MissingLogic(graph, ({ value }) => this.list[value].hasMissing);
  }

  column(name: string, at: Text["at"]): Node | Text | undefined {
    // NA is a column with no values, so whatever holds for a missing cell holds for it.
    const values = this.table.column(name) ?? (name === "NA" ? new Float64Array(this.table.rows).fill(NaN) : undefined);
    if (values === undefined) return undefined;
    return values instanceof Float64Array
      ? this.leaf([name], false, () => values)
      : { text: "column", value: name, at };
  }

  equal(a: Text, b: Text): Node {
    if (a.text === "literal")
      return b.text === "literal" ? this.graph.constant(Number(a.value === b.value)) : this.equal(b, a);
    const codes = b.text === "literal" ? this.codes(a) : undefined;
    if (codes) {
      // One column serves all the comparisons.
      const coded = this.leaf([a.value, "codes"], true, () =>
        Float64Array.from(this.text(a), (cell) => (cell === null ? NaN : (codes.get(cell) as number))),
      );
      if (!codes.has(b.value)) this.warnOfAbsent(a, b.value, codes.keys());
      return this.graph.is(coded, "eq", codes.get(b.value) ?? -1);
    }
    return this.leaf([a.value, b.text, b.value], true, () => {
      const left = this.text(a);
      const right = b.text === "column" ? this.text(b) : undefined;
      if (!right && !left.includes(b.value)) this.warnOfAbsent(a, b.value, left);
      const same = new Float64Array(left.length);
      for (let i = 0; i < left.length; i++) {
        const other = right ? right[i] : b.value;
        same[i] = left[i] === null || other === null ? NaN : Number(left[i] === other);
      }
      return same;
    });
  }

  nameOf(leaf: Node): string | undefined {
    return leaf.op === "column" && !this.list[leaf.value].isTest ? this.list[leaf.value].name : undefined;
  }

  /** The names of the columns that the nodes use, each once. */
  namesIn(nodes: readonly Node[]): string[] {
    return [...new Set(walk(nodes).flatMap(({ op, value }) => (op === "column" ? [this.list[value].name] : [])))];
  }

  positions(name: string, levels: readonly Level[]): Node {
    const cells: ArrayLike<Level | null> = this.table.column(name) ?? [];
    return this.leaf([name, "levels", ...levels.map(String)], true, () =>
      Float64Array.from(cells, (cell) =>
        cell === null || Number.isNaN(cell) ? NaN : (positionIn(levels, cell) ?? -1),
      ),
    );
  }

  notNumeric(column: Text): InputError {
    const values = this.text(column);
    const doubt = doubtOf(values);
    if (doubt) return doubt;
    const index = values.findIndex((value) => value !== null);
    const { source, line, column: place } = column.at;
    const name = column.value;
    if (partsOf(values)) {
      const row = values.findIndex((value) => value !== null && Number.isNaN(Number(value)));
      return new InputError(
        `${this.table.source}, row ${this.table.rowNumber(row)}: ${name} is the interval "${values[row]}", but ${source}:${line}:${place} ` +
          `needs a number. Name the column alone in a formula, declare "latent z in ${name}", or use its ends, ${name}.lower and ${name}.upper.`,
      );
    }
    if (!this.names.includes(name)) {
      return new InputError(
        `${this.table.source}, row ${this.table.rowNumber(index)}: ${splitPartName(name)?.[0]} is the text "${values[index]}", but ` +
          `${source}:${line}:${place} needs a column of numbers and intervals, such as 3, <0.05 and (3, 7].`,
      );
    }
    return new InputError(
      `${this.table.source}, row ${this.table.rowNumber(index)}: ${column.value} is the text "${values[index]}", but ` +
        `${source}:${line}:${place} needs a number. Compare it with text, as in ${column.value} == "${values[index]}".`,
    );
  }

  /** 1 where an end has no value because a column has none. A test of a missing value is a fault, not a missing value. */
  readonly missing = memoize<Node>((node, missing) => {
    const { graph } = this;
    if (node.op === "column") {
      const { hasMissing, isTest } = this.list[node.value];
      return hasMissing && !isTest ? graph.apply("isMissing", node) : graph.zero;
    }
    if (isBranch(node)) return graph.select(node.args[0], missing(node.args[1]), missing(node.args[2]));
    if (isComparison(node.op) || node.op === "isMissing" || node.op === "family") return graph.zero;
    return graph.any(node.args.map(missing));
  });

  lacks(value: Node | Text): Node {
    if (!("text" in value)) return this.logic.isNA(value);
    const hasGaps = value.text === "column" && this.text(value).includes(null);
    return hasGaps ? this.graph.apply("isMissing", this.equal(value, value)) : this.graph.zero;
  }

  /** An end of an interval, which is unbounded where it is missing. */
  end(node: Node, unbounded: number): Node {
    return this.graph.select(this.missing(node), this.graph.constant(unbounded), node);
  }

  private text({ value }: Text): readonly (string | null)[] {
    return this.table.column(value) as readonly (string | null)[];
  }

  private codes(column: Text): Codes {
    const known = codings.get(this.table) ?? new Map<string, Codes>();
    if (!known.has(column.value)) codings.set(this.table, known.set(column.value, codesOf(this.text(column))));
    return known.get(column.value);
  }

  private warnOfAbsent(column: Text, literal: string, cells: Iterable<string | null>): void {
    const key = JSON.stringify([column.value, literal]);
    if (this.absent.has(key)) return;
    this.absent.add(key);
    const match = nearest(literal, new Set([...cells].filter((value) => value !== null)));
    this.warnings.push(`${column.value} is "${literal}" in no row.${match ? ` Did you mean "${match}"?` : ""}`);
  }

  private leaf(identity: readonly string[], isTest: boolean, make: () => Float64Array): Node {
    const key = JSON.stringify(identity);
    let node = this.leaves.get(key);
    if (!node) {
      const values = make();
      const { range, hasMissing } = scanOnce(this.table, key, values);
      node = this.graph.leaf("column", this.list.length, ROW, range);
      this.list.push({ name: identity[0], values, hasMissing, isTest });
      this.leaves.set(key, node);
    }
    return node;
  }
}
