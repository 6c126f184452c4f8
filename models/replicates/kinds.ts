import { fitBootstrap } from "../bootstrap/refit.ts";
import { trendPermutation, trendSimulation } from "../diagnose/tasks.ts";
import { npmleBootstrap } from "../npmle/bootstrap.ts";
import { STUDY } from "../simulate/task.ts";
import type { TaskKind } from "./task.ts";

/** The kinds of task that threads and queue workers can run. Only they import this list, so it makes no cycle. */
export const KINDS: readonly TaskKind<never>[] = [
  fitBootstrap,
  npmleBootstrap,
  STUDY,
  trendSimulation,
  trendPermutation,
];
