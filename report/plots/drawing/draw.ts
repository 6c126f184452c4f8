/** Draws a figure's marks and axes with Observable Plot. */
import * as Plot from "@observablehq/plot";
import { roundTimes } from "../../sections/curves.ts";
import { plain } from "../../numbers.ts";
import {
  annotate,
  BAND_OPACITY,
  BOX_OPACITY,
  CHARACTER,
  type FigureLayout,
  layoutOf,
  levelLines,
  shortened,
  TRIANGLES,
} from "./annotate.ts";
import { type Axis, extent, type Figure, type Layer } from "../figure.ts";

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
      if (layer.glyph === "plus")
        return Plot.dot(layer.points, { x, y, r: 3, symbol: "plus", stroke: colour, strokeWidth: 1.1 });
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
  if (most < 2 * least) return roundTimes(least, most).filter((_, k, all) => all.length < 7 || k % 2 === 0);
  const digits = most < 10 * least ? [1, 1.5, 2, 3, 5, 7] : most < 1000 * least ? [1, 2, 5] : [1];
  const ticks = powers
    .filter((power) => power % Math.ceil(powers.length / 9) === 0)
    .flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)))
    .filter((value) => value >= least && value <= most);
  return ticks.length > 1 ? ticks : [...new Set([least, most].map((end) => Number(end.toPrecision(4))))];
}

/** Plot chooses the ticks of a plain axis; the others' are given. */
function ticksOf({ log, domain, whole, levels, ticks }: Axis, values: () => number[]): number[] | number {
  if (ticks) return [...ticks.keys()];
  if (levels) return [...levels.keys()];
  if (!log && !whole) return 7;
  const [least, most] = domain ?? extent(values());
  if (log) return logTicks([least, most]);
  return most - least < 10 ? Array.from({ length: most - least + 1 }, (_, k) => least + k) : 7;
}

/** `length` is in pixels, and absent for the upright axis. */
function axisOf(
  axis: Axis,
  values: () => number[],
  length?: number,
): { scale: Plot.ScaleOptions; guide: Plot.AxisOptions } {
  const { log, levels } = axis;
  const domain = levels ? [-0.5, levels.length - 0.5] : axis.domain;
  const named = (level: string): string =>
    length ? shortened(level, Math.floor(length / (CHARACTER * (levels?.length ?? 1)))) : levelLines(level).join("\n");
  const text = (place: number): string => (levels ? named(levels[place]) : (axis.ticks?.get(place) ?? tick(place)));
  const ticks = ticksOf(axis, values);
  return {
    scale: { type: log ? "log" : "linear", domain, inset: domain ? 0 : 8, grid: true, ticks },
    guide: { label: null, ticks, text },
  };
}

/** An inner SVG cuts at its edges. A clip path would need an id, which could clash among the pictures of a page. */
function clip(svg: Element, { left, right, top, bottom }: FigureLayout): void {
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const inner = svg.ownerDocument.createElementNS("http://www.w3.org/2000/svg", "svg");
  for (const [name, value] of Object.entries({ ...box, viewBox: Object.values(box).join(" ") }))
    inner.setAttribute(name, `${value}`);
  inner.append(...Array.from(svg.querySelectorAll('[aria-label="area"], [aria-label="line"]')));
  svg.insertBefore(inner, svg.querySelector('[aria-label="dot"]'));
}

export function draw(figure: Figure, document: Document, width = 640): SVGSVGElement {
  const layers = figure.layers.filter((layer) => layer.mark === "level" || layer.points.length > 0);
  const layout = layoutOf({ ...figure, layers }, width);
  const { left, right, top, bottom, height } = layout;
  const along = (axis: number) => (): number[] =>
    layers.flatMap((layer) => (layer.mark === "level" ? [] : layer.points.map((point) => point[axis])));
  const ticks = figure.atRisk ? new Map(figure.atRisk.times.map((time) => [time, tick(time)])) : figure.x.ticks;
  const [x, y] = [axisOf({ ...figure.x, ticks }, along(0), right - left), axisOf(figure.y, along(1))];
  const svg = Plot.plot({
    document,
    width,
    height,
    marginTop: top,
    marginBottom: height - bottom,
    marginLeft: left,
    marginRight: width - right,
    x: x.scale,
    y: y.scale,
    r: { range: [0, 13] },
    marks: [Plot.axisX(x.guide), Plot.axisY(y.guide), Plot.frame({ stroke: "#999999" }), ...layers.map(markOf)],
  }) as SVGSVGElement & Plot.Plot;

  if (figure.clipped) clip(svg, layout);
  const place =
    (name: "x" | "y") =>
    (value: number): number =>
      svg.scale(name)?.apply(value);
  annotate(svg, figure, layout, place("x"), place("y"));
  return svg;
}
