/** A nonparametric estimate: its groups and their curves, or a joint distribution. */
import { withMedian } from "../models/npmle/median.ts";
import type { Censoring, NpmleMass, NpmleResult, RowCounts, Step } from "../src/result/result.ts";
import { bootstrapLines } from "./sections/bootstrap.ts";
import { censoringLines, rowLines } from "./sections/censoring.ts";
import { type Curve, medianTable, quantileTable, survivalTable } from "./sections/curves.ts";
import { place, probability } from "./sections/distribution.ts";
import { jointSections } from "./sections/joint.ts";
import { indented, paragraph, table, type TextColumn } from "./layout.ts";
import { counted, fixed, percent, scientific } from "./numbers.ts";
import { solverTable, traceTable } from "./sections/run.ts";
import { logRankLines } from "./sections/tests.ts";

const MOST_LISTED = 40;
/** A longer table shows the masses at which the distribution function passes each of this many equal steps. */
const PARTS = 20;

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

function fitLines({ logLik, gap, unique }: NpmleResult): string[] {
  const bound = gap === null ? "no optimality gap is known under truncation" : `optimality gap ${scientific(gap)}`;
  const uniqueness = unique ? "The masses are unique." : "The masses are NOT UNIQUE: others fit as well.";
  return [`Log-likelihood ${fixed(logLik, 3)}, ${bound}`, ...(unique === null ? [] : [uniqueness])];
}

function headLines(result: NpmleResult, where: string): string[] {
  const { n, unique, formula } = result;
  return [
    `Nonparametric estimate${where} from ${counted(n, "row")}${unique === false ? ", one of many that fit as well" : ""}`,
    ...censoringLines({ censoring: censoringOf(result), subset: result.subset }),
    ...(formula === undefined ? [] : paragraph(`Formula: ${formula}`)),
  ];
}

/** Over all the groups. */
function censoringOf({ censoring, groups }: NpmleResult): Censoring | undefined {
  if (!groups) return censoring;
  const totals = new Map<string, RowCounts>();
  for (const [name, counts] of Object.values(groups).flatMap((group) =>
    Object.entries(group.censoring?.latents ?? {}),
  )) {
    const sums = Object.entries(counts).map(([kind, count]) => [
      kind,
      count + (totals.get(name)?.[kind as keyof RowCounts] ?? 0),
    ]);
    totals.set(name, Object.fromEntries(sums) as RowCounts);
  }
  return { latents: Object.fromEntries(totals) };
}

/** The masses are listed only where their ranges were asked for. */
function curveSections(whole: NpmleResult, curves: readonly Curve[], where: string): string[][] {
  const { by } = whole;
  const ofGroup = (label: string, lines: readonly string[]): string[] =>
    by === undefined || lines.length === 0 ? [...lines] : [`For ${by} = ${label}:`, ...indented(lines)];
  return [
    headLines(whole, where),
    medianTable(curves, by),
    logRankLines(whole),
    survivalTable(curves, by),
    quantileTable(curves, by),
    ...curves.flatMap(({ label, result }) => [
      ...Object.entries(result.distribution ?? {})
        .filter(([name]) => result.latents[name].some(({ range }) => range))
        .map(([name, steps]) => ofGroup(label, massTable(name, result.latents[name], steps, result.level))),
      ofGroup(label, bootstrapLines(result)),
      ...(by === undefined ? [] : [traceTable, solverTable].map((of) => ofGroup(label, of(result, "Log-likelihood")))),
    ]),
    fitLines(whole),
  ].filter((section) => section.length > 0);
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
  const curves = Object.entries(groups ?? { "": result }).map(([label, one]) => ({ label, result: one }));
  if (curves.every(({ result: one }) => one.status === "optimal" && one.distribution))
    // A result that an earlier release saved has no median.
    return curveSections(
      result,
      curves.map((curve) => ({ ...curve, result: withMedian(curve.result) })),
      where,
    );
  if (!groups) {
    return result.status === "optimal"
      ? [headLines(result, where), ...jointSections(result), fitLines(result)]
      : failureSections(result, where);
  }
  return Object.entries(groups).flatMap(([label, group]) => [
    traceTable(group, "Log-likelihood"),
    ...npmleSections(group, ` for ${by} = ${label}`),
    solverTable(group, "Log-likelihood"),
  ]);
}
