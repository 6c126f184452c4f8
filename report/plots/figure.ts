/** A plot as plain data. Only draw.ts knows Observable Plot, so the rest loads without it. */
import type { ResidualType } from "../../analysis/residuals/residuals.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Data } from "../../src/data/from.ts";
import type { Result } from "../../src/result/result.ts";

/** Okabe and Ito's colours, which stay apart for colour-blind readers. Series also differ in dashes or symbols, for print. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
export const [BLUE, RED, GREEN] = COLOURS;
export const BLACK = "#222222";
export const GREY = "#777777";
export const DASHES = [undefined, "7 3", "2 3", "9 3 2 3"];

export type PlotPoint = readonly [x: number, y: number];
export type Glyph = "disc" | "ring" | "up" | "down" | "right" | "left" | "plus";
export const GLYPHS: readonly Glyph[] = ["disc", "ring", "up", "down", "right", "left"];

interface Styled {
  readonly colour: string;
  /** Its entry in the legend. */
  readonly label?: string;
}

/** A NaN breaks a line or a band. */
export type Layer = Styled &
  (
    | { readonly mark: "line"; readonly points: readonly PlotPoint[]; readonly dash?: string; readonly width?: number }
    | { readonly mark: "dots"; readonly points: readonly PlotPoint[]; readonly glyph: Glyph }
    | { readonly mark: "bubbles"; readonly points: readonly (readonly [x: number, y: number, area: number])[] }
    | { readonly mark: "band"; readonly points: readonly (readonly [x: number, lower: number, upper: number])[] }
    | {
        readonly mark: "boxes";
        readonly points: readonly (readonly [x1: number, x2: number, y1: number, y2: number])[];
      }
    | { readonly mark: "level"; readonly y: number; readonly dash?: string }
  );

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
  readonly domain?: readonly [number, number];
  /** Ticks stand only at whole numbers. */
  readonly whole?: boolean;
  /** The names of the places 0, 1, 2 and so on. */
  readonly levels?: readonly string[];
  /** For the levels of an upright axis: a text for each, beyond the far side of the frame. */
  readonly opposite?: readonly string[];
  /** The places of the ticks, with their texts. */
  readonly ticks?: ReadonlyMap<number, string>;
}

/** A table under the frame, whose times are the ticks. */
export interface AtRisk {
  readonly times: readonly number[];
  readonly rows: readonly { readonly label: string; readonly colour: string; readonly counts: readonly string[] }[];
}

export interface Figure {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly layers: readonly Layer[];
  readonly atRisk?: AtRisk;
  /** Lines and bands may run out of the frame, and are cut there. */
  readonly clipped?: boolean;
  /** Sentences under the plot: how to read it, and what was left out. */
  readonly notes: readonly string[];
}

export interface Source {
  readonly result: Result;
  readonly data?: Data;
  readonly name?: string;
  readonly type?: ResidualType;
  readonly seed?: number;
}

/** The figures of one kind, by name. Each is worked out only when it is wanted. */
export type Figures = ReadonlyMap<string, () => Figure | Promise<Figure>>;

export const refusal = (kind: string, reason: string): InputError =>
  new InputError(`There is no ${kind} plot of this result: ${reason}`);

/** The style of the k-th of several curves. */
export const series = (k: number): { colour: string; dash?: string } => ({
  colour: COLOURS[k % COLOURS.length],
  dash: DASHES[k % DASHES.length],
});

/** The least and the greatest finite value. */
export function extent(values: Iterable<number | null>): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null || !Number.isFinite(value)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return [least, most];
}

/** The extent with a margin, into which intervals without an end can run. */
export function padded(values: Iterable<number | null>, share = 0.05): [number, number] {
  const [least, most] = extent(values);
  if (least > most) return [0, 1];
  const margin = share * (most - least || Math.abs(most) || 1);
  return [least - margin, most + margin];
}

export function paddedInLog(values: readonly (number | null)[], share?: number): [number, number] {
  const [least, most] = padded(
    values.map((value) => Math.log(value ?? NaN)),
    share,
  );
  return [Math.exp(least), Math.exp(most)];
}

export const spaced = (from: number, to: number, count: number): number[] =>
  Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));
