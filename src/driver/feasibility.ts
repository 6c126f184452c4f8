/**
 * Getting back to the constraints, and telling when that cannot be done.
 *
 * The pitfall: a solver that stops outside the constraints has not shown them to be inconsistent, and each solver
 * weighs violations in its own way. So the driver minimises the squared violation itself, by Levenberg–Marquardt.
 */
import { maxAbs, moved, scaled } from "../numerics/vector.ts";
import type { Problem } from "../problem/problem.ts";
import { reachOf } from "./kkt.ts";
import { clipped, project, type Tangent, tangentOf, violationOf } from "./projection.ts";

/** A nearby feasible point that meets the `held` constraints exactly and leaves no bound, if there is one. */
export function restore(problem: Problem, from: Float64Array, held: readonly number[]): Float64Array | undefined {
  let x = clipped(problem, from);
  if (problem.constraints.length === 0) return x;
  const pins = x.map((value, j) =>
    value === problem.lower[j] ? Infinity : value === problem.upper[j] ? -Infinity : 0,
  );
  for (let previous = Infinity, left = 30; left > 0; left--) {
    const tangents = tangentsAt(problem, x).map((tangent, i) =>
      held.includes(i) ? { ...tangent, equality: true } : tangent,
    );
    const violation = Math.max(...tangents.map(violationOf));
    if (violation <= 1e-15 || !(violation < 0.9 * previous)) {
      return violation <= 1e-11 && tangents.every((tangent, i) => holdsInOwnUnits(problem, tangent, i)) ? x : undefined;
    }
    previous = violation;
    const unpinned = tangents.map((tangent) => withoutPinned(tangent, pins));
    x = clipped(problem, moved(x, 1, project(problem, x, pins, unpinned).step));
  }
  return undefined;
}

/** At a cusp, nearly all of a constraint's slope is in a variable that cannot move, so it is scaled by the rest. */
function withoutPinned(tangent: Tangent, pins: Float64Array): Tangent {
  const gradient = tangent.gradient.map((slope, j) => (pins[j] === 0 ? slope : 0));
  const size = maxAbs(gradient);
  return size > 1e-12 ? { ...tangent, value: tangent.value / size, gradient: scaled(1 / size, gradient) } : tangent;
}

/** Whether x is within `tolerance` of every constraint, and meets each in its own units too. */
export function isFeasible(problem: Problem, x: Float64Array, tolerance: number): boolean {
  return meetsEach(problem, x, (tangent) => violationOf(tangent) <= tolerance);
}

/** Whether x is feasible with no help from rounding, which far enough out swallows any conflict. */
export function isPlainlyFeasible(problem: Problem, x: Float64Array, tolerance: number): boolean {
  const isSharp = ({ value, rounding }: Tangent): boolean => rounding <= tolerance || value < -rounding;
  return meetsEach(problem, x, (tangent) => violationOf(tangent) <= tolerance && isSharp(tangent));
}

function meetsEach(problem: Problem, x: Float64Array, isMet: (tangent: Tangent) => boolean): boolean {
  return problem.constraints.every((constraint, i) => {
    const tangent = tangentOf(problem, constraint, x);
    return isMet(tangent) && holdsInOwnUnits(problem, tangent, i);
  });
}

/** Where a constraint has become very steep, a short distance is no proof: x · y = 1 does not hold at (0, 1e12). */
function holdsInOwnUnits(problem: Problem, tangent: Tangent, i: number): boolean {
  if (violationOf(tangent) === 0 || problem.constraints[i].linear) return true;
  const { scale, value } = tangentOf(problem, problem.constraints[i], problem.start);
  return violationOf(tangent) * tangent.scale <= 1e-6 * scale * (1 + Math.abs(value));
}

function tangentsAt(problem: Problem, x: Float64Array): Tangent[] {
  return problem.constraints.map((constraint) => tangentOf(problem, constraint, x));
}

interface LeastViolation {
  readonly x: Float64Array;
  /** The constraints that x still breaks. */
  readonly broken: readonly number[];
  /** Whether no nearby point breaks them less. */
  readonly least: boolean;
}

export function leastViolation(problem: Problem, from: Float64Array, tolerance: number): LeastViolation {
  // A gradient can vanish where its violation is least, so the scales are fixed, and taken from two points.
  const [here, atStart] = [tangentsAt(problem, from), tangentsAt(problem, problem.start)];
  const scales = here.map(({ scale }, i) => Math.max(scale, atStart[i].scale));
  const measure = (y: Float64Array): number =>
    problem.constraints.reduce((sum, constraint, i) => {
      const value = constraint.value(y) / scales[i];
      return sum + (constraint.equality ? value : Math.max(value, 0)) ** 2;
    }, 0);

  let [x, size, softness] = [from, measure(from), 1e-3];
  for (let left = 500; ; left--) {
    const tangents = tangentsAt(problem, x);
    const broken = [...tangents.keys()].filter((i) => violationOf(tangents[i]) > tolerance);
    if (broken.length === 0 || left === 0 || !Number.isFinite(size)) return { x, broken, least: false };
    const rescaled = tangents.map((tangent, i) => {
      const ratio = tangent.scale / scales[i];
      return { ...tangent, value: tangent.value * ratio, gradient: scaled(ratio, tangent.gradient) };
    });
    const improves = (y: Float64Array): boolean => measure(y) < size * (1 - 1e-12);
    const stepped = (soft: number): Float64Array =>
      clipped(problem, moved(x, 1, project(problem, x, new Float64Array(x.length), rescaled, soft).step));
    let next: Float64Array | undefined;
    for (; !next && softness < 1e12; softness *= 10) next = [stepped(softness)].find(improves);
    // Undamped, a step reaches constraints that are consistent only far away.
    next ??= [stepped(0), ...neighbours(problem, x)].find(improves);
    if (!next) {
      // Name only those that take part in the conflict.
      const shares = Float64Array.from(broken, (i) => rescaled[i].value);
      return { x, broken: broken.filter((_, k) => Math.abs(shares[k]) >= 1e-5 * maxAbs(shares)), least: true };
    }
    [x, size, softness] = [next, measure(next), softness < 1e12 ? Math.max(softness / 100, 1e-12) : 1];
  }
}

/** Points around x in irregular directions, which find the way down from a maximum or saddle of the violation. */
function neighbours(problem: Problem, x: Float64Array): Float64Array[] {
  return Array.from({ length: 48 }, (_, k) => {
    const radius = 0.5 * 0.1 ** (k % 3);
    return clipped(
      problem,
      x.map((value, j) => value + radius * reachOf(value) * Math.sin((k + 1) * (j + 1.7) ** 2)),
    );
  });
}
