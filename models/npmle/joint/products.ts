/** Products with A among some cells, for work that takes a great many of them. */
import { gather } from "../../../src/numerics/vector.ts";
import type { Axis } from "./grid.ts";
import { Sweep, type Cells } from "./sweep.ts";

export interface Products {
  overCells(values: Float64Array): Float64Array;
  overRectangles(values: Float64Array): Float64Array;
}

/** A rectangle with an exact value lies on one line and holds few cells, so these are listed. The others are swept. */
export function productsAmong(sweep: Sweep): (cells: Cells) => Products {
  const { x, y, weights } = sweep.rectangles;
  const isThin = (i: number): boolean => x.end[i] - x.start[i] === 1 || y.end[i] - y.start[i] === 1;
  const all = Int32Array.from(weights.keys());
  const [thin, wide] = [all.filter(isThin), all.filter((i) => !isThin(i))];
  const ofWide = ({ lines, start, end }: Axis): Axis => ({
    lines,
    start: wide.map((i) => start[i]),
    end: wide.map((i) => end[i]),
  });
  const rest = new Sweep({ x: ofWide(x), y: ofWide(y), weights: gather(weights, wide) });
  return (cells) => {
    const room = new Int32Array(cells.x.length);
    const [rectangles, held]: number[][] = [[], []];
    for (const i of thin) {
      for (const j of sweep.within(cells, i, room)) {
        rectangles.push(i);
        held.push(j);
      }
    }
    return {
      overCells(values) {
        const sums = new Float64Array(all.length);
        const swept = rest.overCells(cells, values);
        for (let k = 0; k < wide.length; k++) sums[wide[k]] = swept[k];
        for (let k = 0; k < held.length; k++) sums[rectangles[k]] += values[held[k]];
        return sums;
      },
      overRectangles(values) {
        const sums = rest.overRectangles(cells, gather(values, wide));
        for (let k = 0; k < held.length; k++) sums[held[k]] += values[rectangles[k]];
        return sums;
      },
    };
  };
}
