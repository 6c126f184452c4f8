/** A bivariate estimate: its masses on their rectangles, and the distribution function of each marginal. */
import type { JointMass, NpmleMass, NpmleResult } from "../../src/result/result.ts";
import { place, probability } from "./distribution.ts";
import { indented, table, type TextColumn } from "../layout.ts";
import { counted } from "../numbers.ts";

const MOST_LISTED = 40;
/** A longer table shows this many rows. */
const SHOWN = 20;

const shares = (heading: string, values: readonly (number | undefined)[]): TextColumn => ({
  heading,
  align: "point",
  cells: values.map((value) => probability(value ?? null)),
});

const section = (heading: string, columns: TextColumn[]): string[] => [heading, ...indented(table(columns))];

function jointTable(joint: readonly JointMass[], names: readonly string[]): string[] {
  const largest = new Set(joint.toSorted((a, b) => b.mass - a.mass).slice(0, SHOWN));
  const rows = joint.length > MOST_LISTED ? joint.filter((row) => largest.has(row)) : joint;
  const count = counted(joint.filter(({ mass }) => mass > 0).length, "positive mass", "positive masses");
  const shown = rows.length < joint.length ? `, of which the ${SHOWN} largest are shown (--json has all)` : "";
  const column = (heading: string, read: (row: JointMass) => number | undefined): TextColumn =>
    shares(heading, rows.map(read));
  return section(`Joint distribution: ${count}${shown}`, [
    ...names.map((name): TextColumn => ({
      heading: name,
      align: "right",
      cells: rows.map(({ sides }) => place(sides[name])),
    })),
    column("Mass", ({ mass }) => mass),
    ...(joint.some(({ range }) => range)
      ? [column("Least", ({ range }) => range?.[0]), column("Most", ({ range }) => range?.[1])]
      : []),
  ]);
}

/** The sides may overlap, so P(X <= t) lies between the mass wholly at or below t and the mass that reaches down to t. */
function marginalTable(name: string, masses: readonly NpmleMass[]): string[] {
  const ends = [...new Set(masses.flatMap(({ upper, lower }) => upper ?? lower ?? []))].sort((a, b) => a - b);
  const part = (k: number): number => Math.floor(((k + 1) * SHOWN) / ends.length);
  const points = ends.length > MOST_LISTED ? ends.filter((_, k) => part(k) > part(k - 1)) : ends;
  const total = (counts: (mass: NpmleMass, t: number) => boolean): number[] =>
    points.map((t) => masses.reduce((sum, mass) => (counts(mass, t) ? sum + mass.mass : sum), 0));
  const least = total(({ upper }, t) => upper !== null && upper <= t);
  const most = total(
    ({ lower, ends: brackets }, t) => lower === null || lower < t || (lower === t && brackets[0] === "["),
  );
  return section(`Marginal distribution function of ${name}, wherever each mass lies in its rectangle`, [
    { heading: name, align: "right", cells: points.map((t) => place({ lower: t, upper: t, ends: "[]" })) },
    shares("At least", least),
    shares("At most", most),
  ]);
}

export function jointSections({ joint, latents }: NpmleResult): string[][] {
  if (!joint) return [];
  const marginals = Object.entries(latents).map(([name, masses]) => marginalTable(name, masses));
  return [jointTable(joint, Object.keys(latents)), ...marginals];
}
