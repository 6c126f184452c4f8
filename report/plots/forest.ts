/** A forest plot: each ratio with its interval, on a log scale. */
import type { FitResult } from "../../src/result/result.ts";
import { percent, plain } from "../numbers.ts";
import { type Ratios, ratiosIn } from "../sections/ratios.ts";
import {
  BLUE,
  DASHES,
  type Figure,
  type Figures,
  GREY,
  paddedInLog,
  type PlotPoint,
  refusal,
  type Source,
} from "./figure.ts";

const MOST_ROWS = 60;

function forestFigure({ level }: FitResult, { title, rows: all, notes }: Ratios): Figure {
  // The axis runs upwards.
  const rows = all.slice(0, MOST_ROWS).reverse();
  const bounded = rows.filter(({ lower, upper }) => lower !== null || upper !== null);
  const domain = paddedInLog([1, ...bounded.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper])]);
  const texts = rows.map((row) => {
    const ends = [row.estimate, row.lower ?? 0, row.upper ?? Infinity];
    // Enough decimals to tell the ends apart, as for a ratio per year of age.
    const decimals = Math.min(8, Math.max(2, 1 - Math.floor(Math.log10((row.upper ?? Infinity) - (row.lower ?? 0)))));
    const [estimate, lower, upper] = ends.map((end) =>
      end !== null && end >= 0.1 && end < 100 ? end.toFixed(decimals) : plain(end, 3),
    );
    return bounded.includes(row) ? `${estimate} (${lower} to ${upper})` : `${estimate} (no interval)`;
  });
  const bars = bounded.flatMap((row): PlotPoint[] => [
    [row.lower || domain[0], rows.indexOf(row)],
    [row.upper ?? domain[1], rows.indexOf(row)],
    [NaN, NaN],
  ]);
  return {
    title: `${title}s, with ${percent(level)} confidence intervals`,
    x: { label: title, log: true, domain },
    y: { label: "", levels: rows.map(({ label }) => label), opposite: texts },
    layers: [
      {
        mark: "line",
        colour: GREY,
        width: 1,
        dash: DASHES[1],
        points: [
          [1, -0.5],
          [1, rows.length - 0.5],
        ],
      },
      { mark: "line", colour: BLUE, points: bars },
      {
        mark: "dots",
        colour: BLUE,
        glyph: "disc",
        points: bounded.map((row) => [row.estimate || NaN, rows.indexOf(row)]),
      },
    ],
    notes: [
      ...notes,
      ...(bounded.length < rows.length ? ["A ratio with no interval is not drawn."] : []),
      ...(bounded.some(({ lower, upper }) => !lower || upper === null)
        ? ["A bar that meets the frame has no end there."]
        : []),
      ...(rows.length < all.length ? [`Only the first ${MOST_ROWS} of ${all.length} ratios are drawn.`] : []),
    ],
  };
}

export function forestFigures({ result }: Source): Figures {
  const kinds = "df" in result ? ratiosIn(result) : [];
  if (!("df" in result) || kinds.length === 0)
    throw refusal("forest", "it has no ratios. Fit a formula with covariates, in a family such as weibull or cox.");
  return new Map(kinds.map((ratios) => [ratios.kind, () => forestFigure(result, ratios)]));
}
