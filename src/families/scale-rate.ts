/** Recognises the families over a baseline in which a change of eta is a change in the scale of H. */
import { Graph } from "../expressions/graph.ts";
import { memoize, THETA, walk, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { logScaleWith } from "./expand.ts";
import { FORMULAS, type Family } from "./family.ts";
import { argumentsOf, callableFrom, formulasOf } from "./formulas.ts";
import { baselineOf } from "./stated.ts";

/** As c moves, a node becomes node · exp(power · c) + shift · c. At most one of the two is not 0; NaN is any other change. */
interface Change {
  readonly power: number;
  readonly shift: number;
}

const NONE: Change = { power: 0, shift: 0 };
const OTHER: Change = { power: NaN, shift: NaN };
const isNone = ({ power, shift }: Change): boolean => power === 0 && shift === 0;

function changeOf({ op, args }: Node, changes: readonly Change[]): Change {
  if (changes.every(isNone)) return NONE;
  const [a, b] = changes;
  // A test against infinity is blind to a shift, and one against 0 or infinity to a factor.
  const limit = isComparison(op) ? args.findIndex((arg) => arg.op === "constant") : -1;
  if (limit >= 0) {
    const [{ value }, { power, shift }] = [args[limit], changes[1 - limit]];
    return !Number.isNaN(power + shift) && (Math.abs(value) === Infinity || (value === 0 && shift === 0))
      ? NONE
      : OTHER;
  }
  const sign = op === "sub" || op === "div" ? -1 : 1;
  switch (op) {
    case "neg":
      return { power: a.power, shift: -a.shift };
    case "add":
    case "sub":
      if (a.power === 0 && b.power === 0) return { power: 0, shift: a.shift + sign * b.shift };
      return a.power === b.power ? a : OTHER;
    case "mul":
    case "div":
      if (a.shift === 0 && b.shift === 0) return { power: a.power + sign * b.power, shift: 0 };
      if (args[1].op === "constant") return { power: 0, shift: a.shift * args[1].value ** sign };
      return op === "mul" && args[0].op === "constant" ? { power: 0, shift: b.shift * args[0].value } : OTHER;
    case "exp":
      return a.power === 0 ? { power: a.shift, shift: 0 } : OTHER;
    case "sqrt":
      return a.shift === 0 ? { power: a.power / 2, shift: 0 } : OTHER;
    case "pow":
      if (args[1].op === "constant" && a.shift === 0) return { power: a.power * args[1].value, shift: 0 };
      return args[0].op === "constant" && b.power === 0
        ? { power: b.shift * Math.log(args[0].value), shift: 0 }
        : OTHER;
    case "log":
      return a.shift === 0 ? { power: 0, shift: a.power } : OTHER;
    default:
      return OTHER;
  }
}

/** How `leaves` change carries to any node. */
const changesFrom = (leaves: ReadonlyMap<Node, Change>): ((node: Node) => Change) =>
  memoize<Change>((node, self) => leaves.get(node) ?? changeOf(node, node.args.map(self)));

/** The p for which `node` is a multiple of `leaf` to the power p; otherwise NaN. */
export function powerIn(node: Node, leaf: Node): number {
  const { power, shift } = changesFrom(new Map([[leaf, { power: 1, shift: 0 }]]))(node);
  return shift === 0 ? power : NaN;
}

/**
 * The k for which the family's formula sees H and eta only through H · exp(k · eta), if there is one. With `isFactor`,
 * only through H · eta^k.
 */
export function scaleRateOf(family: Family, isFactor = false): number | undefined {
  if (baselineOf(family) === undefined) return undefined;
  const graph = new Graph();
  const formals = Array.from({ length: 1 + argumentsOf(family).length }, () => graph.formal(THETA));
  const [formulas, { plain }] = [formulasOf(graph, family, formals), logScaleWith(graph, callableFrom(family))];
  const written = FORMULAS.flatMap((name) => formulas[name] ?? []);
  const roots = walk(written).some(({ op }) => op === "family") ? written.map((root) => plain(root)) : written;
  const changes = (ofH: number, ofEta: number): ((node: Node) => Change) =>
    changesFrom(
      new Map([
        [formals[0], { power: ofH, shift: 0 }],
        [formals[1], isFactor ? { power: ofEta, shift: 0 } : { power: 0, shift: ofEta }],
      ]),
    );
  // Where H and eta first meet, the ratio of their effects is the only k that could serve.
  const [ofScale, ofEta] = [changes(1, 0), changes(0, 1)];
  const candidates = walk(roots).flatMap(({ args }) => {
    const sizes = [ofEta, ofScale].map((change) =>
      args.map((arg) => change(arg)).reduce((sum, c) => sum + c.power + c.shift, 0),
    );
    const ratio = Math.abs(sizes[0] / sizes[1]);
    return ratio > 0 && ratio < Infinity ? [ratio, -ratio] : [];
  });
  return candidates.find((rate) => roots.every((root) => isNone(changes(rate, -1)(root))));
}
