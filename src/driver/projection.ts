/**
 * The projected gradient step within bounds, simplices and linearised constraints:
 *
 *     minimise ½|d|² + g′d  with x + d in the bounds and simplices, and c + A d ≤ 0 (or = 0).
 *
 * For given multipliers λ the answer is the plain projection of x − g − A′λ, so only the few λ are sought, by Newton's
 * method on the concave dual. No threshold decides which constraints are active, and they may be redundant. With g = 0
 * the step goes to the nearest feasible point.
 */
import { checkDeadline } from "../base/deadline.ts";
import { choleskySkipping, solveCholesky } from "../numerics/cholesky.ts";
import { envelopeOf, factorEnvelope } from "../numerics/envelope.ts";
import { projectOnSimplex, centre } from "../numerics/simplex.ts";
import { addSparse, sparseOf } from "../numerics/sparse.ts";
import { addScaled, allFinite, dot, maxAbs, moved } from "../numerics/vector.ts";
import type { Constraint, Problem } from "../problem/problem.ts";

/** From this many constraints on, it pays to look for zeros among their products. */
const MANY_ROWS = 100;

/** A constraint to first order, divided by `scale` so that its value is a distance whatever its units. */
export interface Tangent {
  readonly equality: boolean;
  readonly value: number;
  readonly gradient: Float64Array;
  readonly scale: number;
  /** How much of `value` may be rounding. */
  readonly rounding: number;
}

export function tangentOf(problem: Problem, constraint: Constraint, x: Float64Array): Tangent {
  const { equality } = constraint;
  const value = constraint.value(x);
  if (!Number.isFinite(value)) {
    return {
      equality,
      value: value < 0 ? -Infinity : Infinity,
      gradient: new Float64Array(x.length),
      scale: 1,
      rounding: 0,
    };
  }
  let raw = constraint.gradient(x);
  // An infinite slope, as of sqrt(x) at 0, still has a direction.
  if (!allFinite(raw)) raw = raw.map((slope) => (Math.abs(slope) === Infinity ? Math.sign(slope) : 0));
  let terms = 0;
  for (let j = 0; j < x.length; j++) terms += Math.abs(raw[j] * x[j]);
  const gradient = centre(problem.simplices, x, raw.slice());
  const steepest = maxAbs(raw);
  const centred = problem.simplices.length > 0 ? maxAbs(gradient) : steepest;
  const isLevel = centred <= 1e-12 * steepest;
  const scale = (isLevel ? steepest : centred) || Math.abs(value) || 1;
  for (let j = 0, factor = 1 / scale; j < x.length; j++) gradient[j] = isLevel ? 0 : factor * gradient[j];
  return {
    equality,
    value: value / scale,
    gradient,
    scale,
    rounding: (1e-14 * terms) / scale,
  };
}

/** The distance by which the point breaks the constraint. */
export function violationOf({ equality, value, rounding }: Tangent): number {
  return Math.max(0, (equality ? Math.abs(value) : value) - rounding);
}

/** The move from x to the projection of x − g on the bounds and simplices. It is exact even where x dwarfs g. */
export function projectedStep(problem: Problem, x: Float64Array, g: Float64Array): Float64Array {
  const { lower, upper } = problem;
  const step = new Float64Array(x.length);
  for (let j = 0; j < problem.parameters; j++) step[j] = Math.min(Math.max(-g[j], lower[j] - x[j]), upper[j] - x[j]);
  for (const { start, end } of problem.simplices) {
    for (let j = start; j < end; j++) step[j] = x[j] - g[j];
    projectOnSimplex(step, start, end);
    for (let j = start; j < end; j++) step[j] -= x[j];
  }
  return step;
}

/** The nearby point within the bounds and simplices that has no new positive mass. It is x if x is within them. */
export function clipped(problem: Problem, x: Float64Array): Float64Array {
  const y = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) y[j] = Math.min(Math.max(x[j], problem.lower[j]), problem.upper[j]);
  for (const { start, end } of problem.simplices) {
    let sum = 0;
    for (let j = start; j < end; j++) sum += y[j];
    if (Math.abs(sum - 1) > 1e-13) for (let j = start; j < end; j++) y[j] /= sum;
  }
  return y;
}

interface Projection {
  readonly step: Float64Array;
  /** For the scaled constraints. */
  readonly multipliers: Float64Array;
}

/**
 * Solves the problem above. An infinite entry of g pins its variable to a bound. With a positive `softness`, the
 * constraints become the penalty |violation|² / (2 · softness), and need not be consistent. The search for the
 * multipliers begins at `start`.
 */
export function project(
  problem: Problem,
  x: Float64Array,
  g: Float64Array,
  tangents: readonly Tangent[],
  softness = 0,
  start: Float64Array = new Float64Array(tangents.length),
): Projection {
  const at = (multipliers: Float64Array): Dual => {
    checkDeadline();
    const total = g.slice();
    tangents.forEach(({ gradient }, i) => multipliers[i] !== 0 && addScaled(total, multipliers[i], gradient));
    const step = projectedStep(problem, x, total);
    const slopes = multipliers.map((multiplier, i) => {
      const { value, gradient } = tangents[i];
      return Number.isFinite(value) ? value + dot(gradient, step) - softness * multiplier : 0;
    });
    return { step, multipliers, slopes };
  };
  let dual = at(start);
  for (let left = 20 + 3 * tangents.length; left > 0; left--) {
    const { multipliers, slopes, step } = dual;
    const open = [...tangents.keys()].filter((i) => tangents[i].equality || multipliers[i] > 0 || slopes[i] > 0);
    const rounding = 1e-16 + 1e-15 * (maxAbs(multipliers) + maxAbs(step));
    if (!open.some((i) => Math.abs(slopes[i]) > rounding)) break;
    const next = climb(dual, dualDirection(problem, x, tangents, dual, open, softness), tangents, at);
    if (next === dual) break;
    dual = next;
  }
  return dual;
}

interface Dual extends Projection {
  readonly slopes: Float64Array;
}

function dualDirection(
  problem: Problem,
  x: Float64Array,
  tangents: readonly Tangent[],
  dual: Dual,
  open: readonly number[],
  softness: number,
): Float64Array {
  const size = open.length;
  const part = new Float64Array(x.length);
  /** For each variable, the rows so far in which it is not 0. */
  const columns: { places: number[]; values: number[] }[] = [];
  const gram = new Float64Array(size * size);
  for (let i = 0; i < size; i++) {
    checkDeadline();
    const { places, values } = sparseOf(alongFace(problem, x, dual.step, tangents[open[i]].gradient, part));
    const products = gram.subarray(i * size);
    places.forEach((j, k) => {
      const column = (columns[j] ??= { places: [], values: [] });
      column.places.push(i);
      column.values.push(values[k]);
      addSparse(products, values[k], column);
    });
    // Where the dual is linear, this makes a long step, which the line search cuts back.
    gram[i * size + i] += softness + 1e-11 * (1 + gram[i * size + i]);
  }
  const slopes = Float64Array.from(open, (i) => dual.slopes[i]);
  const envelope = size >= MANY_ROWS ? envelopeOf(gram, size) : undefined;
  const inverse = envelope && factorEnvelope(gram, envelope);
  const solved = inverse ? inverse(slopes) : solveCholesky(choleskySkipping(gram, size, 0), slopes);
  const kept = open.filter((i, k) => tangents[i].equality || dual.multipliers[i] > 0 || solved[k] >= 0);
  if (kept.length < size) return dualDirection(problem, x, tangents, dual, kept, softness);
  const direction = new Float64Array(tangents.length);
  open.forEach((i, k) => (direction[i] = solved[k]));
  return direction;
}

/** The part of `gradient` along the face that x + step lies on, written over `part`. */
function alongFace(
  problem: Problem,
  x: Float64Array,
  step: Float64Array,
  gradient: Float64Array,
  part: Float64Array,
): Float64Array {
  const inside = (j: number): boolean => step[j] > problem.lower[j] - x[j] && step[j] < problem.upper[j] - x[j];
  part.set(gradient);
  for (let j = 0; j < part.length; j++) if (part[j] !== 0 && !inside(j)) part[j] = 0;
  for (const { start, end } of problem.simplices) {
    let [sum, count] = [0, 0];
    for (let j = start; j < end; j++) if (inside(j)) [sum, count] = [sum + part[j], count + 1];
    for (let j = start; j < end; j++) if (inside(j)) part[j] -= sum / count;
  }
  return part;
}

/** Goes along `direction` until a multiplier reaches 0 or the dual has nearly stopped rising. */
function climb(dual: Dual, direction: Float64Array, tangents: readonly Tangent[], at: (m: Float64Array) => Dual): Dual {
  const initial = dot(direction, dual.slopes);
  if (!(initial > 0)) return dual;
  const limits = direction.map((d, i) => (d < 0 && !tangents[i].equality ? -dual.multipliers[i] / d : Infinity));
  let [low, high, best] = [0, Math.min(1, ...limits), dual];
  for (let t = high, left = 80; left > 0; t = (low + high) / 2, left--) {
    const trial = at(moved(dual.multipliers, t, direction).map((m, i) => (t >= limits[i] ? 0 : m)));
    const slope = dot(direction, trial.slopes);
    if (Math.abs(slope) <= 0.1 * initial || (slope > 0 && t === high)) return trial;
    if (slope > 0) [low, best] = [t, trial];
    else high = t;
  }
  return best;
}
