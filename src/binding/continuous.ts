/** Latents that are integrated over: those with a family, with `uniform()`, or on bins. */
import type { Node } from "../expressions/node.ts";
import { TINY } from "../expressions/operations.ts";
import type { Family } from "../families/family.ts";
import { showInterval } from "./checks/wording.ts";
import type { Rows } from "./rows.ts";
import type { Ends } from "./support.ts";

/** Its ends are those of each row, within the range of its law. */
export interface Continuous extends Ends {
  readonly name: string;
  readonly leaf: Node;
  /** "positive" and "real" are a family's. A positive latent is integrated over its logarithm. */
  readonly kind: "positive" | "real" | "uniform" | "bins";
  /** Of the finite ends, on the scale of integration. They say where to look first in an unbounded interval. */
  readonly centre: number;
  readonly spread: number;
}

/** A positive latent is kept below this, so that its square is a number. */
const LARGEST = 1e100;
const SUMMARISED_ROWS = 5000;

export const toScale = ({ kind }: Pick<Continuous, "kind">, value: number): number =>
  kind === "positive" ? Math.log(Math.max(0, value)) : value;

export const fromLog = (log: number): number => Math.min(LARGEST, Math.max(TINY, Math.exp(log)));

export function kindOf({ support }: Family): Continuous["kind"] {
  return support === "positive" ? "positive" : "real";
}

function summaryOf(kind: Continuous["kind"], { lower, upper }: Ends): Pick<Continuous, "centre" | "spread"> {
  const stride = Math.ceil(lower.length / SUMMARISED_ROWS);
  const [latent, ends] = [{ kind }, [] as number[]];
  for (let row = 0; row < lower.length; row += stride)
    ends.push(toScale(latent, lower[row]), toScale(latent, upper[row]));
  const values = ends.filter(Number.isFinite);
  const centre = values.reduce((sum, value) => sum + value, 0) / values.length || 0;
  const spread = Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2, 0) / values.length);
  return {
    centre,
    spread: spread > 1e-12 * Math.abs(centre) ? spread : (kind !== "positive" && Math.abs(centre)) || 1,
  };
}

/** Refuses a row that its law cannot hold. `law` is the family's name. */
export function continuousOf(
  latent: Pick<Continuous, "name" | "leaf" | "kind">,
  ends: Ends,
  rows: Rows,
  law: string,
): Continuous {
  const { name, kind } = latent;
  const { upper } = ends;
  const refuse = (row: number, reason: string): never => {
    throw rows.error(row, `${name} lies in ${showInterval(ends.lower[row], upper[row])}, ${reason}`);
  };
  for (let row = 0; row < rows.count && kind !== "bins"; row++) {
    if (kind === "positive" && upper[row] <= 0)
      refuse(
        row,
        `but its law, ${law}, has only values above 0. Correct the row, or give a value below a limit as an interval from 0.`,
      );
    if (kind === "uniform" && upper[row] - ends.lower[row] === Infinity)
      refuse(
        row,
        "and uniform() needs two finite ends. Give the row both, or give the latent a family, such as lognormal.",
      );
  }
  const lower = kind === "positive" ? ends.lower.map((end) => Math.max(0, end)) : ends.lower;
  return { ...latent, lower, upper, ...summaryOf(kind, ends) };
}

/** A value inside the row's interval, for checks and for drawing starts. */
export function typicalValue(latent: Continuous, row: number): number {
  const { kind, lower, upper, centre, spread } = latent;
  if (lower[row] === upper[row]) return lower[row];
  const [from, to] = [toScale(latent, lower[row]), toScale(latent, upper[row])];
  const middle =
    to - from < Infinity ? (from + to) / 2 : Math.min(Math.max(centre, from + spread / 2), to - spread / 2);
  return kind === "positive" ? fromLog(middle) : middle;
}
