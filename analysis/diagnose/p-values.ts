/** The trend tests with their p-values: simulated under the fitted model where that can be done, and else permuted. */
import { bindText } from "../../models/fitted/refit.ts";
import { tally } from "../../models/bootstrap/tally.ts";
import { figure } from "../../src/inference/wald.ts";
import { watched } from "../../src/parallel/plain-table.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import type { Replicate, ReplicateOptions } from "../../src/parallel/task.ts";
import type { Against } from "./diagnosis.ts";
import { eventAxisOf, type Ordering } from "./event-axis.ts";
import { schemeOf, type Scheme } from "./redraw.ts";
import type { DiagnosticSample } from "./sample.ts";
import { trendPermutation, trendSimulation, type SimulationPayload } from "./tasks.ts";
import { pValue, scoresOf, trendOf } from "./trend.ts";

type Tests = Pick<Against, "andersonDarling" | "laplace" | "militaryHandbook" | "pValues">;

function simulationOf(
  { reopened, exposures, weighting }: DiagnosticSample,
  scheme: Scheme,
): Omit<SimulationPayload, "seed" | "orderings"> {
  const { result } = reopened.fitted;
  const source = watched(reopened.rows.columns.table);
  bindText(result.model, source.table, result.families ?? []);
  return { result, table: source.pack(), scheme, ...(weighting === "fractions" && { weights: exposures.weights }) };
}

export async function testTrends(
  sample: DiagnosticSample,
  orderings: readonly Ordering[],
  { seed, replicates: count }: { readonly seed: number; readonly replicates: number },
  running: ReplicateOptions,
): Promise<Tests[]> {
  if (orderings.length === 0) return [];
  const { r, event } = sample.exposures;
  const scheme = schemeOf(sample.reopened);
  const run = (): Promise<Replicate[]> =>
    typeof scheme === "string"
      ? runReplicates(trendPermutation, { seed, orderings, r, event: Int32Array.from(event) }, count, running)
      : runReplicates(trendSimulation, { seed, orderings, ...simulationOf(sample, scheme) }, count, running);
  const { counts, column } = tally(count > 0 ? await run() : [], 0.95);
  const how =
    typeof scheme === "string" ? { method: "permutation" as const, reason: scheme } : { method: "simulation" as const };
  return orderings.map((ordering, k) => {
    const trend = trendOf(eventAxisOf(ordering, sample.exposures));
    const [ad, laplace, handbook] = scoresOf(trend).map((score, j) =>
      pValue(score, [...column(3 * k + j)], j === 0 ? 1 : 2),
    );
    return {
      andersonDarling: { statistic: figure(trend.andersonDarling), p: ad },
      laplace: { statistic: figure(trend.laplace), p: laplace },
      militaryHandbook: { statistic: figure(trend.militaryHandbook), p: handbook },
      pValues: { ...how, seed, ...counts },
    };
  });
}
