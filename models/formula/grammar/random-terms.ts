/** The terms `(1 + x | id)` of a formula: which column makes the clusters, and which effects vary between them. */
import { isBuiltIn } from "../../../src/families/registry.ts";
import { errorAt } from "../../../src/language/place.ts";
import { quoteName } from "../../../src/language/print.ts";
import { groupsOf } from "../../../src/binding/clusters.ts";
import { nearest } from "../../../src/base/suggest.ts";
import { independent } from "../design/independent.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import { predictorOf, type PredictorTerm } from "../design/predictor.ts";
import type { Request } from "../request.ts";
import type { KnotCounts } from "../splines/spline.ts";
import { subtrees, type Syntax } from "./syntax.ts";
import { expandTerms, type Terms } from "./terms.ts";
import { productOf, type DesignColumn } from "../design/variables.ts";

interface RandomTerms {
  readonly group: Syntax;
  readonly bars: readonly { readonly bar: Syntax; readonly terms: Terms }[];
}

/** Effects that are correlated with one another, and with no others. */
export interface EffectBlock {
  readonly columns: readonly DesignColumn[];
  /** Row j has the multiples of columns 0 … j whose sum is orthogonal to the earlier sums, with a mean square of 1. */
  readonly whitening: readonly (readonly number[])[];
  /** The least share of a column's mean square that the earlier columns leave unexplained. */
  readonly distinctness: number;
}

export interface RandomPlan {
  readonly group: string;
  readonly terms: readonly PredictorTerm[];
  readonly blocks: readonly EffectBlock[];
}

const MOST_EFFECTS = 3;

function groupOf(frame: ModelFrame, bar: Syntax): Syntax {
  let group = bar.args[1];
  while (group.args.length === 1 && (group.kind === "group" || ["factor", "as.factor"].includes(group.value)))
    [group] = group.args;
  const { kind, value, at, typed } = group;
  if (kind === "operator" && ["/", ":", "%in%"].includes(value))
    throw errorAt(
      at,
      `nested random effects, as in (${bar.typed}), are not offered. Keep one level, with a column that labels its clusters, and give the outer level to --cluster.`,
    );
  if (kind === "operator" && ["+", "*"].includes(value))
    throw errorAt(
      at,
      `crossed random effects, as in (${bar.typed}), are not offered. Keep one, and make the other a fixed factor.`,
    );
  if (kind === "name" && frame.isColumn(value)) return group;
  const match = kind === "name" && nearest(value, frame.table.names);
  throw errorAt(
    at,
    `"|" must be followed by the column that labels the clusters, and ${typed} is no column. ${match ? `Did you mean "${match}"?` : `For "or", write I(a | b).`}`,
  );
}

export function randomTermsOf(frame: ModelFrame, bars: readonly Syntax[]): RandomTerms | undefined {
  if (bars.length === 0) return undefined;
  const [group, ...others] = bars.map((bar) => groupOf(frame, bar));
  const other = others.find(({ value }) => value !== group.value);
  if (other)
    throw errorAt(
      other.at,
      `random effects for both ${group.typed} and ${other.typed} are nested or crossed, and neither is offered. Keep one. Make the other a fixed factor; or, if it is the outer level, give it to --cluster.`,
    );
  return {
    group,
    bars: bars.map((bar) => {
      const terms = expandTerms(bar.args[0], []);
      const hasDot = subtrees(bar).some(({ kind, value }) => kind === "name" && value === ".");
      if (hasDot || terms.offsets.length > 0 || (!terms.intercept && terms.terms.length === 0))
        throw errorAt(bar.at, `name the effects that vary before the "|", as in (1 + x | ${group.typed}).`);
      return { bar, terms };
    }),
  };
}

/** By Gram and Schmidt, with a censored covariate in the middle of its interval. */
function blockOf(frame: ModelFrame, columns: readonly DesignColumn[]): EffectBlock {
  const values = frame.across(columns.map(productOf), frame.rows)(frame.latents.map(() => 0.5));
  const meanProduct = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, value, row) => sum + value * b[row], 0) / a.length;
  const [units, whitening]: [Float64Array[], number[][]] = [[], []];
  let distinctness = 1;
  for (const [j, column] of values.entries()) {
    const whole = column.map((value) => (Number.isFinite(value) ? value : 0));
    const multiples = Array.from({ length: j + 1 }, (_, k) => Number(k === j));
    let rest = whole;
    for (const [k, unit] of units.entries()) {
      const share = meanProduct(rest, unit);
      rest = rest.map((value, row) => value - share * unit[row]);
      whitening[k].forEach((multiple, m) => (multiples[m] -= share * multiple));
    }
    const size = Math.sqrt(meanProduct(rest, rest)) || 1;
    distinctness = Math.min(distinctness, size ** 2 / meanProduct(whole, whole));
    units.push(rest.map((value) => value / size));
    whitening.push(multiples.map((multiple) => multiple / size));
  }
  return { columns, whitening, distinctness };
}

/** The sum of two normal variables is normal, so it takes a second row to tell their variances apart. */
function refuseLoneRows(frame: ModelFrame, { family, scale, fixed }: Request, { value, at, typed }: Syntax): void {
  if (!isBuiltIn(family, "normal", "lognormal") || scale !== undefined || fixed.has("sigma")) return;
  if (groupsOf(frame.rows, value).count < frame.rows.count) return;
  throw errorAt(
    at,
    `every cluster of ${typed} has one row, so under the family ${family.name}, sd(${value}) and sigma are not identified: only the sum of their squares is. Check that ${typed} labels the clusters, or leave the random intercept out.`,
  );
}

export function randomPlanOf(
  frame: ModelFrame,
  request: Request,
  { group, bars }: RandomTerms,
  counts: KnotCounts,
): RandomPlan {
  const predictors = bars.map(({ terms }) => predictorOf(frame, terms, counts));
  const terms = predictors.flatMap((predictor) => predictor.terms);
  const all = terms.flatMap(({ columns }) => columns);
  const { at } = bars[bars.length - 1].bar;
  const repeated = all.find(({ label }, k) => all.findIndex((other) => other.label === label) < k);
  if (repeated)
    throw errorAt(
      at,
      `${repeated.label} has two random effects. A term has an intercept unless it starts with 0, as in (1 | ${quoteName(group.value)}) + (0 + x | ${quoteName(group.value)}).`,
    );
  if (all.length > MOST_EFFECTS)
    throw errorAt(
      at,
      `each cluster of ${group.typed} would have ${all.length} random effects, and the limit is ${MOST_EFFECTS}. Let fewer terms vary.`,
    );
  independent(frame, { terms, offsets: [] }, `the random effects of ${group.typed}`);
  if (all.some(({ parts }) => parts.length === 0)) refuseLoneRows(frame, request, group);
  const blocks = predictors.flatMap((predictor, k) => {
    const columns = predictor.terms.flatMap((term) => term.columns);
    return bars[k].bar.value === "||" ? columns.map((column) => [column]) : [columns];
  });
  return { group: group.value, terms, blocks: blocks.map((columns) => blockOf(frame, columns)) };
}
