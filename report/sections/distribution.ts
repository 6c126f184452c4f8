/** A latent's estimated distribution: each mass where they are few, and quantiles where they are many. */
import type { Mass, Span } from "../../src/result/result.ts";
import { indented, table } from "../layout.ts";
import { counted, fixed, percent, plain } from "../numbers.ts";

const MOST_LISTED = 10;
const QUANTILES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];

/** A sum that is 0.5 but for the solver's tolerance has reached the median. */
const ROUNDING = 1e-8;

/** `masses` are in increasing order of their points. */
export function distribution(name: string, masses: readonly Mass[], hasErrors = true): string[] {
  let sum = 0;
  const cumulative = masses.map(({ mass }) => (sum += mass));
  const heading = `Distribution of ${name}: ${counted(masses.length, "positive mass", "positive masses")}`;
  if (masses.length <= MOST_LISTED) return [heading, ...massTable(name, masses, cumulative, hasErrors)];
  const range = `from ${plain(masses[0].lower ?? -Infinity)} to ${plain(masses[masses.length - 1].upper ?? Infinity)}`;
  return [`${heading}, ${range}`, ...quantileTable(name, masses, cumulative)];
}

function massTable(name: string, masses: readonly Mass[], cumulative: readonly number[], hasErrors: boolean): string[] {
  const points = masses.every(({ lower, upper }) => lower !== null && lower === upper);
  return indented(
    table([
      { heading: name, align: points ? "point" : "right", cells: masses.map(place) },
      { heading: "Mass", align: "point", cells: masses.map(({ mass }) => probability(mass)) },
      ...(hasErrors
        ? [{ heading: "Std. error", align: "point" as const, cells: masses.map(({ se }) => probability(se)) }]
        : []),
      { heading: "Cumulative", align: "point", cells: cumulative.map(probability) },
    ]),
  );
}

/** The p-quantile is the first point at which the distribution function reaches p. */
function quantileTable(name: string, masses: readonly Mass[], cumulative: readonly number[]): string[] {
  const quantiles = QUANTILES.map((p) => {
    const at = cumulative.findIndex((sum) => sum >= p - ROUNDING);
    return { heading: percent(p), align: "right" as const, cells: [place(masses[at])] };
  });
  return indented(table([{ heading: "Quantile", align: "left", cells: [name] }, ...quantiles]));
}

export function place({ lower, upper, ends }: Span): string {
  if (lower !== null && lower === upper) return plain(lower);
  return `${ends[0]}${plain(lower ?? -Infinity)}, ${plain(upper ?? Infinity)}${ends[1]}`;
}

export function probability(value: number | null): string {
  return value !== null && value > 0 && value < 1e-4 ? plain(value, 2) : fixed(value, 4);
}
