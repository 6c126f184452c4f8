/** A start with few positive masses, at which every row has a positive probability. */
import { checkDeadline } from "../../../src/base/deadline.ts";
import type { Clock } from "../../../src/driver/clock.ts";
import { descend } from "./descent.ts";
import type { JointSmooth } from "./likelihood.ts";
import type { Cells, Sweep } from "./sweep.ts";

/** Self-consistency steps, which bring the masses to the right order of size. */
const STEPS = 3;
/** Among more masses than this, as exact values give, Newton's steps are too dear to take from afar. */
const MANY_MASSES = 200;

/** Each rectangle that holds no chosen cell yet, from the smallest up, chooses the one that most weight covers. */
export function coveringStart(sweep: Sweep, cells: Cells, smooth: JointSmooth, clock?: Clock): Float64Array {
  const { x, y, weights } = sweep.rectangles;
  const heights = sweep.overRectangles(cells, weights);
  const area = (i: number): number => (x.end[i] - x.start[i]) * (y.end[i] - y.start[i]);
  const chosenOn = Array.from({ length: x.lines }, (): number[] => []);
  const isCovered = (i: number): boolean => {
    for (let line = x.start[i]; line < x.end[i]; line++) {
      for (const at of chosenOn[line]) if (at >= y.start[i] && at < y.end[i]) return true;
    }
    return false;
  };
  const room = new Int32Array(heights.length);
  const chosen: number[] = [];
  for (const i of Int32Array.from(weights.keys()).sort((a, b) => area(a) - area(b))) {
    if (isCovered(i)) continue;
    checkDeadline();
    const highest = sweep.within(cells, i, room).reduce((best, j) => (heights[j] > heights[best] ? j : best));
    chosenOn[cells.x[highest]].push(cells.y[highest]);
    chosen.push(highest);
  }
  let masses: Float64Array = new Float64Array(heights.length);
  for (const j of chosen) masses[j] = 1 / chosen.length;
  for (let step = 0; step < STEPS; step++) masses = smooth.expect(masses).masses;
  return chosen.length > MANY_MASSES ? descend(sweep, cells, masses, clock) : masses;
}
