/** Scheduled steps as WebAssembly. Where two lanes part ways, both branches run and their results are blended. */
import { checkDeadline } from "../../base/deadline.ts";
import type { Node } from "../../expressions/node.ts";
import { operationOf } from "../../expressions/operations.ts";
import { call, int, pair, when, type Code, type Local } from "../../numerics/wasm/instructions.ts";
import type { Procedure } from "../../numerics/wasm/procedure.ts";
import type { Input, SweepPlan } from "../backend.ts";
import type { Step } from "../schedule.ts";
import type { WasmMath } from "./math.ts";

type Native = (math: WasmMath, x: Code, y: Code) => Code;

const direct =
  (instruction: (...operands: Code[]) => Code): Native =>
  (_, x, y) =>
    y ? instruction(x, y) : instruction(x);
const test =
  (compare: (x: Code, y: Code) => Code): Native =>
  (math, x, y) =>
    pair.and(compare(x, y), math.constant(1));

const NATIVE: Readonly<Record<string, Native>> = {
  ...Object.fromEntries(
    (["add", "sub", "mul", "div", "neg", "abs", "sqrt", "min", "max", "floor"] as const).map((op) => [
      op,
      direct(pair[op]),
    ]),
  ),
  ...Object.fromEntries((["lt", "le", "eq", "ne"] as const).map((op) => [op, test(pair[op])])),
  ...Object.fromEntries(
    (["exp", "expm1", "log", "log1p", "log1pexp", "log1mexp"] as const).map((op) => [
      op,
      ((math, x) => math[op](x)) as Native,
    ]),
  ),
  chain: direct(pair.mul),
  frozen: (_, x) => x,
  isMissing: test((x) => pair.ne(x, x)),
  plogis: (math, x) => pair.div(math.constant(1), pair.add(math.constant(1), math.exp(pair.neg(x)))),
};

/**
 * Other operations call JavaScript, lane by lane. Those with a shape remember their last arguments, for their
 * derivatives, and two lanes would take turns to make them forget.
 */
export function suitsWasm(steps: readonly Step[]): boolean {
  return steps.every((step) =>
    step.kind === "branch"
      ? suitsWasm(step.yes) && suitsWasm(step.no)
      : step.kind === "copy" ||
        step.node.args.length < 2 ||
        step.node.op === "pow" ||
        step.isInput ||
        step.node.op in NATIVE,
  );
}

interface Surroundings {
  readonly procedure: Procedure;
  readonly math: WasmMath;
  readonly plan: SweepPlan;
  load(input: Input): Code;
  /** Notes that a branch which was left out has been taken. */
  readonly omitted: Code;
}

export class WasmSteps {
  private readonly around: Surroundings;
  private readonly locals = new Map<Node, Local>();
  /** The nodes of the outer loops, which have the same value in both lanes. */
  private readonly uniform = new Set<Node>();

  constructor(around: Surroundings) {
    this.around = around;
  }

  value(node: Node): Code {
    return node.op === "constant" ? this.around.math.constant(node.value) : this.local(node).get;
  }

  /** The statements that `write` makes. */
  capture(write: () => Code | void): Code {
    const { math } = this.around;
    const outer = math.code;
    const inner = (math.code = []);
    const last = write();
    math.code = outer;
    return [inner, last ?? []];
  }

  /** `active` masks the lanes that count. With `isUniform`, both lanes hold the same values. */
  write(steps: readonly Step[], active: Code, isUniform: boolean): void {
    const { math } = this.around;
    for (const step of steps) {
      checkDeadline();
      if (step.kind === "branch") {
        this.branch(step, active, isUniform);
        continue;
      }
      const value = step.kind === "copy" ? this.value(step.from) : this.compute(step.node, active, isUniform);
      math.code.push(this.local(step.node).set(value));
    }
  }

  /** Writes the steps of an outer loop. */
  writeUniform(steps: readonly Step[], both: Code): void {
    for (const step of steps) {
      for (const node of step.kind === "branch" ? step.targets : [step.node]) {
        this.uniform.add(node);
        this.locals.set(node, this.around.math.slot());
      }
    }
    this.write(steps, both, true);
  }

  private local(node: Node): Local {
    if (!this.locals.has(node)) this.locals.set(node, this.around.procedure.pair());
    return this.locals.get(node) as Local;
  }

  private branch(
    { test, targets, yes, no }: Extract<Step, { kind: "branch" }>,
    active: Code,
    isUniform: boolean,
  ): void {
    const { math, procedure } = this.around;
    const holds = math.keep(pair.ne(this.value(test), pair.zero));
    if (isUniform || this.uniform.has(test)) {
      const [taken, other] = [yes, no].map((side) => this.capture(() => this.write(side, active, isUniform)));
      math.code.push(when(pair.any(holds), taken, other));
      return;
    }
    const [ifYes, ifNo] = [pair.and, pair.andNot].map((join) => math.keep(join(active, holds)));
    const [taken, other] = [
      this.capture(() => this.write(yes, ifYes, isUniform)),
      this.capture(() => this.write(no, ifNo, isUniform)),
    ];
    const results = targets.map((node) => ({ local: this.local(node), kept: procedure.pair() }));
    const keep = results.map(({ local, kept }) => kept.set(local.get));
    const blend = results.map(({ local, kept }) => local.set(pair.select(kept.get, local.get, holds)));
    math.code.push(when(pair.any(ifYes), [taken, keep]), when(pair.any(ifNo), [other, blend]));
  }

  private compute(node: Node, active: Code, isUniform: boolean): Code {
    const { math, plan, procedure } = this.around;
    const input = plan.inputs.get(node);
    if (input) return this.around.load(input);
    if (node.op === "omitted") return (math.code.push(this.around.omitted), pair.zero);
    const args = node.args.map((arg) => this.value(arg));
    const [x, y] = args;
    if (node.op === "chain" && plan.careful)
      return pair.and(pair.mul(x, y), pair.and(pair.ne(x, pair.zero), pair.ne(y, pair.zero)));
    if (node.op in NATIVE) return NATIVE[node.op](math, x, y);
    const inLane = (lane: number): Code =>
      call(procedure.import(operationOf(node.op).compute), ...args.map((arg) => pair.lane(arg, lane)));
    if (isUniform) return pair.splat(inLane(0));
    const result = procedure.pair();
    math.code.push(
      [0, 1].map((lane) =>
        when(int.and(pair.bits(active), int.of(1 << lane)), result.set(pair.withLane(result.get, lane, inLane(lane)))),
      ),
    );
    return result.get;
  }
}
