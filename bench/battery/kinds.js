import { assays } from "./assays.js";
import { lifetimes } from "./lifetimes.js";
import { random } from "./random.js";

/**
 * Each kind has a `name`, a `model` with no starts, and `draw(random, pick)`, which gives the true parameters and a
 * function that makes row i of n. `pick` chooses among units by the seed, so that every unit is used.
 */
export const kinds = [...lifetimes, ...assays];
export const seeds = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const SIZES = [30, 200, 60, 500, 100, 45, 300, 80, 150, 120];

/** The model text, the columns and the true parameters of one data set. */
export function dataSet(name, seed) {
  const kind = kinds.find((candidate) => candidate.name === name);
  if (!kind) throw new Error(`No kind is called "${name}". Choose from ${kinds.map((k) => k.name).join(", ")}.`);
  const { truth, row } = kind.draw(random(`${name} ${seed}`), (...units) => units[seed % units.length]);
  const n = kind.rows ?? SIZES[(seed + name.length) % SIZES.length];
  const rows = Array.from({ length: n }, (_, i) => row(i, n));
  // Rounding hides the last bits of exp and log, which differ between engines.
  const column = (key) => [key, rows.map((values) => Number(values[key].toPrecision(7)))];
  return { model: kind.model.replace(/^ +/gm, ""), data: Object.fromEntries(Object.keys(rows[0]).map(column)), truth };
}
