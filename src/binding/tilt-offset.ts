/**
 * Keeps a tilted latent's masses of ordinary size.
 *
 * As written, the masses are the law of a row whose covariates are all 0. With `tilt g * age * z` they then differ by
 * many powers of ten, and every change of g must be met by a change of their logarithms: a curved valley, along which
 * no solver gets far. But any function of z and θ alone may be taken off the tilt, since the masses take it up. The one
 * used here follows the tilt at the covariates that go with each stretch of z, which leaves the masses near the
 * latent's distribution over all rows, whatever g is.
 */
import { ownField } from "../base/own.ts";
import { CELL, walk, type Node } from "../expressions/node.ts";
import type { Rows } from "./rows.ts";
import type { Latent } from "./sample.ts";
import type { TableScope } from "./scope.ts";

/** The stretches of a latent in ascending order, each with the means of the tilt's numeric columns in its rows. */
export type Stretches = readonly {
  /** Null for the last. */
  readonly upper: number | null;
  readonly means: Readonly<Record<string, number>>;
}[];

/** The shares of the rows below each cut. It is in the tails that masses would be extreme. */
const CUTS = [0.04, 0.3, 0.7, 0.96];

const columnsIn = (tilt: Node): Node[] => walk([tilt]).filter(({ op }) => op === "column");

export function stretchesOf(tilt: Node, { points, starts, ends }: Latent, rows: Rows): Stretches {
  const middles = Float64Array.from(starts, (start, row) => points[(start + ends[row] - 1) >> 1]);
  const sorted = middles.toSorted();
  const cuts = [...new Set(CUTS.map((share) => sorted[Math.floor(share * sorted.length)]))].filter(
    (cut) => cut > points[0] && cut < points[points.length - 1],
  );
  const numeric = columnsIn(tilt).filter(({ value }) => !rows.columns.list[value].isTest);
  return [...cuts, null].map((upper, k) => {
    const meanOf = (leaf: Node): number => {
      const isInside = (row: number): boolean => !(middles[row] < cuts[k - 1]) && middles[row] <= (upper ?? Infinity);
      const values = rows.values(leaf).filter((value, row) => Number.isFinite(value) && isInside(row));
      return values.reduce((sum, value) => sum + value, 0) / values.length || 0;
    };
    return {
      upper,
      means: Object.fromEntries(numeric.map((leaf) => [rows.columns.list[leaf.value].name, meanOf(leaf)])),
    };
  });
}

/** The tilt of the latent `leaf`, less its offset. */
export function lessOffset({ graph, rows }: TableScope, tilt: Node, leaf: Node, stretches: Stretches): Node {
  // What is left of a term in another latent could not be taken up by this one's masses.
  const ownPart = (term: Node): Node => {
    if (!(term.uses & CELL & ~leaf.uses)) return term;
    return ["add", "sub", "neg"].includes(term.op) ? graph.rebuild(term, term.args.map(ownPart)) : graph.zero;
  };
  const own = ownPart(tilt);
  return stretches.reduce((rest, { upper, means }, k) => {
    const lower = stretches[k - 1]?.upper ?? null;
    const above = lower === null ? leaf : graph.apply("max", leaf, graph.constant(lower));
    const values = columnsIn(own).map((column) => {
      const { name, isTest } = rows.columns.list[column.value];
      return [column, graph.constant(isTest ? 0 : (ownField(means, name) ?? 0))] as const;
    });
    const within = upper === null ? above : graph.apply("min", above, graph.constant(upper));
    return graph.sub(rest, graph.substitute(own, new Map([...values, [leaf, within]])));
  }, tilt);
}
