import { InputError } from "../../src/base/errors.ts";
import type { Ends } from "../../src/binding/support.ts";
import type { Family } from "../../src/families/family.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { withStated } from "../../src/families/stated.ts";
import { parseModel } from "../../src/language/parse.ts";
import type { Model } from "../../src/language/syntax.ts";
import type { FitResult } from "../../src/result/result.ts";
import { checkResult } from "../../src/result/saved.ts";
import { stepFunctionsOf, type StepFunction } from "./baseline/step-function.ts";

/**
 * A latent's positive masses, before any tilt. They start at `offset` among the variables: the parameters, then each
 * latent's masses. A latent with a family or `uniform()` has none.
 */
interface Masses {
  /** On bins, these are their middles. */
  readonly points: Float64Array;
  /** A bin with no mass is left out, so one need not start where the last ends. */
  readonly bins?: Ends;
  readonly masses: Float64Array;
  readonly offset: number;
}

/** An optimal result, read back into a model and the point at which it was fitted. */
export interface Fitted {
  readonly result: FitResult;
  readonly model: Model;
  readonly families: readonly Family[];
  readonly theta: Float64Array;
  /** In the order of the model's latents. */
  readonly latents: readonly Masses[];
  /** How many variables there are. */
  readonly size: number;
  /** Each baseline in each of its strata. */
  readonly curves: readonly StepFunction[];
}

const damaged = (what: string): InputError =>
  new InputError(`The result is damaged: its ${what} do not match its model. Fit the model again.`);

/** `caller` names the function that needs the fit, for messages. */
export function readFitted(value: unknown, caller: string): Fitted {
  const result = checkResult(value);
  if (!("logLik" in result) || !("model" in result)) {
    throw new InputError(`${caller} needs the result of fit, and this result is of another kind.`);
  }
  if (result.status !== "optimal") {
    throw new InputError(
      `${caller} needs an optimum, and the status of this result is "${result.status}". Mend the fit first: ${result.message}`,
    );
  }
  const model = parseModel(result.model);
  if (!model.baselines.every(({ name }) => result.baseline?.some((each) => each.name === name)))
    throw damaged("baselines");
  const theta = Float64Array.from(result.parameters, ({ estimate }) => estimate ?? NaN);
  const isMatch = model.parameters.every(({ label }, k) => result.parameters[k]?.name === label);
  if (!isMatch || theta.length !== model.parameters.length || theta.some(Number.isNaN)) throw damaged("parameters");

  let size = theta.length;
  const listed = new Map<string, Masses>();
  for (const [name, list] of Object.entries(result.latents)) {
    const [lower, upper] = (["lower", "upper"] as const).map((end) => Float64Array.from(list, (m) => m[end] ?? NaN));
    const isBinned = model.latents.some((latent) => latent.name === name && latent.support.kind === "bins");
    const follows = (end: number, j: number): boolean =>
      isBinned
        ? end < upper[j] && end >= (j > 0 ? upper[j - 1] : -Infinity)
        : end === upper[j] && end > (j > 0 ? upper[j - 1] : -Infinity);
    if (!lower.every(follows)) throw damaged("masses");
    listed.set(name, {
      points: isBinned ? lower.map((end, j) => end / 2 + upper[j] / 2) : lower,
      bins: isBinned ? { lower, upper } : undefined,
      masses: Float64Array.from(list, ({ mass }) => mass),
      offset: size,
    });
    size += list.length;
  }
  const latents = model.latents.map(({ name, law }): Masses => {
    const masses = listed.get(name);
    if (law && !masses) return { points: new Float64Array(0), masses: new Float64Array(0), offset: size };
    if (law || !masses?.points.length) throw damaged("masses");
    return masses;
  });
  const families = withStated(model, withBuiltIn(result.families));
  return { result, model, families, theta, latents, size, curves: stepFunctionsOf(result.baseline) };
}
