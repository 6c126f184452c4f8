/** Puts nodes in an order of computation in which a branch that is not taken costs nothing. */
import { checkDeadline } from "../base/deadline.ts";
import { InputError } from "../base/errors.ts";
import { isBranch, walk, type Node } from "../expressions/node.ts";

export type Step =
  | { readonly kind: "compute"; readonly node: Node; readonly isInput: boolean }
  | { readonly kind: "copy"; readonly node: Node; readonly from: Node }
  | {
      readonly kind: "branch";
      readonly test: Node;
      readonly targets: readonly Node[];
      readonly yes: readonly Step[];
      readonly no: readonly Step[];
    };

export const proceduresIn = (steps: readonly Step[]): Node[] =>
  steps.flatMap((step) =>
    step.kind === "branch"
      ? [...proceduresIn(step.yes), ...proceduresIn(step.no)]
      : step.kind === "compute" && !step.isInput && step.node.op === "procedure"
        ? [step.node]
        : [],
  );

const MAX_STEPS = 600_000;

export class Schedule {
  /** What is known at the present place in the code: the nodes that have values, and the side taken of each test. */
  private readonly ready = new Set<Node>();
  private readonly settled = new Map<Node, 1 | 2>();
  /** The ready nodes in order, so that those of a branch can be forgotten at its end. */
  private readonly trail: Node[] = [];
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
      checkDeadline();
      const left: Node[] = [];
      for (const node of waiting) {
        if (this.has(node)) continue;
        if (this.isOpenBranch(node) || this.certainArguments(node).some((arg) => !this.has(arg))) {
          left.push(node);
          continue;
        }
        const side = this.isInput(node) || !isBranch(node) ? undefined : this.settled.get(node.args[0]);
        steps.push(
          side ? { kind: "copy", node, from: node.args[side] } : { kind: "compute", node, isInput: this.isInput(node) },
        );
        this.markReady(node);
      }
      if (left.length > 0) for (const step of this.branch(left[0].args[0], left)) steps.push(step);
      waiting = left;
    }
    return steps;
  }

  /** What both sides would compute comes first, once. */
  private branch(test: Node, waiting: readonly Node[]): Step[] {
    const targets = waiting.filter((node) => node.args[0] === test && this.isOpenBranch(node));
    const onSide = <T>(side: 1 | 2, work: (needed: Node[]) => T): T => {
      this.settled.set(test, side);
      const done = work(this.needed(targets));
      this.settled.delete(test);
      return done;
    };
    const [ofYes, tainted] = [onSide(1, (needed) => new Set(needed)), new Set<Node>()];
    const isShared = (node: Node): boolean =>
      ofYes.has(node) && (this.isInput(node) || (!isBranch(node) && !node.args.some((arg) => tainted.has(arg))));
    const shared = onSide(2, (needed) => needed.filter((node) => isShared(node) || !tainted.add(node)));
    const before = this.inOrder(shared);
    const [yes, no] = ([1, 2] as const).map((side) =>
      onSide(side, (needed) => {
        const known = this.trail.length;
        const steps = this.inOrder(needed);
        for (const node of this.trail.splice(known)) this.ready.delete(node);
        return steps;
      }),
    );
    for (const node of targets) this.markReady(node);
    return [...before, { kind: "branch", test, targets, yes, no }];
  }

  private markReady(node: Node): void {
    this.ready.add(node);
    this.trail.push(node);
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
