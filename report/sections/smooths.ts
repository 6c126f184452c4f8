import type { FitResult, Smooth, SplineBasis } from "../../src/result/result.ts";
import { indented, paragraph, table } from "../layout.ts";
import { percent, plain, rowFormat } from "../numbers.ts";

const SHOWN = 6;

function basisLines({ name, degree, knots, boundary, selectedBy }: SplineBasis): string[] {
  const interior = knots.length > 0 ? `knots at ${knots.map((knot) => plain(knot, 5)).join(", ")}` : "no interior knot";
  const range = `from ${plain(boundary[0], 5)} to ${plain(boundary[1], 5)}`;
  return paragraph(
    `${name}: degree ${degree} ${range}, ${interior}${selectedBy ? ` (selected by ${selectedBy})` : ""}`,
  );
}

function curveLines({ name, variable, points }: Smooth, level: number): string[] {
  const shown = points.filter((_, k) => k % Math.ceil((points.length - 1) / (SHOWN - 1)) === 0);
  const headings = {
    estimate: "Estimate",
    se: "Std. error",
    lower: `Lower ${percent(level)}`,
    upper: `Upper ${percent(level)}`,
  };
  const lines = table([
    { heading: variable, align: "point", cells: shown.map(({ at }) => plain(at, 5)) },
    ...(["estimate", "se", "lower", "upper"] as const).map((key) => ({
      heading: headings[key],
      align: "point" as const,
      cells: shown.map((point) => rowFormat(point)(point[key])),
    })),
  ]);
  return [`Curve of ${name}, less its mean over the rows`, ...indented(lines)];
}

/** The knots, then a few points of each curve. */
export function smoothSections({ design, smooths = [], level, bootstrap }: FitResult): string[][] {
  const note =
    bootstrap && smooths.length > 0 ? ["The curves' bands are normal ones, from the bootstrap's covariance."] : [];
  return [(design?.splines ?? []).flatMap(basisLines), ...smooths.map((smooth) => curveLines(smooth, level)), note];
}
