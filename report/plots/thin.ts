/** Large data is thinned so that a plot stays small. What a reader looks for, the extremes, always stays. */
import { checkDeadline } from "../../src/base/deadline.ts";
import { withCommas } from "../../src/base/wording.ts";
import { counted } from "../numbers.ts";
import { extent, type PlotPoint } from "./figure.ts";

export const MOST_POINTS = 1500;
const [COLUMNS, ROWS] = [40, 25];

/** Numbers the cells of a grid over the points. */
export function gridOver(points: readonly (readonly number[])[]): (point: readonly number[]) => number {
  const [x, y] = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  const place = (value: number, [least, most]: PlotPoint, count: number): number =>
    Math.min(count - 1, Math.floor((count * (value - least)) / (most - least || 1)));
  return (point) => place(point[0], x, COLUMNS) * ROWS + place(point[1], y, ROWS);
}

/**
 * The indices to draw: an even sample, which keeps the density; a point from each cell of a grid that the sample left
 * empty, which keeps the outliers; and the ends of both axes.
 */
export function thinned(points: readonly PlotPoint[], most = MOST_POINTS): number[] {
  if (points.length <= most) return [...points.keys()];
  checkDeadline();
  // Multiples of the golden ratio fall into step with no period in the rows.
  const kept = new Set(
    Array.from({ length: most }, (_, k) => Math.floor(((k * 0.6180339887498949) % 1) * points.length)),
  );
  for (const axis of [0, 1]) {
    for (const end of extent(points.map((point) => point[axis])))
      kept.add(points.findIndex((point) => point[axis] === end));
  }
  const cellOf = gridOver(points);
  const filled = new Set([...kept].map((k) => cellOf(points[k])));
  points.forEach((point, k) => {
    if (filled.has(cellOf(point))) return;
    filled.add(cellOf(point));
    kept.add(k);
  });
  return [...kept].sort((a, b) => a - b);
}

export const thinningNote = (shown: number, all: number): string[] =>
  shown < all ? [`Thinned to ${counted(shown, "point")} of ${withCommas(all)}, keeping the extremes.`] : [];
