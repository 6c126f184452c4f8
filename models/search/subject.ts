/** What the search needs to know of a problem, and that knowledge for one with no data to draw starts from. */
import type { Clock } from "../../src/driver/clock.ts";
import { Random } from "../../src/numerics/random.ts";
import type { Stated } from "../../src/problem/pose.ts";
import type { End, Run, Start } from "./run.ts";

/** The problem on which starts are tried cheaply. Its points are the user's parameters, then the masses. */
export interface Trials {
  /** Whether its rows are a sample, so that its heights compare only with one another. */
  readonly isPartial: boolean;
  /** Start number `index`, from 1. */
  draw(seed: number, index: number): Float64Array | undefined;
  pose(y: Float64Array): Stated | undefined;
  /** On all the rows. Undefined where the objective is not finite. */
  poseWhole(y: Float64Array): Stated | undefined;
}

/** How the ends of a likelihood's runs are weighed against one another. */
export interface Evidence {
  /** Whether the kernel is a probability or a density at any values of the parameters. */
  readonly isProper: boolean;
  /** A gap in height that chance does not explain. */
  readonly decisive: number;
  /** How much higher `end` is than `other`, leaving out a few rows at which it has a pole. */
  gain(end: End, other: End): number;
  /** Whether `end` beats `other` only by narrowing onto some rows that happen to lie close together. */
  isSpike(end: End, other: End): boolean;
}

export interface Subject {
  /** Whether an optimum that leaves some parameters free needs no further starts, since it is known why. */
  readonly isSettled?: (run: Run) => boolean;
  /** At the first start. */
  readonly posed: Stated;
  /** When other starts are tried unasked: "never" where there is known to be one maximum. */
  readonly tries: "never" | "after-failure" | "always";
  /** For how many of the parameters the user gave a start. With all of them given, the user has picked a maximum. */
  readonly given: "none" | "some" | "all";
  /** For a program, about the number of operations in its second derivatives: its expressions' size times its variables. */
  readonly work?: number;
  /** Both are made when first needed, and kept. */
  trials(): Trials;
  evidence?(): Evidence;
  /** Starts that follow from the runs so far, each given once. `best` is asked anew after each. */
  followUps?(best: () => Run, runs: readonly Run[], clock: Clock): AsyncIterable<Start>;
}

/** A random start around the problem's own, drawn nearer until the objective is finite there. */
export function randomStart(posed: Stated, seed: number, index: number): Float64Array {
  const { problem, kind } = posed;
  const { start, lower, upper, simplices } = problem;
  const random = new Random(seed, index);
  // A likelihood's unit step is about √n standard errors.
  const spread = (kind === "likelihood" ? 1 : 3) * (index % 2 === 0 ? 0.3 : 1);
  const far = start.map((value, j) => {
    if (upper[j] - lower[j] < Infinity && kind === "program")
      return lower[j] + random.uniform() * (upper[j] - lower[j]);
    const moved = value + spread * random.normal() * (kind === "program" ? Math.max(1, Math.abs(value)) : 1);
    return moved < lower[j] ? (value + lower[j]) / 2 : moved > upper[j] ? (value + upper[j]) / 2 : moved;
  });
  for (const { start: from, end } of simplices) {
    const shares = start
      .subarray(from, end)
      .map((mass) => Math.sqrt(mass) * random.exponential() ** (2 * Math.min(1, spread)));
    const total = shares.reduce((sum, share) => sum + share, 0);
    far.set(
      shares.map((share) => share / total),
      from,
    );
  }
  for (let share = 1; share > 1e-6; share /= 2) {
    const x = start.map((value, j) => value + share * (far[j] - value));
    if (Number.isFinite(problem.value(x)) && problem.constraints.every(({ value }) => Number.isFinite(value(x))))
      return posed.point(x);
  }
  return posed.point(start);
}

export function ifFinite(posed: Stated): Stated | undefined {
  return posed.problem.value(posed.problem.start) < Infinity ? posed : undefined;
}

/** For a plain program, or a likelihood of masses alone. */
export function plainSubject(posed: Stated, tries: Subject["tries"], given: Subject["given"] = "none"): Subject {
  const pose = (y: Float64Array): Stated | undefined => ifFinite({ ...posed.from(y), isConvex: posed.isConvex });
  const trials: Trials = {
    isPartial: false,
    draw: (seed, index) => randomStart(posed, seed, index),
    pose,
    poseWhole: pose,
  };
  return { posed, tries, given, trials: () => trials };
}

export function givenOf(parameters: readonly { readonly start?: number }[]): Subject["given"] {
  const count = parameters.filter(({ start }) => start !== undefined).length;
  return count === 0 ? "none" : count < parameters.length ? "some" : "all";
}
