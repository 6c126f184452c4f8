/** The ratios that a formula writes for its slopes, kind by kind, under labels that say what is compared. */
import type { Design, Estimate, FitResult } from "../../src/result/result.ts";

export interface Ratios {
  /** As in the reports' names: "hazardRatio". */
  readonly kind: string;
  /** "Hazard ratio". */
  readonly title: string;
  readonly rows: readonly (Estimate & { readonly label: string })[];
  readonly notes: readonly string[];
}

/** It captures the kind, the word before "Ratio", and the slope. */
export const RATIO = /^((time|hazard|odds|rate)Ratio)\((.+)\)$/s;

/** The variables of a term: its parts between the colons that stand outside brackets and quotes. */
function partsOf(term: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const token of term.match(/`[^`]*`|"[^"]*"|'[^']*'|./gs) ?? []) {
    depth += Number(token === "(") - Number(token === ")");
    if (token === ":" && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts;
}

/** A coefficient's name is its term's variables, each followed by its level if it has one. */
function labelOf({ terms, baselines = [] }: Design, slope: string): string {
  const term = terms.find(({ coefficients }) => coefficients.includes(slope));
  const parts = partsOf(term?.name ?? slope);
  const pattern = parts.map((part) => `${part.replace(/[^\w\s]/g, "\\$&")}(.*)`).join(":");
  const levels = term && new RegExp(`^${pattern}$`, "s").exec(slope)?.slice(1);
  if (!levels) return slope;
  const labels = parts.map((part, k) => {
    const name = part.replace(/^(?:as\.)?factor\(([^(),]+)\)$|^I\((.+)\)$/s, "$1$2").replaceAll("`", "");
    const baseline = baselines.find(({ factor }) => factor === part)?.level;
    if (levels[k] === "") return parts.length > 1 ? name : `${name}, per unit`;
    return baseline === undefined ? `${name}: ${levels[k]}` : `${name}: ${levels[k]} vs ${baseline}`;
  });
  return labels.join(" × ");
}

export function ratiosIn({ design, reports, parameters, clusters }: FitResult): Ratios[] {
  if (!design) return [];
  const slopes = new Set(parameters.map(({ name }) => name));
  const found = reports.flatMap((row) => {
    const [, kind, word, slope] = RATIO.exec(row.name) ?? [];
    return slopes.has(slope) ? [{ kind, word, row: { ...row, label: labelOf(design, slope) } }] : [];
  });
  const notes = [
    design.terms.some(({ name }) => partsOf(name).length > 1) &&
      "A row with × is a ratio of ratios. The row of one of its variables holds where the other is 0 or at its baseline.",
    clusters !== undefined && "The ratios compare rows with the same random effects.",
  ].filter((note) => note !== false);
  return [...new Map(found.map(({ kind, word }) => [kind, word]))].map(([kind, word]) => ({
    kind,
    title: `${word[0].toUpperCase()}${word.slice(1)} ratio`,
    rows: found.filter((each) => each.kind === kind).map(({ row }) => row),
    notes,
  }));
}
