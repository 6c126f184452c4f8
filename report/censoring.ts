/** How many rows are exact and how many censored, which shows at a glance a status that was misread. */
import { withCommas } from "../src/base/wording.ts";
import type { Censoring, Result, RowCounts } from "../src/result/result.ts";
import { counted } from "./numbers.ts";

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

export function censoringLines({ censoring }: { readonly censoring?: Censoring }): string[] {
  const { response, latents = {} } = censoring ?? {};
  return [...(response ? [["response", response] as const] : []), ...Object.entries(latents)].map(
    ([name, counts]) => `  ${name}: ${describe(counts)}`,
  );
}

/** The same under a heading of their own, for where no other gives the number of rows. */
export function rowLines(result: Result): string[] {
  if (!("n" in result)) return [];
  const lines = censoringLines(result);
  return lines.length > 0 ? [`Data: ${counted(result.n, "row")}`, ...lines] : [];
}
