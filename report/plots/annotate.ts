/**
 * A picture's title, legend, axis labels and notes. Observable Plot's own would wrap it in HTML, so these are drawn
 * inside the SVG, which then stands alone as a file. Text enters only as text nodes.
 */
import { type Axis, BLACK, type Figure, type Glyph, type Layer } from "./figure.ts";

const SVG = "http://www.w3.org/2000/svg";
export const [WIDTH, LEFT, RIGHT] = [640, 72, 22];
const [FRAME_HEIGHT, AXIS_HEIGHT, LINE] = [290, 46, 16];
/** No text can be measured in Node, so this stands for the width of a character at 12 pixels. */
export const CHARACTER = 6.5;
export const BAND_OPACITY = 0.14;
export const BOX_OPACITY = 0.35;

export const TRIANGLES: Partial<Record<Glyph, number>> = { up: 0, right: 90, down: 180, left: 270 };

export const shortened = (text: string, most: number): string =>
  [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;

function wrapped(text: string, most: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < most) lines[last] += ` ${word}`;
    else lines.push(shortened(word, most));
  }
  return lines;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

/** A legend's sample of a layer, around the origin. */
function swatch(layer: Layer): Attributes {
  const { colour } = layer;
  if (layer.mark === "line" || layer.mark === "level")
    return {
      d: "M-11,0h22",
      stroke: colour,
      "stroke-width": (layer.mark === "line" && layer.width) || 2,
      "stroke-dasharray": layer.dash,
    };
  if (layer.mark === "band") return { d: "M-10,-5h20v10h-20z", fill: colour, "fill-opacity": BAND_OPACITY };
  if (layer.mark === "boxes")
    return { d: "M-10,-5h20v10h-20z", fill: colour, "fill-opacity": BOX_OPACITY, stroke: colour };
  const glyph = layer.mark === "dots" ? layer.glyph : "disc";
  const turn = TRIANGLES[glyph];
  const d = turn === undefined ? "M-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0 -7,0" : "M0,-5L4.3,2.5h-8.6z";
  const paint = glyph === "disc" ? { fill: colour } : { fill: "none", stroke: colour, "stroke-width": 1.3 };
  return { d, ...paint, transform: `rotate(${turn ?? 0})` };
}

/** The labelled layers, set in lines like words. */
function legendOf(layers: readonly Layer[]): { layer: Layer; text: string; x: number; line: number }[] {
  let [next, line] = [LEFT, 0];
  return layers.flatMap((layer) => {
    if (layer.label === undefined) return [];
    const text = shortened(layer.label, 80);
    const width = 38 + CHARACTER * text.length;
    if (next > LEFT && next + width > WIDTH) [next, line] = [LEFT, line + 1];
    next += width;
    return [{ layer, text, x: next - width, line }];
  });
}

/** `top` and `bottom` are the frame's. */
interface FigureLayout {
  readonly legend: ReturnType<typeof legendOf>;
  readonly notes: readonly string[];
  readonly top: number;
  readonly bottom: number;
  readonly height: number;
}

export function layoutOf(figure: Figure): FigureLayout {
  const legend = legendOf(figure.layers);
  const notes = wrapped(figure.notes.join(" "), 104);
  const top = 38 + LINE * ((legend.at(-1)?.line ?? -1) + 1);
  const bottom = top + FRAME_HEIGHT;
  return { legend, notes, top, bottom, height: bottom + AXIS_HEIGHT + (LINE - 1) * notes.length + 12 };
}

function set(element: Element, attributes: Attributes): Element {
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) element.setAttribute(name, `${value}`);
  return element;
}

function add(parent: Element, tag: string, attributes: Attributes, text = ""): Element {
  const element = set(parent.ownerDocument.createElementNS(SVG, tag), attributes);
  if (text) element.textContent = text;
  return parent.appendChild(element);
}

const labelOf = ({ label, log }: Axis, most: number): string => `${shortened(label, most)}${log ? " (log scale)" : ""}`;

/** How far the picture must grow to the left, for long ticks to clear the axis label. */
function overhang(svg: Element): number {
  const ticks = Array.from(
    svg.querySelectorAll('[aria-label="y-axis tick label"] text'),
    (tick) => tick.textContent ?? "",
  );
  return Math.ceil(CHARACTER * Math.max(0, ...ticks.map(({ length }) => length - 6)));
}

export function annotate(svg: Element, figure: Figure, { legend, notes, top, bottom, height }: FigureLayout): void {
  const x = -overhang(svg);
  const width = WIDTH - x;
  svg.querySelector("style")?.remove();
  set(svg, { role: "img", width, viewBox: `${x} 0 ${width} ${height}`, style: "max-width:100%;height:auto" });
  set(svg, { color: BLACK, "font-size": 12, "font-family": "Helvetica, Arial, sans-serif" });
  svg.prepend(add(svg, "title", {}, figure.title), add(svg, "rect", { x, width, height, fill: "white" }));
  const start = { "text-anchor": "start", x: LEFT };
  add(svg, "text", { ...start, y: 21, "font-size": 14, "font-weight": "bold" }, shortened(figure.title, 72));
  for (const entry of legend) {
    const group = add(svg, "g", { transform: `translate(${entry.x + 11},${38 + LINE * entry.line})` });
    add(group, "path", swatch(entry.layer));
    add(group, "text", { ...start, x: 16, y: 4 }, entry.text);
  }
  add(svg, "text", { x: (LEFT + WIDTH - RIGHT) / 2, y: bottom + 37, "font-size": 13 }, labelOf(figure.x, 70));
  const transform = `translate(${x + 16},${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform, "font-size": 13 }, labelOf(figure.y, 48));
  notes.forEach((note, k) => {
    const y = bottom + AXIS_HEIGHT + 13 + (LINE - 1) * k;
    add(svg, "text", { ...start, y, "font-size": 11, fill: "#555555" }, note);
  });
}
