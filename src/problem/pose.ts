/** Makes a solver's problem out of functions of the user's parameters and the masses. */
import type { Bounds } from "../language/syntax.ts";
import { addScaled, dot, maxAbs, scaled } from "../numerics/vector.ts";
import { coordinateOf, Coordinates, powerOfTwo, throughLinks, whiten, type Coordinate } from "./coordinates.ts";
import type { Posed } from "./posed.ts";
import type { Constraint, Problem, Quadratic, Simplex } from "./problem.ts";
import type { Curvature, MassBlock, Smooth } from "./smooth.ts";

/** `value <= 0`, or `value == 0`. */
export interface Condition {
  readonly name: string;
  readonly equality: boolean;
  readonly body: Smooth & { readonly isLinear: boolean; readonly uses: readonly number[] };
}

export interface Statement {
  readonly kind: Posed["kind"];
  readonly objective: Smooth;
  /** As in `Posed`. For a plain program only its sign is given, and its size is found here. */
  readonly factor: number;
  readonly conditions: readonly Condition[];
  readonly parameters: readonly (Bounds & { readonly label: string })[];
  /** Those among the parameters. */
  readonly simplices: readonly Simplex[];
  readonly latents: Posed["latents"];
  /** The parameters, then the masses. */
  readonly start: Float64Array;
  /** The parameters that enter through a linear predictor. */
  readonly linear?: ReadonlySet<number>;
}

export interface Stated extends Posed {
  /** The user's parameters and the masses at x. */
  point(x: Float64Array): Float64Array;
  /** A gradient at x in the user's parameters and the masses, as one in the problem's variables. */
  inVariables(x: Float64Array, gradient: Float64Array): Float64Array;
}

/** Every parameter and every positive mass. */
export const reducedSupport = (y: Float64Array, parameters: number): Int32Array =>
  Int32Array.from(y.keys()).filter((j) => j < parameters || y[j] > 0);

function quadraticOf(
  coordinates: Coordinates,
  x: Float64Array,
  factor: number,
  terms: readonly (readonly [number, Curvature])[],
): Quadratic {
  const [[share, objective]] = terms;
  const width = objective.gradient.length;
  const parameters = coordinates.links.length;
  const slopes = new Float64Array(width);
  const natural = new Float64Array(objective.rows.length);
  for (const [scale, { gradient, rows }] of terms) {
    addScaled(slopes, scale, gradient);
    addScaled(natural, scale, rows);
  }
  throughLinks(coordinates.links, coordinates.linked(x), slopes, natural);
  const rows = coordinates.rows(natural, width);
  const row = (a: number): Float64Array => rows.subarray(a * width, (a + 1) * width);
  const eachBlock = (act: (block: MassBlock, scale: number) => void): void =>
    terms.forEach(([scale, { masses }]) => masses.forEach((block) => act(block, scale)));
  return {
    value: Number.isFinite(objective.value) ? objective.value / factor : Infinity,
    gradient: coordinates.gradient(x, scaled(share, objective.gradient)),
    dense() {
      const matrix = new Float64Array(width * width);
      matrix.set(rows);
      for (let a = 0; a < parameters; a++)
        for (let k = parameters; k < width; k++) matrix[k * width + a] = rows[a * width + k];
      eachBlock((block, scale) => block.addTo(matrix.subarray(parameters * (width + 1)), width, scale));
      return matrix;
    },
    times(v) {
      const out = new Float64Array(width);
      for (let a = 0; a < parameters; a++) addScaled(out, v[a], row(a));
      for (let a = 0; a < parameters; a++) out[a] = dot(row(a), v);
      eachBlock((block, scale) => block.addTimes(v.subarray(parameters), out.subarray(parameters), scale));
      return out;
    },
    diagonal() {
      const out = new Float64Array(width);
      for (let a = 0; a < parameters; a++) out[a] = rows[a * width + a];
      eachBlock((block, scale) => block.addDiagonal(out.subarray(parameters), scale));
      return out;
    },
  };
}

/** The objective's gradient and Hessian in the parameters at the start, behind their links. */
function atStart(
  statement: Statement,
  list: readonly Coordinate[],
  u: Float64Array,
): { slope: Float64Array; hessian: Float64Array } {
  const size = list.length;
  const y = statement.start.map((value, j) => (j < size ? list[j].link.natural(u[j]) : value));
  const { gradient, rows } = statement.objective.curvature(y, reducedSupport(y, size));
  const slope = scaled(1 / statement.factor, gradient.subarray(0, size));
  const hessian = new Float64Array(size * size).map(
    (_, at) => rows[Math.floor(at / size) * gradient.length + (at % size)] / statement.factor,
  );
  throughLinks(
    list.map(({ link }) => link),
    u,
    slope,
    hessian,
  );
  return { slope, hessian };
}

/**
 * A plain program's objective has no natural unit, and its Hessian may well be 0. So each variable is measured by its
 * start or else its bounds, and the objective by how much it changes over such a step.
 */
function scaleProgram(
  statement: Statement,
  list: readonly Coordinate[],
  u: Float64Array,
): { basis: Float64Array[]; factor: number } {
  const { slope, hessian } = atStart(statement, list, u);
  const scales = list.map(({ link, inSimplex, lower, upper }, j) => {
    const typical = u[j] === 0 ? Math.min(1, upper - lower) : Math.min(Math.abs(u[j]), upper - lower);
    return inSimplex || !link.isIdentity || (typical > 1 / 64 && typical < 64) ? 1 : powerOfTwo(typical) || 1;
  });
  const changes = Float64Array.from(
    scales,
    (scale, j) => Math.abs(slope[j] * scale) + Math.abs(hessian[j * (list.length + 1)] * scale * scale),
  );
  const change = maxAbs(changes.filter(Number.isFinite)) || 1;
  const basis = scales.map((scale, j) => new Float64Array(list.length).fill(scale, j, j + 1));
  return { basis, factor: statement.factor * powerOfTwo(change < 1 ? change : Math.max(1, change / 1000)) };
}

export function pose(statement: Statement): Stated {
  const { kind, objective, conditions, parameters, simplices, latents, start } = statement;
  const list = parameters.map((bounds, j) =>
    coordinateOf(
      bounds,
      simplices.some((run) => run.start <= j && j < run.end),
    ),
  );
  const u = Float64Array.from(list, ({ link }, j) => link.inverse(start[j]));
  const { basis, factor } =
    kind === "program"
      ? scaleProgram(statement, list, u)
      : {
          basis:
            list.length > 0 ? whiten(list, atStart(statement, list, u).hessian, statement.linear ?? new Set()) : [],
          factor: statement.factor,
        };
  const coordinates = new Coordinates(list, u, basis);
  const withMasses = (ofParameters: Float64Array, ofMass: (j: number) => number): Float64Array =>
    start.map((_, j) => (j < list.length ? ofParameters[j] : ofMass(j)));

  const constraints = conditions.map(({ name, equality, body }): Constraint => ({
    name,
    equality,
    linear: body.isLinear && body.uses.every((j) => list[j].link.isIdentity),
    value: (x) => body.value(coordinates.natural(x)),
    gradient: (x) => coordinates.gradient(x, body.gradient(coordinates.natural(x))),
  }));
  const problem: Problem = {
    size: start.length,
    parameters: list.length,
    start: withMasses(coordinates.start, (j) => start[j]),
    lower: withMasses(coordinates.lower, () => 0),
    upper: withMasses(coordinates.upper, () => Infinity),
    simplices: [...simplices, ...latents.map(({ start: from, end }) => ({ start: from, end }))],
    constraints,
    value(x) {
      const value = objective.value(coordinates.natural(x)) / factor;
      return Number.isFinite(value) ? value : Infinity;
    },
    gradient: (x) => coordinates.gradient(x, scaled(1 / factor, objective.gradient(coordinates.natural(x)))),
    quadratic(x, working, multipliers) {
      const y = coordinates.natural(x);
      const terms = conditions.flatMap(({ body }, k) =>
        multipliers?.[k] ? [[multipliers[k], body.curvature(y, working)] as const] : [],
      );
      return quadraticOf(coordinates, x, factor, [[1 / factor, objective.curvature(y, working)], ...terms]);
    },
  };
  return {
    problem,
    factor,
    kind,
    parameters,
    latents,
    point: (x) => coordinates.natural(x),
    inVariables: (x, gradient) => coordinates.gradient(x, gradient),
    natural: (x) => coordinates.natural(x).subarray(0, list.length),
    jacobian: (x) => list.map((_, j) => coordinates.gradient(x, new Float64Array(list.length).fill(1, j, j + 1))),
  };
}
