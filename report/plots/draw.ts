/** Draws a figure's marks and axes with Observable Plot. */
import * as Plot from "@observablehq/plot";
import { plain } from "../numbers.ts";
import {
  annotate,
  BAND_OPACITY,
  BOX_OPACITY,
  CHARACTER,
  layoutOf,
  LEFT,
  RIGHT,
  shortened,
  TRIANGLES,
  WIDTH,
} from "./annotate.ts";
import { type Axis, extent, type Figure, type Layer } from "./figure.ts";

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

/** Plot chooses the ticks of a plain axis; the others' are given. */
function ticksOf({ log, domain, whole, levels }: Axis, values: () => number[]): number[] | number {
  if (levels) return [...levels.keys()];
  if (!log && !whole) return 7;
  const [least, most] = domain ?? extent(values());
  if (log) return logTicks([least, most]);
  return most - least < 10 ? Array.from({ length: most - least + 1 }, (_, k) => least + k) : 7;
}

function axisOf(axis: Axis, values: () => number[]): { scale: Plot.ScaleOptions; guide: Plot.AxisOptions } {
  const { log, levels } = axis;
  const domain = levels ? [-0.5, levels.length - 0.5] : axis.domain;
  const room = Math.floor((WIDTH - LEFT - RIGHT) / (CHARACTER * (levels?.length ?? 1)));
  const text = levels ? (place: number): string => shortened(levels[place], room) : tick;
  const ticks = ticksOf(axis, values);
  return {
    scale: { type: log ? "log" : "linear", domain, inset: domain ? 0 : 8, grid: true, ticks },
    guide: { label: null, ticks, text },
  };
}

export function draw(figure: Figure, document: Document): SVGSVGElement {
  const layers = figure.layers.filter((layer) => layer.mark === "level" || layer.points.length > 0);
  const layout = layoutOf({ ...figure, layers });
  const { top, bottom, height } = layout;
  const along = (axis: number) => (): number[] =>
    layers.flatMap((layer) => (layer.mark === "level" ? [] : layer.points.map((point) => point[axis])));
  const [x, y] = [axisOf(figure.x, along(0)), axisOf(figure.y, along(1))];
  const svg = Plot.plot({
    document,
    width: WIDTH,
    height,
    marginTop: top,
    marginBottom: height - bottom,
    marginLeft: LEFT,
    marginRight: RIGHT,
    x: x.scale,
    y: y.scale,
    r: { range: [0, 13] },
    marks: [Plot.axisX(x.guide), Plot.axisY(y.guide), Plot.frame({ stroke: "#999999" }), ...layers.map(markOf)],
  }) as SVGSVGElement;

  annotate(svg, figure, layout);
  return svg;
}
