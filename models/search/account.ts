/** What the user is told of the runs that are not shown. */
import { counted, listed } from "../../src/base/wording.ts";
import { isOptimal, resolution, type Judgement } from "./judge.ts";
import type { Run } from "./run.ts";
import type { Subject } from "./subject.ts";
import { pathOf } from "../../src/driver/messages.ts";

const MOST_LISTED = 10;

const objectiveOf = ({ posed, solution }: Run): string =>
  String(Number((posed.factor * solution.value).toPrecision(10)));
const gapOf = (a: Run, b: Run): number => Number(Math.abs(a.height - b.height).toPrecision(2));

/** The runs at each distinct optimum, the highest first. */
function grouped(subject: Subject, optima: readonly Run[]): Run[][] {
  const groups: Run[][] = [];
  for (const run of optima.toSorted((a, b) => b.height - a.height)) {
    const last = groups.at(-1);
    if (last && last[0].height - run.height <= resolution(subject, run.height)) last.push(run);
    else groups.push([run]);
  }
  return groups;
}

/** For a user who asked for a number of starts. */
function tally(subject: Subject, { optima, spikes, failures }: Judgement): string[] {
  const groups = grouped(subject, optima);
  const shown = groups
    .slice(0, MOST_LISTED)
    .map((runs) => `${objectiveOf(runs[0])} (${counted(runs.length, "start")})`);
  const what = subject.posed.kind === "likelihood" ? "log-likelihoods" : "objectives";
  const statuses = listed([...new Set(failures.map(({ solution }) => solution.status))]);
  const count = optima.length + spikes.length + failures.length;
  return [
    ...(groups.length > 1
      ? [
          `The starts reached ${groups.length} distinct optima, and the best is shown. Their ${what} are ${listed(groups.length > MOST_LISTED ? [...shown, "worse"] : shown)}.`,
        ]
      : []),
    ...(failures.length > 0 ? [`${failures.length} of ${count} starts reached no optimum (${statuses}).`] : []),
  ];
}

function otherMaxima(subject: Subject, { shown, optima }: Judgement): string[] {
  const others = grouped(subject, optima)
    .filter((runs) => !runs.includes(shown))
    .flatMap((runs) => runs.find(({ isRegular, held }) => isRegular && !held) ?? []);
  const [next] = others;
  if (!next) return [];
  if (subject.posed.kind === "program")
    return [
      `There are several local optima. This is the best that was found; another has the objective ${objectiveOf(next)}.`,
    ];
  if (next.height > shown.height) {
    return [
      `The start values lead to this maximum, but it is only a local one: another is ${gapOf(next, shown)} higher in log-likelihood. Leave the start values out to get that one.`,
    ];
  }
  if (shown.height - next.height > (subject.evidence?.().decisive ?? Infinity)) return [];
  return [
    `The likelihood has several local maxima. This is the highest that was found; another is ${gapOf(next, shown)} ` +
      "lower in log-likelihood. The standard errors describe this one alone, and may be too small.",
  ];
}

function passedBy(subject: Subject, { shown, spikes, failures }: Judgement): string[] {
  const isHigher = ({ height }: Run): boolean => height - shown.height > 100 * resolution(subject, shown.height);
  const spike = spikes.filter(isHigher).sort((a, b) => b.height - a.height)[0];
  const passing = failures.filter(isHigher);
  const runaway = passing.find(({ solution }) => solution.status === "unbounded");
  const how = runaway
    ? `and went on as ${pathOf(runaway.posed, runaway.solution.runaways ?? [])}`
    : "and reached no optimum";
  const what = subject.posed.kind === "likelihood" ? "maximum" : "optimum";
  return [
    ...(spike
      ? [
          `A higher maximum, of log-likelihood ${objectiveOf(spike)}, was set aside as spurious: there a scale shrinks onto a few rows that happen to lie close together.`,
        ]
      : []),
    ...(passing.length > 0 ? [`This ${what} is a local one. From another start, the search passed it ${how}.`] : []),
  ];
}

export function warningsOf(subject: Subject, judgement: Judgement, isAsked: boolean): string[] {
  const { shown, optima } = judgement;
  if (isOptimal(shown))
    return [...(isAsked ? tally : otherMaxima)(subject, judgement), ...passedBy(subject, judgement)];
  const [lower] = grouped(
    subject,
    optima.filter(({ isRegular, held }) => isRegular && !held),
  );
  return lower
    ? [
        `Another start reached a local maximum, of log-likelihood ${objectiveOf(lower[0])}. It fits the rows so much worse than the point shown that it is not offered as the estimate.`,
      ]
    : [];
}
