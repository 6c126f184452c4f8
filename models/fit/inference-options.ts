/** The options that choose how standard errors and intervals are found. */
import { InputError } from "../../src/base/errors.ts";
import { LEVEL, TEXT, YES_OR_NO, type Rule } from "../../src/base/options.ts";
import type { Inference } from "../../src/result/result.ts";

export interface InferenceOptions {
  /** The confidence level of the intervals. The default is 0.95. */
  readonly level?: number;
  /** How the intervals are found. The default is "wald". */
  readonly ci?: Inference["ci"];
  /** Sandwich standard errors, which do not rely on the model being right. */
  readonly robust?: boolean;
  /** A column whose values group rows that are not independent. It implies `robust`, except with the bootstrap. */
  readonly cluster?: string;
}

export const INFERENCE_RULES = {
  level: LEVEL,
  ci: [(value) => value === "wald" || value === "profile" || value === "bootstrap", `"wald", "profile" or "bootstrap"`],
  robust: YES_OR_NO,
  cluster: TEXT,
} satisfies Record<string, Rule>;

/** Whether the standard errors are the sandwich's. Choices that contradict each other are refused. */
export function wantsSandwich({ ci = "wald", robust, cluster }: InferenceOptions): boolean {
  if (ci === "wald" && cluster !== undefined && robust === false) {
    throw new InputError(`Clusters need robust standard errors or the bootstrap. Leave "robust" out.`);
  }
  if (ci === "profile" && (robust || cluster !== undefined)) {
    throw new InputError(
      "Profile intervals rely on the likelihood being right, so they cannot be robust or clustered. Use Wald or bootstrap intervals.",
    );
  }
  if (ci === "bootstrap" && robust)
    throw new InputError(`The bootstrap gives its own standard errors. Leave "robust" out.`);
  return ci === "wald" && (robust === true || cluster !== undefined);
}
