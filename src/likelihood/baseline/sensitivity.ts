import { addScaled, dot } from "../../numerics/vector.ts";
import type { Information } from "./information.ts";
import type { Steps } from "./steps.ts";

/** How the maximising jumps move with the other variables: the parameters, and then the masses that a sweep visited. */
export class Sensitivity {
  readonly steps: Steps;
  /** On the positive jumps, and ready to solve. */
  readonly information: Information;
  /** For each of the other variables, the derivative of each positive jump. */
  readonly slopes: readonly Float64Array[];

  constructor(steps: Steps, information: Information, slopes: readonly Float64Array[]) {
    this.steps = steps;
    this.information = information;
    this.slopes = slopes;
  }

  /** The change of each entry of `Steps` that goes with a move of the other variables. */
  ofEntries(move: ArrayLike<number>): Float64Array {
    const { strata, ofJumps, values } = this.steps;
    const { working, size } = this.information;
    const [change, entries] = [new Float64Array(size), new Float64Array(values.length)];
    this.slopes.forEach((slopes, j) => addScaled(change, move[j], slopes));
    working.forEach((k, place) => (entries[ofJumps + k] = change[place]));
    for (const { start, end } of strata)
      for (let k = start, sum = 0; k < end; k++) entries[k] = sum += entries[ofJumps + k];
    return entries;
  }

  /** The transpose: from a gradient in the entries to one in the other variables. */
  inVariables(gradient: Float64Array): number[] {
    const [inJumps] = this.information.inJumps(gradient, this.steps);
    return this.slopes.map((slopes) => dot(slopes, inJumps));
  }
}
