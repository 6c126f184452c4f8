/** Most steps of a large fit are taken on a coarse rule, which has a third of the nodes in one dimension and a sixth in two. */
import { isShared } from "../../binding/clusters.ts";
import type { Sample } from "../../binding/sample.ts";

const LEAST_ROWS = 1000;

/** A start holds any masses where they are, so it cannot come near their maximum. */
export const startsCoarse = ({ rows, clusters, latents, continuous = [] }: Sample): boolean =>
  !!clusters &&
  rows.count >= LEAST_ROWS &&
  latents.length === 0 &&
  continuous.some(({ leaf }) => isShared(clusters, leaf));
