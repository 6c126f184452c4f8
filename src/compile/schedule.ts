/** Puts nodes in an order of computation in which a branch that is not taken costs nothing. */
import { InputError } from "../errors.ts";
import { isBranch, walk, type Node } from "../expressions/node.ts";

export type Step =
  | { readonly kind: "compute"; readonly node: Node }
  | { readonly kind: "copy"; readonly node: Node; readonly from: Node }
  | { readonly kind: "branch"; readonly test: Node; readonly yes: readonly Step[]; readonly no: readonly Step[] };

const MAX_STEPS = 300_000;

export class Schedule {
  /** What is known at the present place in the code: the nodes that have values, and the side taken of each test. */
  private readonly ready = new Set<Node>();
  private readonly settled = new Map<Node, 1 | 2>();
  private readonly isInput: (node: Node) => boolean;
  private budget = MAX_STEPS;

  /** An input is loaded, not computed from its arguments. */
  constructor(isInput: (node: Node) => boolean) {
    this.isInput = isInput;
  }

  /** The steps that make the roots ready, after all that was scheduled before. */
  steps(roots: readonly Node[]): Step[] {
    return this.inOrder(this.needed(roots));
  }

  private needed(roots: readonly Node[]): Node[] {
    const needed = walk(roots, (node) => (this.has(node) ? [] : this.certainArguments(node))).filter(
      (node) => !this.has(node),
    );
    if ((this.budget -= needed.length) >= 0) return needed;
    throw new InputError("The model and its derivatives are too large to compile. Use fewer nested conditions.");
  }

  /**
   * A value and its derivatives branch on the same test, and share their work if they go in one branch. So a branch
   * waits until nothing else can be done, and then takes every node that tests the same.
   */
  private inOrder(needed: readonly Node[]): Step[] {
    const steps: Step[] = [];
    for (let waiting = needed; waiting.length > 0;) {
      const left: Node[] = [];
      for (const node of waiting) {
        if (this.has(node)) continue;
        if (this.isOpenBranch(node) || this.certainArguments(node).some((arg) => !this.has(arg))) {
          left.push(node);
          continue;
        }
        const side = this.isInput(node) || !isBranch(node) ? undefined : this.settled.get(node.args[0]);
        steps.push(side ? { kind: "copy", node, from: node.args[side] } : { kind: "compute", node });
        this.ready.add(node);
      }
      if (left.length > 0) steps.push(this.branch(left[0].args[0], left));
      waiting = left;
    }
    return steps;
  }

  private branch(test: Node, waiting: readonly Node[]): Step {
    const targets = waiting.filter((node) => node.args[0] === test && this.isOpenBranch(node));
    const [yes, no] = ([1, 2] as const).map((side) => {
      this.settled.set(test, side);
      const needed = this.needed(targets);
      const steps = this.inOrder(needed);
      for (const node of needed) this.ready.delete(node);
      return steps;
    });
    this.settled.delete(test);
    for (const node of targets) this.ready.add(node);
    return { kind: "branch", test, yes, no };
  }

  private has(node: Node): boolean {
    return node.op === "constant" || this.ready.has(node);
  }

  private isOpenBranch(node: Node): boolean {
    return isBranch(node) && !this.isInput(node) && !this.settled.has(node.args[0]);
  }

  private certainArguments(node: Node): readonly Node[] {
    if (this.isInput(node)) return [];
    return isBranch(node) ? [node.args[this.settled.get(node.args[0]) ?? 0]] : node.args;
  }
}
