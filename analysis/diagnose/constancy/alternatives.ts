/**
 * Two ways for u = γ′x to move a row's baseline with time. They have the same score at u = 0, and the same expected information.
 *
 * The pitfall: their observed information differs by a term of mean 0 for each jump. Where intervals leave the single jumps
 * ill determined, that term swamps the information of `inJumps`, which is then often negative.
 */
import type { Sensitivity } from "../../../src/likelihood/baseline/sensitivity.ts";
import type { Steps } from "../../../src/likelihood/baseline/steps.ts";

export interface Alternative {
  /** By entry of `Steps`, its first and second derivatives in u. They are 0 at the two ends, which do not move. */
  readonly once: Float64Array;
  readonly twice: Float64Array;
  /** The gradient of Σ weight · once, over the entries, in the positive jumps. */
  gradientOf(weights: Float64Array): Float64Array;
}

/** By entry, Σ Δ g^power. */
function momentsOf({ values, strata, jumps, ofJumps }: Steps, g: Float64Array, power: number): Float64Array {
  const moments = new Float64Array(values.length);
  for (const { start, end } of strata)
    for (let k = start, sum = 0; k < end; k++) moments[k] = sum += moments[ofJumps + k] = jumps[k] * g[k] ** power;
  return moments;
}

/** The jumps are Δₖ exp(u gₖ). Under proportional hazards this is Grambsch and Therneau's test. */
export const inJumps = ({ steps, information }: Sensitivity, g: Float64Array): Alternative => ({
  once: momentsOf(steps, g, 1),
  twice: momentsOf(steps, g, 2),
  gradientOf: (weights) =>
    information.inJumps(weights, steps)[0].map((sum, place) => sum * g[information.working[place]]),
});

/** Their sums are Hₖ exp(u mₖ), where mₖ is held at Σ Δ g / Σ Δ up to k. */
export function inSums({ steps, information }: Sensitivity, g: Float64Array): Alternative {
  const { values, strata, ofJumps } = steps;
  const once = momentsOf(steps, g, 1);
  const twice = new Float64Array(values.length);
  const meanAt = (k: number, start: number): number => (k < start ? 0 : once[k] / values[k]);
  for (const { start, end } of strata) {
    for (let k = start; k < end; k++) {
      twice[k] = once[k] * meanAt(k, start);
      twice[ofJumps + k] = twice[k] - (k > start ? twice[k - 1] : 0);
    }
  }
  const gradientOf = (weights: Float64Array): Float64Array => {
    const inEntries = new Float64Array(values.length);
    for (const { start, end } of strata) {
      for (let k = start; k < end; k++) {
        // A jump's derivative is Hₖ mₖ − Hₖ₋₁ mₖ₋₁ = Hₖ (mₖ − mₖ₋₁) + Δₖ mₖ₋₁.
        const [mean, before, ofJump] = [meanAt(k, start), meanAt(k - 1, start), weights[ofJumps + k]];
        inEntries[k] = weights[k] * mean + ofJump * (mean - before);
        inEntries[ofJumps + k] = ofJump * before;
      }
    }
    return information.inJumps(inEntries, steps)[0];
  };
  return { once, twice, gradientOf };
}
