/**
 * The result's baselines. With A the information on the positive jumps Δ, and S their slopes in the parameters and masses,
 *
 *     Var f = (f_θ + Sᵀ f_Δ)ᵀ V (f_θ + Sᵀ f_Δ) + f_Δᵀ A⁻¹ f_Δ.
 *
 * S and A⁻¹ are kept for H at some of the jumps, the knots.
 */
import type { Sensitivity } from "../likelihood/baseline/sensitivity.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import { reducedSupport } from "../problem/objective.ts";
import { packed } from "../result/packed.ts";
import type { BaselineErrors, FittedBaseline, Numbers } from "../result/result.ts";
import { figure } from "./wald.ts";

/** With more positive jumps in all, the long lists are packed. */
const MOST_LISTED = 20_000;
const KNOTS = {
  /** In all strata together: where their variances come in one pass, and then times the number of their slopes. */
  direct: 4000,
  slopes: 40_000,
  /** Where each takes a solve, and the most whose covariances are kept. */
  solved: 200,
  covaried: 400,
  /** In one stratum, whatever the budget. */
  fewest: 16,
};
/** Operations for one step of every solve: what is spent freely, and the most that the fewest knots may take. */
const WORK = { free: 3e6, most: 5e8 };
/** This is about the relative error of a variance too. */
const TOLERANCE = 1e-8;

/** A stratum's places among the positive jumps. */
interface Run {
  readonly start: number;
  readonly end: number;
}

/** Even in the logit of the rank, since the variance changes fastest among the first events and the last rows at risk. */
function knotsAmong(count: number, most: number): number[] {
  if (count <= most) return Array.from({ length: count }, (_, k) => k);
  const knots = [0];
  const logit = (rank: number): number => Math.log((rank + 1) / (count - rank));
  for (let left = most - 1; left > 0; left--) {
    const last = knots[knots.length - 1];
    const next = logit(last) + (logit(count - 1) - logit(last)) / left;
    knots.push(Math.min(count - left, Math.max(last + 1, Math.round((count + 1) / (1 + Math.exp(-next)) - 1))));
  }
  return knots;
}

/** `knots` are by stratum, and `variables` is how many of the parameters and masses have a covariance in the result. */
type Method = (
  sensitivity: Sensitivity,
  runs: readonly Run[],
  knots: readonly number[][],
  variables: number,
) => BaselineErrors[];

const placesOf = (runs: readonly Run[], knots: readonly number[][]): number[] =>
  runs.flatMap(({ start }, s) => knots[s].map((k) => start + k));

const inOnePass: Method = (sensitivity, runs, knots, variables) => {
  const { variances, carried, moves } = sensitivity.atKnots(placesOf(runs, knots));
  let next = 0;
  return knots.map((own) => {
    const first = next;
    next += own.length;
    return {
      knots: own,
      variances: Array.from(variances.subarray(first, next)),
      carried: Array.from(carried.subarray(first + 1, next), (slope) => slope + 0),
      slopes: Array.from({ length: variables }, (_, j) =>
        own.map((__, k) => moves[(first + k) * sensitivity.width + j] + 0),
      ),
    };
  });
};

const bySolves: Method = ({ information, slopes }, runs, knots, variables) => {
  const places = placesOf(runs, knots);
  const isCovaried = places.length <= KNOTS.covaried;
  const sums = new Float64Array(information.size);
  const moves = slopes.slice(0, variables).map((ofJumps) => {
    information.cumulative(ofJumps, sums);
    return runs.map(({ start }, s) => knots[s].map((k) => sums[start + k] + 0));
  });
  let done = 0;
  return runs.map(({ start }, s) => {
    const rows = knots[s].map((k) => {
      const gradient = new Float64Array(information.size).fill(1, start, start + k + 1);
      const { solution, isSolved } = information.solve(gradient, TOLERANCE);
      information.cumulative(solution, sums);
      return (isCovaried ? places.slice(0, ++done) : [start + k]).map((place) => (isSolved ? sums[place] + 0 : NaN));
    });
    return {
      knots: knots[s],
      variances: rows.map((row) => row[row.length - 1]),
      ...(isCovaried && { covariances: rows.flat() }),
      slopes: moves.map((each) => each[s]),
    };
  });
};

/** There are none where they cannot be afforded, or the information is not positive definite. */
function errorsOf(sensitivity: Sensitivity, runs: readonly Run[], variables: number): BaselineErrors[] {
  const { isDirect, cost, size } = sensitivity.information;
  const budget = isDirect ? Math.min(KNOTS.direct, KNOTS.slopes / variables) : Math.min(KNOTS.solved, WORK.free / cost);
  const knots = runs.map(({ start, end }) =>
    knotsAmong(end - start, Math.max(KNOTS.fewest, Math.floor((budget * (end - start)) / (size || 1)))),
  );
  if (!isDirect && knots.flat().length * cost > WORK.most) return [];
  const errors = (isDirect ? inOnePass : bySolves)(sensitivity, runs, knots, variables);
  const isSound = ({ variances, slopes: own }: BaselineErrors): boolean =>
    variances.every((variance) => variance > 0 && variance < Infinity) &&
    own.every((each) => each.every(Number.isFinite));
  return errors.every(isSound) ? errors : [];
}

/**
 * At an optimum `y`. `covaried` says what the result's covariance from the information covers, if it has one: the errors
 * here are from the information too, and go with no other.
 */
export function baselineTables(
  likelihood: Likelihood,
  y: Float64Array,
  covaried: "parameters" | "masses" | undefined,
): { baseline?: FittedBaseline[] } {
  const support = reducedSupport(y, likelihood.parameters);
  const sensitivity = likelihood.sensitivity(y, support);
  if (!sensitivity) return {};
  const { steps, information } = sensitivity;
  const { working } = information;
  let next = 0;
  const runs = steps.strata.map(({ end }): Run => {
    const start = next;
    while (next < working.length && working[next] < end) next++;
    return { start, end: next };
  });
  const variables = covaried === "masses" ? support.length : likelihood.parameters;
  const errors = covaried ? errorsOf(sensitivity, runs, variables) : [];
  const baseline = steps.strata.map(({ baseline: { name, by }, level, last, entry, followed, ...all }, s) => {
    const own = working.subarray(runs[s].start, runs[s].end);
    const listOf = (values: Float64Array): Numbers => {
      const kept =
        own.length === all.end - all.start
          ? values.subarray(all.start, all.end)
          : Float64Array.from(own, (k) => values[k]);
      return working.length > MOST_LISTED ? packed(kept) : Array.from(kept, figure);
    };
    return {
      name,
      ...(by && { by: by.name, stratum: by.levels[level] }),
      count: own.length,
      times: listOf(steps.times),
      ...(own.some((k) => steps.from[k] < steps.times[k]) && { from: listOf(steps.from) }),
      cumulative: listOf(steps.values),
      ...(last && { last: { from: figure(last.from), time: last.time + 0 } }),
      entry: figure(entry),
      followed: figure(followed),
      ...(errors[s] && { errors: errors[s] }),
    };
  });
  return { baseline };
}
