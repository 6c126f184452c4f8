/** Replicates of the trend tests under the null hypothesis. Each gives the three scores for each covariate in turn. */
import { bindText } from "../../models/bootstrap/refit.ts";
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { attemptWithShapes } from "../../models/search/family-edges.ts";
import { InputError } from "../../src/base/errors.ts";
import { shapesOf } from "../../src/binding/family-bounds.ts";
import { subsample } from "../../src/binding/sample.ts";
import type { Table } from "../../src/data/table.ts";
import { figure } from "../../src/inference/wald.ts";
import { Likelihood } from "../../src/likelihood/likelihood.ts";
import { poseLikelihood, prepareLikelihood } from "../../src/likelihood/prepare.ts";
import { findStart } from "../../src/likelihood/start/start.ts";
import { Random } from "../../src/numerics/random.ts";
import { unpack, type PlainTable } from "../../src/parallel/plain-table.ts";
import type { Replicate, TaskKind } from "../../src/parallel/task.ts";
import type { FitResult } from "../../src/result/result.ts";
import { axisOf, type Exposed, type Ordering } from "./event-axis.ts";
import { Redrawer, type Scheme } from "./redraw.ts";
import { scoresOf, trendOf } from "./trend.ts";

interface Shared {
  readonly seed: number;
  readonly orderings: readonly Ordering[];
}

export interface PermutationPayload extends Shared {
  readonly r: Float64Array;
  readonly event: Int32Array;
}

export interface SimulationPayload extends Shared {
  readonly result: FitResult;
  readonly table: PlainTable;
  readonly scheme: Scheme;
  /** For the refits. */
  readonly weights?: Float64Array;
}

const scored = (orderings: readonly Ordering[], exposed: Exposed): Replicate => ({
  values: orderings.flatMap((ordering) => scoresOf(trendOf(axisOf(ordering, exposed))).map(figure)),
});

/** Each covariate starts the stream anew, so that its p-values do not depend on which others are tested. */
function shuffled({ rows, ends }: Ordering, random: Random): Ordering {
  const mixed = rows.slice();
  for (let k = mixed.length - 1; k > 0; k--) {
    const other = random.below(k + 1);
    [mixed[k], mixed[other]] = [mixed[other], mixed[k]];
  }
  return { rows: mixed, ends };
}

export const trendPermutation: TaskKind<PermutationPayload> = {
  name: "trend-permutation",
  prepare: (payload) => async (index) =>
    scored(
      payload.orderings.map((ordering) => shuffled(ordering, new Random(payload.seed, index))),
      payload,
    ),
};

/** No model text can name these. */
const ENDS = ["\0lo", "\0hi"];

/** The model's likelihood, compiled once, with its family's ends read from `ends`. Each refit sees what they then hold. */
function refitter(
  { result, weights }: SimulationPayload,
  table: Table,
  theta: Float64Array,
  observed: readonly Float64Array[],
): (drawn: readonly Float64Array[]) => Promise<Float64Array | string> {
  // The engine simplifies by a column's range, so these start out with every value in theirs.
  const ends = ENDS.map(() => new Float64Array(table.rows).fill(Infinity).fill(-Infinity, 0, 1));
  const column: Table["column"] = (name) => ends[ENDS.indexOf(name)] ?? table.column(name);
  const original = bindText(result.model, { ...table, column }, result.families ?? []);
  const { graph, sample, model } = original;
  const call = original.kernel.op === "family" ? original.kernel : original.kernel.args[0].args[0];
  const leaves = ENDS.map((name) => sample.rows.columns.column(name, model.objective.at) as typeof call);
  ends.forEach((values, k) => values.set(observed[k]));
  const prepared = prepareLikelihood({
    ...original,
    kernel: graph.family(call.value, [...leaves, ...call.args.slice(2)]),
  });
  const all = Int32Array.from(ends[0].keys());
  const used = weights ?? new Float64Array(table.rows).fill(1);

  return async (drawn) => {
    ends.forEach((values, k) => values.set(drawn[k]));
    const likelihood = new Likelihood(prepared.likelihood.kernels, subsample(sample, all, used), theta.length);
    const bound = { ...prepared.bound, sample: likelihood.sample };
    // At the edge where a heavy-tailed law is normal, its shapes have no slope to leave by.
    const start = shapesOf(bound).length > 0 ? findStart(bound, likelihood) : theta;
    const posed = poseLikelihood(bound, likelihood, prepared.conditions, start);
    const run = await attemptWithShapes({ ...prepared, bound, likelihood, posed }, {});
    return run.solution.status === "optimal" ? run.posed.point(run.solution.x) : run.solution.status;
  };
}

export const trendSimulation: TaskKind<SimulationPayload> = {
  name: "trend-simulation",
  prepare(payload) {
    const { scheme, seed, orderings } = payload;
    const [fitted, table] = [readFitted(payload.result, "diagnose"), unpack(payload.table)];
    const redrawer = new Redrawer(new Reopened(fitted, table), scheme);
    const refit = refitter(payload, table, fitted.theta, [scheme.lo, scheme.hi]);
    return async (index) => {
      const random = new Random(seed, index);
      const ends = redrawer.draw(random);
      if (ends[0].some(Number.isNaN)) return { failure: "no draw" };
      try {
        const theta = await refit(ends);
        return typeof theta === "string" ? { failure: theta } : scored(orderings, redrawer.expose(ends, theta, random));
      } catch (error) {
        if (error instanceof InputError) return { failure: "no start" };
        throw error;
      }
    };
  },
};
