/**
 * Draw a cell from the row's posterior, and then U between the distribution function at the row's two ends. That
 * completes the row as the model would, so U is uniform under the true model, whatever is censored or discrete.
 */
import type { Cell } from "../../models/fitted/cells.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";
import type { Random } from "../../src/numerics/random.ts";
import { qnormOfLog } from "../../src/numerics/special/functions.ts";
import { linked, linkedLaw } from "./errors.ts";
import { tailsAt, type Observed } from "./observed.ts";

export type Scale = "normal" | "error";

type InCell = (cell: Cell, share: number) => number;

function onNormalScale(observed: Observed): InCell {
  return (cell, share) => {
    const [lower, upper] = tailsAt(observed.splitOver([cell], true), share);
    return lower < upper ? qnormOfLog(lower) : -qnormOfLog(upper);
  };
}

/** The error law's quantile at U. Without truncation that is the row's own error, which is found without forming U. */
function onErrorScale(observed: Observed): InCell {
  const { family } = observed.response;
  const law = linkedLaw(family);
  return (cell, share) => {
    const { lo, hi, from, to } = observed.ends(cell);
    const [own, eta] = [lawAt(law, cell.values), cell.values[0]];
    if (from > observed.law.least || to < Infinity)
      return quantile(own, Math.exp(tailsAt(observed.splitOver([cell]), share)[0])) - eta;
    return (lo === hi ? linked(family, lo) : quantile(own, share, linked(family, lo), linked(family, hi))) - eta;
  };
}

export function randomised(observed: Observed, scale: Scale, random: Random): (cells: readonly Cell[]) => number {
  const inCell = (scale === "normal" ? onNormalScale : onErrorScale)(observed);
  return (cells) => {
    const cell = observed.draw(cells, random);
    return cell ? inCell(cell, random.uniform()) : NaN;
  };
}
