/** Replicates of the trend tests under the null hypothesis. Each gives the three scores for each covariate in turn. */
import { readFitted } from "../../models/fitted/fitted.ts";
import { bindText, refit } from "../../models/fitted/refit.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { shapesOf } from "../../src/binding/family-bounds.ts";
import type { Table } from "../../src/data/table.ts";
import type { Node } from "../../src/expressions/node.ts";
import { figure } from "../../src/inference/wald.ts";
import { prepareLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { Random } from "../../src/numerics/random.ts";
import { unpack, type PlainTable } from "../../src/parallel/plain-table.ts";
import type { Replicate, TaskKind } from "../../src/parallel/task.ts";
import type { FitResult } from "../../src/result/result.ts";
import { eventAxisOf, type Exposed, type Ordering } from "./event-axis.ts";
import { Redrawer, type Scheme } from "./redraw.ts";
import { scoresOf, trendOf } from "./trend.ts";

interface Shared {
  readonly seed: number;
  readonly orderings: readonly Ordering[];
}

interface PermutationPayload extends Shared {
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
  values: orderings.flatMap((ordering) => scoresOf(trendOf(eventAxisOf(ordering, exposed))).map(figure)),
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
function withWritableEnds(
  { result, scheme }: SimulationPayload,
  table: Table,
): { prepared: PreparedLikelihood; ends: readonly Float64Array[] } {
  // The engine simplifies by a column's range, so these start out with every value in theirs.
  const ends = ENDS.map(() => new Float64Array(table.rows).fill(Infinity).fill(-Infinity, 0, 1));
  const column: Table["column"] = (name) => ends[ENDS.indexOf(name)] ?? table.column(name);
  const original = bindText(result.model, { ...table, column }, result.families ?? []);
  const { graph, sample, model, families } = original;
  const { family, parameters } = responseOf(original, "diagnose");
  const leaves = ENDS.map((name) => sample.rows.columns.column(name, model.objective.at) as Node);
  ends[0].set(scheme.lo);
  ends[1].set(scheme.hi);
  const kernel = graph.family(families.indexOf(family), [...leaves, ...parameters]);
  return { prepared: prepareLikelihood({ ...original, kernel, numerator: kernel }), ends };
}

export const trendSimulation: TaskKind<SimulationPayload> = {
  name: "trend-simulation",
  prepare(payload) {
    const { scheme, seed, orderings } = payload;
    const [fitted, table] = [readFitted(payload.result, "diagnose"), unpack(payload.table)];
    const redrawer = new Redrawer(new Reopened(fitted, table), scheme);
    const { prepared, ends } = withWritableEnds(payload, table);
    const rows = {
      chosen: Int32Array.from(ends[0].keys()),
      weights: payload.weights ?? new Float64Array(table.rows).fill(1),
    };
    // At the edge where a heavy-tailed law is normal, its shapes have no slope to leave by.
    const start = shapesOf(prepared.bound).length > 0 ? undefined : fitted.theta;
    return async (index) => {
      const random = new Random(seed, index);
      const drawn = redrawer.draw(random);
      if (drawn[0].some(Number.isNaN)) return { failure: "no draw" };
      ends.forEach((values, k) => values.set(drawn[k]));
      return refit(prepared, rows, { start }, ({ posed, solution }) =>
        scored(orderings, redrawer.expose(drawn, posed.point(solution.x), random)),
      );
    };
  },
};
