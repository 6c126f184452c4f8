/** A nonparametric estimate: its masses with the distribution function, and its quantiles. */
import { ownField } from "../src/base/own.ts";
import type { NpmleMass, NpmleResult, Quantile, Step } from "../src/result/result.ts";
import { bootstrapLines } from "./bootstrap.ts";
import { censoringLines, rowLines } from "./censoring.ts";
import { place, probability } from "./distribution.ts";
import { jointSections } from "./joint.ts";
import { paragraph, table, type TextColumn } from "./layout.ts";
import { counted, fixed, percent, scientific } from "./numbers.ts";
import { solverTable, traceTable } from "./run.ts";

const MOST_LISTED = 40;
/** A longer table shows the masses at which the distribution function passes each of this many equal steps. */
const PARTS = 20;

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function listedRows(steps: readonly Step[]): number[] {
  const all = [...steps.keys()];
  if (steps.length <= MOST_LISTED) return all;
  const part = (k: number): number => Math.floor(PARTS * steps[k].estimate);
  return all.filter((k) => k === 0 || k === steps.length - 1 || part(k) > part(k - 1));
}

function massTable(name: string, masses: readonly NpmleMass[], steps: readonly Step[], level: number): string[] {
  const rows = listedRows(steps);
  const column = (heading: string, read: (k: number) => number | null | undefined): TextColumn => ({
    heading,
    align: "point",
    cells: rows.map((k) => probability(read(k) ?? null)),
  });
  const hasRanges = masses.some(({ range }) => range);
  const lines = table([
    { heading: name, align: "right", cells: rows.map((k) => place(masses[k])) },
    column("Mass", (k) => masses[k].mass),
    ...(hasRanges ? [column("Least", (k) => masses[k].range?.[0]), column("Most", (k) => masses[k].range?.[1])] : []),
    column("Cumulative", (k) => steps[k].estimate),
    column("Std. error", (k) => steps[k].se),
    column(`Lower ${percent(level)}`, (k) => steps[k].lower),
    column(`Upper ${percent(level)}`, (k) => steps[k].upper),
  ]);
  const count = counted(masses.filter(({ mass }) => mass > 0).length, "positive mass", "positive masses");
  const shown = rows.length < masses.length ? `, of which ${rows.length} are shown (--json has all)` : "";
  return [`Distribution of ${name}: ${count}${shown}`, ...indented(lines)];
}

function quantileTable(name: string, quantiles: readonly Quantile[]): string[] {
  return indented(
    table([
      { heading: "Quantile", align: "right", cells: quantiles.map(({ p }) => percent(p)) },
      { heading: name, align: "right", cells: quantiles.map(place) },
    ]),
  );
}

function fitLines({ logLik, gap, unique }: NpmleResult): string[] {
  const bound = gap === null ? "no optimality gap is known under truncation" : `optimality gap ${scientific(gap)}`;
  const uniqueness = unique ? "The masses are unique." : "The masses are NOT UNIQUE: others fit as well.";
  return [`Log-likelihood ${fixed(logLik, 3)}, ${bound}`, ...(unique === null ? [] : [uniqueness])];
}

function estimateSections(result: NpmleResult, heading: string): string[][] {
  const { n, latents, distribution = {}, quantiles = {}, level } = result;
  const caution = result.unique === false ? ", one of many that fit as well" : "";
  return [
    [`${heading} from ${counted(n, "row")}${caution}`, ...censoringLines(result), ...bootstrapLines(result)],
    ...Object.entries(distribution).flatMap(([name, steps]) => [
      massTable(name, latents[name], steps, level),
      quantileTable(name, ownField(quantiles, name) ?? []),
    ]),
    ...jointSections(result),
    fitLines(result),
  ];
}

/** Leaves out all that would invite inference. */
function failureSections(result: NpmleResult, where: string): string[][] {
  const { status, message, logLik, gap } = result;
  return [
    [`NO OPTIMUM WAS REACHED${where}: ${status}`, ...paragraph(message)],
    rowLines(result),
    [`Last log-likelihood ${fixed(logLik, 3)}${gap === null ? "" : `, optimality gap ${scientific(gap)}`}`],
  ];
}

/** `where` says which group this is. */
export function npmleSections(result: NpmleResult, where = ""): string[][] {
  const { by, groups } = result;
  if (!groups) {
    return result.status === "optimal"
      ? estimateSections(result, `Nonparametric estimate${where}`)
      : failureSections(result, where);
  }
  return Object.entries(groups).flatMap(([label, group]) => [
    traceTable(group, "Log-likelihood"),
    ...npmleSections(group, ` for ${by} = ${label}`),
    solverTable(group, "Log-likelihood"),
  ]);
}
