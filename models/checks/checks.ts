/** Checks the two assumptions of a latent's default law: that it depends on nothing, and lies on its intervals' ends. */
import { OutOfTime } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Latent } from "../../src/binding/sample.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { print } from "../../src/language/print.ts";
import type { FitResult, LatentCheck } from "../../src/result/result.ts";
import type { FormulaPlan } from "../formula/plan.ts";
import { columnsFor } from "./clustered.ts";
import { predictorsOf } from "./covariates.ts";
import { checkDependence } from "./dependence.ts";
import { dependenceWarning, LEVEL, limitWarning, supportWarning, thatMatter } from "./findings.ts";
import { limitOf } from "./limit.ts";
import { CannotCheck, type Optimum } from "./optimum.ts";
import { formulaRemedies, termsOf, textRemedies, type Remedy } from "./remedies.ts";
import { checkSupport } from "./support.ts";
import { columnFactors } from "./tilt-terms.ts";

/** What a check found, or why it found nothing. */
type Attempt<T> = { readonly found?: T; readonly skipped?: string };

async function attempt<T>(optimum: Optimum, clock: Clock, check: () => T | Promise<T>): Promise<Attempt<T>> {
  await clock.breathe();
  if (!optimum.parameters.some(({ se }) => se)) return { skipped: "no parameter has a standard error" };
  try {
    return { found: await clock.limit(check) };
  } catch (error) {
    if (error instanceof OutOfTime) return { skipped: "the time limit was reached" };
    if (error instanceof CannotCheck) return { skipped: error.message };
    if (error instanceof InputError)
      return { skipped: `the changed model was refused: ${error.message.replace(/\.$/, "")}` };
    throw error;
  }
}

async function checkLatent(
  optimum: Optimum,
  latent: Latent,
  plan: FormulaPlan | undefined,
  clock: Clock,
): Promise<LatentCheck[]> {
  const { bound } = optimum;
  const { model, sample } = bound;
  const { name } = latent;
  const { tilt, support } = model.latents[latent.leaf.value];
  const remedies = plan ? formulaRemedies(bound, plan, name) : textRemedies(bound, name);
  const checks: LatentCheck[] = [];

  const dependence = tilt
    ? {}
    : await attempt(optimum, clock, () => checkDependence(optimum, latent, predictorsOf(bound), clock));
  const onBins =
    support.kind === "default" ? await attempt(optimum, clock, () => checkSupport(optimum, latent)) : undefined;
  const moves = thatMatter(onBins?.found?.moves ?? [], "support");
  const limit = limitOf(bound, latent);
  // Bins measure nothing of a half-line or a grid, so there the rows beyond a limit are reason enough.
  const needsLaw = limit && (moves.length > 0 || limit.isUnbounded || !onBins?.found);
  const law = (): Remedy =>
    remedies.law(
      limit?.isPositive ? "lognormal" : "normal",
      dependence.found?.against ??
        columnFactors(bound, sample.rows, columnsFor(bound, latent, predictorsOf(bound).columns)).factors,
    );

  if (dependence.skipped) checks.push({ kind: "dependence", latent: name, skipped: dependence.skipped });
  if (dependence.found) {
    const { own, against, name: test, rows, statistic, p, moves: all } = dependence.found;
    const columns = against.map(({ expression }) => print(expression));
    const tests = model.latents.filter((each) => !each.tilt && !each.law).length;
    const large = p < LEVEL / tests ? thatMatter(all, "dependence") : [];
    const remedy = large.length > 0 && (needsLaw ? law() : remedies.tilt(own, against));
    const terms = plan ? termsOf(bound, plan, against) : columns;
    checks.push({
      kind: "dependence",
      latent: name,
      rows,
      test: { name: test, against: columns, statistic, df: against.length, p },
      moves: all,
      ...(remedy && {
        warning: dependenceWarning(name, terms, { name: test, p }, large, remedy),
        remedy: remedy.parts,
      }),
    });
  }
  const measured = {
    kind: "support",
    latent: name,
    ...onBins?.found,
    ...(onBins?.skipped && { skipped: onBins.skipped }),
  } as const;
  if (needsLaw) {
    const remedy = law();
    const warning = limitWarning(name, sample.rows, limit, moves, remedy, support.kind === "grid");
    checks.push({ ...measured, warning, remedy: remedy.parts });
  } else if (moves.length > 0) {
    const bins = remedies.support("bins");
    checks.push({
      ...measured,
      warning: supportWarning(name, moves, bins, remedies.support("ends")),
      remedy: bins.parts,
    });
  } else if (onBins) checks.push(measured);
  return checks;
}

/** The result with its checks, and their warnings before its own. `plan` is there for a formula. */
export async function withChecks(
  result: FitResult,
  optimum: Optimum,
  plan: FormulaPlan | undefined,
  clock: Clock,
): Promise<FitResult> {
  const checks: LatentCheck[] = [];
  for (const latent of optimum.bound.sample.latents) checks.push(...(await checkLatent(optimum, latent, plan, clock)));
  if (checks.length === 0) return result;
  return { ...result, warnings: [...checks.flatMap(({ warning }) => warning ?? []), ...result.warnings], checks };
}
