/** Draws what a cluster shares. Under truncation all its rows were sampled, so that has its law times Π P(window | it). */
import type { Reopened } from "../../models/fitted/reopen.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Random } from "../../src/numerics/random.ts";
import { latentDrawer, type Sampling } from "./draw-latents.ts";
import type { LatentLaw } from "./latent-laws.ts";
import type { RowPoint } from "../../models/fitted/row-point.ts";

/** Sets the shared latents of the point, from the law in the row `first`. The rows in `sampled` are in their windows. */
type DrawShared = (first: number, sampled: readonly number[], random: Random) => void;

export function sharedDrawer(
  reopened: Reopened,
  point: RowPoint,
  [shared, own]: readonly (readonly LatentLaw[])[],
  sampling: Sampling | undefined,
): DrawShared {
  const uses = (laws: readonly LatentLaw[], nodes: readonly Node[]): boolean =>
    nodes.some((node) => laws.some(({ index }) => node.uses & reopened.latents[index].uses));
  const isRandom = sampling !== undefined && uses(own, sampling.nodes);
  const nodes = [...(sampling?.nodes ?? []), ...(isRandom ? own.flatMap((law) => law.nodes) : [])];
  const drawOwn = latentDrawer(reopened, point, own);
  let current: Parameters<DrawShared>;
  // The chance at one draw of a row's own latents has the right mean, which is all that rejection needs.
  const logProbability = (): number => {
    const [first, sampled, random] = current;
    let log = 0;
    for (const row of sampled) {
      point.moveTo(row);
      if (isRandom) drawOwn(row, random);
      log += sampling?.logProbability() ?? 0;
    }
    point.moveTo(first);
    return log;
  };
  const ofCluster = sampling && uses(shared, nodes) ? { nodes, logProbability, isRandom } : undefined;
  const draw = latentDrawer(reopened, point, shared, ofCluster);
  return (first, sampled, random) => {
    current = [first, sampled, random];
    point.moveTo(first);
    draw(first, random);
  };
}
