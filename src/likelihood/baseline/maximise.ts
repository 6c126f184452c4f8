/**
 * Maximises the likelihood over the jumps, with all else held: Newton's method on a reduced support, as for masses.
 *
 * A step works on the positive jumps and, between each two of them, the zero jump that most wants in. The jump at an exact
 * time moves along Δ / (1 − step / Δ), on which one step is Breslow's estimator itself.
 */
import { addScaled, dot } from "../../numerics/vector.ts";
import { Information } from "./information.ts";
import type { Steps } from "./steps.ts";
import type { StepTerms } from "./terms.ts";

/** Twice the gain that a last step may promise, in units of a row's weight. It is taken, and what it leaves is its square. */
const SETTLED = { newton: 1e-11, other: 1e-14 };
const MOST = { steps: 200, halvings: 40, rescalings: 60, releases: 6 };
/** While the slope in log H is above this share of the events, the baseline is rescaled as a whole. */
const OFF_SCALE = 0.3;
/** The relative square of the residual in a step: in any, and in one that may be the last. */
const SOLVED = { usual: 1e-6, last: 1e-16 };
/** The most that a step multiplies an exact time's jump by. */
const LARGEST_FACTOR = 1e4;

/** Sweeps at the present jumps, fills the terms, and gives the log-likelihood. */
type Evaluate = () => number;

/** The slope in each jump. */
function slopesOf({ gradient, steps }: StepTerms): Float64Array {
  const slopes = new Float64Array(steps.count);
  for (const { start, end } of steps.strata)
    for (let k = end - 1, sum = 0; k >= start; k--) slopes[k] = (sum += gradient[k]) + gradient[steps.ofJumps + k];
  return slopes;
}

/** The positive jumps, and with `slopes` the steepest of each run of zero ones, if it rises. */
export function workingJumps({ strata, jumps, count }: Steps, slopes?: Float64Array): Int32Array {
  const working = new Int32Array(count);
  let size = 0;
  for (const { start, end } of strata) {
    for (let k = start, steepest = -1; k <= end; k++) {
      if (k < end && jumps[k] === 0) {
        if (slopes && slopes[k] > (steepest < 0 ? 0 : slopes[steepest])) steepest = k;
        continue;
      }
      if (steepest >= 0) working[size++] = steepest;
      if (k < end) working[size++] = k;
      steepest = -1;
    }
  }
  return working.subarray(0, size);
}

/**
 * Where the log-likelihood is Σ d log Δ − Σ R Δ, as under proportional hazards with no interval, each jump is d / R
 * (Breslow). Sets those, and gives the gain; undefined, with nothing set, for any other likelihood.
 */
function breslow({ steps, gradient, ground, pairs, variances }: StepTerms): number | undefined {
  const { jumps, count, ofJumps } = steps;
  if (pairs.count + variances.length > 0) return undefined;
  for (let k = 0; k < count; k++) if (ground[k] !== 0 || !(gradient[ofJumps + k] > 0)) return undefined;
  const next = new Float64Array(count);
  let gain = 0;
  for (const { start, end } of steps.strata) {
    for (let k = end - 1, atRisk = 0; k >= start; k--) {
      const events = gradient[ofJumps + k] * jumps[k];
      atRisk -= gradient[k];
      // A jump that is not a factor of its rows has another curvature.
      if (!(atRisk > 0) || Math.abs(ground[ofJumps + k] * jumps[k] * jumps[k] - events) > 1e-9 * events)
        return undefined;
      next[k] = events / atRisk;
      gain += events * Math.log(next[k] / jumps[k]) + atRisk * jumps[k] - events;
    }
  }
  steps.set(next);
  return gain;
}

/** As the parameters move, the right size of H may change by many orders, where a quadratic model says nothing. */
function rescale(terms: StepTerms, evaluate: Evaluate, first: number): number {
  const { steps } = terms;
  let [value, at, below, above] = [first, 0, -Infinity, Infinity];
  for (let pass = 0, from: Float64Array | undefined; pass < MOST.rescalings && Number.isFinite(value); pass++) {
    const slope = dot(slopesOf(terms), steps.jumps) / steps.events;
    if (!(Math.abs(slope) > OFF_SCALE)) break;
    from ??= steps.jumps.slice();
    if (slope > 0) below = at;
    else above = at;
    const next = at - 1.5 ** pass * Math.log(Math.max(1 / LARGEST_FACTOR, 1 - slope));
    at = next > below && next < above ? next : (below + above) / 2;
    const factor = Math.exp(at);
    steps.set(from.map((jump) => jump * factor));
    value = evaluate();
  }
  return value;
}

/** The maximum of the quadratic model over jumps that stay non-negative, by a primal-dual active set. */
function newtonStep(
  information: Information,
  slopes: Float64Array,
  jumps: Float64Array,
  isExact: Uint8Array,
  tolerance: number,
): { step: Float64Array; isNewton: boolean } {
  const isHeld = new Uint8Array(information.size);
  for (let round = 0; ; round++) {
    const step = new Float64Array(information.size);
    const rest = round === 0 ? slopes : slopes.slice();
    if (round > 0) {
      for (let k = 0; k < step.length; k++) if (isHeld[k] === 1) step[k] = -jumps[k];
      addScaled(rest, -1, information.times(step));
    }
    information.factor(isHeld);
    const { solution, isSolved } = information.solve(rest, tolerance);
    addScaled(step, 1, solution);
    const product = round > 0 && round < MOST.releases && isSolved ? information.times(step) : undefined;
    let isChanged = false;
    for (let k = 0; k < step.length; k++) {
      if (isHeld[k] === 1 ? !product || !(slopes[k] > product[k]) : isExact[k] === 1 || !(step[k] < -jumps[k]))
        continue;
      isHeld[k] ^= 1;
      isChanged = true;
    }
    if (isChanged) continue;
    if (round === 0 || dot(slopes, step) > 0) return { step, isNewton: isSolved };
    information.factor();
    return {
      step: information.scaledSlopes(slopes).map((entry, k) => (isExact[k] === 1 ? entry : Math.max(entry, -jumps[k]))),
      isNewton: false,
    };
  }
}

/** Leaves the jumps at the maximum, and gives the log-likelihood there: not a number, if that could not be found. */
export function maximiseJumps(terms: StepTerms, evaluate: Evaluate, unit: number): number {
  const { steps } = terms;
  let value = evaluate();
  const closed = Number.isFinite(value) ? breslow(terms) : undefined;
  // From far away, the sum would have lost its digits.
  if (closed !== undefined && closed < steps.events) return value + closed;
  value = closed === undefined ? rescale(terms, evaluate, value) : evaluate();
  for (let iteration = 0; iteration < MOST.steps; iteration++) {
    if (!Number.isFinite(value)) return value;
    const all = slopesOf(terms);
    const working = workingJumps(steps, all);
    const information = new Information(terms, working);
    const [slopes, jumps, isExact] = [
      new Float64Array(working.length),
      new Float64Array(working.length),
      new Uint8Array(working.length),
    ];
    for (let k = 0; k < working.length; k++) {
      slopes[k] = all[working[k]];
      jumps[k] = steps.jumps[working[k]];
      isExact[k] = Number(
        jumps[k] > 0 &&
          steps.from[working[k]] === steps.times[working[k]] &&
          terms.ground[steps.ofJumps + working[k]] > 0,
      );
      // A jump so large that its intervals are certain has a slope, and no curvature left.
      if (isExact[k] === 0 && jumps[k] > 0 && slopes[k] < 0) information.own[k] -= (1e-8 * slopes[k]) / jumps[k];
    }
    const rough = newtonStep(information, slopes, jumps, isExact, SOLVED.usual);
    const isLast = !information.isWhole && dot(slopes, rough.step) < unit * SETTLED.newton;
    const { step, isNewton } = isLast ? newtonStep(information, slopes, jumps, isExact, SOLVED.last) : rough;
    const moveBy = (share: number): void => {
      for (let k = 0; k < working.length; k++) {
        const change = share * step[k];
        steps.jumps[working[k]] =
          isExact[k] === 1
            ? jumps[k] / Math.max(1 / LARGEST_FACTOR, 1 - change / jumps[k])
            : Math.max(0, jumps[k] + change);
      }
      steps.set(steps.jumps);
    };
    const gain = dot(slopes, step);
    if (Number.isNaN(gain)) return NaN;
    if (gain < unit * (isNewton ? SETTLED.newton : SETTLED.other)) {
      // It is not checked, and a jump whose intervals are all but certain has no curvature to hold it up.
      for (let k = 0; k < step.length; k++) if (step[k] < -jumps[k] / 2) step[k] = 0;
      moveBy(1);
      return value + gain / 2;
    }
    // The promise is far too high along a curved path, so any rise will do.
    const least = value - 1e-14 * terms.size;
    let halvings = 0;
    for (let share = 1; moveBy(share), !((value = evaluate()) >= least); share /= 2)
      if (++halvings > MOST.halvings) return NaN;
  }
  return NaN;
}
