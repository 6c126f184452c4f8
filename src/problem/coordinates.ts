/**
 * The solver's coordinates for the parameters: θ = link(origin + basis · x).
 *
 * The link takes strict bounds away. The basis makes the information at the start the identity, so that units and
 * correlated covariates matter neither to a solver's path nor to its tolerance. A parameter with a closed bound is only
 * scaled, by a power of 2, so that the bound stays a bound and is met exactly.
 */
import { checkDeadline } from "../base/deadline.ts";
import type { Bounds } from "../language/syntax.ts";
import { mapped } from "../numerics/v8-shapes.ts";
import { addScaled, dot, isSame, scaled } from "../numerics/vector.ts";
import type { Basis } from "./basis.ts";
import { linkOnto, type Link } from "./link.ts";

export interface Coordinate extends Bounds {
  readonly link: Link;
  readonly inSimplex: boolean;
}

export function coordinateOf(bounds: Bounds, inSimplex: boolean): Coordinate {
  const { lower, upper, strictLower, strictUpper } = bounds;
  const link = linkOnto(strictLower ? lower : -Infinity, strictUpper ? upper : Infinity);
  return { lower, upper, strictLower, strictUpper, link, inSimplex };
}

export const isConfined = ({ lower, upper, strictLower, strictUpper }: Coordinate): boolean =>
  (lower > -Infinity && !strictLower) || (upper < Infinity && !strictUpper);

export const powerOfTwo = (value: number): number => 2 ** Math.round(Math.log2(value));

/** The gradient and Hessian in u = link⁻¹(θ), in place. `rows` may be wider than the parameters. */
export function throughLinks(
  links: readonly Link[],
  u: Float64Array,
  gradient: Float64Array,
  rows: Float64Array,
): void {
  const width = gradient.length;
  links.forEach((link, a) => {
    if (link.isIdentity) return;
    const slope = link.slope(u[a]);
    for (let k = 0; k < width; k++) rows[a * width + k] *= slope;
    for (let b = 0; b < links.length; b++) rows[b * width + a] *= slope;
    rows[a * width + a] += gradient[a] * link.bend(u[a]);
    gradient[a] *= slope;
  });
}

/** A unit step multiplies a parameter behind a link by at most e^10, however little the data say of it. */
const LEAST_LINKED_CURVATURE = 0.01;

/**
 * Gram–Schmidt in the inner product of `hessian`; returns the basis column by column. A direction that is all but
 * flat is not stretched, or rounding would pass for curvature. The bar is lower for the `linear` parameters, whose
 * correlation comes from the data and not from where the start happens to be. In `bold` they are stretched whatever
 * is left of them, and the caller must check the result.
 */
export function whiten(
  coordinates: readonly Coordinate[],
  hessian: Float64Array,
  linear: ReadonlySet<number>,
): { columns: Float64Array[]; bold: Float64Array[] } {
  const size = coordinates.length;
  const earlier: { direction: Float64Array; image: Float64Array; square: number }[] = [];
  const stretched: Float64Array[] = [];
  const columns = mapped(coordinates, (coordinate, j) => {
    checkDeadline();
    const row = hessian.subarray(j * size, (j + 1) * size);
    const own = Math.abs(row[j]);
    const least = coordinate.link.isIdentity ? 0 : LEAST_LINKED_CURVATURE;
    const direction = new Float64Array(size);
    const alone = (scale: number): Float64Array => new Float64Array(size).fill(scale, j, j + 1);
    if (coordinate.inSimplex || !(own > 0 && own < Infinity)) return alone(1);
    const unmixed = powerOfTwo(1 / Math.sqrt(Math.max(own, least)));
    if (isConfined(coordinate))
      return alone(
        Math.min(unmixed, coordinate.link.isIdentity ? powerOfTwo(coordinate.upper - coordinate.lower) || 1 : Infinity),
      );

    direction[j] = 1;
    const image = row.slice();
    for (const other of earlier) {
      const along = dot(other.direction, image) / other.square;
      // No row has two levels of one index, so most such pairs are orthogonal already.
      if (along === 0) continue;
      addScaled(direction, -along, other.direction);
      addScaled(image, -along, other.image);
    }
    const square = dot(direction, image);
    const curvature = Math.abs(square);
    if (!(curvature > own * (linear.has(j) ? 1e-12 : 1e-4)) || curvature < least) {
      if (linear.has(j) && least === 0) stretched[j] = direction.map((entry) => entry / Math.sqrt(1e-12 * own));
      return alone(unmixed);
    }
    // The rest of the direction is 0.
    earlier.push({ direction: direction.subarray(0, j + 1), image, square });
    return direction.map((entry) => entry / Math.sqrt(curvature));
  });
  return { columns, bold: mapped(columns, (column, j) => stretched[j] ?? column) };
}

export class Coordinates {
  readonly links: readonly Link[];
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  private readonly list: readonly Coordinate[];
  private readonly origin: Float64Array;
  readonly basis: Basis;
  /** Where the objective takes its derivatives in combinations of the parameters: u = origin + mix · basis · x. */
  readonly mix: Basis | undefined;
  private last: { readonly x: Float64Array; readonly u: Float64Array } | undefined;

  /** `start` is in u. */
  constructor(list: readonly Coordinate[], start: Float64Array, basis: Basis, mix?: Basis) {
    const scaledBound = (j: number, bound: number, isStrict: boolean, none: number): number =>
      isStrict || bound === none ? none : list[j].link.inverse(bound) / basis.columns[j][j];
    this.list = list;
    this.basis = basis;
    this.mix = mix;
    this.links = mapped(list, ({ link }) => link);
    this.origin = start.map((u, j) => (isConfined(list[j]) ? 0 : u));
    this.start = start.map((u, j) => (isConfined(list[j]) ? u / basis.columns[j][j] : 0));
    this.lower = start.map((_, j) => scaledBound(j, list[j].lower, list[j].strictLower, -Infinity));
    this.upper = start.map((_, j) =>
      list[j].inSimplex ? Infinity : scaledBound(j, list[j].upper, list[j].strictUpper, Infinity),
    );
  }

  linked(x: Float64Array): Float64Array {
    const move = this.basis.times(x);
    const u = this.mix?.times(move) ?? move;
    addScaled(u, 1, this.origin);
    return u;
  }

  /** θ, followed by the masses as they are. A parameter that rounds onto a strict bound is NaN. */
  natural(x: Float64Array): Float64Array {
    const y = x.slice();
    const linked = this.linked(x);
    for (let j = 0; j < linked.length; j++) {
      const u = linked[j];
      const { link, lower, upper, strictLower, strictUpper } = this.list[j];
      const value = link.isIdentity
        ? u
        : x[j] === this.lower[j]
          ? lower
          : x[j] === this.upper[j]
            ? upper
            : link.natural(u);
      y[j] = (strictLower && value <= lower) || (strictUpper && value >= upper) ? NaN : value;
    }
    return y;
  }

  /** A gradient of the objective, times `factor`, as a new one in x. */
  gradient(x: Float64Array, ofObjective: Float64Array, factor = 1): Float64Array {
    const vector = scaled(factor, ofObjective);
    // A result has a gradient for each parameter and report, all at one point.
    if (!this.last || !isSame(this.last.x, x.subarray(0, this.list.length)))
      this.last = { x: x.slice(0, this.list.length), u: this.linked(x) };
    const { u } = this.last;
    for (let j = 0; j < u.length; j++) vector[j] *= this.links[j].slope(u[j]);
    return this.basis.project(vector);
  }

  /** The same for any other function, whose gradient is in θ and the masses. */
  fromNatural(x: Float64Array, natural: Float64Array): Float64Array {
    return this.gradient(x, this.mix?.project(natural.slice()) ?? natural);
  }
}
