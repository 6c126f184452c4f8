/** Recognises the families over a baseline in which a change of eta is a change in the scale of H. */
import { Graph } from "../expressions/graph.ts";
import { memoize, THETA, walk, type Node } from "../expressions/node.ts";
import { FORMULAS, type Family } from "./family.ts";
import { argumentsOf, formulasOf } from "./formulas.ts";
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

/** The k for which the family's formula sees H and eta only through H · exp(k · eta), if there is one. */
export function scaleRateOf(family: Family): number | undefined {
  if (baselineOf(family) === undefined) return undefined;
  const graph = new Graph();
  const formals = Array.from({ length: 1 + argumentsOf(family).length }, () => graph.formal(THETA));
  const formulas = formulasOf(graph, family, formals);
  const roots = FORMULAS.flatMap((name) => formulas[name] ?? []);
  const changes = (power: number, shift: number): ((node: Node) => Change) =>
    memoize<Change>((node, self) => {
      if (node === formals[0]) return { power, shift: 0 };
      return node === formals[1] ? { power: 0, shift } : changeOf(node, node.args.map(self));
    });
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
