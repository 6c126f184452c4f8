/**
 * Draws a figure with Observable Plot. Plot's own titles and legends wrap the picture in HTML, so they are drawn here,
 * inside the SVG, which then stands alone as a file. Text enters only as text nodes.
 */
import * as Plot from "@observablehq/plot";
import { plain } from "../numbers.ts";
import { type Axis, BLACK, extent, type Figure, type Glyph, type Layer } from "./figure.ts";

const SVG = "http://www.w3.org/2000/svg";
const [WIDTH, FRAME_HEIGHT, LEFT, RIGHT, AXIS_HEIGHT, LINE] = [640, 290, 72, 22, 46, 16];
/** No text can be measured in Node, so this stands for the width of a character at 12 pixels. */
const CHARACTER = 6.5;
const BAND_OPACITY = 0.14;
const BOX_OPACITY = 0.35;

const TRIANGLES: Partial<Record<Glyph, number>> = { up: 0, right: 90, down: 180, left: 270 };

function markOf(layer: Layer): Plot.Markish {
  const { colour } = layer;
  const [x, y] = ["0", "1"];
  switch (layer.mark) {
    case "line":
      return Plot.line(layer.points, {
        x,
        y,
        stroke: colour,
        strokeWidth: layer.width ?? 2,
        strokeDasharray: layer.dash,
      });
    case "level":
      return Plot.ruleY([layer.y], { stroke: colour, strokeDasharray: layer.dash });
    case "band":
      return Plot.areaY(layer.points, { x, y1: "1", y2: "2", fill: colour, fillOpacity: BAND_OPACITY });
    case "boxes": {
      const style = { fill: colour, fillOpacity: BOX_OPACITY, stroke: colour, strokeWidth: 0.7 };
      return Plot.rect(layer.points, { x1: "0", x2: "1", y1: "2", y2: "3", ...style });
    }
    case "bubbles":
      return Plot.dot(layer.points, {
        x,
        y,
        r: "2",
        fill: colour,
        fillOpacity: 0.65,
        stroke: "white",
        strokeWidth: 0.5,
      });
    case "dots": {
      const isCrowd = layer.points.length > 150;
      const rotate = TRIANGLES[layer.glyph];
      return Plot.dot(layer.points, {
        x,
        y,
        r: isCrowd ? 2 : 3.2,
        ...(rotate !== undefined && { symbol: "triangle", rotate }),
        ...(layer.glyph === "disc"
          ? { fill: colour, fillOpacity: isCrowd ? 0.5 : 0.85 }
          : { stroke: colour, strokeWidth: isCrowd ? 0.8 : 1.3, strokeOpacity: isCrowd ? 0.6 : 1 }),
      });
    }
  }
}

const tick = (value: number): string => {
  const size = Math.abs(value);
  const text =
    size >= 1e7 || (size > 0 && size < 1e-4) ? Number(value.toPrecision(10)).toExponential() : plain(value, 10);
  return text.replace(/^-/, "−");
};

/** 1, 2 and 5 in each decade of a short axis, and some of the powers of ten on a long one. */
function logTicks([least, most]: readonly [number, number]): number[] {
  const [from, to] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const powers = Array.from({ length: to - from + 1 }, (_, k) => from + k);
  const digits = most < 10 * least ? [1, 1.5, 2, 3, 5, 7] : most < 1000 * least ? [1, 2, 5] : [1];
  const ticks = powers
    .filter((power) => power % Math.ceil(powers.length / 9) === 0)
    .flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)))
    .filter((value) => value >= least && value <= most);
  return ticks.length > 1 ? ticks : [...new Set([least, most].map((end) => Number(end.toPrecision(4))))];
}

function scaleOf({ log, domain, whole, levels }: Axis, values: () => number[]): Plot.ScaleOptions {
  const shared = { label: null, grid: true, domain, inset: domain ? 0 : 8 };
  if (levels) {
    const room = Math.floor((WIDTH - LEFT - RIGHT) / (CHARACTER * levels.length));
    const tickFormat = (place: number): string => shortened(levels[place], room);
    return { ...shared, domain: [-0.5, levels.length - 0.5], ticks: [...levels.keys()], tickFormat };
  }
  if (log) return { ...shared, type: "log", ticks: logTicks(domain ?? extent(values())), tickFormat: tick };
  const tickFormat = (value: number): string => (whole && !Number.isInteger(value) ? "" : tick(value));
  return { ...shared, type: "linear", ticks: 7, tickFormat };
}

const shortened = (text: string, most: number): string =>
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

export function draw(figure: Figure, document: Document): SVGSVGElement {
  const layers = figure.layers.filter((layer) => layer.mark === "level" || layer.points.length > 0);
  const legend = legendOf(layers);
  const notes = wrapped(figure.notes.join(" "), 100);
  const top = 38 + LINE * ((legend.at(-1)?.line ?? -1) + 1);
  const bottom = top + FRAME_HEIGHT;
  const height = bottom + AXIS_HEIGHT + (LINE - 1) * notes.length + 12;
  const along = (axis: number) => (): number[] =>
    layers.flatMap((layer) => (layer.mark === "level" ? [] : layer.points.map((point) => point[axis])));
  const svg = Plot.plot({
    document,
    width: WIDTH,
    height,
    marginTop: top,
    marginBottom: height - bottom,
    marginLeft: LEFT,
    marginRight: RIGHT,
    x: scaleOf(figure.x, along(0)),
    y: scaleOf(figure.y, along(1)),
    r: { range: [0, 13] },
    marks: [Plot.frame({ stroke: "#999999" }), ...layers.map(markOf)],
  }) as SVGSVGElement;

  const set = (element: Element, attributes: Attributes): Element => {
    for (const [name, value] of Object.entries(attributes))
      if (value !== undefined) element.setAttribute(name, `${value}`);
    return element;
  };
  const add = (tag: string, attributes: Attributes, text = "", parent: Element = svg): Element => {
    const element = set(document.createElementNS(SVG, tag), attributes);
    if (text) element.textContent = text;
    return parent.appendChild(element);
  };
  svg.querySelector("style")?.remove();
  set(svg, { role: "img", color: BLACK, "font-size": 12, "font-family": "Helvetica, Arial, sans-serif" });
  set(svg, { style: "max-width:100%;height:auto" });
  svg.prepend(add("title", {}, figure.title), add("rect", { width: WIDTH, height, fill: "white" }));
  const start = { "text-anchor": "start" };
  add("text", { ...start, x: LEFT, y: 21, "font-size": 14, "font-weight": "bold" }, shortened(figure.title, 72));
  for (const { layer, text, x, line } of legend) {
    const entry = add("g", { transform: `translate(${x + 11},${38 + LINE * line})` });
    add("path", swatch(layer), "", entry);
    add("text", { ...start, x: 16, y: 4 }, text, entry);
  }
  const labelOf = ({ label, log }: Axis, most: number): string =>
    `${shortened(label, most)}${log ? " (log scale)" : ""}`;
  add("text", { x: (LEFT + WIDTH - RIGHT) / 2, y: bottom + 37, "font-size": 13 }, labelOf(figure.x, 70));
  add("text", { transform: `translate(16,${(top + bottom) / 2}) rotate(-90)`, "font-size": 13 }, labelOf(figure.y, 48));
  notes.forEach((note, k) => {
    add(
      "text",
      { ...start, x: LEFT, y: bottom + AXIS_HEIGHT + 13 + (LINE - 1) * k, "font-size": 11, fill: "#555555" },
      note,
    );
  });
  return svg;
}
