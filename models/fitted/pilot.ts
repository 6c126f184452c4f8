/** The pilot of a model with correlated random effects. Its maximum is where that model starts, so a large one has a coarse rule. */
import { changed } from "../../src/binding/family-bounds.ts";
import type { Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { startsCoarse } from "../../src/likelihood/clusters/coarse.ts";
import { poseLikelihood, prepareLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { COARSE } from "../../src/likelihood/sweep/accuracy.ts";
import { bindText } from "./refit.ts";
import type { Pilot } from "../formula/random-effects.ts";

/** The bounds give the diagonal a start in the data's units. Kept, they would stop a column from changing its sign. */
export function preparePilot(
  table: Table,
  { text, first, whitening }: Pilot,
  families: readonly Family[] = [],
): PreparedLikelihood {
  const exact = bindText(text, table, families);
  const { sample } = exact;
  const prepared = prepareLikelihood(
    startsCoarse(sample) ? { ...exact, sample: { ...sample, fineness: COARSE } } : exact,
  );
  const { likelihood, conditions, posed } = prepared;
  const bound = changed(prepared.bound, new Map(whitening.map((_, k) => [first + k, { lower: -Infinity }])));
  return { ...prepared, bound, posed: poseLikelihood(bound, likelihood, conditions, posed.point(posed.problem.start)) };
}
