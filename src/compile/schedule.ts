/** Puts nodes in an order of computation in which a branch that is not taken costs nothing. */
import { InputError } from "../errors.ts";
import { isBranch, walk, type Node } from "../expressions/node.ts";

export type Step =
  | { readonly kind: "compute"; readonly node: Node }
  | { readonly kind: "copy"; readonly node: Node; readonly from: Node }
  | { readonly kind: "branch"; readonly test: Node; readonly yes: readonly Step[]; readonly no: readonly Step[] };

const MAX_STEPS = 300_000;

/** What is known at one place in the code. */
export class Schedule {
  private readonly ready = new Set<Node>();
  private readonly isInput: (node: Node) => boolean;
  private readonly outer: Schedule | undefined;
  private readonly settled: ReadonlyMap<Node, 1 | 2>;
  private readonly budget: { steps: number };

  /** An input is loaded, not computed from its arguments. */
  constructor(isInput: (node: Node) => boolean, outer?: Schedule, settled: ReadonlyMap<Node, 1 | 2> = new Map()) {
    this.isInput = isInput;
    this.outer = outer;
    this.settled = settled;
    this.budget = outer?.budget ?? { steps: MAX_STEPS };
  }

  /** The steps that make the roots ready, after all that was scheduled before. */
  steps(roots: readonly Node[]): Step[] {
    const needed = walk(roots, (node) => this.certainArguments(node)).filter((node) => !this.has(node));
    const steps: Step[] = [];
    // A value and its derivatives branch on the same test, and share their work if they go in one branch. So a branch
    // waits until nothing else can be done, and then takes every node that tests the same.
    for (let waiting = needed; waiting.length > 0; waiting = waiting.filter((node) => !this.has(node))) {
      for (const node of waiting) {
        if (this.isOpenBranch(node) || !this.certainArguments(node).every((arg) => this.has(arg))) continue;
        const side = this.isInput(node) || !isBranch(node) ? undefined : this.settled.get(node.args[0]);
        steps.push(side ? { kind: "copy", node, from: node.args[side] } : { kind: "compute", node });
        this.ready.add(node);
      }
      const first = waiting.find((node) => !this.has(node));
      if (first) steps.push(this.branch(first.args[0], waiting));
    }
    if ((this.budget.steps -= needed.length) < 0) {
      throw new InputError("The model and its derivatives are too large to compile. Use fewer nested conditions.");
    }
    return steps;
  }

  private branch(test: Node, waiting: readonly Node[]): Step {
    const targets = waiting.filter((node) => !this.has(node) && this.isOpenBranch(node) && node.args[0] === test);
    const [yes, no] = ([1, 2] as const).map((side) =>
      new Schedule(this.isInput, this, new Map([...this.settled, [test, side]])).steps(targets),
    );
    for (const node of targets) this.ready.add(node);
    return { kind: "branch", test, yes, no };
  }

  private has(node: Node): boolean {
    return node.op === "constant" || this.ready.has(node) || (this.outer?.has(node) ?? false);
  }

  private isOpenBranch(node: Node): boolean {
    return isBranch(node) && !this.isInput(node) && !this.settled.has(node.args[0]);
  }

  private certainArguments(node: Node): readonly Node[] {
    if (this.has(node) || this.isInput(node)) return [];
    return isBranch(node) ? [node.args[this.settled.get(node.args[0]) ?? 0]] : node.args;
  }
}
