/**
 * A picture's title, legend, axis labels and notes. Observable Plot's own would wrap it in HTML, so these are drawn
 * inside the SVG, which then stands alone as a file. Text enters only as text nodes.
 */
import { type AtRisk, type Axis, BLACK, type Figure, type Glyph, type Layer } from "../figure.ts";

const SVG = "http://www.w3.org/2000/svg";
const [LEFT, RIGHT, MARGIN] = [64, 22, 12];
const [AXIS_HEIGHT, LINE, ROW] = [46, 16, 30];
const LONGEST_LEVEL = 30;
/** No text can be measured in Node, so this stands for the width of a character at 12 pixels. */
export const CHARACTER = 6.5;
export const BAND_OPACITY = 0.14;
export const BOX_OPACITY = 0.35;

export const TRIANGLES: Partial<Record<Glyph, number>> = { up: 0, right: 90, down: 180, left: 270 };

export const shortened = (text: string, most: number): string =>
  [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;

/** Lines of at most `most` characters. A longer word is broken. */
function wrapped(text: string, most: number): string[] {
  const lines: string[] = [];
  for (const word of text.match(new RegExp(`\\S{1,${Math.max(1, Math.floor(most))}}`, "gu")) ?? []) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + word.length < most) lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return lines;
}

/** An upright axis's level, in one line or two. */
export const levelLines = (level: string): string[] => {
  const [first = "", ...rest] = wrapped(level, LONGEST_LEVEL);
  return rest.length > 0 ? [first, shortened(rest.join(" "), LONGEST_LEVEL)] : [first];
};

const widthOf = (texts: readonly string[]): number =>
  Math.ceil(CHARACTER * Math.max(0, ...texts.map(({ length }) => length)));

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

interface LegendEntry {
  readonly layer: Layer;
  readonly lines: readonly string[];
  readonly x: number;
  readonly line: number;
}

/** The labelled layers, set in lines like words. */
function legendOf(layers: readonly Layer[], left: number, width: number): LegendEntry[] {
  let [next, line, depth] = [left, 0, 1];
  return layers.flatMap((layer) => {
    if (layer.label === undefined) return [];
    const lines = wrapped(shortened(layer.label, 240), (width - left - 38) / CHARACTER);
    const own = 38 + widthOf(lines);
    if (next > left && (next + own > width || depth > 1)) [next, line] = [left, line + depth];
    [next, depth] = [next + own, Math.max(1, lines.length)];
    return [{ layer, lines, x: next - own, line }];
  });
}

/** `left`, `right`, `top` and `bottom` are the frame's. The title and the notes start at `indent`. */
export interface FigureLayout {
  readonly title: readonly string[];
  readonly legend: readonly LegendEntry[];
  readonly notes: readonly string[];
  readonly indent: number;
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
  readonly notesTop: number;
  readonly width: number;
  readonly height: number;
}

/** Labels too long for the margin stand on lines of their own. */
const isStacked = ({ rows }: AtRisk, width: number): boolean => widthOf(rows.map(({ label }) => label)) > width / 4;

export function layoutOf(figure: Figure, width: number): FigureLayout {
  const { atRisk, y } = figure;
  const beside = atRisk && !isStacked(atRisk, width) ? atRisk.rows : [];
  const left = Math.max(
    LEFT,
    MARGIN + 10 + widthOf(y.levels?.flatMap(levelLines) ?? []),
    ...beside.map(({ label, counts }) => MARGIN + 8 + widthOf([label]) + widthOf(counts) / 2),
  );
  const right = width - RIGHT - widthOf(y.opposite ?? []);
  const indent = y.levels || width < 500 ? MARGIN : left;
  const title = wrapped(shortened(figure.title, 240), (width - indent - MARGIN) / (1.25 * CHARACTER));
  const legend = legendOf(figure.layers, indent, width);
  const notes = wrapped(figure.notes.join(" "), (width - indent - MARGIN) / (0.92 * CHARACTER));
  const top = 22 + LINE * (title.length + Math.max(0, ...legend.map(({ line, lines }) => line + lines.length)));
  const bottom = top + (y.levels ? ROW * y.levels.length : Math.max(230, 0.45 * width));
  const tableLines = atRisk ? 1.3 + atRisk.rows.length * (isStacked(atRisk, width) ? 2 : 1) : 0;
  const notesTop = bottom + AXIS_HEIGHT + Math.ceil(LINE * tableLines);
  const height = notesTop + (LINE - 1) * notes.length + 12;
  return { title, legend, notes, indent, left, right, top, bottom, notesTop, width, height };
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
  return Math.ceil(CHARACTER * Math.max(0, ...ticks.map(({ length }) => length - 5)));
}

type Place = (value: number) => number;

function addAtRisk(svg: Element, atRisk: AtRisk, { bottom, width }: FigureLayout, across: Place): void {
  const table = add(svg, "g", { "aria-label": "number at risk" });
  const start = { "text-anchor": "start", x: MARGIN };
  let y = bottom + AXIS_HEIGHT + 10;
  add(table, "text", { ...start, y, "font-weight": "bold" }, "Number at risk");
  for (const { label, colour, counts } of atRisk.rows) {
    y += LINE;
    add(table, "text", { ...start, y, fill: colour }, shortened(label, Math.floor(width / CHARACTER) - 4));
    if (isStacked(atRisk, width)) y += LINE;
    counts.forEach((count, k) => add(table, "text", { x: across(atRisk.times[k]), y }, count));
  }
}

/** `across` and `up` turn the axes' values into pixels. */
export function annotate(svg: Element, figure: Figure, layout: FigureLayout, across: Place, up: Place): void {
  const { title, legend, notes, indent, left, right, top, bottom, notesTop, height } = layout;
  const x = figure.y.levels ? 0 : -overhang(svg);
  const width = layout.width - x;
  svg.querySelector("style")?.remove();
  set(svg, { role: "img", width, viewBox: `${x} 0 ${width} ${height}`, style: "max-width:100%;height:auto" });
  set(svg, { color: BLACK, "font-size": 12, "font-family": "Helvetica, Arial, sans-serif" });
  svg.prepend(add(svg, "title", {}, figure.title), add(svg, "rect", { x, width, height, fill: "white" }));
  const start = { "text-anchor": "start", x: indent };
  title.forEach((line, k) =>
    add(svg, "text", { ...start, y: 21 + LINE * k, "font-size": 14, "font-weight": "bold" }, line),
  );
  for (const entry of legend) {
    const group = add(svg, "g", { transform: `translate(${entry.x + 11},${22 + LINE * (title.length + entry.line)})` });
    add(group, "path", swatch(entry.layer));
    entry.lines.forEach((line, k) => add(group, "text", { ...start, x: 16, y: 4 + LINE * k }, line));
  }
  add(svg, "text", { x: (left + right) / 2, y: bottom + 37, "font-size": 13 }, labelOf(figure.x, 70));
  const transform = `translate(${x + left - LEFT + 14},${(top + bottom) / 2}) rotate(-90)`;
  if (figure.y.label) add(svg, "text", { transform, "font-size": 13 }, labelOf(figure.y, 48));
  figure.y.opposite?.forEach((text, k) => add(svg, "text", { ...start, x: right + 10, y: up(k) + 4 }, text));
  if (figure.atRisk) addAtRisk(svg, figure.atRisk, layout, across);
  notes.forEach((note, k) =>
    add(svg, "text", { ...start, y: notesTop + 13 + (LINE - 1) * k, "font-size": 11, fill: "#555555" }, note),
  );
}
