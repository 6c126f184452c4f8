/**
 * Estimated distributions. The data do not say where a mass lies inside its interval, so no line is drawn across one:
 * a box holds every curve that fits as well.
 */
import { bandedSteps, cumulated } from "../../models/bootstrap/bands.ts";
import { ownField } from "../../src/base/own.ts";
import {
  type FitResult,
  isNpmle,
  type Mass,
  type NpmleResult,
  type RiskTable,
  type Step,
} from "../../src/result/result.ts";
import { counted, percent, plain, pValue } from "../numbers.ts";
import {
  type Figure,
  type Figures,
  type Layer,
  padded,
  type PlotPoint,
  refusal,
  series,
  type Source,
} from "./figure.ts";
import { atRiskTable, censoringMarks } from "./risk.ts";

const MOST_GROUPS = 8;
const MOST_BANDS = 3;
const MOST_MARKS = 300;

interface Estimate {
  readonly label?: string;
  readonly masses: readonly Mass[];
  readonly steps?: readonly Step[];
  /** With this, the curve ends where follow-up does. */
  readonly risk?: RiskTable;
}

/** `height` turns the distribution function into what is plotted. */
interface Frame {
  readonly domain: PlotPoint;
  readonly height: (probability: number) => number;
}

/** Inside a mass's interval the band runs from the lower limit before it to the upper limit after it. */
function bandOf({ masses, steps = [], risk }: Estimate, { domain, height }: Frame): [number, number, number][] {
  const starts = new Map(masses.map(({ lower, upper }) => [upper, lower ?? domain[0]]));
  const points: [number, number, number][] = [];
  let [from, lower, upper] = [domain[0], 0, 0];
  const runTo = (to: number): void => {
    points.push([from, height(lower), height(upper)], [to, height(lower), height(upper)]);
    from = to;
  };
  for (const step of bandedSteps(steps.map(({ estimate }) => estimate)).map((k) => steps[k])) {
    const sure = step.estimate > 1 - 1e-9 ? 1 : NaN;
    const end = step.at ?? domain[1];
    runTo(starts.get(step.at) ?? end);
    if (risk && (step.at === null || sure === 1)) break;
    upper = step.upper ?? sure;
    if (end > from) runTo(end);
    lower = step.lower ?? sure;
  }
  return points;
}

function curveOf(
  { masses, risk }: Estimate,
  { domain, height }: Frame,
): { line: PlotPoint[]; boxes: [number, number, number, number][] } {
  const sums = cumulated(masses.map(({ mass }) => mass));
  const line: PlotPoint[] = [[domain[0], height(0)]];
  const boxes: [number, number, number, number][] = [];
  for (const k of bandedSteps(sums)) {
    const [from, to] = [masses[k].lower ?? domain[0], masses[k].upper ?? domain[1]];
    const [before, after] = [height(sums[k - 1] ?? 0), height(sums[k])];
    line.push([from, before]);
    if (risk && masses[k].upper === null) break;
    if (to > from && before !== after) {
      line.push([NaN, NaN]);
      boxes.push([from, to, before, after]);
    }
    line.push([to, after]);
  }
  return { line: risk ? line : [...line, [domain[1], height(1)]], boxes };
}

export function stepFigure(
  name: string,
  estimates: readonly Estimate[],
  band: string,
  height: Frame["height"],
): Omit<Figure, "title" | "y"> {
  const ends = estimates.flatMap(({ masses }) => masses.flatMap(({ lower, upper }) => [lower, upper]));
  const [least, most] = padded(ends);
  const isPositive = estimates.every(({ masses: [first] }) => (first.lower ?? -1) >= 0 && first.upper !== 0);
  const followed = estimates.flatMap(({ label, risk }) => (risk ? [{ label, risk }] : []));
  const hasTable = followed.length === estimates.length;
  const first = Math.min(...followed.map(({ risk }) => risk.times[0]));
  const origin = followed.some(({ risk }) => risk.entered) ? first : first >= 0 ? 0 : Math.min(first, least);
  const frame: Frame = { domain: [hasTable ? origin : isPositive ? Math.max(0, least) : least, most], height };
  const marks = estimates.map(({ masses, risk }) => (risk ? censoringMarks(masses, risk) : []));
  const isCrowded = marks.some(({ length }) => length > MOST_MARKS);
  const curves = estimates.map((estimate) => curveOf(estimate, frame));
  const banded = estimates.some(({ steps }) => steps?.some(({ lower }) => lower !== null));
  const hasBands = banded && estimates.length <= MOST_BANDS;
  const longest = Math.max(...estimates.map(({ masses }) => masses.length));
  const isThinned = estimates.some(
    ({ masses }) => bandedSteps(cumulated(masses.map(({ mass }) => mass))).length < masses.length,
  );
  const layers = estimates.flatMap((estimate, k): Layer[] => [
    { mark: "band", colour: series(k).colour, points: hasBands ? bandOf(estimate, frame) : [] },
    { mark: "boxes", colour: series(k).colour, points: curves[k].boxes },
    { mark: "line", ...series(k), points: curves[k].line, label: estimate.label },
    {
      mark: "dots",
      colour: series(k).colour,
      glyph: "plus",
      points: isCrowded ? [] : marks[k].map(([time, p]) => [time, height(p)]),
    },
  ]);
  const notes = [
    curves.some(({ boxes }) => boxes.length > 0) &&
      "In a box the curve is undefined: the data do not say where it passes.",
    !hasTable && ends.includes(null) && "A box that meets the frame may have no end.",
    marks.flat().length > 0 &&
      (isCrowded
        ? `Censoring is not marked, as a curve has over ${MOST_MARKS} such times.`
        : "A cross marks a censored time."),
    hasBands && `The pale shading is a pointwise ${band}.`,
    banded && !hasBands && `Bands are left out, as there are more than ${MOST_BANDS} curves.`,
    isThinned && `Thinned from ${counted(longest, "step")}; no step above 0.002 is left out.`,
  ];
  return {
    x: { label: name, domain: frame.domain },
    layers,
    ...(hasTable && { atRisk: atRiskTable(followed, frame.domain) }),
    notes: notes.filter((note) => note !== false),
  };
}

export const PROBABILITY = [-0.02, 1.02] as const;

export const bandName = ({ level, bootstrap }: FitResult | NpmleResult): string =>
  `${percent(level)} ${bootstrap ? "bootstrap" : "confidence"} band`;

export function groupsOf(result: NpmleResult): [label: string | undefined, group: NpmleResult][] {
  if (!result.groups) return [[undefined, result]];
  return Object.entries(result.groups).map(([level, group]) => [`${result.by} = ${level}`, group]);
}

export const NOT_UNIQUE = "The masses are NOT UNIQUE: others fit as well.";

function testNote({ test }: NpmleResult): string[] {
  if (!test) return [];
  const p = pValue(test.p);
  const within = test.strata ? ` within ${test.strata}` : "";
  return [
    `Log-rank test of ${test.by}${within}: chi-square ${plain(test.statistic, 4)} on ${test.df} df, p ${p.startsWith("<") ? p : `= ${p}`}.`,
  ];
}

export function npmleFigures({ result }: Source): Figures {
  if (!isNpmle(result))
    throw refusal("npmle", 'it is not a result of npmle. For a fit, use the kind "latent" or "survival".');
  const groups = groupsOf(result);
  const figureOf = (name: string): Figure => {
    if (groups.length > MOST_GROUPS)
      throw refusal(
        "npmle",
        `${groups.length} curves cannot be told apart. Plot each of its groups, which is a result too.`,
      );
    const estimates = groups.map(([label, group]) => ({
      label,
      masses: group.latents[name],
      steps: ownField(group.distribution, name),
      risk: group.risk,
    }));
    const figure = stepFigure(name, estimates, bandName(groups[0][1]), (p) => 1 - p);
    return {
      ...figure,
      title: figure.atRisk
        ? `Kaplan–Meier survival curve of ${name}`
        : `Nonparametric ${groups[0][1].joint ? "marginal " : ""}survival curve of ${name}`,
      y: { label: "Survival probability", domain: PROBABILITY },
      notes: [
        ...(groups.some(([, { unique }]) => unique === false) ? [NOT_UNIQUE] : []),
        ...figure.notes,
        ...testNote(result),
      ],
    };
  };
  return new Map(Object.keys(groups[0][1].latents).map((name) => [name, () => figureOf(name)]));
}
