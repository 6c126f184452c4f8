/** Makes sure that a predictor's coefficients can be told apart. */
import { InputError } from "../../../src/base/errors.ts";
import { counted, listed } from "../../../src/base/wording.ts";
import { findDependence, type Dependence } from "./collinear.ts";
import type { ModelFrame } from "./model-frame.ts";
import { isSmooth, type Predictor, type PredictorTerm } from "./predictor.ts";
import type { DesignColumn } from "./variables.ts";

function refusal(
  frame: ModelFrame,
  design: readonly DesignColumn[],
  { column, on }: Dependence,
  source: string,
): InputError {
  const [label, others] = [design[column].label, on.map((j) => design[j].label)];
  if (others.length === 0)
    return new InputError(
      `${source}: ${label} is 0 in every row that is used, so its coefficient cannot be estimated. Leave it out.`,
    );
  const few = frame.latents.length === 0 && frame.rows.count < design.length;
  const remedy = few
    ? `There are only ${counted(frame.rows.count, "row")} for ${design.length} coefficients.`
    : "Leave one out; or, if it varies little beside its size, centre it.";
  return new InputError(
    `${source}: ${label} is collinear with ${listed(others)}, so their coefficients cannot be told apart. ${remedy}`,
  );
}

/**
 * A smooth term may have more columns than its rows can fill, as when one group has none between two knots. Such a
 * column depends only on its own term and that term's margins, and is dropped. Any other dependence is refused.
 */
export function independent(
  frame: ModelFrame,
  predictor: Predictor,
  source: string,
): { predictor: Predictor; warnings: string[] } {
  const dropped = new Set<DesignColumn>();
  const kept = (term: PredictorTerm): DesignColumn[] => term.columns.filter((column) => !dropped.has(column));
  for (;;) {
    const design = predictor.terms.flatMap(kept);
    const dependence = findDependence(frame, design);
    if (!dependence) break;
    const owners = predictor.terms.flatMap((term) => kept(term).map(() => term));
    const term = owners[dependence.column];
    const isMargin = (j: number): boolean => owners[j].variables.every((variable) => term.variables.includes(variable));
    if (!isSmooth(term) || !dependence.on.every(isMargin) || kept(term).length === 1)
      throw refusal(frame, design, dependence, source);
    dropped.add(design[dependence.column]);
  }
  const labels = [...dropped].map(({ label }) => label);
  const warning = `${source}: dropped ${listed(labels)} as redundant. Where rows are lacking, the data do not determine the curve: none is given, and predictions there mean nothing. Use fewer knots.`;
  return {
    predictor: {
      ...predictor,
      terms: predictor.terms.map((term) => ({
        ...term,
        columns: kept(term),
        isCut: kept(term).length < term.columns.length,
      })),
    },
    warnings: labels.length > 0 ? [warning] : [],
  };
}
