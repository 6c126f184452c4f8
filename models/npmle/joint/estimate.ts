/** The likelihood of a bivariate distribution, from rows that each place a pair of values in a rectangle. */
import { checkDeadline } from "../../../src/base/deadline.ts";
import type { Clock } from "../../../src/driver/clock.ts";
import { figure } from "../../../src/inference/wald.ts";
import type { Smooth } from "../../../src/problem/objective.ts";
import type { JointMass, NpmleMass, Span } from "../../../src/result/result.ts";
import type { Incidence } from "../ranges.ts";
import type { Side } from "../sample.ts";
import { gridOf, isOpenAbove, isOpenBelow, type Grid } from "./grid.ts";
import { JointSmooth } from "./likelihood.ts";
import { coveringStart } from "./start.ts";
import { someCells, Sweep, type Cells } from "./sweep.ts";

interface JointDescription {
  readonly joint: JointMass[];
  /**
   * The marginals: the masses summed by their side. Sides may overlap, so at a point inside one of them the marginal
   * distribution function is known only to lie between the mass wholly below it and the mass that reaches down to it.
   */
  readonly latents: Record<string, NpmleMass[]>;
}

interface JointLikelihood {
  /** The log-likelihood in the masses of the maximal intersections. */
  readonly smooth: Smooth;
  readonly start: Float64Array;
  readonly incidence: () => Incidence;
  /** With `ranges`, every mass that has one is listed. */
  describe(masses: Float64Array, ranges?: ReadonlyMap<number, readonly [number, number]>): JointDescription;
}

interface Extent {
  lower: number;
  upper: number;
  openLower: boolean;
  openUpper: boolean;
}

export function jointLikelihood(
  sides: readonly [Side, Side],
  weights: Float64Array | undefined,
  clock?: Clock,
): JointLikelihood {
  const grid = gridOf(sides, weights);
  const sweep = new Sweep(grid);
  const cells = sweep.cells();
  const smooth = new JointSmooth(sweep, cells);
  return {
    smooth,
    start: coveringStart(sweep, cells, smooth, clock),
    incidence() {
      const room = new Int32Array(cells.x.length);
      let last: { kept: Int32Array; cells: Cells } | undefined;
      // A row's cells are listed when they are read, since all the lists together may not fit in memory.
      return Array.from(grid.weights, (_, i) => ({
        get cells(): Int32Array {
          return sweep.within(cells, i, room).slice();
        },
        among(kept: Int32Array): Int32Array {
          if (last?.kept !== kept) last = { kept, cells: someCells(cells, kept) };
          return sweep.within(last.cells, i, room).slice();
        },
      }));
    },
    describe(masses, ranges) {
      const listed: { j: number; extents: Extent[] }[] = [];
      for (let j = 0; j < masses.length; j++) {
        if (masses[j] > 0 || ranges?.has(j)) listed.push({ j, extents: extentsOf(sides, grid, cells, j) });
      }
      listed.sort((a, b) => ascending(a.extents[0], b.extents[0]) || ascending(a.extents[1], b.extents[1]));
      const joint = listed.map(({ j, extents }) => ({
        sides: Object.fromEntries(sides.map(({ name }, k) => [name, spanOf(extents[k])])),
        mass: masses[j],
        ...(ranges?.has(j) && { range: ranges.get(j) }),
      }));
      const along = (k: number): NpmleMass[] =>
        marginal(listed.map(({ j, extents }) => ({ extent: extents[k], mass: masses[j] })));
      return { joint, latents: Object.fromEntries(sides.map(({ name }, k) => [name, along(k)])) };
    },
  };
}

/** The two sides of cell j: what is common to the rows that hold it. */
function extentsOf(sides: readonly Side[], { x, y, rectangleOf }: Grid, cells: Cells, j: number): Extent[] {
  const extents = sides.map(() => ({ lower: -Infinity, upper: Infinity, openLower: true, openUpper: true }));
  checkDeadline();
  const [atX, atY] = [cells.x[j], cells.y[j]];
  for (let row = 0; row < rectangleOf.length; row++) {
    const i = rectangleOf[row];
    if (i < 0 || atX < x.start[i] || atX >= x.end[i] || atY < y.start[i] || atY >= y.end[i]) continue;
    for (let k = 0; k < sides.length; k++) narrow(extents[k], sides[k], row);
  }
  return extents;
}

function narrow(extent: Extent, side: Side, row: number): void {
  if (side.lower[row] >= extent.lower) {
    extent.openLower = isOpenBelow(side, row) || (side.lower[row] === extent.lower && extent.openLower);
    extent.lower = side.lower[row];
  }
  if (side.upper[row] <= extent.upper) {
    extent.openUpper = isOpenAbove(side, row) || (side.upper[row] === extent.upper && extent.openUpper);
    extent.upper = side.upper[row];
  }
}

/** Equal infinities differ by NaN, which passes on to the next test as 0 does. */
const ascending = (a: Extent, b: Extent): number =>
  a.lower - b.lower ||
  Number(a.openLower) - Number(b.openLower) ||
  a.upper - b.upper ||
  Number(b.openUpper) - Number(a.openUpper);

const spanOf = ({ lower, upper, openLower, openUpper }: Extent): Span => ({
  lower: figure(lower),
  upper: figure(upper),
  ends: `${openLower ? "(" : "["}${openUpper ? ")" : "]"}`,
});

function marginal(parts: readonly { extent: Extent; mass: number }[]): NpmleMass[] {
  const merged: { extent: Extent; mass: number }[] = [];
  for (const { extent, mass } of parts.toSorted((a, b) => ascending(a.extent, b.extent))) {
    const last = merged.at(-1);
    if (last && ascending(last.extent, extent) === 0) last.mass += mass;
    else if (mass > 0) merged.push({ extent, mass });
  }
  return merged.map(({ extent, mass }) => ({ ...spanOf(extent), mass, se: null }));
}
