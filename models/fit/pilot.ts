/** The start of a model with correlated random effects: where its pilot model has its maximum. */
import { sqp } from "../../solvers/sqp/sqp.ts";
import { bind, type Bound } from "../../src/binding/bind.ts";
import { changed, withinLimits } from "../../src/binding/family-bounds.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { poseLikelihood, prepareLikelihood } from "../../src/likelihood/prepare.ts";
import type { Pilot } from "../formula/write.ts";
import type { SolverChoice } from "../search/outcome.ts";
import { runFrom } from "../search/run.ts";

export async function pilotStart(
  { sample, families }: Bound,
  { model, diagonal, toStart }: Pilot,
  { signal }: SolverChoice,
  clock: Clock,
): Promise<Float64Array | undefined> {
  const { bound, likelihood, conditions, posed } = clock.limit(() =>
    prepareLikelihood(withinLimits(bind(model, sample.rows.columns.table, families))),
  );
  // The bounds gave the diagonal a start in the data's units. Kept, they would stop a column from changing its sign.
  const free = changed(bound, new Map(diagonal.map((j) => [j, { lower: -Infinity }])));
  const start = clock.limit(() => poseLikelihood(free, likelihood, conditions, posed.point(posed.problem.start)));
  const { y, height } = await runFrom({ posed: start }, sqp, { signal }, clock);
  return Number.isFinite(height) ? toStart(y) : undefined;
}
