/** One value of the shared latents for each cluster: their means under their law, or a draw from their posterior. */
import { chooser, type Random } from "../../../src/numerics/random.ts";
import { Cells, MASS_ALONE } from "../cells.ts";
import { Evidence } from "./evidence.ts";
import { meanOfNode } from "../mean.ts";
import type { Reopened } from "../reopen.ts";
import { sharesOf } from "../shares.ts";

/** No sample of residuals could show a smaller error in the law of a draw. */
const DRAW_TOLERANCE = 1e-3;

/** In each row, within the cluster's intervals. No response has a say in it. NaN in a row that is skipped. */
export function sharedMeans(reopened: Reopened, index: number, skip: Float64Array): Float64Array {
  const cells = new Cells(reopened, [reopened.values[index]], { prefer: "interval", skip, isOfCluster: true });
  const means = new Float64Array(skip.length).fill(NaN);
  for (const members of reopened.clusters().members) {
    const rows = members.filter((row) => skip[row] === 0);
    const mean = rows.length > 0 && cells.of(rows[0]).length > 0 ? meanOfNode(cells) : NaN;
    for (const row of rows) means[row] = mean;
  }
  return means;
}

/** Gives a row's draw, by the index of the latent. It is NaN where the posterior's integral did not settle. */
export function sharedDraws(reopened: Reopened, skip: Float64Array, random: Random): (row: number) => Float64Array {
  const { ids } = reopened.clusters();
  const { latents, shared } = reopened;
  const cells = new Cells(
    reopened,
    shared.map((index) => latents[index]),
    {
      prefer: "interval",
      skip,
      isOfCluster: true,
      tolerance: DRAW_TOLERANCE,
      evidence: new Evidence(reopened, skip).forRows(ids),
    },
  );
  const draw = (row: number): Float64Array => {
    const all = cells.of(row);
    const { shares, logTotal } = sharesOf(all);
    const point = new Float64Array(latents.length).fill(NaN);
    if (!Number.isFinite(logTotal)) return point;
    const cell = cells.isIntegrated ? cells.draw(MASS_ALONE, random) : all[chooser(shares)(random)];
    if (cell && cells.isSettled) shared.forEach((index, k) => (point[index] = cell.values[k]));
    return point;
  };
  const drawn: Float64Array[] = [];
  return (row) => (drawn[ids[row]] ??= draw(row));
}
