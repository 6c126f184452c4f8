/**
 * The trapezoid rule over a whole line, for a smooth integrand that dies away on both sides. Its error then falls faster
 * than any power of the step, and it needs a third of the nodes that Lobatto's panels do.
 *
 * The error is judged from the integrand's logarithm. Where that has the second difference −κ, the integrand is locally
 * a normal curve, on which the rule errs by 2 exp(−2π² / κ) (Poisson's summation formula).
 */
import { cover, evenPanelOf, ORDERS, type Panel } from "./panels.ts";

/** An integrand that needs more nodes than this has a kink or a long tail, and is handed to Lobatto's panels. */
export const MOST_EVEN = 120;
const LEAST_EVEN = 5;
/** What a step may be multiplied by in one refinement. */
const STEPS = [1.5, 1.25, 1, 0.85, 0.7, 0.5];
const POISSON = 2 * Math.PI ** 2;

/** The lines of a box along one axis: `count` weighted values from `at` on, in which neighbours are `run` apart. */
export interface Lines {
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly at: number;
  readonly count: number;
  readonly run: number;
}

/** For a curve of about unit width at 0, with that relative error. Each step of `fineness` above 1 brings the nodes closer. */
export function firstEvenPanel(tolerance: number, fineness = 1): Panel {
  const depth = Math.log(100 / tolerance);
  const step = Math.sqrt(POISSON / depth) * 0.85 ** Math.max(0, fineness - 1);
  const side = Math.max(2, Math.ceil(Math.sqrt(2 * depth) / step - 0.5));
  return evenPanelOf(-side * step, side * step, 2 * side + 1);
}

/** The error that the step would make, were it multiplied by `ratio`. */
function errorOfStep({ values, weights, at, count, run }: Lines, order: number, ratio: number): number {
  const exponent = -POISSON / (ratio * ratio);
  let error = 0;
  for (let line = at; line < at + count; line += order * run) {
    for (let j = line + run, end = line + (order - 1) * run; j < end; j++) {
      const value = values[j];
      if (value === 0) continue;
      const bend = Math.abs(Math.log((value / values[j - run]) * (value / values[j + run])));
      error += 2 * value * weights[j] * Math.exp(exponent / bend);
    }
  }
  return error;
}

/** What lies beyond the node `end` of the margin, if it goes on falling as it does there. */
function beyond(margin: Float64Array, end: number, next: number): { rest: number; fall: number } {
  const fall = Math.min(0.99, margin[end] / margin[next] || 0);
  return { rest: (margin[end] * fall) / (1 - fall), fall };
}

/** `margin` has the weighted values, summed over the other axes. */
export function errorOfEven({ order }: Panel, lines: Lines, margin: Float64Array): number {
  return errorOfStep(lines, order, 1) + beyond(margin, 0, 1).rest + beyond(margin, order - 1, order - 2).rest;
}

/** Panels that take the place of one whose error is above `allowed`: with the range and the step that it now needs. */
export function refinedEven(panel: Panel, lines: Lines, margin: Float64Array, allowed: number): Panel[] {
  const { from, to, order } = panel;
  const step = (to - from) / (order - 1);
  /** How many nodes the end should move outward. */
  const move = (end: number, inward: number): number => {
    const { rest, fall } = beyond(margin, end, end + inward);
    if (rest > allowed / 8) return Math.min(order, Math.ceil(Math.log(allowed / 8 / rest) / Math.log(fall)));
    let spare = 0;
    while (spare < order - 2 && margin[end + (spare + 1) * inward] < allowed / 8) spare++;
    return -spare;
  };
  const [lower, upper] = [from - step * move(0, 1), to + step * move(order - 1, -1)];
  const ratio = STEPS.find((each) => errorOfStep(lines, order, each) < allowed / 4) ?? STEPS[STEPS.length - 1];
  const count = Math.max(LEAST_EVEN, Math.ceil((upper - lower) / (step * ratio) - 1e-9) + 1);
  if (count <= MOST_EVEN) return [evenPanelOf(lower, lower + (count - 1) * step * ratio, count)];
  let peak = 0;
  for (let i = 1; i < order; i++) if (margin[i] > margin[peak]) peak = i;
  const layout = { extent: 8, farthest: 1e6, order: ORDERS[2], longOrder: ORDERS[3], pieces: 1 };
  return cover(-Infinity, Infinity, [], { ...layout, centre: from + peak * step });
}
