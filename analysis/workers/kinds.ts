import { fitBootstrap } from "../../models/bootstrap/refit.ts";
import { npmleBootstrap } from "../../models/npmle/bootstrap.ts";
import type { TaskKind } from "../../src/parallel/task.ts";
import { trendPermutation, trendSimulation } from "../diagnose/tasks.ts";
import { STUDY } from "../simulate/task.ts";

/** The kinds of task that threads and queue workers can run. Only they import this list, so it makes no cycle. */
export const KINDS: readonly TaskKind<never>[] = [
  fitBootstrap,
  npmleBootstrap,
  STUDY,
  trendSimulation,
  trendPermutation,
];
