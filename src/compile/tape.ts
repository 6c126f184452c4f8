/**
 * Steps as a table of instructions over an array of values, for a plan that is too long to be code. An engine keeps a
 * function's variables on the call stack, takes seconds to compile a very long one, and never optimises it.
 */
import { checkDeadline } from "../base/deadline.ts";
import { computeOf, type Node } from "../expressions/node.ts";
import type { Step } from "./schedule.ts";

/** Computes its steps in `values`, where the inputs lie already. It answers whether an omitted branch was taken. */
export type Run = (values: Float64Array) => boolean;

/** An instruction is its code, the place of its result (or of its call, or of its jump), and those of two operands. */
const WIDTH = 4;
const [ADD, SUB, MUL, DIV, NEG, CAREFUL, COPY, CALL, OMITTED, JUMP, JUMP_IF_ZERO] = Array(11).keys();
const CODES: Readonly<Record<string, number>> = { add: ADD, sub: SUB, mul: MUL, div: DIV, neg: NEG, omitted: OMITTED };

interface Call {
  readonly compute: (...args: number[]) => number;
  readonly places: readonly number[];
  readonly result: number;
}

const gathered = (values: Float64Array, places: readonly number[]): number[] => places.map((place) => values[place]);

function execute(code: Int32Array, calls: readonly Call[], values: Float64Array): boolean {
  let isIncomplete = false;
  for (let at = 0; at < code.length; at += WIDTH) {
    const kind = code[at];
    const to = code[at + 1];
    const x = values[code[at + 2]];
    const y = values[code[at + 3]];
    if (kind === ADD) values[to] = x + y;
    else if (kind === CAREFUL) values[to] = x === 0 || y === 0 ? 0 : x * y;
    else if (kind === MUL) values[to] = x * y;
    else if (kind === SUB) values[to] = x - y;
    else if (kind === NEG) values[to] = -x;
    else if (kind === DIV) values[to] = x / y;
    else if (kind === COPY) values[to] = x;
    else if (kind === CALL) {
      const { compute, places, result } = calls[to];
      values[result] =
        places.length === 1 ? compute(x) : places.length === 2 ? compute(x, y) : compute(...gathered(values, places));
    } else if (kind === OMITTED) {
      values[to] = 0;
      isIncomplete = true;
    } else if (kind === JUMP || x === 0) at = to - WIDTH;
  }
  return isIncomplete;
}

export class Tape {
  private readonly places = new Map<Node, number>();
  private readonly careful: boolean;

  constructor(careful: boolean) {
    this.careful = careful;
  }

  /** The node's index among the values. */
  place(node: Node): number {
    if (!this.places.has(node)) this.places.set(node, this.places.size);
    return this.places.get(node) as number;
  }

  /** Room for every node that has a place, with the constants filled in. */
  values(): Float64Array {
    return Float64Array.from(this.places.keys(), ({ op, value }) => (op === "constant" ? value : 0));
  }

  /** The inputs are to be loaded before each run. */
  record(steps: readonly Step[]): { inputs: Node[]; run: Run } {
    const code: number[] = [];
    const calls: Call[] = [];
    const inputs = new Set<Node>();
    const write = (step: Step): void => {
      checkDeadline();
      if (step.kind === "branch") {
        const toNo = code.push(JUMP_IF_ZERO, 0, this.place(step.test), 0) - WIDTH + 1;
        step.yes.forEach(write);
        const toEnd = code.push(JUMP, 0, 0, 0) - WIDTH + 1;
        code[toNo] = code.length;
        step.no.forEach(write);
        code[toEnd] = code.length;
      } else if (step.kind === "copy") code.push(COPY, this.place(step.node), this.place(step.from), 0);
      else if (step.isInput) inputs.add(step.node);
      else {
        const { op, args } = step.node;
        const result = this.place(step.node);
        const places = args.map((node) => this.place(node));
        const kind = op === "chain" ? (this.careful ? CAREFUL : MUL) : CODES[op];
        const to = kind === undefined ? calls.push({ compute: computeOf(step.node), places, result }) - 1 : result;
        code.push(kind ?? CALL, to, places[0], places[1] ?? 0);
      }
    };
    steps.forEach(write);
    const packed = Int32Array.from(code);
    return { inputs: [...inputs], run: (values) => execute(packed, calls, values) };
  }
}
