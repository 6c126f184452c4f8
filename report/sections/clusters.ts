/** A fit's clusters in a summary: how many there are, how large, and how their effects are spread. */
import { withCommas } from "../../src/base/wording.ts";
import type { ClusterEffect, FitResult } from "../../src/result/result.ts";
import { indented, paragraph, table, type TextColumn } from "../layout.ts";
import { counted, plain } from "../numbers.ts";

const ascending = (values: readonly (number | null)[]): Float64Array =>
  Float64Array.from(values.filter((value) => value !== null)).sort();

function quantileOf(sorted: Float64Array, p: number): number | null {
  const at = p * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return sorted.length > 0 ? below + (at % 1) * (above - below) : null;
}

export const shownEffects = ({ clusters }: FitResult): [string, ClusterEffect][] =>
  Object.entries(clusters?.effects ?? {}).filter(([, { auxiliary }]) => !auxiliary);

export function clusterLines({ clusters }: Pick<FitResult, "clusters">): string[] {
  if (!clusters) return [];
  const sizes = ascending(clusters.sizes);
  const [least, most] = [sizes[0], sizes[sizes.length - 1]];
  const size =
    least === most
      ? `${counted(most, "row")} each`
      : `${withCommas(least)} to ${counted(most, "row")} (median ${quantileOf(sizes, 0.5)})`;
  return [`  ${counted(clusters.count, "cluster")} by ${clusters.column}, of ${size}`];
}

const PLACES = { Least: 0, "25%": 0.25, Median: 0.5, "75%": 0.75, Most: 1 };

export function effectSections(result: FitResult): string[][] {
  const effects = shownEffects(result);
  if (effects.length === 0) return [];
  const means = effects.map(([, { mean }]) => ascending(mean));
  const column = (heading: string, of: readonly Float64Array[], p: number): TextColumn => ({
    heading,
    align: "right",
    cells: of.map((sorted) => plain(quantileOf(sorted, p), 4)),
  });
  const sds = effects.map(([, { sd }]) => ascending(sd));
  const lines = table([
    { heading: "", align: "left", cells: effects.map(([name]) => name) },
    ...Object.entries(PLACES).map(([heading, p]) => column(heading, means, p)),
    column("Median SD", sds, 0.5),
  ]);
  return [[...paragraph(`Posterior means of the clusters of ${result.clusters?.column}`), ...indented(lines)]];
}
