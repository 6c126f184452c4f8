/**
 * Maximises the likelihood over the jumps, with all else held: Newton's method on a reduced support, as for masses.
 *
 * A step works on the positive jumps and, between each two of them, the zero jump that most wants in. The jump at an exact
 * time moves along Δ / (1 − step / Δ), on which one step is Breslow's estimator itself. Where jumps must grow in
 * proportion that path leaves the ridge, so it is given up at its first failure.
 */
import { addScaled, dot, gather } from "../../numerics/vector.ts";
import { Information } from "./information.ts";
import type { Steps } from "./steps.ts";
import type { StepTerms } from "./terms.ts";

/** Twice the gain that a last step may promise, in units of a row's weight. It is taken, and what it leaves is its square. */
const SETTLED = { newton: 1e-11, other: 1e-14 };
/** A step that adds less than this share to H is within the reach of the quadratic model. */
const QUADRATIC = 0.01;
/**
 * Under late entry the likelihood may near its limit as 1 / H does, where each step adds half to H. After so many `steps`
 * with that much `growth` and so little `gain`, the growing jumps are multiplied by `boost` as well.
 */
const RUNAWAY = { steps: 3, growth: 0.3, gain: 1e-2, boost: 30 };
const MOST = { sweeps: 300, halvings: 40, rescalings: 60, releases: 6 };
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

/** A step on the working jumps, with what it starts from. */
interface Move {
  readonly working: Int32Array;
  readonly jumps: Float64Array;
  readonly isExact: Uint8Array;
  readonly step: Float64Array;
  /** Twice the gain that it promises, in units of a row's weight. */
  readonly gain: number;
  /** The gain below which it is the last, if it is Newton's and the quadratic model holds. */
  readonly enough: number;
  readonly isNewton: boolean;
  /** The most that it adds to H anywhere, as a share of H there. */
  readonly growth: number;
}

function nextMove(terms: StepTerms, unit: number): Move {
  const { steps } = terms;
  const all = slopesOf(terms);
  const working = workingJumps(steps, all);
  const information = new Information(terms, working);
  const [slopes, jumps] = [gather(all, working), gather(steps.jumps, working)];
  const isExact = new Uint8Array(working.length);
  for (let k = 0; k < working.length; k++) {
    const at = working[k];
    isExact[k] = Number(jumps[k] > 0 && steps.from[at] === steps.times[at] && terms.ground[steps.ofJumps + at] > 0);
    // A jump so large that its intervals are certain has a slope, and no curvature left.
    if (isExact[k] === 0 && jumps[k] > 0 && slopes[k] < 0) information.own[k] -= (1e-8 * slopes[k]) / jumps[k];
  }
  const rough = newtonStep(information, slopes, jumps, isExact, SOLVED.usual);
  // Where no jump enters or leaves, the error is of the third order, and may be measured against the whole likelihood.
  const isSmooth = jumps.every((jump, k) => Math.abs(rough.step[k]) < QUADRATIC * jump);
  const enough = SETTLED.newton * (isSmooth ? Math.max(1, steps.events / unit) : 1);
  const isLast = !information.isWhole && dot(slopes, rough.step) < unit * enough;
  const { step, isNewton } = isLast ? newtonStep(information, slopes, jumps, isExact, SOLVED.last) : rough;
  const growth = information
    .cumulative(step)
    .reduce((most, change, k) => Math.max(most, change / steps.values[working[k]]), 0);
  return { working, jumps, isExact, step, gain: dot(slopes, step) / unit, enough, isNewton, growth };
}

/** Takes a `share` of the step, and multiplies the jumps that are running away by `boost`. */
function take(
  steps: Steps,
  { working, jumps, isExact, step }: Move,
  share: number,
  isCurved: boolean,
  boost = 1,
): void {
  for (let k = 0; k < working.length; k++) {
    const change = share * step[k];
    const next =
      isExact[k] === 1 && (isCurved || change < 0)
        ? jumps[k] / Math.max(1 / LARGEST_FACTOR, 1 - change / jumps[k])
        : Math.max(0, jumps[k] + change);
    steps.jumps[working[k]] = change > RUNAWAY.growth * jumps[k] ? boost * next : next;
  }
  steps.set(steps.jumps);
}

export interface Maximum {
  /** Not a number, if the maximum could not be found. */
  readonly value: number;
  /** The jumps to start from at other parameters. A limit as H grows will not do: it is flat there whatever they are. */
  readonly start?: Float64Array;
}

/** Leaves the jumps at the maximum. */
export function maximiseJumps(terms: StepTerms, evaluate: Evaluate, unit: number): Maximum {
  const { steps } = terms;
  let value = evaluate();
  const closed = Number.isFinite(value) ? breslow(terms) : undefined;
  // From far away, the sum would have lost its digits.
  if (closed !== undefined && closed < steps.events) return { value: value + closed, start: steps.jumps };
  value = closed === undefined ? rescale(terms, evaluate, value) : evaluate();
  let [before, running, isCurved, isLimit] = [Infinity, 0, true, false];
  let lastSteep: Float64Array | undefined;
  const ended = (at: number): Maximum => ({ value: at, start: isLimit ? lastSteep : steps.jumps });
  for (let sweeps = 0; sweeps < MOST.sweeps; sweeps++) {
    if (!Number.isFinite(value)) return { value };
    const move = nextMove(terms, unit);
    const { gain, growth, step, jumps } = move;
    if (Number.isNaN(gain)) break;
    running = growth > RUNAWAY.growth && gain < RUNAWAY.gain ? running + 1 : 0;
    if (gain >= RUNAWAY.gain && growth > RUNAWAY.growth) lastSteep = steps.jumps.slice();
    isLimit ||= running >= RUNAWAY.steps;
    // On the way to an infinite jump, a step leaves a fixed share of its gain, and not the square.
    const isSettled = gain < (move.isNewton && (growth < QUADRATIC || gain >= before) ? move.enough : SETTLED.other);
    before = gain;
    // A jump whose intervals are all but certain has no curvature to hold it up, so its fall is always checked.
    if (isSettled && step.every((change, k) => change >= -jumps[k] / 2)) {
      take(steps, move, 1, isCurved);
      return ended(value + (unit * gain) / 2);
    }
    // The promise is far too high along a curved path, so any rise will do.
    const least = value - 1e-14 * terms.size;
    take(steps, move, 1, isCurved, running >= RUNAWAY.steps ? RUNAWAY.boost : 1);
    for (let halvings = 1; !((value = evaluate()) >= least); halvings++, sweeps++) {
      if (halvings > MOST.halvings) return { value: NaN };
      [isCurved, running] = [false, 0];
      take(steps, move, 2 ** -halvings, isCurved);
    }
    if (isSettled) return ended(value);
  }
  return { value: NaN };
}
