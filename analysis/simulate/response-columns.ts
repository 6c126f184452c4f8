/**
 * Writes a censored value into the columns that a model reads: two ends, a time and a status, and so on. The coding is
 * found by trying the usual ones against the model's own expressions for the ends, and every row that is written is then
 * read back through them. So a row that the columns cannot express is refused, and never refitted as something else.
 */
import type { Reopened } from "../../models/fitted/reopen.ts";
import { evaluator } from "../../src/expressions/evaluate.ts";
import { walk, type Node } from "../../src/expressions/node.ts";

export type Span = readonly [lo: number, hi: number];
type Code = (span: Span) => number;

interface Target {
  readonly ends: readonly Node[];
  /** Columns that the ends use and that must stay as they are, such as a time of entry. */
  readonly given: readonly Node[];
  /** Whether the model's ends, as read in a row, say the same as the span. */
  matches(read: Span, span: Span, row: number): boolean;
}

const time: Code = ([lo, hi]) => (Number.isFinite(lo) ? lo : hi);
const isExact: Code = ([lo, hi]) => (Number.isNaN(lo) ? NaN : Number(lo === hi));
const VALUES: readonly Code[] = [time, ([lo]) => lo, ([, hi]) => hi];
/** Statuses come first, since `died ? a : b` would also take a time for true. */
const CODES: readonly Code[] = [
  isExact,
  (span) => 1 - isExact(span),
  (span) => 1 + isExact(span),
  ([lo, hi]) => (Number.isNaN(lo) ? NaN : lo === hi ? 1 : hi === Infinity ? 0 : lo === -Infinity ? 2 : 3),
  ...VALUES,
  ...VALUES.map((value) => (span: Span) => Math.exp(value(span))),
  ...VALUES.map((value) => (span: Span) => 10 ** value(span)),
  ([lo, hi]) => (lo === hi ? lo : Math.floor(lo) + 1),
];
const MOST_COLUMNS = 3;

export const isClose = (a: number, b: number): boolean =>
  a === b || Math.abs(a - b) < 1e-12 * Math.max(1, Math.min(Math.abs(a), Math.abs(b)));

/** Ends are on the calendar: a latent origin counts as 0. */
export function onCalendar(
  { rows }: Reopened,
  row: number,
  written?: ReadonlyMap<Node, number>,
): (node: Node) => number {
  return evaluator((leaf) => (leaf.op === "column" ? (written?.get(leaf) ?? rows.values(leaf)[row]) : 0));
}

export class ResponseColumns {
  readonly names: readonly string[];
  private readonly reopened: Reopened;
  private readonly target: Target;
  private readonly leaves: readonly Node[];
  private readonly codes: readonly Code[] | undefined;

  /** `probes` are spans that `row` might have. The coding that can express most of them is taken, the first counting most. */
  constructor(reopened: Reopened, target: Target, row: number, probes: readonly Span[]) {
    const { list } = reopened.rows.columns;
    const given = new Set(walk(target.given));
    this.reopened = reopened;
    this.target = target;
    this.leaves = walk(target.ends).filter(
      (node) => node.op === "column" && !given.has(node) && list[node.value].name !== "NA",
    );
    this.names = this.leaves.map(({ value }) => list[value].name);
    if (this.leaves.length > MOST_COLUMNS || this.leaves.some(({ value }) => list[value].isTest)) return;
    let best = 0;
    for (const codes of this.leaves.reduce<Code[][]>(
      (lists) => lists.flatMap((codes) => CODES.map((code) => [...codes, code])),
      [[]],
    )) {
      const score = probes.reduce((sum, span) => 2 * sum + Number(this.write(span, row, codes) !== undefined), 0);
      if (score > best) [best, this.codes] = [score, codes];
    }
  }

  /** The values of the columns `names`, or nothing if they cannot express the span. */
  write(span: Span, row: number, codes = this.codes): number[] | undefined {
    if (!codes) return undefined;
    const values = codes.map((code) => code(span));
    if (Number.isNaN(span[0])) return values;
    const value = onCalendar(this.reopened, row, new Map(this.leaves.map((leaf, k) => [leaf, values[k]])));
    const [lo, hi] = this.target.ends.map(value);
    return this.target.matches([lo, hi], span, row) ? values : undefined;
  }
}
