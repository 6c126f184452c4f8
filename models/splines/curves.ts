/**
 * The fitted curve of each smooth term, with a pointwise band.
 *
 * A curve's level belongs to the intercept. As fitted, it is 0 at the lower boundary knot, so its band would close there
 * and be too wide elsewhere. So the curve is Σ β[j] · (B[j](x) − mean B[j]), with the means over the rows, which is the
 * same in any basis. It is linear in β, so its standard error comes straight from their covariance.
 */
import { compileMap } from "../../src/compile/compile.ts";
import { basisFunction, type Basis } from "../../src/expressions/bspline.ts";
import { Graph } from "../../src/expressions/graph.ts";
import { ROW } from "../../src/expressions/node.ts";
import { figure, waldInterval } from "../../src/inference/wald.ts";
import { print } from "../../src/language/print.ts";
import type { FitResult, Smooth } from "../../src/result/result.ts";
import { Delta } from "../fitted/delta.ts";
import { readFitted } from "../fitted/fitted.ts";
import { prefixOf } from "../formula/laws/clause.ts";
import type { FormulaPlan } from "../formula/plan.ts";
import type { Predictor, PredictorTerm } from "../formula/design/predictor.ts";
import type { Spline } from "../formula/splines/spline.ts";

const POINTS = 101;

interface Curve {
  readonly name: string;
  readonly variable: string;
  readonly spline: Spline;
  /** The names of the coefficients of functions 1, 2, … of the basis. */
  readonly coefficients: string[];
}

/** In an interaction there is a curve for each column that multiplies the basis. Two bases make a surface, and have none. */
function curvesOfTerm({ variables, columns }: PredictorTerm, prefix: string): Curve[] {
  const [smooth, ...more] = variables.filter(({ spline }) => spline);
  if (!smooth?.spline || more.length > 0) return [];
  const curves = new Map<string, Curve>();
  for (const { label, picks = [] } of columns) {
    const parts = variables.map((other, k) => (other === smooth ? other.typed : other.columns[picks[k]].label));
    const name = prefix + parts.join(":");
    const curve = curves.get(name) ?? {
      name,
      variable: print(smooth.expression),
      spline: smooth.spline,
      coefficients: [],
    };
    curve.coefficients.push(prefix + label);
    curves.set(name, curve);
  }
  return [...curves.values()];
}

/** Where a term has lost columns, the data do not determine any curve on its basis. */
function curvesOf(predictor: Predictor | undefined, prefix: string): Curve[] {
  const terms = predictor?.terms ?? [];
  const cut = new Set(terms.flatMap(({ isCut, variables }) => (isCut ? variables.map(({ spline }) => spline) : [])));
  return terms.flatMap((term) => curvesOfTerm(term, prefix)).filter(({ spline }) => !cut.has(spline));
}

/** Functions 1, 2, … of a basis, each at every x. */
function evaluator(basis: Basis): (xs: Float64Array) => Float64Array[] {
  const graph = new Graph();
  const x = graph.leaf("column", 0, ROW);
  const nodes = Array.from({ length: basis.degree + basis.knots.length }, (_, k) =>
    basisFunction(graph, x, k + 1, basis),
  );
  const mapper = compileMap(nodes, [], [x]);
  return (xs) => mapper(new Float64Array(0), [xs], xs.length);
}

export function smoothsOf(result: FitResult, { location, varied, laws }: FormulaPlan): Smooth[] {
  const curves = [
    ...curvesOf(location, ""),
    ...varied.flatMap(({ predictor, prefix }) => curvesOf(predictor, prefix)),
    ...laws.flatMap((law) => curvesOf(law.predictor, prefixOf(law))),
  ];
  if (curves.length === 0) return [];
  const fitted = readFitted(result, "A smooth curve");
  const delta = new Delta(fitted);
  return curves.map(
    ({
      name,
      variable,
      spline: {
        basis,
        values,
        range: [from, to],
      },
      coefficients,
    }) => {
      const evaluate = evaluator(basis);
      const means = evaluate(values).map((column) => column.reduce((sum, value) => sum + value, 0) / column.length);
      const grid = Float64Array.from({ length: POINTS }, (_, k) => from + ((to - from) * k) / (POINTS - 1)).fill(
        to,
        -1,
      );
      const columns = evaluate(grid);
      const places = coefficients.map((label) => result.parameters.findIndex((row) => row.name === label));
      const points = Array.from(grid, (at, k) => {
        const gradient = new Float64Array(fitted.theta.length);
        places.forEach((place, j) => (gradient[place] = columns[j][k] - means[j]));
        const estimate = places.reduce((sum, place) => sum + gradient[place] * fitted.theta[place], 0);
        return {
          at: at + 0,
          estimate: figure(estimate),
          ...waldInterval(estimate, delta.standardError(gradient), result.level),
        };
      });
      return { name, variable, points };
    },
  );
}
