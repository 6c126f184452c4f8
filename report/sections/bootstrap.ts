/** What a summary says of a bootstrap: how it was run, and each latent's band. */
import type { FitResult, Step } from "../../src/result/result.ts";
import { probability } from "./distribution.ts";
import { indented, paragraph, table } from "../layout.ts";
import { percent, plain } from "../numbers.ts";

const MOST_LISTED = 12;
/** A longer band shows the points at which the distribution function passes each of this many equal steps. */
const PARTS = 10;

export function bootstrapLines({ bootstrap, inference }: Pick<FitResult, "bootstrap" | "inference">): string[] {
  if (!bootstrap) return [];
  const { intervals, replicates, used, seed } = bootstrap;
  const units =
    inference?.cluster === undefined ? "the rows" : `the ${inference.clusters} clusters of ${inference.cluster}`;
  const failed = used < replicates ? `${replicates - used} failed` : "none failed";
  return paragraph(
    `Bootstrap standard errors and ${intervals === "bca" ? "BCa" : "percentile"} intervals: ${replicates} resamples of ${units} (seed ${seed}), ${failed}`,
  );
}

function bandLines(name: string, steps: readonly Step[], level: number): string[] {
  const part = (k: number): number => Math.floor(PARTS * steps[k].estimate);
  const shown = steps.filter((_, k) => steps.length <= MOST_LISTED || k === 0 || part(k) > part(k - 1));
  const headings = {
    estimate: "Cumulative",
    se: "Std. error",
    lower: `Lower ${percent(level)}`,
    upper: `Upper ${percent(level)}`,
  };
  const lines = table([
    { heading: name, align: "point", cells: shown.map(({ at }) => plain(at)) },
    ...(["estimate", "se", "lower", "upper"] as const).map((key) => ({
      heading: headings[key],
      align: "point" as const,
      cells: shown.map((step) => probability(step[key])),
    })),
  ]);
  return [`Pointwise percentile band for ${name}`, ...indented(lines)];
}

export function bandSections({ distribution = {}, level }: FitResult): string[][] {
  return Object.entries(distribution).map(([name, steps]) => bandLines(name, steps, level));
}
