/** The masses of a bivariate estimate. Each has a disc as well as its rectangle, which may be a mere line or point. */
import { isNpmle, type NpmleResult } from "../../src/result/result.ts";
import { counted, plain } from "../numbers.ts";
import {
  BLUE,
  extent,
  type Figure,
  type Figures,
  padded,
  type PlotPoint,
  RED,
  refusal,
  type Source,
} from "./figure.ts";
import { groupsOf, NOT_UNIQUE } from "./steps.ts";
import { gridOver, MOST_POINTS } from "./thin.ts";

type Bubble = [x: number, y: number, mass: number];
type Box = [number, number, number, number];

/** The total mass in each cell of a grid, at its centre of gravity. */
function binned(bubbles: readonly Bubble[]): Bubble[] {
  const cellOf = gridOver(bubbles);
  const sums = new Map<number, Bubble>();
  for (const bubble of bubbles) {
    const [x, y, mass] = bubble;
    const [sumX, sumY, total] = sums.get(cellOf(bubble)) ?? [0, 0, 0];
    sums.set(cellOf(bubble), [sumX + mass * x, sumY + mass * y, total + mass]);
  }
  return [...sums.values()].map(([sumX, sumY, total]) => [sumX / total, sumY / total, total]);
}

function jointFigure({ joint = [], unique }: NpmleResult, label?: string): Figure {
  const masses = joint.filter(({ mass }) => mass > 0);
  const names = Object.keys(masses[0].sides);
  const ends = names.map((name) => masses.flatMap(({ sides }) => [sides[name].lower, sides[name].upper]));
  const domains = ends.map((values) => padded(values, 0.08));
  const boxes = masses.map(
    ({ sides }) =>
      names.flatMap((name, k) => [sides[name].lower ?? domains[k][0], sides[name].upper ?? domains[k][1]]) as Box,
  );
  const centres = boxes.map(([x1, x2, y1, y2], k): Bubble => [(x1 + x2) / 2, (y1 + y2) / 2, masses[k].mass]);
  const isBinned = masses.length > MOST_POINTS;
  const bubbles = isBinned ? binned(centres) : centres;
  const regions = isBinned ? [] : boxes;
  const hasArea = ([x1, x2, y1, y2]: Box): boolean => x2 > x1 && y2 > y1;
  const segments = regions
    .filter((box) => !hasArea(box) && (box[1] > box[0] || box[3] > box[2]))
    .flatMap(([x1, x2, y1, y2]): PlotPoint[] => [
      [x1, y1],
      [x2, y2],
      [NaN, NaN],
    ]);
  const notes = [
    unique === false && NOT_UNIQUE,
    `A disc's area shows its mass; the largest is ${plain(extent(bubbles.map(([, , mass]) => mass))[1], 2)}.`,
    isBinned
      ? `The ${counted(masses.length, "mass", "masses")} are binned on a grid, by the centres of their rectangles.`
      : "The data do not say where in its rectangle a mass lies.",
    !isBinned && ends.flat().includes(null) && "A rectangle that meets the frame has no end there.",
  ];
  return {
    title: `Joint masses of ${names.join(" and ")}${label ? `, for ${label}` : ""}`,
    x: { label: names[0], domain: domains[0] },
    y: { label: names[1], domain: domains[1] },
    layers: [
      { mark: "boxes", colour: BLUE, points: regions.filter(hasArea) },
      { mark: "line", colour: BLUE, points: segments, width: 1 },
      { mark: "bubbles", colour: RED, points: bubbles },
    ],
    notes: notes.filter((note) => note !== false),
  };
}

export function jointFigures({ result }: Source): Figures {
  const groups = isNpmle(result) ? groupsOf(result) : [];
  if (!groups[0]?.[1].joint) throw refusal("joint", "it is not a bivariate estimate. Give npmle two intervals.");
  const levels = Object.keys((result as NpmleResult).groups ?? { joint: null });
  return new Map(groups.map(([label, group], k) => [levels[k], () => jointFigure(group, label)]));
}
