import { addScaled, dot } from "../../numerics/vector.ts";
import type { AtKnots, Information } from "./information.ts";
import type { Steps } from "./steps.ts";

/** The relative square of the residual in a solve for the Hessian. */
export const EXACTLY = 1e-20;

/** How the maximising jumps move with the other variables: the parameters, and then the masses that a sweep visited. */
export class Sensitivity {
  readonly steps: Steps;
  /** On the positive jumps, and ready to solve. */
  readonly information: Information;
  private readonly crosses: Float64Array;
  readonly width: number;
  private solved: { crosses: Float64Array[]; slopes: Float64Array[] } | undefined;

  /** `crosses` has a row for each entry, with its second derivatives in the `width` other variables. */
  constructor(steps: Steps, information: Information, crosses: Float64Array, width: number) {
    this.steps = steps;
    this.information = information;
    this.crosses = crosses;
    this.width = width;
  }

  /** For each of the other variables, the derivative of each positive jump. */
  get slopes(): readonly Float64Array[] {
    return this.solve().slopes;
  }

  /** Whether `slopes` have been found already, and so cost nothing. */
  get hasSlopes(): boolean {
    return this.solved !== undefined;
  }

  /** What the moving jumps add to the Hessian in the other variables, as its upper triangle. */
  addedCurvature(): Float64Array {
    const { information, steps, width } = this;
    const direct = information.quadraticForms(this.crosses, steps, width);
    if (direct) return direct;
    const { crosses, slopes } = this.solve();
    const added = new Float64Array(width * width);
    for (let a = 0; a < width; a++) for (let b = a; b < width; b++) added[a * width + b] = dot(crosses[a], slopes[b]);
    return added;
  }

  /** As in `Information`. The moves are the derivatives of H in the other variables. */
  atKnots(knots: readonly number[]): AtKnots {
    return this.information.atKnots(this.crosses, this.steps, this.width, knots);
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

  private solve(): NonNullable<Sensitivity["solved"]> {
    if (this.solved) return this.solved;
    const crosses = this.information.inJumps(this.crosses, this.steps, this.width);
    const slopes = crosses.map((cross) => {
      const { solution, isSolved } = this.information.solve(cross, EXACTLY);
      return isSolved ? solution : solution.fill(NaN);
    });
    return (this.solved = { crosses, slopes });
  }
}
