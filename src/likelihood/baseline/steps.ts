/**
 * The baselines of a sample as step functions, with the place in them that each row reads.
 *
 * `values` has H at each jump, then H before the first and beyond an infinite one, and then the jumps in the same order.
 * An index into it is an *entry*.
 */
import type { Rows } from "../../binding/rows.ts";
import type { Node } from "../../expressions/node.ts";
import type { Baseline } from "../../families/baseline.ts";
import type { Kernel } from "../kernel.ts";
import { startJumps } from "./start.ts";
import { BEFORE, BEYOND, supportOf, type Stratum, type Support } from "./support.ts";

/**
 * A family's formula needs a positive, finite H. So these stand for 0 and for infinity, as multiples of its least and
 * greatest. Under late entry the first jumps may be 0, and their second derivatives would be all rounding at `before`.
 */
export const ENDS = { before: 1e-140, unreached: 1e-12, beyond: 1e130 };

/** An inner variable that is a value of a baseline, with each row's entry. */
export interface StepVariable {
  readonly variable: number;
  readonly entries: Int32Array;
  readonly isJump: boolean;
}

const joined = (parts: readonly Float64Array[]): Float64Array => {
  if (parts.length === 1) return parts[0];
  const whole = new Float64Array(parts.reduce((total, { length }) => total + length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
};

export class Steps {
  /** How many jumps there may be. */
  readonly count: number;
  /** The entry of the first jump. */
  readonly ofJumps: number;
  readonly values: Float64Array;
  readonly jumps: Float64Array;
  /** As in `Support`. */
  readonly from: Float64Array;
  readonly times: Float64Array;
  readonly strata: readonly Stratum[];
  /** The weight of the rows that fail at a finite jump. */
  readonly events: number;
  /** One for each baseline. They are large, so they are found anew at each call. */
  readonly supports: () => Support[];
  private readonly hasWindow: boolean;
  private readonly variables: Map<Kernel, StepVariable[]>;

  constructor(kernels: readonly Kernel[], rows: Rows) {
    const calls = kernels.flatMap(({ baselineCalls, isWhole }) =>
      baselineCalls.map((call) => ({ ...call, isWindow: isWhole || call.isWindow })),
    );
    const reads = kernels.flatMap(({ variables }) => variables.flatMap(({ step }) => step ?? []));
    const baselines = [...new Set(reads.map(({ baseline }) => baseline))];
    const nodesOf = (baseline: Baseline): Node[] => [
      ...new Set(reads.filter((read) => read.baseline === baseline).map(({ time }) => time)),
    ];
    this.supports = () => {
      let offset = 0;
      return baselines.map((baseline) => {
        const own = calls.filter((call) => call.baseline === baseline);
        const support = supportOf(baseline, own, nodesOf(baseline), rows, offset);
        offset += support.times.length;
        return support;
      });
    };
    let count = 0;
    const parts = this.supports().map((support, k) => {
      const [baseline, nodes] = [baselines[k], nodesOf(baselines[k])];
      const start = startJumps(support, rows.weights, count);
      count += support.times.length;
      return {
        baseline,
        nodes,
        ...start,
        jumpsAt: support.jumpsAt,
        from: support.from,
        times: support.times,
        strata: support.strata,
      };
    });
    this.count = count;
    this.hasWindow = calls.some(({ isWindow }) => isWindow);
    this.ofJumps = count + 2;
    this.values = new Float64Array(2 * this.ofJumps).fill(1);
    this.jumps = this.values.subarray(this.ofJumps, this.ofJumps + count);
    this.from = joined(parts.map(({ from }) => from));
    this.times = joined(parts.map(({ times }) => times));
    this.strata = parts.flatMap(({ strata }) => strata);
    this.events = parts.reduce((total, { events }) => total + events, 0);
    this.variables = new Map(
      kernels.map((kernel) => [
        kernel,
        kernel.variables.flatMap(({ step }, variable) => {
          const part = parts.find(({ baseline }) => baseline === step?.baseline);
          if (!step || !part) return [];
          return {
            variable,
            isJump: step.isJump,
            entries: this.entriesOf(part.jumpsAt[part.nodes.indexOf(step.time)], step.isJump),
          };
        }),
      ]),
    );
    this.set(joined(parts.map(({ jumps }) => jumps)));
  }

  variablesOf(kernel: Kernel): readonly StepVariable[] {
    return this.variables.get(kernel) ?? [];
  }

  /** Whether an entry is estimated, and not one of the two ends. */
  isFree(entry: number): boolean {
    return entry < this.count || (entry >= this.ofJumps && entry < this.ofJumps + this.count);
  }

  /** `jumps` may be its own. */
  set(jumps: Float64Array): void {
    const { values, count } = this;
    this.jumps.set(jumps);
    let [least, most] = [1, 1];
    for (const { start, end } of this.strata) {
      let sum = 0;
      for (let k = start; k < end; k++) values[k] = sum += jumps[k];
      least = Math.min(least, values.subarray(start, end).find((value) => value > 0) ?? least);
      most = Math.max(most, sum);
    }
    values[count] = Math.max(1e-300, least * ENDS.before);
    values[count + 1] = Math.min(1e300, most * ENDS.beyond);
    for (const { start, end } of this.strata)
      for (let k = start; k < end && values[k] === 0; k++)
        values[k] = this.hasWindow ? least * ENDS.unreached : values[count];
  }

  private entriesOf(jumps: Int32Array, isJump: boolean): Int32Array {
    const [entries, shift] = [new Int32Array(jumps.length), isJump ? this.ofJumps : 0];
    for (let row = 0; row < jumps.length; row++) {
      const jump = jumps[row];
      entries[row] = shift + (jump === BEFORE ? this.count : jump === BEYOND ? this.count + 1 : jump);
    }
    return entries;
  }
}
