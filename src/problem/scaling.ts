/** Chooses the solver's coordinates from the objective at the start. */
import { cholesky } from "../numerics/cholesky.ts";
import { mapped } from "../numerics/v8-shapes.ts";
import { maxAbs, scaled } from "../numerics/vector.ts";
import { Basis } from "./basis.ts";
import { Coordinates, isConfined, powerOfTwo, throughLinks, whiten, type Coordinate } from "./coordinates.ts";
import { reducedSupport, type Smooth } from "./objective.ts";

interface Start {
  readonly objective: Smooth;
  readonly factor: number;
  readonly list: readonly Coordinate[];
  /** The parameters, then the masses. */
  readonly start: Float64Array;
}

/** `objective` has its derivatives in the variables that `coordinates.gradient` takes. */
interface Scaling {
  readonly coordinates: Coordinates;
  readonly objective: Smooth;
  readonly factor: number;
}

/** Where less than this share of a parameter's information is its own, rounding would show in its standard error. */
const CORRELATED = 1e-7;

/** `least` is a curvature in the predictor itself below which no coefficient is scaled. */
export interface Predictor {
  readonly coefficients: readonly { readonly parameter: number; readonly size: number }[];
  readonly least: number;
}

/** A coefficient with less than this share of its predictor's curvature has only rows that are all but certain. */
const SATURATED = 1e-6;

/**
 * Scaled by its own curvature, such a coefficient would seem to be at a maximum. In units near those of the others it shows as
 * flat, and the driver looks along it.
 */
function raiseSaturated(hessian: Float64Array, size: number, predictors: readonly Predictor[]): void {
  for (const { coefficients, least } of predictors) {
    const curvatures = coefficients.map((each) => Math.abs(hessian[each.parameter * (size + 1)]) / each.size ** 2);
    const floor = curvatures.filter(Number.isFinite).reduce((a, b) => Math.max(a, SATURATED * b), least);
    coefficients.forEach((each, k) => {
      if (curvatures[k] < floor) hessian[each.parameter * (size + 1)] = floor * each.size ** 2;
    });
  }
}

const linked = ({ list, start }: Start): Float64Array =>
  Float64Array.from(list, ({ link }, j) => link.inverse(start[j]));

/** The objective's gradient and Hessian in the parameters, behind their links. */
function derivativesAt(at: Start): { slope: Float64Array; hessian: Float64Array } {
  const { objective, factor, list, start } = at;
  const size = list.length;
  const u = linked(at);
  const y = start.map((value, j) => (j < size ? list[j].link.natural(u[j]) : value));
  const { gradient, rows } = objective.curvature(y, reducedSupport(y, size));
  const slope = scaled(1 / factor, gradient.subarray(0, size));
  const hessian = new Float64Array(size * size).map(
    (_, k) => rows[Math.floor(k / size) * gradient.length + (k % size)] / factor,
  );
  throughLinks(
    mapped(list, ({ link }) => link),
    u,
    slope,
    hessian,
  );
  return { slope, hessian };
}

/** Whether a nonlinear likelihood is not even concave here, so that its correlations say nothing of those to come. */
function isFarFromMaximum({ objective, list, start }: Start, hessian: Float64Array): boolean {
  const isNonlinear = objective.squaredScores !== undefined && start.length === list.length;
  return isNonlinear && !cholesky(hessian.slice(), list.length);
}

/** Keeps the diagonal, and the entries between `linear` parameters, whose correlation comes from the data. */
function withinPredictors(hessian: Float64Array, size: number, linear: ReadonlySet<number>): Float64Array {
  return hessian.map((entry, k) => {
    const [a, b] = [Math.floor(k / size), k % size];
    return a === b || (linear.has(a) && linear.has(b)) ? entry : 0;
  });
}

/**
 * `linear` are the parameters that enter through a linear predictor. Covariates as correlated as a calendar year and
 * its square lose most digits of a Hessian that is summed first and transformed after. For those the likelihood is
 * asked to combine the covariates themselves, and the scaling is found again.
 */
export function scaleLikelihood(
  at: Start,
  linear: ReadonlySet<number>,
  predictors: readonly Predictor[] = [],
): Scaling {
  const { objective, factor, list } = at;
  const size = list.length;
  const measured = size > 0 ? derivativesAt(at).hessian : new Float64Array(0);
  raiseSaturated(measured, size, predictors);
  const hessian = isFarFromMaximum(at, measured) ? withinPredictors(measured, size, linear) : measured;
  const { columns, bold } = whiten(list, hessian, linear);
  const plain = {
    objective,
    factor,
    coordinates: new Coordinates(list, linked(at), new Basis(columns)),
  };
  const isMixable = (j: number): boolean => list[j].link.isIdentity && !isConfined(list[j]);
  const close = [...linear].filter(
    (j) => isMixable(j) && bold[j][j] ** 2 * Math.abs(hessian[j * (size + 1)]) * CORRELATED > 1,
  );
  if (close.length === 0 || !objective.inBasis) return plain;

  const mix = new Basis(
    bold.map((column, j) => column.map((entry, a) => (isMixable(j) && isMixable(a) ? entry : Number(a === j)))),
  );
  const mixed = objective.inBasis(mix);
  const exact = derivativesAt({ ...at, objective: mixed }).hessian;
  // What looked like a little information was rounding: the columns are collinear.
  const own = (of: Float64Array, j: number): number => Math.abs(of[j * (size + 1)]);
  if (close.some((j) => !(own(exact, j) > 1e-8))) return plain;
  // Two predictors that offset each other, as an ordinal model's cuts and intercept do, cancel only after the sum.
  // What is left of them is rounding too, which unlike information does not grow as the square of a stretch.
  if (close.some((j) => own(exact, j) < 0.1)) {
    const stretched = objective.inBasis(
      new Basis(mix.columns.map((column, j) => scaled(close.includes(j) ? Math.SQRT2 : 1, column))),
    );
    const doubled = derivativesAt({ ...at, objective: stretched }).hessian;
    if (close.some((j) => !(Math.abs(own(doubled, j) / own(exact, j) - 2) < 1e-3))) return plain;
  }
  return {
    objective: mixed,
    factor,
    coordinates: new Coordinates(list, linked(at), new Basis(whiten(list, exact, linear).columns), mix),
  };
}

/**
 * A plain program's objective has no natural unit, and its Hessian may well be 0. So each variable is measured by its
 * start or else its bounds, and the objective by how much it changes over such a step.
 */
export function scaleProgram(at: Start): Scaling {
  const { objective, factor, list } = at;
  const { slope, hessian } = derivativesAt(at);
  const u = linked(at);
  const scales = list.map(({ link, inSimplex, lower, upper }, j) => {
    const typical = u[j] === 0 ? Math.min(1, upper - lower) : Math.min(Math.abs(u[j]), upper - lower);
    return inSimplex || !link.isIdentity || (typical > 1 / 64 && typical < 64) ? 1 : powerOfTwo(typical) || 1;
  });
  const changes = Float64Array.from(
    scales,
    (scale, j) => Math.abs(slope[j] * scale) + Math.abs(hessian[j * (list.length + 1)] * scale * scale),
  );
  const change = maxAbs(changes.filter(Number.isFinite)) || 1;
  const basis = new Basis(scales.map((scale, j) => new Float64Array(list.length).fill(scale, j, j + 1)));
  return {
    objective,
    coordinates: new Coordinates(list, u, basis),
    factor: factor * powerOfTwo(change < 1 ? change : Math.max(1, change / 1000)),
  };
}
