/** The bins of a latent `on bins`: the stretches between distinct ends, and the run of them that each row overlaps. */
import { errorAt } from "../language/place.ts";
import type { LatentDeclaration } from "../language/syntax.ts";
import { countBelow, distinctFinite, ranksIn } from "../numerics/sorted.ts";
import { resolveOpenEnds } from "./open-ends.ts";
import type { Rows } from "./rows.ts";
import { byRank, emptyRows, medianGap, type Ends, type Runs, type Support } from "./support.ts";

/** Bin j runs from edge j to edge j + 1. An exact value on an edge goes to the bin below it, unless `holdsLower`. */
function runsOnBins(edges: Float64Array, { lower, upper }: Ends, holdsLower: boolean): Runs {
  const count = edges.length - 1;
  const starts = ranksIn(edges, lower, true);
  const ends = ranksIn(edges, upper, false);
  for (let row = 0; row < lower.length; row++) {
    if (starts[row] > 0) starts[row]--;
    if (ends[row] > count) ends[row] = count;
    if (lower[row] !== upper[row]) continue;
    const below = countBelow(edges, lower[row]);
    const isOutside = lower[row] < edges[0] || below > count;
    starts[row] = Math.max(0, Math.min(count - 1, holdsLower && edges[below] === lower[row] ? below : below - 1));
    ends[row] = starts[row] + Number(!isOutside);
  }
  return { starts, ends };
}

/** Its points are the bins' middles. A half-line that overlaps no bin gets one, of the median width. */
export function binsOf(latent: LatentDeclaration, ends: Ends, rows: Rows): Support {
  const distinct = distinctFinite([ends.lower, ends.upper]);
  if (distinct.length === 0)
    throw errorAt(
      latent.at,
      `no row has a finite end for ${latent.name}, so it has no bins. Give it a family instead.`,
    );
  const count = latent.support.kind === "bins" ? latent.support.count : undefined;
  const inner = count === undefined ? distinct : byRank(distinct, count + 1);
  const { openLower, openUpper } = resolveOpenEnds(rows, latent, ends);
  const holdsLower = openUpper && !openLower;
  const innerRuns = runsOnBins(inner, ends, holdsLower);
  const madeUpFor = emptyRows(innerRuns);
  const gap = medianGap(inner);
  const [first, last] = [inner[0], inner[inner.length - 1]];
  const edges = Float64Array.from([
    ...(madeUpFor.some((row) => ends.lower[row] === -Infinity) ? [first - gap] : []),
    ...inner,
    ...(madeUpFor.some((row) => ends.upper[row] === Infinity) ? [last + gap] : []),
  ]);
  if (edges.length < 2)
    throw errorAt(latent.at, `${latent.name} is ${first} in every row, so it has no bins. Use it as a plain column.`);
  if (latent.column !== undefined && !latent.floor && first >= 0 && edges[0] < 0) {
    throw rows.error(
      madeUpFor.find((row) => ends.lower[row] === -Infinity) as number,
      `${latent.name} lies below ${first}, and its bin would start at ${edges[0]}, though no value is negative. ` +
        `Give its floor, as in --interval '${latent.name}=${latent.column} > 0' or "latent ${latent.name} in ${latent.column} > 0".`,
    );
  }
  const points = edges.subarray(1).map((edge, j) => edge / 2 + edges[j] / 2);
  const isHalfLine = (row: number): boolean => ends.upper[row] - ends.lower[row] === Infinity;
  return {
    points,
    bins: { edges, holdsLower },
    ...(edges.length === inner.length ? innerRuns : runsOnBins(edges, ends, holdsLower)),
    madeUpFor: madeUpFor.filter(isHalfLine),
  };
}
