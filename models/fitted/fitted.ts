import { InputError } from "../../src/base/errors.ts";
import type { Family } from "../../src/families/family.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { parseModel } from "../../src/language/parse.ts";
import type { Model } from "../../src/language/syntax.ts";
import type { FitResult } from "../../src/result/result.ts";
import { checkResult } from "../../src/result/saved.ts";

/** A latent's positive masses. They start at `offset` among the variables: the parameters, then each latent's masses. */
export interface Masses {
  readonly points: Float64Array;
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
  const theta = Float64Array.from(result.parameters, ({ estimate }) => estimate ?? NaN);
  const isMatch = model.parameters.every(({ label }, k) => result.parameters[k]?.name === label);
  if (!isMatch || theta.length !== model.parameters.length || theta.some(Number.isNaN)) throw damaged("parameters");

  let size = theta.length;
  const listed = new Map<string, Masses>();
  for (const [name, list] of Object.entries(result.latents)) {
    const points = Float64Array.from(list, ({ lower, upper }) => (lower !== null && lower === upper ? lower : NaN));
    if (!points.every((point, j) => point > (j > 0 ? points[j - 1] : -Infinity))) throw damaged("masses");
    listed.set(name, { points, masses: Float64Array.from(list, ({ mass }) => mass), offset: size });
    size += list.length;
  }
  const latents = model.latents.map(({ name }) => {
    const masses = listed.get(name);
    if (!masses?.points.length) throw damaged("masses");
    return masses;
  });
  return { result, model, families: withBuiltIn(result.families), theta, latents, size };
}
