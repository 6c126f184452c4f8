/** Binds a model to a table: names become columns, latents get their supports, and the rows are checked. */
import type { Table } from "../data/table.ts";
import { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { FIRST_LATENT, type Node } from "../expressions/node.ts";
import type { Family } from "../families/family.ts";
import type { Model } from "../language/syntax.ts";
import { refuseBadRows } from "./checks/bad-rows.ts";
import { refuseInfiniteCovariates } from "./checks/infinite-covariates.ts";
import { checkSample } from "./checks/size.ts";
import { madeUpWarning, noResponseWarning } from "./checks/warnings.ts";
import type { Latent, Sample } from "./sample.ts";
import { Scope, TableScope } from "./scope.ts";
import { supportOf } from "./support.ts";

/** What a likelihood and a plain program have in common. */
export interface Lowered {
  readonly model: Model;
  readonly graph: Graph;
  readonly families: readonly Family[];
  readonly logScale: LogScale;
  readonly scope: Scope;
}

export interface Bound extends Lowered {
  readonly scope: TableScope;
  readonly sample: Sample;
  /** As written: calls to families are still whole. */
  readonly kernel: Node;
  readonly given: Node | undefined;
  readonly warnings: readonly string[];
}

export function bindProgram(model: Model, families: readonly Family[]): Lowered {
  const graph = new Graph();
  const scope = new Scope(graph, model, families);
  scope.checkDefinitions();
  return { model, graph, families, logScale: scope.logScale, scope };
}

export function bind(model: Model, table: Table, families: readonly Family[]): Bound {
  // The weight and the ends come first, as the latents' leaves need their supports.
  const scope = new TableScope(table, model, families, { awaitsSupports: true });
  const { graph, logScale } = scope;
  const rows = scope.weighted(model.weight);
  const supports = model.latents.map((latent) => supportOf(latent, scope.ends(rows, latent), rows));
  let size = model.parameters.length;
  const latents = supports.map(({ points, starts, ends }, k): Latent => {
    const leaf = graph.leaf("latent", k, FIRST_LATENT << k, [points[0], points[points.length - 1]]);
    return { name: model.latents[k].name, leaf, points, starts, ends, offset: (size += points.length) - points.length };
  });

  scope.setLatents(latents.map(({ leaf }) => leaf));
  scope.checkDefinitions();
  const kernel = scope.kernel(model.objective);
  const given = model.given && scope.read(model.given, "kernel", `"given"`);
  const sample = { rows, latents };
  checkSample(sample, model.parameters.length, given);
  refuseBadRows(graph, sample, kernel);
  if (given) refuseBadRows(graph, sample, given, true);

  const bound = { model, graph, families, logScale, scope, sample, kernel, given };
  refuseInfiniteCovariates(bound, kernel, false);
  if (given) refuseInfiniteCovariates(bound, given, true);
  const warnings = [
    ...rows.columns.warnings,
    ...noResponseWarning(bound),
    ...latents.flatMap((latent, k) => madeUpWarning(bound, latent, supports[k].madeUpFor)),
  ];
  return { ...bound, warnings };
}
