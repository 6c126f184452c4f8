/** The ratios that a family's slopes are read as. */
import type { Expression } from "../../../src/language/syntax.ts";
import { binary, call } from "../grammar/expression.ts";

interface Ratio {
  readonly name: string;
  /** It compares hazards or odds of failure, which fall as the time rises: exp(−slope / sigma), not exp(slope). */
  readonly isInverse?: boolean;
}

const TIME: Ratio = { name: "timeRatio" };
const RATIOS: ReadonlyMap<string, readonly Ratio[]> = new Map([
  ["weibull", [TIME, { name: "hazardRatio", isInverse: true }]],
  ["exponential", [TIME, { name: "hazardRatio", isInverse: true }]],
  ["loglogistic", [TIME, { name: "oddsRatio", isInverse: true }]],
  ["lognormal", [TIME]],
  ["gengamma", [TIME]],
  ["gompertz", [{ name: "hazardRatio" }]],
  ["cox", [{ name: "hazardRatio" }]],
  ["po", [{ name: "oddsRatio" }]],
  ["royston", [{ name: "hazardRatio" }]],
  ["royston_odds", [{ name: "oddsRatio" }]],
  ["poisson", [{ name: "rateRatio" }]],
  ["bernoulli", [{ name: "oddsRatio" }]],
]);

/** `sigma` is absent for a family with no scale. A scale that varies leaves no constant ratio of hazards or odds. */
export function ratiosOf(
  family: string,
  slopes: readonly { readonly label: string; readonly slope: Expression }[],
  sigma: Expression | "varies" | undefined,
): [name: string, body: Expression][] {
  return (RATIOS.get(family) ?? []).flatMap(({ name, isInverse }) => {
    if (isInverse && sigma === "varies") return [];
    return slopes.map(({ label, slope }): [string, Expression] => {
      const negative: Expression = { kind: "unary", operator: "-", operand: slope, at: slope.at };
      return [
        `${name}(${label})`,
        call("exp", !isInverse ? slope : typeof sigma === "object" ? binary(negative, "/", sigma) : negative),
      ];
    });
  });
}
