/**
 * The variables that one iteration may move: the parameters, the positive masses, and a few zero masses.
 *
 * A zero mass wants in where the Lagrangian's gradient is below its mean under the masses. Neighbours on a fine support
 * are nearly collinear and want in together, so only the keenest between two positive masses is taken.
 */
import { countBelow } from "../../src/numerics/sorted.ts";
import { addScaled } from "../../src/numerics/vector.ts";
import type { Problem, Simplex } from "../../src/problem/problem.ts";

/** A long stretch of zero masses offers a candidate for each of this many parts of the support. */
const PARTS = 50;

export function workingSet(
  problem: Problem,
  x: Float64Array,
  gradient: Float64Array,
  normals: readonly Float64Array[],
  multipliers: Float64Array,
): Int32Array {
  const slopes = normals.length > 0 ? gradient.slice() : gradient;
  normals.forEach((normal, i) => addScaled(slopes, multipliers[i], normal));
  const chosen = new Uint8Array(problem.size).fill(1, 0, problem.parameters);
  for (const simplex of problem.simplices) {
    if (simplex.start < problem.parameters) continue;
    chooseMasses(chosen, simplex, x, slopes);
    // The masses that move a constraint most, without which it could seem impossible to meet.
    for (const normal of normals) chooseExtremes(chosen, simplex, normal);
  }
  const working: number[] = [];
  for (let j = chosen.indexOf(1); j >= 0; j = chosen.indexOf(1, j + 1)) working.push(j);
  return Int32Array.from(working);
}

/** Where a simplex lies within the working set. */
export function runIn(working: Int32Array, { start, end }: Simplex): Simplex {
  return { start: countBelow(working, start), end: countBelow(working, end) };
}

function chooseMasses(chosen: Uint8Array, { start, end }: Simplex, x: Float64Array, slopes: Float64Array): void {
  let mean = 0;
  for (let j = start; j < end; j++) if (x[j] > 0) mean += x[j] * slopes[j];
  const longest = Math.ceil((end - start) / PARTS);
  let keenest = -1;
  let stretch = 0;
  for (let j = start; j < end; j++) {
    if (x[j] > 0) chosen[j] = 1;
    else if (slopes[j] < (keenest < 0 ? mean : slopes[keenest])) keenest = j;
    if (x[j] > 0 || ++stretch === longest || j === end - 1) {
      if (keenest >= 0) chosen[keenest] = 1;
      keenest = -1;
      stretch = 0;
    }
  }
}

function chooseExtremes(chosen: Uint8Array, { start, end }: Simplex, normal: Float64Array): void {
  let least = start;
  let most = start;
  for (let j = start; j < end; j++) {
    if (normal[j] < normal[least]) least = j;
    if (normal[j] > normal[most]) most = j;
  }
  chosen[least] = chosen[most] = 1;
}
