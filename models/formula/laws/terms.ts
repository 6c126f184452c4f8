/** The terms of each law, and their columns in the data. */
import { BUILT_IN } from "../../../src/families/registry.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { toExpression } from "../grammar/expression.ts";
import { independent } from "../design/independent.ts";
import type { LawRequest } from "./option.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import { inputsOf, predictorOf, type Predictor } from "../design/predictor.ts";
import type { Request } from "../request.ts";
import { isCbind, isSurv, SURV_FORMALS } from "../response/response.ts";
import type { KnotCounts } from "../splines/spline.ts";
import { argumentsOf } from "../grammar/syntax.ts";
import { expandTerms, type Terms } from "../grammar/terms.ts";
import { centredTilt, type TiltFactors } from "./tilt.ts";
import { expressionOf } from "../design/variables.ts";

interface LawTerms extends LawRequest {
  readonly expanded: Terms;
  readonly inputs: readonly Expression[];
}

export interface LawPlan extends LawRequest {
  /** A tilt's has no intercept, and that of `uniform()` is empty. */
  readonly predictor: Predictor;
  /** Empty for a family. */
  readonly tilt: readonly TiltFactors[];
  readonly warnings: readonly string[];
}

/** The names that are the response, or one of its ends. A time of entry is not, and nor is either name in `y - base`. */
function responseNames({ left, intervals, responseInterval }: Request): string[] {
  const declared = responseInterval === undefined ? undefined : intervals.get(responseInterval);
  const [time, time2, event, type] = isSurv(left)
    ? argumentsOf(left, SURV_FORMALS)
    : isCbind(left)
      ? left.args
      : [left];
  const isEntry = time2 && event && type?.value !== "interval";
  const parts = [isEntry ? undefined : time, time2, event].flatMap((part) => (part ? [toExpression(part)] : []));
  return [...parts, ...(declared ? [declared.lower, declared.upper] : [])]
    .map((part) => namesIn(part).filter((name) => name !== "NA"))
    .flatMap((names) => (names.length === 1 ? names : []));
}

/** In a law, "." stands for the terms of the model's formula that use no latent. */
export function lawTermsOf(request: Request, location: Terms): LawTerms[] {
  if (request.laws.length === 0) return [];
  const latents = request.latents.map(({ name }) => name);
  const exact = location.terms
    .map((term) => term.map((index) => location.variables[index]))
    .filter((term) => !namesIn(...term.map(expressionOf)).some((name) => latents.includes(name)));
  const response = responseNames(request);
  return request.laws.map((law) => {
    const written = law.terms
      ? expandTerms(law.terms, exact)
      : { intercept: law.family !== "uniform", variables: [], terms: [], offsets: [], bars: [] };
    // The masses are a tilt's intercept, so its factors lose their baselines whatever was typed.
    const expanded = law.family ? written : { ...written, intercept: true };
    const inputs = inputsOf(expanded);
    const outcome = namesIn(...inputs).find((name) => response.includes(name));
    if (outcome !== undefined)
      throw errorAt(
        law.right.at,
        `${outcome} belongs to the response, which is modelled given ${law.name}. Leave it out of the law.`,
      );
    return { ...law, expanded, inputs };
  });
}

export function lawPlanOf(
  frame: ModelFrame,
  law: LawTerms,
  counts: KnotCounts,
  weight: Expression | undefined,
): LawPlan {
  const { kind, value, at } = law.right;
  const isFamily = kind === "name" && [...BUILT_IN.map(({ name }) => name), "uniform"].includes(value);
  if (isFamily && !frame.isColumn(value) && !frame.latents.some(({ name }) => name === value))
    throw errorAt(at, `a family takes brackets, with any terms inside. Write "${law.left.typed} ~ ${value}()".`);
  const { predictor: whole, warnings } = independent(frame, predictorOf(frame, law.expanded, counts), law.source);
  if (law.family) return { ...law, predictor: whole, tilt: [], warnings };
  const predictor = { ...whole, terms: whole.terms.slice(1) };
  return { ...law, predictor, tilt: centredTilt(frame, toExpression(law.left), predictor, weight), warnings };
}
