/**
 * An adaptive rule for an integral in one or a few dimensions: a list of boxes, each a product of one panel for each.
 *
 * Nothing here calls the integrand. The caller writes out the nodes, gets the values in its own way, and hands them
 * back, so many integrals can go through compiled code at once. The values must not be negative, and may be on any scale.
 */
import { errorOfHermite, HERMITE_ORDERS } from "./hermite.ts";
import { assess, errorFrom } from "./lobatto.ts";
import { hermitePanelOf, isTail, ORDERS, panelOf, placeNodes, refined, type Panel } from "./panels.ts";
import { errorOfEven, firstEvenPanel, MOST_EVEN, refinedEven, type Lines } from "./trapezoid.ts";

export type Box = readonly Panel[];
export type Rule = readonly Box[];

const [NODES, WEIGHTS, MARGIN] = [0, 1, 2].map(() => new Float64Array(MOST_EVEN));
/** A tail is only bounded, not integrated, and its errors all have one sign. So it must be this much below the others. */
const TAIL_CAUTION = 10;
/** The tolerance of the first trapezoid rule for a curve that is too far from normal for Hermite's. */
const AFTER_HERMITE = 1e-5;

/** Every way to take one panel from each list. */
export function boxesOf(panels: readonly (readonly Panel[])[]): Box[] {
  if (panels.length === 1) return panels[0].map((panel) => [panel]);
  return panels.reduce<Box[]>((boxes, axis) => boxes.flatMap((box) => axis.map((panel) => [...box, panel])), [[]]);
}

function sizeOf(box: Box): number {
  let size = 1;
  for (let axis = 0; axis < box.length; axis++) size *= box[axis].order;
  return size;
}

export function nodeCount(rule: Rule): number {
  let count = 0;
  for (let k = 0; k < rule.length; k++) count += sizeOf(rule[k]);
  return count;
}

/** Writes the nodes, with an array for each dimension, and their weights, from `offset` on. */
export function writeNodes(
  rule: Rule,
  coordinates: readonly Float64Array[],
  weights: Float64Array,
  offset: number,
): void {
  for (let k = 0, at = offset; k < rule.length; at += sizeOf(rule[k++])) {
    const box = rule[k];
    if (box.length === 1) {
      placeNodes(box[0], coordinates[0], weights, at);
      continue;
    }
    const end = at + sizeOf(box);
    weights.fill(1, at, end);
    for (let axis = 0, run = end - at; axis < box.length; axis++) {
      const { order } = box[axis];
      const along = coordinates[axis];
      placeNodes(box[axis], NODES, WEIGHTS, 0);
      run /= order;
      for (let j = at, i = 0; j < end; i = i + 1 === order ? 0 : i + 1) {
        for (const stop = j + run; j < stop; j++) {
          along[j] = NODES[i];
          weights[j] *= WEIGHTS[i];
        }
      }
    }
  }
}

function linesOf(box: Box, axis: number, values: Float64Array, weights: Float64Array, at: number): Lines {
  let run = 1;
  for (let later = axis + 1; later < box.length; later++) run *= box[later].order;
  return { values, weights, at, count: sizeOf(box), run };
}

/** Sums the box's weighted values over every other axis into `MARGIN`, and gives the error along this one. */
function errorAlong(box: Box, axis: number, values: Float64Array, weights: Float64Array, at: number): number {
  const { order } = box[axis];
  if (order === 1) return 0;
  if (box.length === 1) for (let i = 0; i < order; i++) MARGIN[i] = values[at + i] * weights[at + i];
  else {
    const { run } = linesOf(box, axis, values, weights, at);
    MARGIN.fill(0, 0, order);
    for (let j = at, i = 0, end = at + sizeOf(box); j < end; i = i + 1 === order ? 0 : i + 1)
      for (const stop = j + run; j < stop; j++) MARGIN[i] += values[j] * weights[j];
  }
  if (box[axis].isEven) return errorOfEven(box[axis], linesOf(box, axis, values, weights, at), MARGIN);
  if (box[axis].isHermite) return errorOfHermite(order, MARGIN);
  const found = assess(MARGIN, order);
  return isTail(box[axis]) ? TAIL_CAUTION * found.highest : errorFrom(found, order);
}

export function integralOf(values: Float64Array, weights: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let j = from; j < to; j++) sum += values[j] * weights[j];
  return sum;
}

/** The estimated error of the rule whose nodes were written from `offset` on. */
export function errorOf(rule: Rule, values: Float64Array, weights: Float64Array, offset: number): number {
  let error = 0;
  for (let k = 0, at = offset; k < rule.length; at += sizeOf(rule[k++]))
    for (let axis = 0; axis < rule[k].length; axis++) error += errorAlong(rule[k], axis, values, weights, at);
  return error;
}

/**
 * A rule that is finer where this one has more than its share of `allowed`. Undefined if no panel can be refined.
 * A rule that `isShared` with other integrands is nowhere made coarser.
 */
export function refine(
  rule: Rule,
  values: Float64Array,
  weights: Float64Array,
  offset: number,
  allowed: number,
  isShared = false,
): Rule | undefined {
  const share = allowed / (rule.length * rule[0].length);
  const next: Box[] = [];
  let isFiner = false;
  for (let k = 0, at = offset; k < rule.length; at += sizeOf(rule[k++])) {
    const box = rule[k];
    // A box that holds next to nothing keeps a few nodes, which will show if the integrand moves into it.
    if (!isShared && integralOf(values, weights, at, at + sizeOf(box)) < 1e-4 * share) {
      next.push(
        box.map((panel) =>
          panel.order > ORDERS[0] && !panel.isEven && !panel.isHermite
            ? panelOf(panel.from, panel.to, ORDERS[0], panel.crowded)
            : panel,
        ),
      );
      continue;
    }
    const panels = box.map((panel, axis) => {
      if (!(errorAlong(box, axis, values, weights, at) > share)) return [panel];
      if (panel.isHermite) {
        const higher = HERMITE_ORDERS.find((order) => order > panel.order);
        return [higher ? hermitePanelOf(higher) : firstEvenPanel(AFTER_HERMITE, box.length)];
      }
      if (panel.isEven) return refinedEven(panel, linesOf(box, axis, values, weights, at), MARGIN, share);
      const { total, decay } = assess(MARGIN, panel.order);
      return refined(panel, MARGIN, total, decay);
    });
    const isChanged = panels.some(([first], axis) => first !== box[axis]);
    isFiner ||= isChanged;
    next.push(...(isChanged ? boxesOf(panels) : [box]));
  }
  return isFiner ? next : undefined;
}
