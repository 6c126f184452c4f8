/** Refuses a sample that is too large, from its runs alone: before any cell is visited. */
import { checkDenseMasses, checkSize, COARSER, overLimit, SIZES, TEXT_LIMITS } from "../../base/limits.ts";
import type { Node } from "../../expressions/node.ts";
import { usesLatent, type Latent, type Sample } from "../sample.ts";

const sizeOf = (latents: readonly Latent[]): number => latents.reduce((cells, { points }) => cells * points.length, 1);

/** A point that is all that some row admits must have mass. */
function certainMasses({ points, starts, ends }: Latent): number {
  const isCertain = new Uint8Array(points.length);
  for (let row = 0; row < starts.length; row++) if (ends[row] - starts[row] === 1) isCertain[starts[row]] = 1;
  return isCertain.reduce((count, flag) => count + flag, 0);
}

/** `given` is summed over the whole support of its latents, in every row. */
function checkCells({ rows, latents }: Sample, ofGiven: readonly Latent[]): void {
  const whole = sizeOf(latents);
  if (whole <= SIZES.rowCells && 2 * whole * rows.count <= SIZES.cells) return;
  checkSize(`"given" is summed over`, sizeOf(ofGiven), "cells in each row", SIZES.rowCells, COARSER);
  let total = ofGiven.length > 0 ? rows.count * sizeOf(ofGiven) : 0;
  for (let row = 0; row < rows.count; row++) {
    const cells = latents.reduce((product, { starts, ends }) => product * (ends[row] - starts[row]), 1);
    if (cells > SIZES.rowCells)
      throw rows.error(row, `its intervals admit ${overLimit(cells, "cells", SIZES.rowCells)}. ${COARSER}`);
    total += cells;
  }
  checkSize(`${rows.columns.table.source}: the rows admit`, total, "cells in all", SIZES.cells, COARSER);
}

export function checkSample(sample: Sample, parameters: number, given: Node | undefined): void {
  const { latents } = sample;
  const points = latents.reduce((count, latent) => count + latent.points.length, 0);
  checkSize("The latents have", points, "support points", TEXT_LIMITS.support, `${COARSER} Round any exact values.`);
  checkSize("The model has", parameters * points, "parameters × support points", SIZES.entries, COARSER);
  const ofGiven = latents.filter((latent) => given && usesLatent(given, latent));
  checkCells(sample, ofGiven);
  // With one latent and no `given` on it, the masses' Hessian is usually kept as runs.
  if (points > SIZES.denseMasses && (latents.length > 1 || ofGiven.length > 0))
    checkDenseMasses(latents.reduce((count, latent) => count + certainMasses(latent), 0));
}
