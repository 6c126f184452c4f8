/** Fits a parsed model to a table. Model text and formulas both end here. */
import { unlessOutOfTime } from "../../src/base/deadline.ts";
import { bind, type Bound } from "../../src/binding/bind.ts";
import { improperFamilyWarnings } from "../../src/binding/checks/improper-families.ts";
import { samplingUnitsOf } from "../../src/binding/clusters.ts";
import { withinLimits } from "../../src/binding/family-bounds.ts";
import type { Table } from "../../src/data/table.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { FORMULAS, type Family } from "../../src/families/family.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { baselineTables } from "../../src/inference/baselines.ts";
import { clusterTables } from "../../src/inference/cluster-effects.ts";
import { covariance } from "../../src/inference/covariance.ts";
import { estimates, massCovariance, positiveMasses, unsettledMeanWarnings } from "../../src/inference/estimates.ts";
import { latentLaws } from "../../src/inference/latent-laws.ts";
import { sandwich } from "../../src/inference/sandwich.ts";
import { figure } from "../../src/inference/wald.ts";
import { movedStartWarnings } from "../../src/language/start.ts";
import type { Model } from "../../src/language/syntax.ts";
import { prepareLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { withSweepThreads } from "../../src/parallel/shared-sweeps.ts";
import { censoringOf } from "../../src/result/censoring.ts";
import { fingerprint } from "../../src/result/fingerprint.ts";
import type { FitResult, Inference } from "../../src/result/result.ts";
import type { Optimum } from "../checks/optimum.ts";
import { preparePilot } from "../fitted/pilot.ts";
import { fromPilot, type Pilot } from "../formula/random-effects.ts";
import type { Written } from "../formula/write.ts";
import { withProfiles } from "../profile/profile.ts";
import { absorbedParameters, absorbedWarnings, withHeld, withLost } from "../search/absorbed.ts";
import { explainConflict } from "../search/conflict.ts";
import { withShapeWarnings } from "../search/edge-warnings.ts";
import { likelihoodSubject } from "../search/likelihood-subject.ts";
import { deliver, outcomeOf, type SolverChoice } from "../search/outcome.ts";
import { checkChoice, search } from "../search/search.ts";
import { unlessVanished, varianceAccount } from "../search/variance-warnings.ts";
import { eventlessWarnings, overflowWarnings } from "./eventless.ts";
import { wantsSandwich, type InferenceOptions } from "./inference-options.ts";
import { unstarted } from "./unstarted.ts";
import { refine } from "./refine.ts";
import { refuseUnidentifiedLaws, unidentifiedLawWarnings } from "../../src/binding/checks/unidentified-laws.ts";

export interface EstimateOptions extends SolverChoice, InferenceOptions {
  /** The most threads that replicates, or the sweeps of a very large fit, may use. */
  readonly threads?: number;
  /** Families of your own, for the model to call. */
  readonly families?: readonly Family[];
}

/** Copies, since a result is frozen. A call may stand anywhere in the text, even in a `let` that nothing uses. */
function familiesCalled({ text }: Model, own: readonly Family[]): Family[] {
  const code = text.replace(/("[^"\n]*"|'[^'\n]*'|`[^`\n]*`)|#.*/g, "$1").replace(/[\s`]/g, "");
  return own
    .filter(({ name }) => code.includes(`${name.replace(/\s/g, "")}(`))
    .map((family) => ({
      name: family.name,
      support: family.support,
      parameters: [...family.parameters],
      ...(family.let && { let: { ...family.let } }),
      ...Object.fromEntries(FORMULAS.flatMap((field) => (family[field] ? [[field, family[field]]] : []))),
    }));
}

function warningsOfInput(written: Written, bound: Bound): string[] {
  const { rows } = bound.sample;
  const { subset } = written;
  const count = bound.weightless - (subset ? subset.of - subset.rows : 0);
  const all = subset ? `${subset.rows} rows in the subset` : `${rows.columns.table.rows} rows`;
  const weightless = count > 0 ? [`${count} of ${all} have weight 0, and take no part.`] : [];
  return [
    ...(rows.columns.table.warnings ?? []),
    ...(written.warnings ?? weightless),
    ...(written.notes ?? []),
    ...bound.warnings,
    ...movedStartWarnings(bound.model.parameters),
  ];
}

async function pilotStart(
  table: Table,
  pilot: Pilot,
  { families, signal }: EstimateOptions,
  clock: Clock,
): Promise<Float64Array | undefined> {
  const prepared = clock.limit(() => preparePilot(table, pilot, families));
  const { y, height } = await search(likelihoodSubject(prepared), { signal }, clock);
  return Number.isFinite(height) ? fromPilot(pilot, y) : undefined;
}

/** `onOptimum` is given what the checks of the latents need. They are left to the caller, who may not keep this fit. */
export async function estimate(
  table: Table,
  written: Written,
  options: EstimateOptions,
  clock: Clock,
  onOptimum: (optimum: Optimum) => void,
): Promise<FitResult> {
  checkChoice(options, options.ci === "bootstrap");
  const free = withinLimits(bind(written.model, table, withBuiltIn(options.families)));
  // A formula has refused such terms already.
  const absorbed = written.design ? [] : absorbedParameters(free);
  const bound = withHeld(free, absorbed);
  refuseUnidentifiedLaws(bound);
  const families = familiesCalled(written.model, options.families ?? []);
  return withSweepThreads(bound, families, options.threads, async (runShares) => {
    const prepared = await unlessOutOfTime(async () => {
      const start = written.pilot && (await pilotStart(table, written.pilot, options, clock));
      return clock.limit(() => prepareLikelihood(bound, { runShares, start }));
    });
    if (prepared) return conclude(prepared, absorbed, written, options, clock, onOptimum);
    const { model, design } = written;
    return deliver({
      ...unstarted(model, options, warningsOfInput(written, bound), clock),
      n: bound.sample.rows.count,
      ...(written.subset && { subset: written.subset }),
      censoring: censoringOf(bound),
      df: model.parameters.length - model.simplices.length,
      logLik: null,
      aic: null,
      bic: null,
      level: options.level ?? 0.95,
      covariance: null,
      latents: {},
      ...(design && { design }),
      ...(families.length > 0 && { families }),
    });
  });
}

async function conclude(
  unrefined: PreparedLikelihood,
  absorbed: readonly number[],
  written: Written,
  options: EstimateOptions,
  clock: Clock,
  onOptimum: (optimum: Optimum) => void,
): Promise<FitResult> {
  const { model, design } = written;
  const { bound } = unrefined;
  const isRobust = wantsSandwich(options);
  const { rows, latents } = bound.sample;
  const clusters =
    isRobust && options.cluster !== undefined ? samplingUnitsOf(bound.sample, options.cluster) : undefined;
  const eventless = eventlessWarnings(unrefined.likelihood);
  const found = await search(likelihoodSubject(unrefined, written.pilot !== undefined), options, clock);
  const {
    prepared,
    searched,
    warnings: ofIntegrals,
  } = await refine({ prepared: unrefined, searched: unlessVanished(bound, found) }, options, clock);
  const { posed, solver, solution: reached } = searched;
  const solution = await explainConflict(reached, model, prepared, clock);

  const ofFamilies = improperFamilyWarnings(
    bound,
    posed.point(solution.x),
    solution.status === "optimal",
    design?.knots && design.family,
  );

  const level = options.level ?? 0.95;
  const plain = solution.status === "optimal" ? withLost(covariance(posed, solution), absorbed) : undefined;
  const spread = plain && isRobust ? sandwich(plain, posed, solution.x, prepared.likelihood, clusters) : plain;
  const tables = estimates({ ...prepared, posed }, solution.x, spread, level);
  if (plain && latents.length > 0)
    onOptimum({ ...prepared, posed, x: solution.x, covariance: plain, parameters: tables.parameters, clusters });
  const optimum = plain && {
    prepared: { ...prepared, posed },
    solution,
    covariance: plain,
    level,
    clock,
    signal: options.signal,
  };
  const { warnings: ofProfiles = [], ...profiled } =
    optimum && options.ci === "profile" ? await withProfiles(optimum, tables) : {};
  const units = clusters ?? bound.sample.clusters;
  const inference: Inference | undefined = isRobust
    ? {
        ci: "wald",
        errors: "sandwich",
        ...(units && { cluster: options.cluster ?? bound.sample.clusters?.name, clusters: units.count }),
      }
    : options.ci === "profile"
      ? { ci: "profile", errors: "information" }
      : undefined;
  const masses = positiveMasses(latents, solution.x, spread);
  const amongMasses =
    spread && massCovariance({ ...prepared, posed }, solution.x, spread, { ...tables, latents: masses });
  const covaried = isRobust || options.ci === "bootstrap" ? undefined : amongMasses ? "masses" : "parameters";
  const families = familiesCalled(model, options.families ?? []);
  const hashes = fingerprint(bound);
  const logLik = posed.factor * solution.value;
  const ofVariances = varianceAccount(prepared, searched, spread?.caveats ?? []);
  const df = spread ? spread.df + ofVariances.df : model.parameters.length - model.simplices.length;
  return deliver({
    ...outcomeOf(
      solver,
      solution,
      [
        ...ofFamilies,
        ...warningsOfInput(written, bound),
        ...eventless,
        ...(solution.status === "stalled" || plain?.caveats.some(({ kind }) => kind === "unidentified")
          ? overflowWarnings(prepared.likelihood)
          : []),
        ...absorbedWarnings(bound, absorbed),
        ...ofIntegrals,
        ...unidentifiedLawWarnings(
          bound,
          tables.parameters.flatMap(({ identified }, j) => (identified === false ? [j] : [])),
        ),
        ...ofVariances.warnings,
        ...withShapeWarnings(ofVariances.caveats, bound, searched, tables.parameters),
        ...unsettledMeanWarnings({ ...prepared, posed }, solution.x, tables.reports),
        ...ofProfiles,
      ],
      clock.started,
    ),
    n: rows.count,
    ...(written.subset && { subset: written.subset }),
    censoring: censoringOf(bound),
    df,
    logLik: figure(logLik),
    aic: spread ? figure(2 * df - 2 * logLik) : null,
    bic: spread ? figure(Math.log((bound.sample.clusters ?? rows).totalWeight) * df - 2 * logLik) : null,
    level,
    ...tables,
    ...profiled,
    ...(spread && inference && { inference }),
    latents: masses,
    ...(spread && latentLaws(bound, posed.point(solution.x))),
    ...clusterTables(bound, prepared.likelihood, spread && posed.point(solution.x)),
    ...(spread && baselineTables(prepared.likelihood, posed.point(solution.x), covaried)),
    ...(bound.tiltOffsets && { tiltOffsets: bound.tiltOffsets }),
    ...(amongMasses && { massCovariance: amongMasses }),
    model: model.text,
    ...(design && { design }),
    ...(families.length > 0 && { families }),
    fingerprint: hashes,
  });
}
