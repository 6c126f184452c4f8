/** Says why a row's likelihood is 0 or undefined. */
import type { InputError } from "../../base/errors.ts";
import type { LogScale } from "../../expressions/log-scale.ts";
import { CELL, isBranch, THETA, walk, type Node } from "../../expressions/node.ts";
import { isDerived, isDiscrete, type Family } from "../../families/family.ts";
import { faultAlong, startFault } from "../../families/faults.ts";
import { lawOf } from "../../families/law.ts";
import type { Rows } from "../rows.ts";
import { cellsOf, type Cell, type Sample } from "../sample.ts";
import { reversedEnds } from "./bad-rows.ts";
import { faultText } from "./improper-families.ts";
import { showInterval, showNumber } from "./wording.ts";

export interface Context {
  readonly sample: Sample;
  readonly families: readonly Family[];
  readonly logScale: LogScale;
}

const MOST_CELLS = 5000;
const SYMBOLS: Readonly<Record<string, string>> = { add: "+", sub: "-", mul: "*", div: "/", pow: "^" };

/** The nodes on the branches that a cell takes. Where a test has no value yet, both branches count. */
export function reached(root: Node, value: (node: Node) => number, open = THETA): Node[] {
  return walk([root], (node) => {
    if (!isBranch(node) || node.args[0].uses & open) return node.args;
    return [node.args[0], node.args[value(node.args[0]) === 0 ? 2 : 1]];
  });
}

/** Why a call is 0 or undefined: its response, or else a formula that is no distribution. */
function impossibleCall({ families, sample }: Context, call: Node, cell: Cell): string | undefined {
  const [lo, hi] = call.args.slice(0, 2).map(cell.value);
  const { name, support } = families[call.value];
  if ((call.args[0].uses | call.args[1].uses) & THETA) return undefined;
  if (lo > hi) return reversedEnds(sample.rows, call.args[0], call.args[1], cell);
  const response = lo === hi ? `exactly ${showNumber(lo)}` : `in ${showInterval(lo, hi)}`;
  if (lo === Infinity || hi === -Infinity) return `The response is ${response}. Give it a finite end.`;
  if (support === "positive" && hi <= 0) {
    const origin = call.args[1].uses & CELL ? " It must end after the earliest time that its origin can have." : "";
    return `The response is ${response}, but ${name} gives probability only to values above 0.${origin || " If it is only known to be small, give it as an interval from 0."}`;
  }
  const top = support === "binary" ? 1 : Infinity;
  if (isDiscrete({ support }) && Math.max(0, Math.ceil(lo)) > Math.min(top, Math.floor(hi))) {
    return `The response is ${response}, but ${name} takes only ${top === 1 ? "0 and 1" : "the whole numbers from 0"}.`;
  }
  const family = families[call.value];
  if (!isDerived(family)) return undefined;
  const [law, parameters] = [lawOf(family), Float64Array.from(call.args.slice(2), cell.value)];
  if (!parameters.every(Number.isFinite)) return undefined;
  const ends = [...new Set([lo, hi])].filter((end) => end > law.least && end < Infinity);
  const fault = startFault(law, parameters) ?? ends.map((end) => faultAlong(law, parameters, [end])).find(Boolean);
  return fault && `${faultText(family, parameters, fault)} No better parameter values were found.`;
}

/** The first operation on data alone that gives no finite number from finite ones. */
export function brokenOperation(nodes: readonly Node[], value: (node: Node) => number): string | undefined {
  const isFinite = (node: Node): boolean => Number.isFinite(value(node));
  const node = nodes.find(
    (at) => at.args.length > 0 && !isBranch(at) && !(at.uses & THETA) && !isFinite(at) && at.args.every(isFinite),
  );
  if (!node) return undefined;
  const args = node.args.map((arg) => showNumber(value(arg)));
  const text = SYMBOLS[node.op] ? args.join(` ${SYMBOLS[node.op]} `) : `${node.op}(${args.join(", ")})`;
  return `It needs ${text}, which is ${showNumber(value(node))}. Correct the value, or keep it out of that expression.`;
}

/** "age = 50" for each column among the nodes. */
export function columnValues(rows: Rows, row: number, nodes: readonly Node[]): string[] {
  const names = nodes.filter(({ op }) => op === "column").map(({ value }) => rows.columns.list[value].name);
  return [...new Set(names)]
    .filter((name) => name !== "NA")
    .map((name) => {
      const value = rows.columns.table.column(name)?.[rows.indexInTable(row)] ?? NaN;
      return `${name} = ${typeof value === "string" ? `"${value}"` : Number.isNaN(value) ? "missing" : showNumber(value)}`;
    });
}

/** `root` is the kernel, or with `isGiven`, the probability of being sampled. */
export function impossibleRow(
  context: Context,
  root: Node,
  isGiven: boolean,
  row: number,
  theta: Float64Array,
): InputError {
  const { sample, logScale } = context;
  const { factor, log } = logScale.scaled(root);
  let worst: { cell: Cell; state: string } | undefined;
  let count = 0;
  for (const cell of cellsOf(sample, row, theta, isGiven)) {
    const [f, l] = [cell.value(factor), cell.value(log)];
    const state = Number.isNaN(f + l)
      ? "not a number"
      : l === -Infinity
        ? "0"
        : f < 0
          ? "negative"
          : f + l === Infinity
            ? "infinite"
            : "0";
    if (!worst || state !== "0") worst = { cell, state };
    if (state !== "0" || ++count > MOST_CELLS) break;
  }
  const { cell: found, state } = worst as { cell: Cell; state: string };
  const cell = { ...found, value: (node: Node): number => found.value(logScale.plain(node)) };
  const nodes = reached(root, cell.value, 0);

  const { rows, latents } = sample;
  const values = columnValues(rows, row, nodes);
  latents.forEach(({ name, leaf, points, starts, ends }) => {
    const run = `from ${points[starts[row]]} to ${points[ends[row] - 1]}`;
    values.push(
      state === "0" && !isGiven && ends[row] - starts[row] > 1
        ? `${name} ${run}`
        : `${name} = ${cell.points[leaf.value]}`,
    );
  });

  for (const { name, lower, upper } of sample.continuous?.filter(({ kind }) => kind !== "bins") ?? [])
    values.push(`${name} in ${showInterval(lower[row], upper[row])}`);

  const calls = nodes.filter(({ op }) => op === "family").map((call) => impossibleCall(context, call, cell));
  const reason =
    (state === "0"
      ? (calls.find(Boolean) ?? brokenOperation(nodes, cell.value))
      : (brokenOperation(nodes, cell.value) ?? calls.find(Boolean))) ??
    (nodes.some(({ op }) => op === "parameter")
      ? "No parameter values were found that make the row possible. Check its values, or give bounds and starts, as in var s > 0 := 2."
      : "No parameter value can make the row possible. Correct it, or remove it.");
  const subject = isGiven ? "the probability of being sampled" : "the likelihood";
  return rows.error(row, `${subject} is ${state}${values.length > 0 ? `, with ${values.join(", ")}` : ""}. ${reason}`);
}
