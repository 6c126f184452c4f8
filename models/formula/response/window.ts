/** Truncation: the window in which a row had to fall to be sampled. */
import { showInterval } from "../../../src/binding/checks/wording.ts";
import type { Expression, IntervalExpression } from "../../../src/language/syntax.ts";
import { call, number } from "../grammar/expression.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import { filled } from "./response.ts";
import { groupsOf } from "../../../src/binding/clusters.ts";

export function windowOf(
  frame: ModelFrame,
  truncate: IntervalExpression | undefined,
  entry: Expression | undefined,
): IntervalExpression | undefined {
  if (!entry) return truncate;
  if (!truncate) return { lower: entry, upper: number(Infinity), openLower: true, openUpper: true };
  return { ...truncate, lower: call("max", entry, filled(frame, truncate.lower, -Infinity)), openLower: true };
}

/** The part of the response's interval that lies in the window. A row with no such part is refused. */
export function withinWindow(
  frame: ModelFrame,
  response: IntervalExpression,
  window: IntervalExpression,
  isDiscrete: boolean,
): IntervalExpression {
  const ends = [response, window].flatMap(({ lower, upper }) => [
    filled(frame, lower, -Infinity),
    filled(frame, upper, Infinity),
  ]);
  const [lo, hi, from, to] = ends.map((end) => frame.values(end, "the sampling window"));
  let [isCutBelow, isCutAbove] = [false, false];
  for (let row = 0; row < lo.length; row++) {
    // Ends that are reversed or undefined are left for the engine to explain.
    if (!(lo[row] <= hi[row]) || Number.isNaN(from[row] - to[row] || from[row])) continue;
    const [start, end] = [Math.max(lo[row], from[row]), Math.min(hi[row], to[row])];
    const isOnOpenEnd = (window.openLower && start === from[row]) || (window.openUpper && end === to[row]);
    // A continuous interval that only touches the window would be taken for an exact value.
    const isPoint = start === end && (isDiscrete || (lo[row] === hi[row] && from[row] < to[row] && !isOnOpenEnd));
    if (!(start < end) && !isPoint) {
      const value = lo[row] === hi[row] ? `is ${lo[row]}` : `lies in ${showInterval(lo[row], hi[row], response)}`;
      throw frame.error(
        row,
        `the response ${value}, outside its sampling window ${showInterval(from[row], to[row], window)}. Such a row cannot have been sampled: correct it, or remove it.`,
      );
    }
    isCutBelow ||= lo[row] < from[row];
    isCutAbove ||= hi[row] > to[row];
  }
  return {
    ...response,
    lower: isCutBelow ? call("max", ends[0], ends[2]) : response.lower,
    upper: isCutAbove ? call("min", ends[1], ends[3]) : response.upper,
  };
}

/** Whether most late rows start where another row of their cluster stops, as when one follow-up is cut into pieces. */
export function areConsecutive(frame: ModelFrame, entry: Expression, exit: Expression, cluster: string): boolean {
  const { ids } = groupsOf(frame.rows, cluster);
  const [starts, stops] = [entry, exit].map((end) => frame.values(end, "the response"));
  const ends = new Set(Array.from(stops, (stop, row) => `${ids[row]} ${stop}`));
  const late = [...starts.keys()].filter((row) => starts[row] > 0);
  return 2 * late.filter((row) => ends.has(`${ids[row]} ${starts[row]}`)).length > late.length;
}
