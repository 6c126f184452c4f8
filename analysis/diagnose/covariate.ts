/** What residuals are set against: an expression of columns and censored covariates, and the model's own terms in it. */
import { factorsOf } from "../../models/fitted/levels.ts";
import { Cells } from "../../models/fitted/cells.ts";
import { latentValues } from "../../models/fitted/latents/latent-values.ts";
import { meanOfNode } from "../../models/fitted/mean.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { sharedMeans } from "../../models/fitted/clusters/shared-values.ts";
import { parseFormula } from "../../models/formula/grammar/syntax.ts";
import { expressionOf } from "../../models/formula/design/variables.ts";
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { abridged } from "../../src/base/wording.ts";
import type { Table } from "../../src/data/table.ts";
import { rowLeaves, THETA, type Node } from "../../src/expressions/node.ts";
import { quoteName } from "../../src/language/print.ts";
import { byRow } from "./by-row.ts";
import type { Ordering } from "./event-axis.ts";

export interface Covariate {
  readonly text: string;
  /** NaN in a row that has no value. */
  readonly x: Float64Array;
  /** The columns and latents that it uses. */
  readonly leaves: readonly Node[];
}

const nameOf = ({ fitted, rows }: Reopened, { op, value }: Node): string =>
  (op === "latent" ? fitted.model.latents : rows.columns.list)[value].name;

/** As `meanOfNode`, and much faster, for masses that are the same in every row. */
function meansOfMasses(reopened: Reopened, index: number, skip: Float64Array): Float64Array {
  const { points, masses } = reopened.fitted.latents[index];
  const { exact, starts, ends } = latentValues(reopened, index, "interval", skip);
  return exact.map((value, row) => {
    if (!Number.isNaN(value)) return value;
    let [sum, mass] = [0, 0];
    for (let j = starts[row]; j < ends[row]; j++) {
      sum += masses[j] * points[j];
      mass += masses[j];
    }
    return sum / mass;
  });
}

const known = new WeakMap<Reopened, Map<Node, Float64Array>>();

/** Each latent's mean within a row's intervals. The response has no say in it, or it would make a trend. */
export function latentMeans(reopened: Reopened): Map<Node, Float64Array> {
  const { fitted, latents, priors } = reopened;
  const skip = reopened.leftOut([]);
  const meansOf = (leaf: Node, k: number): [Node, Float64Array] => {
    if (fitted.model.latents[k].per) return [leaf, sharedMeans(reopened, k, skip)];
    if (!priors.some(Boolean) && !fitted.model.latents[k].law && !fitted.latents[k].bins)
      return [leaf, meansOfMasses(reopened, k, skip)];
    const cells = new Cells(reopened, [leaf], { prefer: "interval", skip });
    return [leaf, skip.map((_, row) => (cells.of(row).length > 0 ? meanOfNode(cells) : NaN))];
  };
  const means = known.get(reopened) ?? new Map(latents.map(meansOf));
  known.set(reopened, means);
  return means;
}

function refuseUnknown({ source, names }: Table, text: string, name: string): never {
  const match = nearest(name, names);
  const remedy = match ? `Did you mean "${match}"?` : `Its columns are ${abridged(names)}.`;
  throw new InputError(`Against ${text}: ${source} has no column "${name}". ${remedy}`);
}

export function covariateOf(reopened: Reopened, text: string): Covariate {
  const { rows, scope, fitted } = reopened;
  const expression = expressionOf(parseFormula(`~${text}`, "against").right);
  const node = scope.read(expression, "kernel", `"${text}"`);
  if (node.uses & THETA) throw new InputError(`Against ${text}: it uses a parameter. Give an expression of columns.`);
  const [absent] = reopened.absent([node]);
  if (absent !== undefined) refuseUnknown(rows.columns.table, text, absent);
  const leaves = rowLeaves([node]);
  const means = leaves.some(({ op }) => op === "latent") ? latentMeans(reopened) : undefined;
  const [values] = byRow(reopened, [node], means)(fitted.theta);
  const [incomplete, leftOut] = [reopened.incomplete([node]), reopened.leftOut([])];
  const x = values.map((value, row) => {
    if (incomplete[row] !== 0) return NaN;
    // Adding 0 turns −0 into 0, so that it does not matter which row stands for a tie.
    if (Number.isFinite(value)) return value + 0;
    if (leftOut[row] !== 0) return NaN;
    const meanless = leaves.find((leaf) => means?.has(leaf) && !Number.isFinite(means.get(leaf)?.[row]));
    if (meanless) {
      throw rows.error(
        row,
        `no finite mean of ${nameOf(reopened, meanless)} was found in its interval, as under a very heavy tail. Set the residuals against other covariates.`,
      );
    }
    throw rows.error(row, `${text} is ${value}. Set the residuals against something that is finite in every row.`);
  });
  return { text, x, leaves };
}

/** Residuals are made from the response, so they have a trend in it under any model. */
export function refuseResponse(reopened: Reopened, { text, leaves }: Covariate): void {
  const { fitted, scope } = reopened;
  const { lo, hi, parameters, origin } = responseOf(reopened, "diagnose");
  const given = fitted.model.given ? [scope.read(fitted.model.given, "kernel", "given")] : [];
  const [inEnds, covariates] = [rowLeaves([lo, hi]), rowLeaves([...parameters, ...given])];
  const leaf = leaves.find(
    (each) => inEnds.includes(each) && !covariates.includes(each) && nameOf(reopened, each) !== origin,
  );
  if (leaf) {
    throw new InputError(
      `Against ${text}: ${nameOf(reopened, leaf)} is part of the response, so the residuals follow it under any model. Give a covariate.`,
    );
  }
}

/** A latent that has one interval and one law in all rows, as a frailty has, tells no row from another. */
const differsByRow = (reopened: Reopened, leaf: Node): boolean =>
  new Set(
    latentMeans(reopened)
      .get(leaf)
      ?.filter((mean) => !Number.isNaN(mean)),
  ).size > 1;

/** The number of distinct finite values, counted no further than `most`. */
export function countValues(values: Float64Array, most: number): number {
  const seen = new Set<number>();
  for (let k = 0; k < values.length && seen.size < most; k++) if (Number.isFinite(values[k])) seen.add(values[k]);
  return seen.size;
}

/** The model's numeric covariates, but for factors and those with two values or one, which have no form to find. */
export function defaultCovariates(reopened: Reopened): string[] {
  const { fitted, rows } = reopened;
  const factors = factorsOf(fitted).map(({ expression }) => expression);
  const hasForm = (leaf: Node): boolean =>
    leaf.op === "latent" ? differsByRow(reopened, leaf) : countValues(rows.values(leaf), 3) > 2;
  return rowLeaves(responseOf(reopened, "diagnose").parameters)
    .filter(hasForm)
    .map((leaf) => quoteName(nameOf(reopened, leaf)))
    .filter((name) => !factors.includes(name));
}

function summandsOf(node: Node, sign = 1): [Node, number][] {
  if (node.op !== "add" && node.op !== "sub") return [[node, sign]];
  return [...summandsOf(node.args[0], sign), ...summandsOf(node.args[1], node.op === "sub" ? -sign : sign)];
}

/** Whether rows with the same x have the same value of its one variable, and that moves one way. */
function isOneToOne(variable: Float64Array, x: Float64Array, { rows }: Ordering): boolean {
  const moves = (way: number): boolean =>
    rows.every(
      (row, k) =>
        k === 0 || Math.sign(variable[row] - variable[rows[k - 1]]) === way * Math.sign(x[row] - x[rows[k - 1]]),
    );
  return moves(1) || moves(-1);
}

export interface OwnTerms {
  /** In each row: the intercept, and the terms of the location that are functions of the covariate alone. */
  readonly values: Float64Array;
  readonly inModel: boolean;
  /** Some terms use its columns, and are not in `values`. */
  readonly isPartial: boolean;
}

export function ownTerms(reopened: Reopened, { x, leaves }: Covariate, ordering: Ordering): OwnTerms {
  const { graph, rows, fitted } = reopened;
  const means = latentMeans(reopened);
  const isFunction = leaves.length === 1 && isOneToOne(means.get(leaves[0]) ?? rows.values(leaves[0]), x, ordering);
  const summands = summandsOf(responseOf(reopened, "diagnose").parameters[0]);
  const own = summands.filter(([node]) => rowLeaves([node]).every((leaf) => isFunction && leaf === leaves[0]));
  const related = summands.filter(([node]) => rowLeaves([node]).some((leaf) => leaves.includes(leaf)));
  const sum = own.reduce((total, [node, sign]) => graph.apply(sign > 0 ? "add" : "sub", total, node), graph.zero);
  return {
    values: byRow(reopened, [sum], means)(fitted.theta)[0],
    inModel: related.length > 0,
    isPartial: related.some((summand) => !own.includes(summand)),
  };
}
