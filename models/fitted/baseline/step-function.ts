/** One stratum's baseline, read back from a result. */
import { InputError } from "../../../src/base/errors.ts";
import { ENDS } from "../../../src/likelihood/baseline/steps.ts";
import { countBelow } from "../../../src/numerics/sorted.ts";
import { unpacked } from "../../../src/result/packed.ts";
import type { FittedBaseline } from "../../../src/result/result.ts";

/** Jumps are numbered from 0. So −1 is before the first, and `count` is the infinite one, where there is such. */
export class StepFunction {
  readonly saved: FittedBaseline;
  readonly count: number;
  /** Where its knots start among those of all the result's baselines. */
  readonly offset: number;
  /** Jump k lies after `from[k]` and up to `times[k]`, or at that time if they are equal. These list an infinite one too. */
  readonly from: Float64Array;
  readonly times: Float64Array;
  readonly cumulative: Float64Array;
  /** Beyond this time the data say nothing. It is Infinity where survival has fallen to 0. */
  readonly followed: number;

  constructor(saved: FittedBaseline, offset: number) {
    const { count, last, errors } = saved;
    const withLast = (values: Float64Array, end: number | undefined): Float64Array => {
      if (end === undefined) return values;
      const longer = new Float64Array(values.length + 1).fill(end, -1);
      longer.set(values);
      return longer;
    };
    const times = unpacked(saved.times);
    this.saved = saved;
    this.count = count;
    this.offset = offset;
    this.times = withLast(times, last?.time);
    this.from = withLast(saved.from === undefined ? times : unpacked(saved.from), last && (last.from ?? -Infinity));
    this.cumulative = unpacked(saved.cumulative);
    this.followed = last ? Infinity : (saved.followed ?? -Infinity);
    const { from, cumulative } = this;
    const knots = errors?.knots ?? [];
    const isWhole =
      [times.length, cumulative.length, from.length - Number(last !== undefined)].every((size) => size === count) &&
      this.times.every((time, k) => from[k] <= time && (k === 0 || from[k] >= this.times[k - 1])) &&
      cumulative.every((value, k) => value > 0 && (k === 0 || value >= cumulative[k - 1])) &&
      knots.every((knot, j) => (j === 0 ? knot === 0 : knot > knots[j - 1])) &&
      (!errors || (knots.at(-1) ?? -1) === count - 1);
    if (!isWhole)
      throw new InputError(
        `The result is damaged: its baseline ${saved.name} is not a step function. Fit the model again.`,
      );
  }

  /** Whether some jump is known only by an interval. */
  get hasIntervals(): boolean {
    return this.saved.from !== undefined || this.saved.last !== undefined;
  }

  /** The last jump that is complete at `time`. */
  jumpAt(time: number): number {
    const below = countBelow(this.times, time);
    return this.times[below] === time ? below : below - 1;
  }

  /** H just after a jump. For the infinite one it is as in the fit: large enough for any family to have reached its limit. */
  after(jump: number): number {
    if (jump < this.count) return jump < 0 ? 0 : this.cumulative[jump];
    return Math.max(1, this.after(this.count - 1)) * ENDS.beyond;
  }

  /** From an end of an interval of y to that of h = H(y). An unbounded end stays so. */
  at(time: number): number {
    return time < Infinity ? this.after(this.jumpAt(time)) : time;
  }

  /** H(time), or the jump there, as a likelihood reads it: never 0. */
  read(time: number, isJump: boolean): number {
    const jump = this.jumpAt(time);
    if (isJump) return this.times[jump] === time ? this.after(jump) - this.after(jump - 1) : 0;
    return jump < 0 ? Math.min(1, this.after(0)) * ENDS.before : this.after(jump);
  }

  /** H after a finite jump is that at knot `knot`, plus `share` of its rise to the next. Knots are numbered within the stratum. */
  among(jump: number): { knot: number; share: number } {
    const { cumulative } = this;
    const knots = this.saved.errors?.knots ?? [];
    const above = countBelow(knots, jump);
    if (above === knots.length || knots[above] === jump) return { knot: above, share: 0 };
    const [low, high] = [cumulative[knots[above - 1]], cumulative[knots[above]]];
    return { knot: above - 1, share: (cumulative[jump] - low) / (high - low || 1) };
  }
}

export function stepFunctionsOf(baselines: readonly FittedBaseline[] = []): StepFunction[] {
  let offset = 0;
  return baselines.map((saved) => {
    const curve = new StepFunction(saved, offset);
    offset += saved.errors?.knots.length ?? 0;
    return curve;
  });
}
