/** The plots that need nothing but a result: smooth terms, profile likelihoods and the solver's path. */
import { qnorm } from "../../src/numerics/special/functions.ts";
import { type FitResult, isNpmle, type Outcome, type Profile, type Smooth } from "../../src/result/result.ts";
import { percent } from "../numbers.ts";
import {
  BLACK,
  BLUE,
  DASHES,
  extent,
  type Figure,
  type Figures,
  GREY,
  type Layer,
  type PlotPoint,
  RED,
  refusal,
  series,
  type Source,
  spaced,
} from "./figure.ts";
import { groupsOf } from "./steps.ts";
import { thinned, thinningNote } from "./thin.ts";

function smoothFigure({ name, variable, points }: Smooth, level: number): Figure {
  const band = points.map(({ at, lower, upper }) => [at, lower ?? NaN, upper ?? NaN] as const);
  const hasBand = points.some(({ lower }) => lower !== null);
  return {
    title: `Smooth term ${name}`,
    x: { label: variable },
    y: { label: "Part of the linear predictor" },
    layers: [
      { mark: "level", y: 0, colour: GREY },
      {
        mark: "line",
        colour: BLUE,
        label: "Estimate",
        points: points.map(({ at, estimate }) => [at, estimate ?? NaN]),
      },
      { mark: "band", colour: BLUE, label: `Pointwise ${percent(level)} band`, points: hasBand ? band : [] },
    ],
    notes: ["The curve is centred: its mean over the rows is 0."],
  };
}

export function smoothFigures({ result }: Source): Figures {
  if (!("smooths" in result) || !result.smooths?.length)
    throw refusal("smooth", "it has no smooth term. Put bs(x) in a formula.");
  return new Map(result.smooths.map((smooth) => [smooth.name, () => smoothFigure(smooth, result.level)]));
}

function profileFigure({ name, values, deviances }: Profile, result: FitResult): Figure {
  const row = [...result.parameters, ...result.reports].find((other) => other.name === name);
  const [estimate, se] = [row?.estimate ?? NaN, row?.se ?? NaN];
  const cut = qnorm((1 + result.level) / 2) ** 2;
  // A search may overshoot far, which would flatten the part that matters.
  const top = 2.5 * cut;
  const shown = (value: number, deviance: number): PlotPoint => (deviance <= top ? [value, deviance] : [NaN, NaN]);
  // The signed root of the deviance is nearly straight, so the points are joined on that scale.
  const roots = deviances.map((deviance, k) => Math.sign(values[k] - estimate) * Math.sqrt(Math.max(0, deviance)));
  const curve = values
    .slice(1)
    .flatMap((to, k) =>
      spaced(0, 1, 25).map((t) =>
        shown(values[k] + t * (to - values[k]), (roots[k] + t * (roots[k + 1] - roots[k])) ** 2),
      ),
    );
  const wald = spaced(...extent(curve.map(([value]) => value)), 101).map((value) =>
    shown(value, ((value - estimate) / se) ** 2),
  );
  const isOpen = row?.lower === null || row?.upper === null;
  return {
    title: `Profile likelihood of ${name}`,
    x: { label: name },
    y: { label: "Twice the fall in log-likelihood" },
    layers: [
      { mark: "line", colour: BLUE, label: "Profile", points: curve },
      {
        mark: "line",
        colour: RED,
        dash: DASHES[1],
        width: 1.3,
        label: "Quadratic approximation",
        points: se > 0 ? wald : [],
      },
      { mark: "level", y: cut, colour: BLACK, dash: DASHES[2], label: `${percent(result.level)} limit` },
      { mark: "dots", colour: BLUE, glyph: "disc", points: values.map((value, k) => shown(value, deviances[k])) },
    ],
    notes: [
      "The interval holds the values below the limit. Dots are computed, and the line joins them.",
      ...(isOpen ? ["An end of this interval was not found."] : []),
    ],
  };
}

export function profileFigures({ result }: Source): Figures {
  if (!("profiles" in result) || !result.profiles?.length)
    throw refusal("profile", 'it has no profiles. Fit with ci "profile".');
  return new Map(result.profiles.map((profile) => [profile.name, () => profileFigure(profile, result)]));
}

type Runs = readonly (readonly [label: string | undefined, run: Outcome])[];

function traceFigure(runs: Runs, key: "kkt" | "objective", label: string): Figure {
  const log = key === "kkt";
  const paths = runs.map(([, { trace = [] }]) =>
    trace
      .map((step): PlotPoint => [step.iteration, step[key] ?? NaN])
      .filter(([, y]) => (log ? y > 0 : !Number.isNaN(y))),
  );
  if (paths.flat().length === 0) throw refusal("convergence", `its trace has no ${label} to draw.`);
  const kept = paths.map((path) => thinned(path).map((k) => path[k]));
  const hasZero = log && runs.some(([, { trace }]) => trace?.some(({ kkt }) => kkt === 0));
  const failed = runs.find(([, { status }]) => status !== "optimal")?.[1];
  return {
    title: `Solver ${runs[0][1].solver}: ${failed ? `NO OPTIMUM WAS REACHED (${failed.status})` : "convergence"}`,
    x: { label: "Iteration", whole: true },
    y: { label, log },
    layers: kept.flatMap((points, k): Layer[] => [
      { mark: "line", ...series(k), points, label: runs[k][0] },
      { mark: "dots", colour: series(k).colour, glyph: "disc", points: points.length <= 60 ? points : [] },
    ]),
    notes: [
      ...(log ? ["The KKT residual is 0 at an optimum."] : []),
      ...(hasZero ? ["Iterations at which it is exactly 0 cannot be shown."] : []),
      ...thinningNote(kept.flat().length, paths.flat().length),
    ],
  };
}

export function convergenceFigures({ result }: Source): Figures {
  const all: Runs = isNpmle(result) ? groupsOf(result) : [[undefined, result]];
  const runs = all.filter(([, { trace }]) => trace?.length);
  if (runs.length === 0) throw refusal("convergence", 'it has no trace. Fit with the option "trace".');
  return new Map([
    ["kkt", () => traceFigure(runs, "kkt", "KKT residual")],
    ["objective", () => traceFigure(runs, "objective", "logLik" in result ? "Log-likelihood" : "Objective")],
  ]);
}
