/**
 * The sandwich V M V, where V is the inverse information and M sums the outer products of the clusters' scores.
 *
 * The scores include those of the masses, whose noise reaches the parameters through V. They need no centring, since V
 * is blind to the normals of the simplices and active constraints, where their mean lies. There is no small-sample factor.
 */
import type { Likelihood } from "../likelihood/likelihood.ts";
import { Scores } from "../likelihood/scores.ts";
import { dot, addScaled, dotRun, gather, scatter } from "../numerics/vector.ts";
import type { Stated } from "../problem/pose.ts";
import type { Covariance } from "./covariance.ts";
import type { Grouping } from "../binding/clusters.ts";

/** Each mass's variance takes two solutions with the information, and with a baseline a pass over all the scores. */
const MOST_MASSES = 500;
const FEW_CLUSTERS = 30;

/**
 * M with no further pass over the scores. The parameters' columns each take one, since a sum of outer products would lose
 * twice the digits where covariates are nearly collinear.
 */
function fromParts(
  byPass: (move: Float64Array) => Float64Array,
  parameters: number,
  size: number,
  { masses, matrix }: NonNullable<ReturnType<Scores["amongMasses"]>>,
): (move: Float64Array) => Float64Array {
  const columns = Array.from({ length: parameters }, (_, j) => byPass(new Float64Array(size).fill(1, j, j + 1)));
  return (move) => {
    const part = gather(move, masses);
    const product = scatter(
      part.map((_, a) => dotRun(part, matrix, a * part.length, part.length)),
      masses,
      size,
    );
    columns.forEach((column, j) => addScaled(product, move[j], column));
    columns.forEach((column, j) => (product[j] = dot(column, move)));
    return product;
  };
}

/** A row of weight k is k rows: each its own cluster, unless clusters are given. */
export function sandwich(
  plain: Covariance,
  posed: Stated,
  x: Float64Array,
  likelihood: Likelihood,
  clusters?: Grouping,
): Covariance {
  const { parameters } = likelihood;
  const { weights } = likelihood.sample.rows;
  const scores = new Scores(likelihood, posed.point(x));
  const jacobian = posed.jacobian(x);

  /** M times a move, in the problem's variables. */
  const byPass = (move: Float64Array): Float64Array => {
    const natural = move.map((entry, j) => (j < parameters ? dot(jacobian[j], move.subarray(0, parameters)) : entry));
    const influence = scores.times(natural);
    if (clusters) {
      const totals = new Float64Array(clusters.count);
      influence.forEach((value, row) => (totals[clusters.ids[row]] += value * (weights?.[row] ?? 1)));
      influence.forEach((_, row) => (influence[row] = totals[clusters.ids[row]]));
    }
    if (weights) influence.forEach((value, row) => (influence[row] = value * weights[row]));
    return posed.inVariables(x, scores.transposeTimes(influence));
  };

  const positive = x.subarray(parameters).filter((mass) => mass > 0).length;
  const isAffordable = positive <= MOST_MASSES;
  const among = positive > 0 && isAffordable ? scores.amongMasses(clusters) : undefined;
  const meat = among ? fromParts(byPass, parameters, x.length, among) : byPass;
  const times = (g: Float64Array): Float64Array => plain.times(meat(plain.times(g)));

  const massVariances = (): Float64Array =>
    isAffordable
      ? plain
          .massVariances()
          .map((variance, j) => (Number.isNaN(variance) ? NaN : times(new Float64Array(x.length).fill(1, j, j + 1))[j]))
      : new Float64Array(x.length).fill(NaN);

  const units = clusters?.count ?? (likelihood.sample.clusters ?? likelihood.sample.rows).totalWeight;
  const caveats = [...plain.caveats];
  if (!isAffordable) caveats.push({ kind: "too-many-for-sandwich", most: MOST_MASSES });
  if (units < Math.max(FEW_CLUSTERS, 2 * plain.df))
    caveats.push({
      kind: "few-units",
      count: units,
      unit: (clusters ?? likelihood.sample.clusters) ? "clusters" : "rows",
    });
  return { ...plain, caveats, times, massVariances };
}
