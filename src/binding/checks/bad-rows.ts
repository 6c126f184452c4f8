/** Faults that the data show before any fitting: a missing value that is needed, an index out of range, or an interval in reverse. */
import type { Graph } from "../../expressions/graph.ts";
import { withoutCommonShift } from "../../expressions/narrow-interval.ts";
import { CELL, isBranch, memoize, THETA, type Node } from "../../expressions/node.ts";
import { isReversed } from "../../families/interval.ts";
import { noSuchMember } from "../../language/sets.ts";
import type { Rows } from "../rows.ts";
import { cellsOf, type Cell, type Sample } from "../sample.ts";
import { showNumber } from "./wording.ts";

/** Says what is wrong, given the values at the cell where it is. */
type Reason = (cell: Cell, row: number) => string;

export function reversedEnds(rows: Rows, lo: Node, hi: Node, { value }: Cell): string {
  const taken = (end: Node): Node => (isBranch(end) ? taken(end.args[value(end.args[0]) === 0 ? 2 : 1]) : end);
  const [from, to] = withoutCommonShift(taken(lo), taken(hi));
  const show = (end: Node, otherwise: string): string =>
    `${end.op === "column" ? rows.columns.list[end.value].name : otherwise} (${showNumber(value(end))})`;
  return `${show(from, "the lower end")} is greater than ${show(to, "the upper end")}. An interval's lower end must not exceed its upper end.`;
}

/** Spares a pass over the rows for such ends as `time` and `status ? time : Inf`. */
function isInOrder(graph: Graph, lo: Node, hi: Node): boolean {
  const outcomes = (end: Node): readonly Node[] => (isBranch(end) ? end.args.slice(1) : [end]);
  return outcomes(lo).every((from) => outcomes(hi).every((to) => isReversed(graph, from, to) === graph.zero));
}

function badIndex(rows: Rows, pick: Node, { value }: Cell, row: number): string {
  const { picks, table } = rows.columns;
  const written = picks.get(pick);
  if (!written) return "an index is out of its range. Correct the index, or the declaration.";
  const levels = written.indices.map((index) => {
    if ("column" in index) return table.column(index.column)?.[rows.indexInTable(row)] ?? NaN;
    return "level" in index ? index.level : value(index);
  });
  return noSuchMember(written.indexed, levels);
}

/** A node that is 0 in a sound row, and otherwise 1 more than the index of its reason. */
function faultFinder(
  graph: Graph,
  rows: Rows,
  reasons: Reason[],
  undecided: number,
  onlyIndexes: boolean,
): (node: Node) => Node {
  const when = (test: Node, reason: Reason): Node =>
    graph.select(test, graph.constant(reasons.push(reason)), graph.zero);
  const first = (a: Node, b: Node): Node => (b === graph.zero || a === b ? a : graph.select(a, a, b));

  return memoize<Node>((node, fault) => {
    const [x, y, z] = node.args;
    if (node.op === "isMissing") return graph.zero;
    if (node.op === "pick")
      return first(
        fault(x),
        when(graph.apply("isMissing", x), (cell, row) => badIndex(rows, node, cell, row)),
      );
    if (node.op === "column" && !onlyIndexes) {
      const { name, hasMissing } = rows.columns.list[node.value];
      const reason = (): string =>
        name === "NA"
          ? "an expression is NA, and the model needs its value there. Give it one, as by widening the breaks of a cut(), or remove the row."
          : `${name} is missing, and the model needs it there. Fill it in, or remove the row.`;
      return hasMissing ? when(graph.apply("isMissing", node), reason) : graph.zero;
    }
    if (isBranch(node))
      return first(
        fault(x),
        x.uses & undecided ? graph.any([fault(y), fault(z)]) : graph.select(x, fault(y), fault(z)),
      );
    const below = graph.any(node.args.map(fault));
    if (node.op !== "family" || onlyIndexes || isInOrder(graph, x, y)) return below;
    const reversed = isReversed(graph, x, y);
    return reversed.uses & (THETA | CELL)
      ? below
      : first(
          below,
          when(reversed, (cell) => reversedEnds(rows, x, y, cell)),
        );
  });
}

function nextNonZero(values: Float64Array, from: number): number {
  let i = from;
  while (i < values.length && values[i] === 0) i++;
  return i;
}

/** Throws for the first faulty row. A branch that the row does not take is not looked into. */
export function refuseBadRows(graph: Graph, sample: Sample, root: Node, whole = false, onlyIndexes = false): void {
  const { rows } = sample;
  const reasons: Reason[] = [];
  const suspect = faultFinder(graph, rows, reasons, THETA | CELL, onlyIndexes)(root);
  if (suspect === graph.zero) return;
  const certain = faultFinder(graph, rows, reasons, THETA, onlyIndexes)(root);
  const suspects = rows.compute(suspect);
  for (let row = nextNonZero(suspects, 0); row < suspects.length; row = nextNonZero(suspects, row + 1)) {
    for (const cell of cellsOf(sample, row, [], whole)) {
      const code = cell.value(certain);
      if (code > 0) throw rows.error(row, reasons[code - 1](cell, row));
      if (!(certain.uses & CELL)) break;
    }
  }
}
