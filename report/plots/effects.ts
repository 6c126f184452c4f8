/** Each cluster's posterior mean, in ascending order, with a bar for its posterior spread. */
import { qnorm } from "../../src/numerics/special/functions.ts";
import type { ClusterEffect, FitResult } from "../../src/result/result.ts";
import { shownEffects } from "../sections/clusters.ts";
import { plain } from "../numbers.ts";
import { BLUE, type Figure, type Figures, GREY, type PlotPoint, refusal, type Source, spaced } from "./figure.ts";
import { thinningNote } from "./thin.ts";

const MOST_BARS = 200;
const MOST_NAMED = 12;

function effectFigure({ clusters, level }: FitResult, name: string, { mean, sd }: ClusterEffect): Figure {
  const { column, labels } = clusters as NonNullable<FitResult["clusters"]>;
  const meanOf = (k: number): number => mean[k] ?? NaN;
  const order = [...mean.keys()].filter((k) => mean[k] !== null).sort((a, b) => meanOf(a) - meanOf(b));
  if (order.length < 2) throw refusal("effects", `fewer than two clusters have a mean of ${name}.`);
  const ranks = spaced(0, order.length - 1, Math.min(order.length, MOST_BARS)).map(Math.round);
  const isNamed = order.length <= MOST_NAMED;
  const z = qnorm((1 + level) / 2);
  const at = (rank: number, sds: number): PlotPoint => [
    isNamed ? rank : rank + 1,
    meanOf(order[rank]) + (sds && sds * (sd[order[rank]] ?? NaN)),
  ];
  return {
    title: `Each cluster's ${name}`,
    x: isNamed
      ? { label: column, levels: order.map((k) => labels[k]) }
      : { label: `Rank among the clusters of ${column}`, whole: true },
    y: { label: `Posterior mean of ${name}` },
    layers: [
      {
        mark: "line",
        colour: GREY,
        width: 1,
        points: ranks.flatMap((rank): PlotPoint[] => [at(rank, -z), at(rank, z), [NaN, NaN]]),
      },
      { mark: "dots", colour: BLUE, glyph: "disc", points: ranks.map((rank) => at(rank, 0)) },
    ],
    notes: [
      `A bar reaches ${plain(z, 3)} posterior standard deviations each way, and takes the parameters as known.`,
      ...thinningNote(ranks.length, order.length),
    ],
  };
}

export function effectFigures({ result }: Source): Figures {
  if (!("clusters" in result) || !result.clusters) throw refusal("effects", "its rows share no latent.");
  return new Map(shownEffects(result).map(([name, effect]) => [name, () => effectFigure(result, name, effect)]));
}
