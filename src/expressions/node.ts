import { checkDeadline } from "../base/deadline.ts";
import type { Place } from "../language/syntax.ts";
import { operationOf, type Operation, type OperationName } from "./operations.ts";

/** What a node's value varies with, as bits of `Node.uses`. */
export const THETA = 1;
export const ROW = 2;
/** Latent k has the bit `FIRST_LATENT << k`. */
export const FIRST_LATENT = 4;
export const MAX_LATENTS = 24;
export const CELL = ~(THETA | ROW);

export type Leaf = "parameter" | "column" | "latent" | "form" | "mean" | "formal";
export type Op =
  OperationName | Leaf | "constant" | "select" | "rarely" | "omitted" | "family" | "integral" | "procedure";

/**
 * One subexpression. Equal subexpressions are the same object.
 *
 * `op` names an operation, or one of these:
 * - `constant`, with its `value`;
 * - `parameter`, `column`, `latent`, `form`, `mean` or `formal`: a leaf, with its index as `value`;
 * - `select` or `rarely`, with the arguments (test, yes, no), of which only the branch that is taken is computed.
 *   Nothing in the first branch of `rarely` is worth computing ahead of time;
 * - `omitted`, with the argument (test): it stands for such a first branch in code that was compiled without it;
 * - `family`, with the arguments (lo, hi, location, …) and the family's index as `value`;
 * - `integral`, with the arguments (lower, upper, …), of which the rest stand for the formals of its `own` integrand;
 * - `procedure`, an operation that one model has made for itself, and is its `own`.
 */
export interface Node {
  readonly id: number;
  readonly op: Op;
  readonly args: readonly Node[];
  readonly value: number;
  readonly uses: number;
  readonly depth: number;
  /** Every leaf under it, other than a constant, has an `id` between these. */
  readonly firstLeaf: number;
  readonly lastLeaf: number;
  /** Limits on the value, wherever it is a number. */
  readonly low: number;
  readonly high: number;
  readonly own: Integrand | Procedure | undefined;
}

/** The body uses the variable and the formals, and no other leaf. */
export interface Integrand {
  readonly variable: Node;
  readonly formals: readonly Node[];
  readonly body: Node;
  readonly at: Place;
}

export interface Procedure extends Pick<Operation, "compute"> {
  /** What it varies with besides its arguments, and the limits of its value. */
  readonly uses?: number;
  readonly range?: Operation["range"];
  /** The derivative in argument k. Without it, the procedure is held constant. */
  readonly partial?: (args: readonly Node[], k: number) => Node;
}

/** Not for a leaf, a branch, a family or an integral. */
export const computeOf = ({ op, own }: Node): Operation["compute"] =>
  (op === "procedure" ? (own as Procedure) : operationOf(op)).compute;

export const isConstant = (node: Node, value: number = node.value): boolean =>
  node.op === "constant" && Object.is(node.value, value);

export const isBranch = (node: Node): boolean => node.op === "select" || node.op === "rarely";

/** Every node under the roots once, each after its arguments. `below` can cut the walk short. */
export function walk(roots: readonly Node[], below: (node: Node) => readonly Node[] = (node) => node.args): Node[] {
  checkDeadline();
  const seen = new Set<Node>(roots);
  for (const node of seen) for (const arg of below(node)) seen.add(arg);
  return [...seen].sort((a, b) => a.id - b.id);
}

/** A function of a node that is worked out once for each node. It recurs through its second argument. */
export function memoize<T>(work: (node: Node, self: (node: Node) => T) => T): (node: Node) => T {
  const known = new Map<Node, T>();
  const self = (node: Node): T => {
    if (!known.has(node)) {
      checkDeadline();
      known.set(node, work(node, self));
    }
    return known.get(node) as T;
  };
  return self;
}

export const variesWith = (variable: Node): ((node: Node) => boolean) =>
  memoize<boolean>((node, self) => node === variable || node.args.some(self));

/** The columns and latents that the roots use. */
export const rowLeaves = (roots: readonly Node[]): Node[] =>
  walk(roots).filter(({ op }) => op === "column" || op === "latent");
