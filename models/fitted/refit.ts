/** A fit's compiled likelihood, maximised again on other rows or weights. */
import { InputError } from "../../src/base/errors.ts";
import { bind, type Bound } from "../../src/binding/bind.ts";
import { withinLimits } from "../../src/binding/family-bounds.ts";
import { subsample } from "../../src/binding/sample.ts";
import type { Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { parseModel } from "../../src/language/parse.ts";
import { Likelihood } from "../../src/likelihood/likelihood.ts";
import { poseLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { findStart } from "../../src/likelihood/start/start.ts";
import type { Replicate } from "../../src/parallel/task.ts";
import { likelihoodSubject } from "../search/likelihood-subject.ts";
import type { SolverChoice } from "../search/outcome.ts";
import type { Run } from "../search/run.ts";
import { search } from "../search/search.ts";

export const bindText = (text: string, table: Table, families: readonly Family[]): Bound =>
  withinLimits(bind(parseModel(text), table, withBuiltIn(families)));

interface Refitting {
  /** Without one, each refit searches for its own. */
  readonly start?: Float64Array;
  readonly solving?: SolverChoice;
}

/** `read` makes the replicate from an optimum. Any other outcome is a failure, under its status. */
export async function refit(
  prepared: PreparedLikelihood,
  { chosen, weights }: { readonly chosen: Int32Array; readonly weights?: Float64Array },
  { start, solving = {} }: Refitting,
  read: (optimum: Run, refitted: PreparedLikelihood) => Replicate,
): Promise<Replicate> {
  const { sample, kernels, parameters } = prepared.likelihood;
  try {
    const likelihood = new Likelihood(kernels, subsample(sample, chosen, weights), parameters);
    const bound = { ...prepared.bound, sample: likelihood.sample };
    const conditions = prepared.conditions.map((each) => ({ ...each, body: each.body.on(bound.sample) }));
    const reports = prepared.reports.map((each) => ({ ...each, body: each.body.on(bound.sample) }));
    const posed = poseLikelihood(bound, likelihood, conditions, start ?? findStart(bound, likelihood));
    const refitted = { conditions, reports, bound, likelihood, posed };
    const run = await search(likelihoodSubject(refitted, true), solving);
    const { status } = run.solution;
    return status === "optimal" ? read(run, refitted) : { failure: status };
  } catch (error) {
    if (error instanceof InputError) return { failure: "no start" };
    throw error;
  }
}
