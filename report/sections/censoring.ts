/** How many rows are exact and how many censored, which shows at a glance a status that was misread. */
import { ownField } from "../../src/base/own.ts";
import { withCommas } from "../../src/base/wording.ts";
import type { FitResult, Result, RowCounts, Subset } from "../../src/result/result.ts";
import { clusterLines } from "./clusters.ts";
import { counted } from "../numbers.ts";

function describe({ exact, left, right, interval, missing }: RowCounts): string {
  const censored = Object.entries({ left, right, interval })
    .filter(([, count]) => count > 0)
    .map(([kind, count]) => `${withCommas(count)} ${kind}-censored`);
  return [
    `${withCommas(exact)} exact`,
    ...(censored.length > 0 ? censored : ["0 censored"]),
    ...(missing > 0 ? [`${withCommas(missing)} missing`] : []),
  ].join(", ");
}

function subsetLines(subset: Subset | undefined): string[] {
  if (!subset) return [];
  const { condition, rows, of, missing } = subset;
  const unknown = missing > 0 ? `, leaving out ${withCommas(missing)} in which it is NA` : "";
  return [`  subset ${condition}: ${withCommas(rows)} of ${counted(of, "row")}${unknown}`];
}

export function censoringLines({
  censoring,
  clusters,
  subset,
}: Pick<FitResult, "censoring" | "clusters" | "subset">): string[] {
  const { response, latents = {} } = censoring ?? {};
  // A random effect is never seen, which need not be said.
  const shown = Object.entries(latents).filter(
    ([name, { exact, left, right, interval }]) =>
      exact + left + right + interval > 0 || !ownField(clusters?.effects, name),
  );
  const lines = [...(response ? [["response", response] as const] : []), ...shown].map(
    ([name, counts]) => `  ${name}: ${describe(counts)}`,
  );
  return [...subsetLines(subset), ...clusterLines({ clusters }), ...lines];
}

/** The same under a heading of their own, for where no other gives the number of rows. */
export function rowLines(result: Result): string[] {
  if (!("n" in result)) return [];
  const lines = censoringLines(result);
  return lines.length > 0 ? [`Data: ${counted(result.n, "row")}`, ...lines] : [];
}
