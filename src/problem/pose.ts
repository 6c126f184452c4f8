/** Makes a solver's problem out of functions of the user's parameters and the masses. */
import type { Bounds } from "../language/syntax.ts";
import { mapped } from "../numerics/v8-shapes.ts";
import { addScaled, dot, isSame, scaled, scatter } from "../numerics/vector.ts";
import { axesOf } from "./axes.ts";
import { coordinateOf, throughLinks, type Coordinates } from "./coordinates.ts";
import type { Curvature, MassBlock, Smooth } from "./objective.ts";
import type { Constraint, Expectation, Problem, Quadratic, Regression, Simplex } from "./problem.ts";
import { scaleLikelihood, scaleProgram, type Predictor } from "./scaling.ts";

/** A problem with the way back to the user's terms. The driver and the covariance see this; a solver does not. */
export interface Posed {
  readonly problem: Problem;
  /** The user's objective is `factor · f`: minus the total row weight for a likelihood. */
  readonly factor: number;
  readonly kind: "likelihood" | "program";
  /** The user's parameters. Variable j stands for parameter j alone if it has a closed bound or is in a simplex. */
  readonly parameters: readonly (Bounds & { readonly label: string })[];
  /** The latents in the order of their masses, each with its run of variables. */
  readonly latents: readonly {
    readonly name: string;
    readonly start: number;
    readonly end: number;
    readonly points?: ArrayLike<number>;
  }[];
  /** Whether f is known to be convex, so that it has no saddle to look for. */
  readonly isConvex?: boolean;
  /** Whether the likelihood is known to have one peak at most, so that beyond a plateau there is no other. */
  readonly isUnimodal?: boolean;
  /** Whether it is a regression over a baseline. Its start may lie far beyond the point, but its coefficients have come from 0. */
  readonly isOverBaseline?: boolean;
  /** Signs in which the user's parameters can go on for ever with f falling, if the form of f proves it. x guides the search. */
  recession?(x: Float64Array): Float64Array | undefined;
  /** The user's parameters at x. */
  natural(x: Float64Array): Float64Array;
  /** Row j is the gradient of the user's parameter j in the first `problem.parameters` variables. */
  jacobian(x: Float64Array): Float64Array[];
}

/** `value <= 0`, or `value == 0`. */
export interface Condition {
  readonly name: string;
  readonly equality: boolean;
  readonly body: Smooth & {
    readonly isLinear: boolean;
    readonly uses: readonly number[];
    /** As `curvature`, but adds a multiple of the parameters' rows to `rows`, which many conditions can then share. */
    addCurvature?(y: Float64Array, working: Int32Array, multiple: number, rows: Float64Array): Curvature;
  };
}

interface Statement {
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
  readonly isUnimodal?: boolean;
  readonly isOverBaseline?: boolean;
  /** As in `Posed`, from the user's parameters, and with no regard to the conditions. */
  readonly recession?: (theta: Float64Array) => Float64Array | undefined;
  readonly predictors?: readonly Predictor[];
  readonly regression?: () => NaturalRegression | undefined;
}

/** As `Regression`, over the user's parameters. The coefficients have no bounds, and the scale only `> 0`. */
export interface NaturalRegression extends Omit<Regression, "move"> {
  readonly coefficients: readonly number[];
  readonly scale: number | undefined;
}

export interface Stated extends Posed {
  /** The user's parameters and the masses at x. */
  point(x: Float64Array): Float64Array;
  /** A gradient at x in the user's parameters and the masses, as one in the problem's variables. */
  inVariables(x: Float64Array, gradient: Float64Array): Float64Array;
  /** The same problem, started and scaled at y: the user's parameters and the masses. `more` conditions come last. */
  from(y: Float64Array, more?: readonly Condition[]): Stated;
}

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
  const rows = coordinates.basis.rows(natural, width);
  const row = (a: number): Float64Array => rows.subarray(a * width, (a + 1) * width);
  const eachBlock = (act: (block: MassBlock, scale: number) => void): void =>
    terms.forEach(([scale, { masses }]) => masses.forEach((block) => act(block, scale)));
  return {
    value: Number.isFinite(objective.value) ? objective.value / factor : Infinity,
    gradient: coordinates.gradient(x, objective.gradient, share),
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
    ownDiagonal() {
      const out = new Float64Array(width);
      eachBlock((block, scale) => block.addOwn?.(out.subarray(parameters), scale));
      return out;
    },
  };
}

function expectationOf(coordinates: Coordinates, x: Float64Array, factor: number, natural: Expectation): Expectation {
  const [gradient, hessian] = [natural.gradient, natural.hessian].map((part) => scaled(1 / factor, part));
  throughLinks(coordinates.links, coordinates.linked(x), gradient, hessian);
  return {
    value: Number.isFinite(natural.value) ? natural.value / factor : Infinity,
    masses: natural.masses,
    gradient: coordinates.basis.project(gradient),
    hessian: coordinates.basis.rows(hessian, gradient.length),
  };
}

function regressionOf(coordinates: Coordinates, natural: NaturalRegression | undefined): Regression | undefined {
  if (!natural) return undefined;
  const { coefficients, scale, shapes } = natural;
  return {
    shapes,
    moments: (x) => natural.moments(coordinates.natural(x)),
    move(change, ratio) {
      const linked = scatter(change, coefficients, coordinates.links.length);
      if (scale !== undefined) linked[scale] = Math.log(ratio);
      return coordinates.basis.solve(coordinates.mix?.solve(linked) ?? linked);
    },
  };
}

/** Into the variables in which the objective has its derivatives. */
function mixed({ mix }: Coordinates, curvature: Curvature): Curvature {
  const { gradient, rows } = curvature;
  return mix
    ? { ...curvature, gradient: mix.project(gradient.slice()), rows: mix.rows(rows, gradient.length) }
    : curvature;
}

/** Σ multiplier · condition, to second order. */
function combined(
  terms: readonly (readonly [number, Condition["body"]])[],
  y: Float64Array,
  working: Int32Array,
  parameters: number,
): Curvature {
  const gradient = new Float64Array(working.length);
  const rows = new Float64Array(parameters * working.length);
  const masses: MassBlock[] = [];
  let value = 0;
  for (const [multiplier, body] of terms) {
    const own = body.addCurvature?.(y, working, multiplier, rows) ?? body.curvature(y, working);
    if (!body.addCurvature) addScaled(rows, multiplier, own.rows);
    value += multiplier * own.value;
    addScaled(gradient, multiplier, own.gradient);
    for (const block of own.masses) {
      masses.push({
        addTo: (matrix, stride, scale) => block.addTo(matrix, stride, scale * multiplier),
        addTimes: (v, out, scale) => block.addTimes(v, out, scale * multiplier),
        addDiagonal: (out, scale) => block.addDiagonal(out, scale * multiplier),
      });
    }
  }
  return { value, gradient, rows, masses };
}

export function pose(statement: Statement): Stated {
  const { kind, conditions, parameters, simplices, latents, start } = statement;
  const list = mapped(parameters, (bounds, j) =>
    coordinateOf(
      bounds,
      simplices.some((run) => run.start <= j && j < run.end),
    ),
  );
  const at = { objective: statement.objective, factor: statement.factor, list, start };
  const { coordinates, objective, factor } =
    kind === "program" ? scaleProgram(at) : scaleLikelihood(at, statement.linear ?? new Set(), statement.predictors);
  const expect = objective.expect?.bind(objective);
  const withMasses = (ofParameters: Float64Array, all: Float64Array): Float64Array => {
    all.set(ofParameters);
    return all;
  };

  // Every constraint is asked about the same point in turn.
  let last: { readonly x: Float64Array; readonly y: Float64Array } | undefined;
  const pointAt = (x: Float64Array): Float64Array => {
    if (!last || !isSame(last.x, x)) last = { x: x.slice(), y: coordinates.natural(x) };
    return last.y;
  };
  const constraints = mapped(conditions, ({ name, equality, body }): Constraint => ({
    name,
    equality,
    linear: body.isLinear && body.uses.every((j) => list[j].link.isIdentity),
    value: (x) => body.value(pointAt(x)),
    gradient: (x) => coordinates.fromNatural(x, body.gradient(pointAt(x))),
  }));
  const problem: Problem = {
    size: start.length,
    parameters: list.length,
    start: withMasses(coordinates.start, start.slice()),
    lower: withMasses(coordinates.lower, new Float64Array(start.length)),
    upper: withMasses(coordinates.upper, new Float64Array(start.length).fill(Infinity)),
    simplices: [...simplices, ...mapped(latents, ({ start: from, end }) => ({ start: from, end }))],
    constraints,
    value(x) {
      const value = objective.value(coordinates.natural(x)) / factor;
      return Number.isFinite(value) ? value : Infinity;
    },
    gradient: (x) => coordinates.gradient(x, objective.gradient(coordinates.natural(x)), 1 / factor),
    quadratic(x, working, multipliers) {
      const y = coordinates.natural(x);
      const curved = conditions.flatMap(({ body }, k) =>
        multipliers?.[k] && !constraints[k].linear ? [[multipliers[k], body] as const] : [],
      );
      const terms =
        curved.length > 0 ? [[1, mixed(coordinates, combined(curved, y, working, list.length))] as const] : [];
      return quadraticOf(coordinates, x, factor, [[1 / factor, objective.curvature(y, working)], ...terms]);
    },
    expect: expect && ((x) => expectationOf(coordinates, x, factor, expect(coordinates.natural(x)))),
    axes: axesOf(coordinates, objective, factor),
    regression: () => regressionOf(coordinates, statement.regression?.()),
  };
  return {
    problem,
    factor,
    kind,
    isUnimodal: statement.isUnimodal,
    isOverBaseline: statement.isOverBaseline,
    recession: (x) =>
      conditions.length > 0 ? undefined : statement.recession?.(coordinates.natural(x).subarray(0, list.length)),
    parameters,
    latents,
    point: (x) => coordinates.natural(x),
    inVariables: (x, gradient) => coordinates.fromNatural(x, gradient),
    from: (y, more = []) => pose({ ...statement, start: y, conditions: [...conditions, ...more] }),
    natural: (x) => coordinates.natural(x).subarray(0, list.length),
    jacobian: (x) =>
      mapped(list, (_, j) => coordinates.fromNatural(x, new Float64Array(list.length).fill(1, j, j + 1))),
  };
}
