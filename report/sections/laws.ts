/** Each latent's distribution in a summary, with the law that it has. */
import { ownField } from "../../src/base/own.ts";
import { listed } from "../../src/base/wording.ts";
import type { FitResult, LatentLaw } from "../../src/result/result.ts";
import { distribution } from "./distribution.ts";
import { indented, paragraph, table } from "../layout.ts";
import { percent, plain } from "../numbers.ts";

/** Those with masses, and then the others. */
export const latentNames = ({ latents, laws = {} }: FitResult): string[] => [
  ...new Set([...Object.keys(latents), ...Object.keys(laws)]),
];

export function describeLaw(
  { clusters }: FitResult,
  name: string,
  { law, given, masses, curve, approximate }: LatentLaw,
): string {
  const unit = ownField(clusters?.effects, name) ? "cluster" : "row";
  const own = !curve
    ? `${masses ? "tilted masses" : "free masses"}${law === "bins" ? " on bins" : ""}`
    : law === "uniform"
      ? `uniform on each ${unit}'s interval`
      : law;
  const dependence = given.length > 0 ? `, given ${listed(given)}` : "";
  const isAveraged = given.length > 0 || law === "uniform";
  return `${own}${dependence}${isAveraged ? `, averaged ${approximate ? "approximately " : ""}over the ${unit}s` : ""}`;
}

function latentSection(result: FitResult, name: string): string[] {
  const law = ownField(result.laws, name);
  if (!law) return distribution(name, result.latents[name]);
  const heading = paragraph(`Distribution of ${name}: ${describeLaw(result, name, law)}`);
  if (!law.quantiles)
    return [...heading, ...distribution(name, law.masses ?? result.latents[name], !law.masses).slice(1)];
  const columns = law.quantiles.map(({ p, at }) => ({
    heading: percent(p),
    align: "right" as const,
    cells: [plain(at, law.approximate ? 3 : 5)],
  }));
  const lines = table([{ heading: "Quantile", align: "left", cells: [name] }, ...columns]);
  return [...heading, ...indented(lines)];
}

export const latentSections = (result: FitResult): string[][] =>
  latentNames(result).map((name) => latentSection(result, name));
