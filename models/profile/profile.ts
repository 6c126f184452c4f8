/** Profile-likelihood intervals: the values of a quantity that a likelihood-ratio test would not reject. */
import { sqp } from "../../solvers/sqp/sqp.ts";
import { unlessOutOfTime } from "../../src/base/deadline.ts";
import { listed } from "../../src/base/wording.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { descend, jobOf, type Solution } from "../../src/driver/driver.ts";
import type { Graph } from "../../src/expressions/graph.ts";
import type { Node } from "../../src/expressions/node.ts";
import { TINY } from "../../src/expressions/operations.ts";
import type { Covariance } from "../../src/inference/covariance.ts";
import { figure } from "../../src/inference/wald.ts";
import type { Bounds } from "../../src/language/syntax.ts";
import { Functional } from "../../src/likelihood/functional.ts";
import type { PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { qnorm } from "../../src/numerics/special/functions.ts";
import { dot, norm } from "../../src/numerics/vector.ts";
import { linkOnto } from "../../src/problem/link.ts";
import type { RunOptions } from "../../src/problem/solver.ts";
import type { Estimate, FitResult, Profile } from "../../src/result/result.ts";
import { ZeroVariance } from "../search/zero-variance.ts";
import { walk, type Held, type Side } from "./walk.ts";

interface Optimum {
  readonly prepared: PreparedLikelihood;
  readonly solution: Solution;
  readonly covariance: Covariance;
  readonly level: number;
  readonly clock: Clock;
  readonly signal?: RunOptions["signal"];
}

/** On the scale on which a quantity is profiled: its estimate, and the way down and the way up from it. */
type Sides = { readonly centre: number; readonly sides: readonly Side[] } | undefined;

/** Behind a link, further than this is closer to the bound than a number can be. */
const FURTHEST_LINKED = 30;
const FURTHEST = 1e8;
const REFIT_ITERATIONS = 100;

/** As `linkOnto(lower, upper).inverse`. */
function linkNode(graph: Graph, node: Node, lower: number, upper: number): Node {
  if (node.op === "exp" && lower === 0 && upper === Infinity) return node.args[0];
  const logOf = (a: Node, b: Node): Node => graph.apply("log", graph.sub(a, b));
  const above = lower > -Infinity ? logOf(node, graph.constant(lower)) : graph.zero;
  const below = upper < Infinity ? logOf(graph.constant(upper), node) : graph.zero;
  return lower > -Infinity || upper < Infinity ? graph.sub(above, below) : node;
}

function boundsOfReport({ low, high }: Node): Bounds {
  const [strictLower, strictUpper] = [low === TINY, high === 1 - Number.EPSILON / 2];
  return { lower: strictLower ? 0 : low, upper: strictUpper ? 1 : high, strictLower, strictUpper };
}

/** Whether equalities alone hold the optimum, so that what they fix cannot move to either side. */
function hasOnlyEqualities({ prepared: { posed }, solution: { survey } }: Optimum): boolean {
  const isLoose = (j: number): boolean =>
    survey?.inside.includes(j) || posed.parameters[j].lower === posed.parameters[j].upper;
  return (
    [...posed.parameters.keys()].every(isLoose) &&
    (survey?.touching ?? []).every((i) => posed.problem.constraints[i].equality)
  );
}

/** `ends` are the bounds that the quantity can reach. */
async function sidesOf(optimum: Optimum, node: Node, ends: readonly number[], isLinked: boolean): Promise<Sides> {
  const { prepared, solution, covariance, level, clock, signal } = optimum;
  const { posed, bound } = prepared;
  const quantity = new Functional(bound, bound.sample.latents, node);
  const start = posed.point(solution.x);
  const centre = quantity.value(start);
  const gradient = posed
    .inVariables(solution.x, quantity.gradient(start))
    .map((slope) => (Number.isFinite(slope) ? slope : 0));
  const isFixed = covariance.fixed(gradient);
  const isHeld = isFixed && quantity.uses.length > 0 && hasOnlyEqualities(optimum) && norm(gradient) > 0;
  // A mean under `uniform()` is a function of the data alone.
  const isConstant = node.uses === 0 || (quantity.uses.length === 0 && norm(gradient) === 0 && !quantity.isLinear);
  // What a baseline takes up is held for the fit, and could be anything.
  const isAbsorbed =
    bound.model.baselines.length > 0 &&
    !covariance.estimable(gradient) &&
    posed.parameters.some(({ lower, upper }, j) => lower === upper && gradient[j] !== 0);
  if (!Number.isFinite(centre) || isConstant || isHeld || isAbsorbed) return undefined;
  const se = isFixed || !covariance.estimable(gradient) ? 0 : Math.sqrt(dot(gradient, covariance.times(gradient)));
  const unit = Math.min(se || norm(gradient) / Math.sqrt(-posed.factor) || 1e-3, isLinked ? 1 : Infinity);

  const zero = new ZeroVariance(prepared);
  const holdAt = async (
    value: number,
    sign: number,
    from: Float64Array,
    mayGoOn = true,
  ): Promise<Held<Float64Array>> => {
    const body = {
      isLinear: quantity.isLinear,
      uses: quantity.uses,
      value: (y: Float64Array): number => quantity.value(y) - value,
      gradient: quantity.gradient.bind(quantity),
      curvature: quantity.curvature.bind(quantity),
    };
    const held = await unlessOutOfTime(() =>
      clock.limit(() => posed.from(from, [{ name: "the profile", equality: true, body }])),
    );
    if (!held) return "time-limit";
    const refit = await descend(
      jobOf(held, sqp, { signal, maxIterations: REFIT_ITERATIONS }, clock),
      held.problem.start,
    );
    if (refit.status === "infeasible" || refit.status === "time-limit") return refit.status;
    // Where the other parameters run away, the likelihood that they approach is the profile.
    const isLevel = refit.status === "unbounded" && refit.kkt < 1e-6;
    if (refit.status !== "optimal" && !isLevel) return "failed";
    const higher = mayGoOn && !isLevel && zero.offSaddle(held.point(refit.x), quantity.uses);
    if (higher) return holdAt(value, sign, higher, false);
    const slope = sign * posed.factor * refit.multipliers[refit.multipliers.length - 1];
    return { fall: posed.factor * (solution.value - refit.value), slope, start: isLevel ? from : held.point(refit.x) };
  };
  const sides: Side[] = [];
  for (const [k, sign] of [-1, 1].entries()) {
    sides.push(
      await walk({
        hold: (distance, from) =>
          holdAt(distance === sign * (ends[k] - centre) ? ends[k] : centre + sign * distance, sign, from),
        start,
        unit,
        room: sign * (ends[k] - centre),
        horizon: isLinked ? FURTHEST_LINKED : FURTHEST * unit,
        quantile: qnorm((1 + level) / 2),
      }),
    );
  }
  return { centre, sides };
}

function warningOf(name: string, which: string, { end }: Side, bound: number): string[] {
  if (end === "failed")
    return [
      `The ${which} profile limit of ${name} could not be found: the refits beyond some value reached no optimum.`,
    ];
  if (end === "higher")
    return [`Profiling ${name} found a higher likelihood, so this fit is only a local maximum. Try several starts.`];
  if (end !== "endless") return [];
  const outcome = Number.isFinite(bound) ? `so its interval reaches ${bound}` : `so it has no finite ${which} limit`;
  return [`The likelihood never falls far enough as ${name} ${which === "lower" ? "falls" : "rises"}, ${outcome}.`];
}

type Tables = Pick<FitResult, "parameters" | "reports">;

/** The tables with profile limits in place of Wald's. */
export async function withProfiles(
  optimum: Optimum,
  tables: Tables,
): Promise<Tables & { profiles: Profile[]; warnings: string[] }> {
  const { bound, posed, reports } = optimum.prepared;
  const known = new Map<Node, Sides>();
  const profiles: Profile[] = [];
  const warnings: string[] = [];
  const unfinished: string[] = [];

  const profiled = async <Row extends Estimate>(row: Row, node: Node, bounds: Bounds): Promise<Row> => {
    const open = [bounds.strictLower ? bounds.lower : -Infinity, bounds.strictUpper ? bounds.upper : Infinity] as const;
    const link = linkOnto(...open);
    const limits = [bounds.lower, bounds.upper];
    const linked = linkNode(bound.graph, node, ...open);
    // A time ratio is its coefficient on another scale.
    if (!known.has(linked) && bounds.lower < bounds.upper) {
      const ends = limits.map((limit, k) =>
        Number.isFinite(limit) && limit !== open[k] ? link.inverse(limit) : k ? Infinity : -Infinity,
      );
      known.set(linked, await sidesOf(optimum, linked, ends, !link.isIdentity));
    }
    const found = known.get(linked);
    if (!found) return { ...row, lower: null, upper: null };
    if (found.sides.some(({ end }) => end === "time-limit")) unfinished.push(row.name);
    const at = (k: number, distance: number): number =>
      Math.min(limits[1], Math.max(limits[0], link.natural(found.centre + (k ? distance : -distance))));
    const [lower, upper] = found.sides.map((side, k) => {
      warnings.push(...warningOf(row.name, k ? "upper" : "lower", side, limits[k]));
      return side.end === "endless"
        ? figure(limits[k])
        : side.end === "limit" || side.end === "edge"
          ? at(k, side.distance)
          : null;
    });
    const points = found.sides.flatMap((side, k) =>
      side.points.map(({ distance, fall }) => ({ value: at(k, distance), deviance: 2 * fall })),
    );
    const all = [...points, { value: at(0, 0), deviance: 0 }]
      .filter(({ value }) => Number.isFinite(value))
      .sort((a, b) => a.value - b.value);
    profiles.push({
      name: row.name,
      values: all.map(({ value }) => value + 0),
      deviances: all.map(({ deviance }) => deviance),
    });
    return { ...row, lower: figure(lower), upper: figure(upper) };
  };

  const parameters = [];
  for (const [j, row] of tables.parameters.entries())
    parameters.push(await profiled(row, bound.scope.parameters[j], posed.parameters[j]));
  const derived = [];
  for (const [k, row] of tables.reports.entries())
    derived.push(
      row.estimate === null ? row : await profiled(row, reports[k].body.root, boundsOfReport(reports[k].body.root)),
    );
  if (unfinished.length > 0)
    warnings.push(
      optimum.clock.reached(`while profiling, so one or both limits are missing for ${listed(unfinished)}`),
    );
  return { parameters, reports: derived, profiles, warnings: [...new Set(warnings)] };
}
