/** Binds a model to a table: names become columns, latents get their supports, and the rows are checked. */
import type { Table } from "../data/table.ts";
import { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { FIRST_LATENT, type Node } from "../expressions/node.ts";
import type { Family } from "../families/family.ts";
import { clusterColumn } from "../language/lookup.ts";
import type { Model } from "../language/syntax.ts";
import { refuseBadRows } from "./checks/bad-rows.ts";
import { neverZeroWarnings } from "./checks/conditions.ts";
import { refuseInfiniteCovariates } from "./checks/infinite-covariates.ts";
import { checkSample } from "./checks/size.ts";
import { madeUpWarning, noResponseWarning } from "./checks/warnings.ts";
import type { Latent, Sample } from "./sample.ts";
import { Scope, TableScope } from "./scope.ts";
import { supportOf } from "./support.ts";
import { binsOf } from "./bins.ts";
import { continuousOf, kindOf, type Continuous } from "./continuous.ts";
import { familyOf, priorsOf, withPriors, tiltOffsetsOf, type TiltOffsets } from "./laws.ts";
import type { Rows } from "./rows.ts";
import { TINY } from "../expressions/operations.ts";
import { ANYTHING, rangeOfValues, type Range } from "../expressions/range.ts";
import { refuseMovingJumps } from "./checks/moving-jumps.ts";
import { inClusters } from "./clusters.ts";
import { refuseDifferentEnds, refuseDifferentWeights, refuseUnsharedLaws } from "./checks/shared-latents.ts";
import { checkBaselines, inOrderOfTime } from "./baseline-calls.ts";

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
  readonly tiltOffsets: TiltOffsets | undefined;
  /** By the index of a latent: its density, as a call to its family, or exp(tilt). */
  readonly priors: readonly (Node | undefined)[];
  /** What is summed over a row's cells, and what over the whole support: the two above, with their priors. */
  readonly numerator: Node;
  readonly denominator: Node | undefined;
  /** How many rows of the table have weight 0. */
  readonly weightless: number;
  readonly warnings: readonly string[];
}

export function bindProgram(model: Model, families: readonly Family[]): Lowered {
  const graph = new Graph();
  const scope = new Scope(graph, model, families);
  scope.checkDefinitions();
  return { model, graph, families: scope.families, logScale: scope.logScale, scope };
}

/** One latent with its leaf. Its masses, if it has any, start at `offset` among the variables. */
function bindLatent(
  scope: TableScope,
  { rows, clusters }: Pick<Sample, "rows" | "clusters">,
  index: number,
  offset: number,
): { leaf: Node; masses?: Latent; continuous?: Continuous; madeUpFor: readonly number[] } {
  const declared = scope.declared.latents[index];
  const { name } = declared;
  const family = familyOf(declared, scope.families);
  const ends = scope.ends(rows, declared);
  if (clusters && declared.per) refuseDifferentEnds(rows, clusters, name, ends);
  const leafIn = (range: Range): Node => scope.graph.leaf("latent", index, FIRST_LATENT << index, range);
  if (family) {
    const kind = family === "uniform" ? family : kindOf(family);
    const own: Range = [rangeOfValues(ends.lower).range[0], rangeOfValues(ends.upper).range[1]];
    const leaf = leafIn(kind === "uniform" ? own : kind === "positive" ? [TINY, Infinity] : ANYTHING);
    return {
      leaf,
      continuous: continuousOf({ name, leaf, kind }, ends, rows, declared.law?.family ?? ""),
      madeUpFor: [],
    };
  }
  const { madeUpFor, ...support } = (declared.support.kind === "bins" ? binsOf : supportOf)(declared, ends, rows);
  const extent = support.bins?.edges ?? support.points;
  const leaf = leafIn([extent[0], extent[extent.length - 1]]);
  const continuous = support.bins && continuousOf({ name, leaf, kind: "bins" }, ends, rows, "bins");
  return { leaf, masses: { name, leaf, ...support, offset }, continuous, madeUpFor };
}

function unitsOf({ latents }: Model, rows: Rows): Pick<Sample, "rows" | "clusters"> {
  const name = clusterColumn({ latents });
  if (name === undefined) return { rows };
  const shared = latents.reduce((bits, { per }, index) => (per ? bits | (FIRST_LATENT << index) : bits), 0);
  const units = inClusters(rows, name, shared);
  refuseDifferentWeights(units.rows, units.clusters);
  return units;
}

export function bind(model: Model, table: Table, others: readonly Family[]): Bound {
  // The weight and the ends come first, as the latents' leaves need their supports.
  const scope = new TableScope(table, model, others, { awaitsSupports: true });
  const { graph, families, logScale } = scope;
  const weighted = scope.weighted(model.weight);
  const units = unitsOf(model, weighted);
  const { rows, clusters } = units;
  let size = model.parameters.length;
  const all = model.latents.map((_, index) => {
    const latent = bindLatent(scope, units, index, size);
    size += latent.masses?.points.length ?? 0;
    return latent;
  });

  scope.setLatents(all.map(({ leaf }) => leaf));
  scope.checkDefinitions();
  const kernel = scope.kernel(model.objective);
  const given = model.given && scope.read(model.given, "kernel", `"given"`);
  const latents = all.flatMap(({ masses }) => masses ?? []);
  const sample = { rows, clusters, latents, continuous: all.flatMap(({ continuous }) => continuous ?? []) };
  const tiltOffsets = tiltOffsetsOf(scope, sample);
  const priors = priorsOf(scope, tiltOffsets);
  if (clusters) refuseUnsharedLaws(rows, clusters, model, priors);
  const numerator = priors.reduce<Node>((product, prior) => (prior ? graph.mul(product, prior) : product), kernel);
  const below = withPriors(scope, priors, given ?? graph.one);
  const denominator = given || below !== graph.one ? below : undefined;
  checkSample(sample, model.parameters.length, denominator);
  for (const root of [numerator, denominator ?? graph.one])
    refuseMovingJumps(families, model.objective.at, root, sample.continuous);
  refuseBadRows(graph, sample, numerator);
  if (denominator) refuseBadRows(graph, sample, denominator, true);

  const bound = {
    model,
    graph,
    families,
    logScale,
    scope,
    sample,
    kernel,
    given,
    weightless: table.rows - weighted.count,
    tiltOffsets,
    priors,
    numerator,
    denominator,
  };
  refuseInfiniteCovariates(bound, numerator, false);
  if (denominator) refuseInfiniteCovariates(bound, denominator, true);
  const ofData = [
    ...model.latents.flatMap(({ lower, upper }) => [lower, upper]),
    ...(model.weight ? [model.weight] : []),
  ];
  const roots = [numerator, denominator ?? graph.one, ...ofData.map((part) => scope.read(part, "data", "the model"))];
  const warnings = [
    ...rows.columns.warnings,
    ...(clusters && rows.count < weighted.count
      ? [
          `${weighted.count - rows.count} of ${rows.columns.table.rows} rows were left out, because ${clusters.name} is missing there.`,
        ]
      : []),
    ...neverZeroWarnings(rows.columns, roots),
    ...noResponseWarning(bound),
    ...all.flatMap(({ masses, madeUpFor }) => (masses ? madeUpWarning(bound, masses, madeUpFor) : [])),
  ];
  const whole = { ...bound, warnings };
  checkBaselines(whole);
  return { ...whole, sample: inOrderOfTime(whole) };
}
