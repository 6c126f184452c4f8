/** The entry of a small build of the runner. */
export { watchReplicates } from "../../../cli/flags/replicates.ts";
export { runReplicates } from "../../../src/parallel/run.ts";
export { toy } from "./kinds.ts";
