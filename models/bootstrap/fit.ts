/** Replaces a fit's standard errors, covariances, intervals and p-values with the bootstrap's. */
import { listed } from "../../src/base/wording.ts";
import { samplingUnitsOf } from "../../src/binding/clusters.ts";
import type { Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { ALL_ROWS, latentLaws } from "../../src/inference/latent-laws.ts";
import { DEFAULT_SEED } from "../../src/numerics/random.ts";
import { watched } from "../../src/parallel/plain-table.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import type { Replicate } from "../../src/parallel/task.ts";
import type { Estimate, FitResult } from "../../src/result/result.ts";
import type { SolverChoice } from "../search/outcome.ts";
import { accelerationOf, infer, type Inferred } from "./intervals.ts";
import { between, latentTables, pointOf, readingsOf } from "./latents.ts";
import { DEFAULT_REPLICATES, type FitBootstrapOptions, runningOf, solvingOf } from "./options.ts";
import { bindText } from "../fitted/refit.ts";
import type { Pilot } from "../formula/random-effects.ts";
import { fitBootstrap, type FitPayload } from "./refit.ts";
import { Resampler } from "./resample.ts";
import { clusterWarnings, consequence, tally, type Tally } from "./tally.ts";

const NOTHING: Inferred = { se: null, lower: null, upper: null, p: null };
const AS_EQUALITY = "so the standard errors treat it as an equality.";
const AS_INEQUALITY =
  "and every replicate keeps it as an inequality. At such an edge the bootstrap is only a rough guide.";

const valuesAt = (replicates: readonly Replicate[], index: number): Float64Array =>
  Float64Array.from(replicates, (replicate) => ("values" in replicate ? (replicate.values[index] ?? NaN) : NaN));

/** For covariances, a value in every replicate that converged. A gap gets the mean, and the variance is kept. */
function inStep(
  draws: Float64Array | undefined,
  replicates: readonly Replicate[],
  index: number,
): Float64Array | undefined {
  const all = valuesAt(
    replicates.filter((replicate) => "values" in replicate),
    index,
  );
  if (!draws || draws.length < 2 || draws.length === all.length) return draws;
  const mean = draws.reduce((sum, value) => sum + value) / draws.length;
  const stretch = Math.sqrt((all.length - 1) / (draws.length - 1));
  return all.map((value) => (Number.isNaN(value) ? mean : mean + stretch * (value - mean)));
}

/** Of the estimates that some replicates have no value for, although their refit succeeded. */
function gapsOf(result: FitResult, replicates: readonly Replicate[], { counts }: Tally): [string, number][] {
  const failed = counts.replicates - counts.used;
  return [...result.parameters, ...result.reports].flatMap(({ name, se }, k) => {
    const gaps = valuesAt(replicates, k).filter(Number.isNaN).length - failed;
    return se !== null && gaps > 0 ? [[name, gaps]] : [];
  });
}

function bcaWarnings(
  rows: readonly Estimate[],
  inferred: readonly Inferred[],
  jackknife: readonly Replicate[],
): string[] {
  const open = rows.filter((_, k) => inferred[k].se !== null && inferred[k].lower === null).map(({ name }) => name);
  const failed = jackknife.filter((replicate) => "failure" in replicate).length;
  return [
    ...(failed > 0
      ? [
          `${failed} of the jackknife's ${jackknife.length} fits failed, so the BCa acceleration leaves out rows that matter.`,
        ]
      : []),
    ...(open.length > 0
      ? [
          `A BCa limit of ${listed(open)} lies beyond the most extreme replicate, so no interval is given. Use more replicates, or percentile intervals.`,
        ]
      : []),
  ];
}

export async function bootstrapFit(
  table: Table,
  fitted: FitResult,
  options: SolverChoice & FitBootstrapOptions & { readonly families?: readonly Family[]; readonly cluster?: string },
  pilot?: Pilot,
): Promise<FitResult> {
  const { replicates = DEFAULT_REPLICATES, seed = DEFAULT_SEED, families = [], bca, cluster } = options;
  const { level, model } = fitted;
  const source = watched(table);
  const bound = bindText(model, source.table, families);
  const { sample } = bound;
  const point = pointOf(fitted, sample.latents);
  const result = { ...fitted, ...latentLaws(bound, point, ALL_ROWS) };
  const plain = source.pack();
  const clusters = cluster === undefined ? undefined : samplingUnitsOf(sample, cluster);
  const { deletions } = new Resampler(sample.rows, seed, clusters, sample.clusters);
  const units = clusters ?? sample.clusters;
  const rows = [...result.parameters, ...result.reports];
  const payload: FitPayload = {
    table: plain,
    model,
    families,
    solving: solvingOf(options, result.solver),
    seed,
    ...(clusters && { clusters }),
    ...(pilot && { pilot }),
    replicates,
    point,
    hasError: rows.map(({ se }) => se !== null),
    ...readingsOf(result, bound, point),
  };
  const all = await runReplicates(fitBootstrap, payload, replicates + (bca ? deletions.length : 0), runningOf(options));
  const [resamples, jackknife] = [all.slice(0, replicates), all.slice(replicates)];

  const tallied = tally(resamples, level);
  const draws = rows.map(({ se }, k) => (se === null ? undefined : tallied.column(k)));
  const inferred = draws.map((values, k) => {
    const acceleration = bca ? accelerationOf(valuesAt(jackknife, k), deletions) : undefined;
    return values ? infer(rows[k].estimate ?? NaN, values, level, acceleration) : NOTHING;
  });
  const ofParameters = result.parameters.map((_, j) => inStep(draws[j], resamples, j));
  const latents = latentTables(result, bound, payload, tallied, ofParameters);
  const gaps = gapsOf(result, resamples, tallied);
  const failed = replicates - tallied.counts.used;
  return {
    ...result,
    parameters: result.parameters.map((row, j) => ({
      ...row,
      ...inferred[j],
      p: row.p === null ? null : inferred[j].p,
      // Unmarked, it would pass for a parameter that a constraint holds, which adds no variance to a prediction.
      ...(row.se !== null && inferred[j].se === null && { identified: false as const }),
    })),
    reports: result.reports.map((row, k) => {
      const { se, lower, upper } = inferred[result.parameters.length + k];
      return { ...row, se, lower, upper };
    }),
    covariance: ofParameters.map((a) => ofParameters.map((b) => between(a, b))),
    ...latents,
    inference: {
      ci: "bootstrap",
      errors: "bootstrap",
      ...(units && { cluster: cluster ?? sample.clusters?.name, clusters: units.count }),
    },
    bootstrap: {
      intervals: bca ? "bca" : "percentile",
      seed,
      ...tallied.counts,
      ...(gaps.length > 0 && { missing: Object.fromEntries(gaps) }),
    },
    warnings: [
      ...result.warnings.map((warning) => warning.replace(AS_EQUALITY, AS_INEQUALITY)),
      ...tallied.warnings,
      ...gaps.map(
        ([name, count]) =>
          `${name} is not finite, or not identified, in ${count} of the replicates that converged. ${consequence(failed + count, replicates, level, "its")}`,
      ),
      ...(bca ? bcaWarnings(rows, inferred, jackknife) : []),
      ...clusterWarnings(clusters?.count ?? sample.clusters?.totalWeight),
      ...latents.warnings,
    ],
  };
}
