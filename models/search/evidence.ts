/** Weighs two points of a likelihood row by row, to tell a better fit from a pole or a spike. */
import type { Bound } from "../../src/binding/bind.ts";
import { shapesOf } from "../../src/binding/family-bounds.ts";
import { familyCall } from "../../src/binding/regression-form.ts";
import { evaluator } from "../../src/expressions/evaluate.ts";
import { CELL, ROW, THETA, walk, type Node } from "../../src/expressions/node.ts";
import type { Likelihood } from "../../src/likelihood/likelihood.ts";
import type { End } from "./run.ts";
import type { Evidence } from "./subject.ts";

/** A row that gains more log-likelihood than this may be at a pole. So may this share of the rows, or one for each parameter. */
const POLE = { gain: 5, share: 0.05 };
/** A spike is this many times as narrow as anything at the other maximum. */
const NARROWER = 3;

const varies = ({ uses }: Node): boolean => (uses & (ROW | CELL)) !== 0;

/** The widths in the kernel, each with its power: the s of (y − m) / s, and the 1 / k of y^k and of k · log(y). */
function widthsOf(bound: Bound): (readonly [Node, number])[] {
  // With one family and no shape, there is one scale, and all rows share it.
  if (familyCall(bound) && shapesOf(bound).length === 0) return [];
  const isDistance = (node: Node): boolean => varies(node) && ["add", "sub", "log"].includes(node.op);
  return walk([bound.logScale.plain(bound.kernel)]).flatMap(({ op, args }): (readonly [Node, number])[] => {
    const [x, y] = op === "mul" && varies(args[1]) ? args.toReversed() : args;
    if (y?.uses !== THETA || !(y.low >= 0)) return [];
    if (op === "div" && isDistance(x)) return [[y, 1] as const];
    return (op === "mul" && isDistance(x) && x.op !== "add") || (op === "pow" && varies(x)) ? [[y, -1] as const] : [];
  });
}

/** `likelihood` is on the distinct rows, or a sample of them. */
export function evidenceOf(bound: Bound, likelihood: Likelihood): Evidence {
  const { count, weights, totalWeight } = likelihood.sample.rows;
  const { parameters } = likelihood;
  const widths = widthsOf(bound);
  // BIC's price for the parameters.
  const decisive = (parameters * Math.log(Math.max(count, totalWeight, 3))) / 2;
  const rowLogs = ({ y }: End): Float64Array => {
    const [kernel, given] = likelihood.rowLogs(y);
    return given ? kernel.map((log, row) => log - given[row]) : kernel;
  };
  const narrowest = ({ y }: End): number => {
    const value = evaluator((leaf) => y[leaf.value]);
    return Math.min(...widths.map(([node, power]) => value(node) ** power));
  };
  return {
    isProper: familyCall(bound) !== undefined,
    decisive,
    gain(end, other) {
      const below = rowLogs(other);
      const gains = rowLogs(end).map((log, row) => log - below[row]);
      const few = Math.min(Math.ceil(Math.max(parameters, POLE.share * count)), count >> 1);
      const pole = Math.max(POLE.gain, gains.toSorted()[count - few - 1]);
      return gains.reduce((sum, gain, row) => (gain > pole ? sum : sum + gain * (weights?.[row] ?? 1)), 0);
    },
    isSpike: (end, other) => end.height - other.height < decisive && NARROWER * narrowest(end) < narrowest(other),
  };
}
