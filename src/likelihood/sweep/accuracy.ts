/** The one rule of accuracy for the integral of a unit, which is a row or a cluster. */
import { nodeCount, refine, type Rule } from "../../numerics/cubature.ts";

/** A unit's relative error: its share of what the log-likelihood may have, within limits. A rough rule is rougher in several dimensions. */
const TOLERANCE = { total: 1e-6, most: 1e-9, least: 1e-12, rough: [1e-4, 0.01], coarse: 1e-5, wild: 0.01, finer: 30 };
/** A unit that must be refined is taken this far below its tolerance, so that it does not have to be again at the next step. */
export const MARGIN = 10;
/** Beyond this error, a rule was made for another place, and it starts again. */
const STALE = 1e-3;
/** A unit that is left with an error beyond this has no value at all. A spike on a node would otherwise pass for a gain. */
export const UNKNOWN = 0.1;
/** A row whose logarithm is far beyond this is at a wild point, where few digits will do. */
const USUAL_LOG = 30;
const MOST_PASSES = 80;
/** The most nodes of one cell's rule, by the dimensions that it spans. */
const MOST_NODES = [0, 2000, 30_000, 500_000];

/** A fineness between the rough rule, 0, and the usual one, 1. Its maximum is a step or two from the true one. */
export const COARSE = 0.5;

/** `units` is their total weight. */
export function toleranceOf(units: number, dimensions: number, fineness = 1): number {
  if (fineness === 0) return TOLERANCE.rough[Number(dimensions > 1)];
  if (fineness === COARSE) return TOLERANCE.coarse;
  const usual = Math.min(TOLERANCE.most, TOLERANCE.total / units);
  return Math.max(TOLERANCE.least, usual / TOLERANCE.finer ** (fineness - 1));
}

/** The relative error that is allowed where a row has this logarithm. */
export const allowedError = (tolerance: number, log: number): number =>
  Math.min(TOLERANCE.wild, tolerance * Math.max(1, (log / USUAL_LOG) ** 2));

export const isStale = (error: number, tolerance: number): boolean => error > Math.max(STALE, 10 * tolerance);

/** Undefined if the rule can be made no finer. It has been refined `passes` times in this sweep. */
export function finerRule(
  rule: Rule,
  values: Float64Array,
  weights: Float64Array,
  from: number,
  allowed: number,
  passes: number,
): Rule | undefined {
  const finer = passes < MOST_PASSES ? refine(rule, values, weights, from, allowed / MARGIN) : undefined;
  const spanned = rule[0].filter((panel) => panel.order > 1).length;
  return finer && nodeCount(finer) <= MOST_NODES[Math.min(spanned, MOST_NODES.length - 1)] ? finer : undefined;
}
