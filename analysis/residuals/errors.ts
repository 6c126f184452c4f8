/** A linear model is g(Y) = η + ε, with a law of ε that does not depend on η. g is the logarithm for a lifetime. */
import type { Family } from "../../src/families/family.ts";
import { Law, lawOf } from "../../src/families/law.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";

/** The law of log Y. */
class LogLaw extends Law {
  override readonly support = "real";
  override readonly least = -Infinity;

  override logProbability(lo: number, hi: number, parameters: Float64Array, slopes?: Float64Array): number {
    const [from, to] = [Math.exp(lo), Math.exp(hi)];
    if (from === to && (lo !== hi || from === 0 || from === Infinity)) return -Infinity;
    return super.logProbability(from, to, parameters, slopes) + (lo === hi ? lo : 0);
  }
}

export const linked = ({ support }: Family, y: number): number =>
  support === "positive" ? Math.log(Math.max(y, 0)) : y;

/** The law of g(Y). At a location of 0 it is that of the error. */
export const linkedLaw = (family: Family): Law => (family.support === "positive" ? new LogLaw(family) : lawOf(family));

/** No family's record promises that its location only shifts g(Y), so that is tried at three quantiles. */
export function isLinear(family: Family, parameters: Float64Array): boolean {
  const law = lawOf(family);
  if (law.isDiscrete || law.logNever(parameters) > -Infinity) return false;
  const levels = [0.1, 0.5, 0.9];
  const marks = levels.map((p) => linked(family, quantile(lawAt(law, parameters), p)));
  const shift = marks[2] - marks[0];
  const moved = parameters.map((value, k) => (k === 0 ? value + shift : value));
  return marks.every((mark, k) => {
    const y = family.support === "positive" ? Math.exp(mark + shift) : mark + shift;
    return Math.abs(Math.exp(law.logCdf(y, moved)) - levels[k]) < 1e-6;
  });
}
