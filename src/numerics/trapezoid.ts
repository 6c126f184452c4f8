/**
 * The trapezoid rule over a whole line, for a smooth integrand that dies away on both sides. Its error then falls faster
 * than any power of the step, and it needs a third of the nodes that Lobatto's panels do.
 *
 * The error is judged from the integrand's logarithm. Where that has the second difference −κ, the integrand is locally
 * a normal curve, on which the rule errs by 2 exp(−2π² / κ) (Poisson's summation formula). That is its size 2π / κ
 * steps off the real line. Where κ itself peaks, as near a pole, it is larger there by exp(−κ″ (2π / κ)⁴ / 24).
 */
import { cover, evenPanelOf, ORDERS, type Panel } from "./panels.ts";

/** An integrand that needs more nodes than this has a kink or a long tail, and is handed to Lobatto's panels. */
export const MOST_EVEN = 120;
const LEAST_EVEN = 5;
/** What a step may be multiplied by in one refinement. */
const STEPS = [1.4, 1, 0.9, 0.8, 0.72, 0.64, 0.57, 0.5];
/** The share of the exponent that a peak of the curvature can take away. */
const MOST_LOSS = 0.25;
/** What each step of fineness multiplies the step by. */
const FINER = 0.9;
const SPARE = 1.25;
const POISSON = 2 * Math.PI ** 2;

/** The lines of a box along one axis: `count` weighted values from `at` on, in which neighbours are `run` apart. */
export interface Lines {
  readonly values: Float64Array;
  readonly weights: Float64Array;
  readonly at: number;
  readonly count: number;
  readonly run: number;
}

/**
 * For a curve of about unit width at 0, with that relative error. Each step of `fineness` above 1 brings the nodes closer.
 * A lone axis has some to spare, for a curve that is not quite normal; in several, each node costs a whole line.
 */
export function firstEvenPanel(tolerance: number, axes: number, fineness = 1): Panel {
  const depth = Math.log((10 * axes) / tolerance);
  const spare = axes === 1 ? SPARE : 1;
  const step = (Math.sqrt(POISSON / depth) / spare) * FINER ** Math.max(0, fineness - 1);
  const side = Math.max(2, Math.round((Math.sqrt(spare) * Math.sqrt(2 * depth)) / step));
  return evenPanelOf(-side * step, side * step, 2 * side + 1);
}

/** The panel, so many steps finer: with its nodes closer, and its ends farther out. A lone axis again has some to spare. */
export function finerEvenPanel(panel: Panel, steps: number, axes: number): Panel {
  const { from, to, order } = panel;
  const ratio = FINER ** steps;
  const count = Math.ceil((order - 1 + (axes === 1 ? 3 : 1) * steps) / ratio) + 1;
  const half = (((to - from) / (order - 1)) * ratio * (count - 1)) / 2;
  return count > MOST_EVEN ? panel : evenPanelOf((from + to) / 2 - half, (from + to) / 2 + half, count);
}

const BENDS = new Float64Array(MOST_EVEN);

/** The error that the step would make, were it multiplied by `ratio`. */
function errorOfStep({ values, weights, at, count, run }: Lines, order: number, ratio: number): number {
  const square = ratio * ratio;
  let error = 0;
  for (let plane = at; plane < at + count; plane += order * run) {
    for (let line = plane; line < plane + run; line++) {
      for (let i = 1, j = line + run; i < order - 1; i++, j += run)
        BENDS[i] = square * Math.abs(Math.log((values[j] / values[j - run]) * (values[j] / values[j + run])));
      BENDS[0] = BENDS[1];
      BENDS[order - 1] = BENDS[order - 2];
      for (let i = 1, j = line + run; i < order - 1; i++, j += run) {
        if (values[j] === 0) continue;
        const bend = BENDS[i];
        const exponent = POISSON / bend;
        const peak = square * (2 * bend - BENDS[i - 1] - BENDS[i + 1]);
        const height = (2 * exponent) / bend;
        const loss = peak > 0 ? Math.min((peak * height * height) / 24, MOST_LOSS * exponent) : 0;
        error += 2 * values[j] * weights[j] * Math.exp(loss - exponent);
      }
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
