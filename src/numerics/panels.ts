/** Stretches of a line, each with a Lobatto rule: how a range is first cut into them, and how one is refined. */
import { hermite } from "./hermite.ts";
import { lobatto } from "./lobatto.ts";

export interface Panel {
  /** One end may be infinite. Where they are equal, it is one node of weight 1. */
  readonly from: number;
  readonly to: number;
  readonly order: number;
  /** The end at which the nodes crowd, as the cube of the distance, because the integrand may be singular there. */
  readonly crowded: "from" | "to" | "neither";
  /** With an infinite end: the distance of the middle node from the other, and the most that it may grow to. */
  readonly reach: number;
  readonly farthest: number;
  /** Its nodes are evenly spaced, and it stands for the whole line: see trapezoid.ts. */
  readonly isEven: boolean;
  /** It stands for the whole line, with the nodes of hermite.ts. */
  readonly isHermite: boolean;
}

/** A place at which the integrand may jump or have a kink; or, if it `isSingular`, go as a power of the distance. */
export interface BreakPoint {
  readonly at: number;
  readonly isSingular: boolean;
}

export const ORDERS = [5, 9, 15, 25] as const;

/** Coefficients that fall faster than this call for more nodes, and slower ones for a cut. */
const SMOOTH = 0.4;
/** Where three neighbouring nodes hold this share of a panel's sum, the integrand is a spike between them. */
const SPIKE = 0.95;

export function panelOf(from: number, to: number, order: number, crowded: Panel["crowded"] = "neither"): Panel {
  return { from, to, order: from === to ? 1 : order, crowded, reach: 0, farthest: 0, isEven: false, isHermite: false };
}

export function evenPanelOf(from: number, to: number, order: number): Panel {
  return { from, to, order, crowded: "neither", reach: 0, farthest: 0, isEven: true, isHermite: false };
}

export function hermitePanelOf(order: number): Panel {
  return {
    from: -Infinity,
    to: Infinity,
    order,
    crowded: "neither",
    reach: 0,
    farthest: 0,
    isEven: false,
    isHermite: true,
  };
}

function tailOf(from: number, to: number, reach: number, farthest: number): Panel {
  return { from, to, order: ORDERS[0], crowded: "neither", reach, farthest, isEven: false, isHermite: false };
}

export const isTail = ({ reach }: Panel): boolean => reach > 0;

/** Where the panel puts t, which runs from 0 to 1. `stretchAt` is the derivative of that. */
export function positionAt({ from, to, crowded, reach }: Panel, t: number): number {
  if (reach > 0) return to === Infinity ? from + (reach * t) / (1 - t) : to - (reach * (1 - t)) / t;
  if (crowded === "to") return to - (to - from) * (1 - t) ** 3;
  return from + (to - from) * (crowded === "from" ? t ** 3 : t);
}

export function stretchAt({ from, to, crowded, reach }: Panel, t: number): number {
  if (reach > 0) return reach / (to === Infinity ? 1 - t : t) ** 2;
  return (to - from) * (crowded === "neither" ? 1 : 3 * (crowded === "from" ? t : 1 - t) ** 2);
}

/** Writes the panel's nodes and their weights, from `offset` on. */
export function placeNodes(panel: Panel, nodes: Float64Array, weights: Float64Array, offset: number): void {
  const { from, to, order, crowded, reach } = panel;
  if (order === 1) {
    nodes[offset] = from;
    weights[offset] = 1;
    return;
  }
  if (panel.isEven) {
    const step = (to - from) / (order - 1);
    for (let i = 0; i < order; i++) {
      nodes[offset + i] = from + i * step;
      weights[offset + i] = step;
    }
    return;
  }
  if (panel.isHermite) {
    const rule = hermite(order);
    for (let i = 0; i < order; i++) {
      nodes[offset + i] = rule.nodes[i];
      weights[offset + i] = rule.weights[i];
    }
    return;
  }
  const rule = lobatto(order);
  const isPlain = reach === 0 && crowded === "neither";
  for (let i = 0; i < order; i++) {
    const t = rule.nodes[i];
    nodes[offset + i] = isPlain ? from + (to - from) * t : positionAt(panel, t);
    weights[offset + i] = rule.weights[i] * (isPlain ? to - from : stretchAt(panel, t));
  }
  placeEnd(nodes, weights, offset, offset + 1, from === -Infinity || crowded === "from");
  placeEnd(nodes, weights, offset + order - 1, offset + order - 2, to === Infinity || crowded === "to");
}

/** An end's node moves just inside, to be on this side of a jump. One that is infinite or singular counts for nothing. */
function placeEnd(nodes: Float64Array, weights: Float64Array, end: number, next: number, isVoid: boolean): void {
  if (isVoid) {
    nodes[end] = nodes[next];
    weights[end] = 0;
    return;
  }
  const gap = nodes[next] - nodes[end];
  nodes[end] += gap * Math.min(0.01, 1e-12 + 2e-15 * Math.abs(nodes[end] / gap) || 0);
}

/** Where a range has an infinite end, the integrand is taken to lie about `centre`, within `extent` of it or of the other end. */
interface Layout {
  readonly centre: number;
  readonly extent: number;
  readonly farthest: number;
  /** The order of a finite stretch, and of one of length `extent`. */
  readonly order: number;
  readonly longOrder: number;
  /** Each stretch is cut into this many panels. */
  readonly pieces: number;
}

/** The first panels over (from, to). `breaks` may be in any order, and outside the range. */
export function cover(from: number, to: number, breaks: readonly BreakPoint[], layout: Layout): Panel[] {
  const { centre, extent, order, longOrder, pieces, farthest } = layout;
  const inside = breaks.filter(({ at }) => at > from && at < to).map(({ at }) => at);
  const edges = [...new Set([from, ...inside.sort((a, b) => a - b), to])].filter(Number.isFinite);
  if (edges.length === 0) edges.push(centre);
  const [first, last] = [edges[0], edges[edges.length - 1]];
  if (from === -Infinity) edges.unshift(Math.min(first, centre) - extent);
  if (to === Infinity) edges.push(Math.max(last, centre) + extent);

  const isSingular = (edge: number): boolean => breaks.some(({ at, isSingular }) => isSingular && at === edge);
  const panels: Panel[] = [];
  if (from === -Infinity) panels.push(tailOf(from, edges[0], extent / 2, farthest));
  for (let k = 1; k < edges.length; k++) {
    const [a, b] = [edges[k - 1], edges[k]];
    const count = Math.max(pieces, isSingular(a) && isSingular(b) ? 2 : 1);
    const cut = (piece: number): number => (piece === count ? b : a + ((b - a) * piece) / count);
    for (let piece = 0; piece < count; piece++) {
      const crowded = piece === 0 && isSingular(a) ? "from" : piece === count - 1 && isSingular(b) ? "to" : "neither";
      if (cut(piece) < cut(piece + 1))
        panels.push(panelOf(cut(piece), cut(piece + 1), a < first || b > last ? longOrder : order, crowded));
    }
  }
  if (to === Infinity) panels.push(tailOf(edges[edges.length - 1], to, extent / 2, farthest));
  return panels;
}

/** Panels that take the place of one whose error is too large. `terms` are its weighted values. */
export function refined(panel: Panel, terms: Float64Array, total: number, decay: number): Panel[] {
  const { from, to, order, crowded, reach, farthest } = panel;
  if (reach > 0) {
    if (reach > farthest) return [panel];
    const cut = to === Infinity ? from + 2 * reach : to - 2 * reach;
    return to === Infinity
      ? [panelOf(from, cut, ORDERS[2]), tailOf(cut, to, 3 * reach, farthest)]
      : [tailOf(from, cut, 3 * reach, farthest), panelOf(cut, to, ORDERS[2])];
  }
  let peak = 0;
  for (let i = 1; i < order; i++) if (terms[i] > terms[peak]) peak = i;
  const beside = (peak > 0 ? terms[peak - 1] : 0) + (peak + 1 < order ? terms[peak + 1] : 0);
  const isSpike = order > ORDERS[0] && terms[peak] + beside > SPIKE * total;
  const higher = ORDERS.find((each) => each > order);
  if (higher && !isSpike && (decay < SMOOTH || order === ORDERS[0])) return [panelOf(from, to, higher, crowded)];

  const { nodes } = lobatto(order);
  const shares = isSpike ? [peak - 2, peak + 2].filter((i) => i > 0 && i < order - 1).map((i) => nodes[i]) : [0.5];
  const edges = [from, ...shares.map((t) => positionAt(panel, t)), to];
  // Rounding has left no room between the ends.
  if (edges.some((edge, k) => k > 0 && !(edge - edges[k - 1] > 1e-14 * Math.abs(edge)))) return [panel];
  return edges.slice(1).map((end, k) => {
    const isCrowded = crowded === "from" ? k === 0 : k === edges.length - 2;
    return panelOf(edges[k], end, Math.min(order, ORDERS[2]), isCrowded ? crowded : "neither");
  });
}
