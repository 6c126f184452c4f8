/** Binds a model to a table: names become columns, latents get their supports, and the rows are checked. */
import { InputError } from "../base/errors.ts";
import type { Table } from "../data/table.ts";
import { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { FIRST_LATENT, MAX_LATENTS, type Node } from "../expressions/node.ts";
import { logScaleWith } from "../families/expand.ts";
import type { Family } from "../families/family.ts";
import { errorAt } from "../language/place.ts";
import type { Expression, LatentDeclaration, Model } from "../language/syntax.ts";
import { refuseFaults, reversedEnds } from "./checks/bad-rows.ts";
import { refuseInfiniteCovariates } from "./checks/infinite-covariates.ts";
import { checkSample } from "./checks/size.ts";
import { madeUpWarning, noResponseWarning } from "./checks/warnings.ts";
import { showNumber } from "./checks/wording.ts";
import { Columns } from "./columns.ts";
import { Rows } from "./rows.ts";
import { cellsOf, type Latent, type Sample } from "./sample.ts";
import { Vocabulary } from "./scope.ts";
import { supportOf, type Ends } from "./support.ts";

/** What a likelihood and a plain program have in common. */
export interface Lowered {
  readonly model: Model;
  readonly graph: Graph;
  readonly families: readonly Family[];
  readonly logScale: LogScale;
  readonly vocabulary: Vocabulary;
}

export interface Bound extends Lowered {
  readonly sample: Sample;
  /** As written: calls to families are still whole. */
  readonly kernel: Node;
  readonly given: Node | undefined;
  readonly warnings: readonly string[];
}

export function bindProgram(model: Model, families: readonly Family[]): Lowered {
  const graph = new Graph();
  const vocabulary = new Vocabulary(graph, model, families);
  vocabulary.checkDefinitions();
  return { model, graph, families, logScale: logScaleWith(graph, families), vocabulary };
}

/** A row of weight 0 is a row repeated no times, so it gives no support points either. */
export function weighted(graph: Graph, rows: Rows, weight: Node): Rows {
  refuseFaults(graph, { rows, latents: [] }, weight);
  const weights = rows.values(weight);
  const bad = weights.findIndex((value) => !(value >= 0 && value < Infinity));
  if (bad >= 0)
    throw rows.error(bad, `the weight is ${showNumber(weights[bad])}. A weight must be finite, and 0 or more.`);
  const kept = Int32Array.from(weights.keys()).filter((row) => weights[row] > 0);
  if (kept.length === 0)
    throw new InputError(`${rows.columns.table.source}: every weight is 0. At least one row must count.`);
  return rows.select(
    kept,
    weights.filter((value) => value > 0),
  );
}

export function endsOf(graph: Graph, rows: Rows, latent: LatentDeclaration, read: (end: Expression) => Node): Ends {
  const [lo, hi] = [rows.columns.end(read(latent.lower), -Infinity), rows.columns.end(read(latent.upper), Infinity)];
  const sample = { rows, latents: [] };
  for (const end of [lo, hi]) refuseFaults(graph, sample, end);
  const [lower, upper] = [rows.compute(lo), rows.compute(hi)];
  for (let row = 0; row < rows.count; row++) {
    if (lower[row] <= upper[row] && lower[row] < Infinity && upper[row] > -Infinity) continue;
    const [cell] = cellsOf(sample, row, []);
    if (lower[row] > upper[row]) throw rows.error(row, reversedEnds(rows, lo, hi, cell));
    const ends = `${showNumber(lower[row])} and ${showNumber(upper[row])}`;
    throw rows.error(row, `the ends of ${latent.name} are ${ends}, and no number lies between them. Correct the row.`);
  }
  return { lower, upper };
}

export function bind(model: Model, table: Table, families: readonly Family[]): Bound {
  if (model.latents.length > MAX_LATENTS) {
    throw errorAt(model.latents[MAX_LATENTS].at, `a model can have at most ${MAX_LATENTS} latents.`);
  }
  const graph = new Graph();
  const columns = new Columns(graph, table);
  const logScale = logScaleWith(graph, families);

  // The weight and the ends come first, as the latents' leaves need their supports.
  const placeholders = model.latents.map((_, k) => graph.formal(FIRST_LATENT << k));
  const early = new Vocabulary(graph, model, families, columns, placeholders);
  const all = new Rows(columns);
  const rows = model.weight
    ? weighted(graph, all, logScale.plain(early.read(model.weight, "data", "the weight")))
    : all;
  const supports = model.latents.map((latent) => {
    const read = (end: Expression): Node => logScale.plain(early.read(end, "data", `an end of ${latent.name}`));
    return supportOf(latent, endsOf(graph, rows, latent, read), rows);
  });
  let size = model.parameters.length;
  const latents = supports.map(({ points, starts, ends }, k): Latent => {
    const leaf = graph.leaf("latent", k, FIRST_LATENT << k, [points[0], points[points.length - 1]]);
    return { name: model.latents[k].name, leaf, points, starts, ends, offset: (size += points.length) - points.length };
  });

  const vocabulary = new Vocabulary(
    graph,
    model,
    families,
    columns,
    latents.map(({ leaf }) => leaf),
  );
  vocabulary.checkDefinitions();
  const body = vocabulary.read(model.objective.body, "kernel", "the likelihood");
  const kernel = model.objective.kind === "loglikelihood" ? graph.apply("exp", body) : body;
  const given = model.given && vocabulary.read(model.given, "kernel", `"given"`);
  const sample = { rows, latents };
  checkSample(sample, model.parameters.length, given);
  refuseFaults(graph, sample, kernel);
  if (given) refuseFaults(graph, sample, given, true);

  const bound = { model, graph, families, logScale, vocabulary, sample, kernel, given };
  refuseInfiniteCovariates(bound, kernel, false);
  if (given) refuseInfiniteCovariates(bound, given, true);
  const warnings = [
    ...columns.warnings,
    ...noResponseWarning(bound),
    ...latents.flatMap((latent, k) => madeUpWarning(bound, latent, supports[k].madeUpFor)),
  ];
  return { ...bound, warnings };
}
