/**
 * Finds the few inner variables that a cell sees, so that its cost does not grow with the number of covariates.
 *
 * In `mu + beta * z + kappa * x + …` with a latent z, everything but z's term is one number for the whole row. Such a
 * linear form in the parameters, with coefficients from the row's data, becomes one variable. Derivatives are taken in
 * the forms and summed over the cells, and the chain rule to the parameters is applied once for the row.
 * A parameter that the row picks by its index is one term of a form, however many there are to pick from.
 */
import type { Graph } from "../expressions/graph.ts";
import { isPickedParameter } from "../expressions/indexes.ts";
import { CELL, memoize, ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { stepOf, type Step } from "../families/baseline.ts";

/** scale · by · parameter, where `by` depends on the row's columns alone. */
export interface Loading {
  /** A `parameter` leaf, or a `pick` among such. */
  readonly parameter: Node;
  readonly scale: number;
  readonly by: Node | undefined;
}

/** Every parameter that some row may load. */
export const parametersOf = ({ parameter }: Pick<Loading, "parameter">): number[] =>
  (parameter.op === "pick" ? parameter.args.slice(1) : [parameter]).map(({ value }) => value);

/** A `form` leaf, or a `parameter` leaf that stands alone. */
export interface InnerVariable {
  readonly leaf: Node;
  readonly loadings: readonly Loading[];
  /** For a form that is a value of a baseline at a row's `time`. It has no loadings. */
  readonly step?: Pick<Step, "baseline" | "isJump"> & { readonly time: Node };
}

/** scale · row · cell · base, where only the base depends on θ. */
interface Term {
  readonly scale: number;
  readonly row: Node;
  readonly cell: Node;
  readonly base: Node;
}

const isFree = (node: Node): boolean => !(node.uses & THETA);
const isParameter = (node: Node): boolean => node.op === "parameter" || isPickedParameter(node);

/** A product is opened only so far: with shared factors, as in repeated squaring, it has exponentially many. */
const PRODUCT_LEVELS = 10;

function times(graph: Graph, term: Term, by: Node, levels = PRODUCT_LEVELS): Term {
  if (by.op === "constant") return { ...term, scale: term.scale * by.value };
  if (!(by.uses & CELL)) return { ...term, row: graph.mul(term.row, by) };
  if (by.op === "mul" && levels > 0) return by.args.reduce((part, arg) => times(graph, part, arg, levels - 1), term);
  return { ...term, cell: graph.mul(term.cell, by) };
}

/** Opens sums, and products with data. A shared node stays whole, so that its users share its variables. */
function termsOf(graph: Graph, node: Node, isShared: (node: Node) => boolean, top = true): Term[] {
  const whole = [{ scale: 1, row: graph.one, cell: graph.one, base: node }];
  if (isFree(node) || (!top && isShared(node))) return whole;
  const [x, y, z] = node.args;
  const open = (arg: Node, by: Node = graph.one): Term[] =>
    termsOf(graph, arg, isShared, false).map((term) => times(graph, term, by));
  switch (node.op) {
    case "add":
    case "sub":
      return [...open(x), ...open(y, graph.constant(node.op === "add" ? 1 : -1))];
    case "neg":
      return open(x, graph.constant(-1));
    case "mul":
      return isFree(x) ? open(y, x) : isFree(y) ? open(x, y) : whole;
    case "div":
      return isFree(y) ? open(x, graph.div(graph.one, y)) : whole;
    case "select": {
      if (x.uses !== ROW) return whole;
      const terms = [
        ...(y === graph.zero ? [] : open(y)).map((term) => ({ ...term, row: graph.select(x, term.row, graph.zero) })),
        ...(z === graph.zero ? [] : open(z)).map((term) => ({ ...term, row: graph.select(x, graph.zero, term.row) })),
      ];
      return terms.every(({ base, cell }) => isParameter(base) && cell === graph.one) ? terms : whole;
    }
    default:
      return whole;
  }
}

/** Rewrites the roots in inner variables. The forms come first among them, in the order of their leaves. */
export function inInnerVariables(graph: Graph, roots: readonly Node[]): { roots: Node[]; variables: InnerVariable[] } {
  const users = new Map<Node, number>();
  for (const arg of [...roots, ...walk(roots).flatMap((node) => node.args)]) users.set(arg, (users.get(arg) ?? 0) + 1);
  const isShared = (node: Node): boolean => (users.get(node) as number) > 1;
  const forms = new Map<string, InnerVariable>();

  const formOf = (terms: readonly Term[]): Node => {
    const sign = Math.sign(terms[0].scale) || 1;
    const key = terms.map(({ base, row, scale }) => `${base.id} ${row.id} ${sign * scale}`).join();
    const loadings = terms.map(({ base, row, scale }) => ({
      parameter: base,
      scale: sign * scale,
      by: row === graph.one ? undefined : row,
    }));
    const form = forms.get(key) ?? { leaf: graph.leaf("form", forms.size, THETA | ROW), loadings };
    forms.set(key, form);
    return graph.mul(graph.constant(sign), form.leaf);
  };

  const rewrite = memoize<Node>((node, self) => {
    if (isFree(node)) return node;
    const step = stepOf(node);
    if (step) {
      const leaf = graph.leaf("form", forms.size, THETA | ROW);
      forms.set(`step ${node.id}`, {
        leaf,
        loadings: [],
        step: { baseline: step.baseline, isJump: step.isJump, time: node.args[0] },
      });
      return leaf;
    }
    const terms = termsOf(graph, node, isShared);
    if (isPickedParameter(node)) return formOf(terms);
    const groups = new Map<Node, Term[]>();
    for (const term of terms) {
      if (isParameter(term.base)) groups.set(term.cell, [...(groups.get(term.cell) ?? []), term]);
    }
    const merged = [...groups.values()].filter((group) => group.length > 1);
    if (merged.length === 0) return graph.rebuild(node, node.args.map(self));
    const parts = [
      ...merged.map((group) => graph.mul(group[0].cell, formOf(group.toSorted((a, b) => a.base.id - b.base.id)))),
      ...terms
        .filter((term) => !isParameter(term.base) || groups.get(term.cell)?.length === 1)
        .map(({ scale, row, cell, base }) =>
          graph.mul(graph.mul(graph.mul(graph.constant(scale), row), self(base)), cell),
        ),
    ];
    // What is the same in every cell is added first, so that it can be computed once for the row.
    return graph.sum(parts.sort((a, b) => (a.uses & CELL) - (b.uses & CELL)));
  });

  const rewritten = roots.map(rewrite);
  const alone = walk(rewritten).filter(({ op }) => op === "parameter");
  const variables = [
    ...forms.values(),
    ...alone.map((leaf) => ({ leaf, loadings: [{ parameter: leaf, scale: 1, by: undefined }] })),
  ];
  return { roots: rewritten, variables };
}

/** Divides by multiplying, where the reciprocal can be computed in an outer loop and its derivatives with it. */
export function withReciprocals(graph: Graph, roots: readonly Node[]): Node[] {
  return roots.map(
    memoize<Node>((node, self) => {
      const args = node.args.map(self);
      const [x, y] = args;
      const isOuter = node.op === "div" && y.uses & THETA && x.uses & ~y.uses && !(y.uses & CELL);
      return isOuter ? graph.mul(x, graph.div(graph.one, y)) : graph.rebuild(node, args);
    }),
  );
}
