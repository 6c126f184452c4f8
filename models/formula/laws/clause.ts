/** Writes a law as the end of its latent's statement. */
import { parametersOf } from "../../../src/families/registry.ts";
import { print } from "../../../src/language/print.ts";
import { isPlainName } from "../../../src/language/tokens.ts";
import { binary, call, chain } from "../grammar/expression.ts";
import type { LawPlan } from "./terms.ts";
import type { Writer } from "../writer.ts";

/** What the names of a law's coefficients begin with. */
export const prefixOf = ({ name }: LawPlan): string => `${name}~`;

/** A tilt with no terms has no clause. */
export function lawClause(writer: Writer, law: LawPlan): string {
  const { name, family, predictor, tilt } = law;
  if (family === "uniform") return " ~ uniform()";
  const stem = `${isPlainName(name) ? name : "law"}_`;
  const terms = writer.linear(
    predictor,
    stem,
    prefixOf(law),
    tilt.map(({ centre }) => centre),
  );
  if (family) {
    const eta = writer.define(`${stem}eta`, terms);
    const shapes = parametersOf(family).map((parameter) => writer.shape(parameter, stem, prefixOf(law)));
    return ` ~ ${print(call(family.name, eta, ...shapes))}`;
  }
  const parts = [...new Set(tilt.map(({ by }) => by))].map((by) =>
    binary(
      writer.define(
        `${stem}slope`,
        terms.filter((_, k) => tilt[k].by === by),
      ),
      "*",
      by,
    ),
  );
  return parts.length > 0 ? ` tilt ${print(chain("+", parts))}` : "";
}
