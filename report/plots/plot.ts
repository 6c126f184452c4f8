import type { Diagnosis } from "../../analysis/diagnose/diagnosis.ts";
import type { ResidualType } from "../../analysis/residuals/residuals.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, DATA, either, SEED, TEXT, type Rule } from "../../src/base/options.ts";
import type { Data } from "../../src/data/from.ts";
import type { Result } from "../../src/result/result.ts";
import { checkResult } from "../../src/result/saved.ts";
import { baselineFigures } from "./baseline.ts";
import { effectFigures } from "./effects.ts";
import { type Figure, type Figures, refusal, type Source } from "./figure.ts";
import { convergenceFigures, profileFigures, smoothFigures } from "./fit.ts";
import { forestFigures } from "./forest.ts";
import { jointFigures } from "./joint.ts";
import { latentFigures } from "./latent.ts";
import { overlayFigures } from "./overlay.ts";
import { paperFigures } from "./paper.ts";
import { coxSnellFigures, qqFigures } from "./probability.ts";
import { asElement, asSvg } from "./drawing/render.ts";
import { covariateFigures, fittedFigures, formFigures } from "./residuals.ts";
import { npmleFigures } from "./steps.ts";
import { stressFigures } from "./stress.ts";
import { survivalFigures } from "./survival.ts";

const OPTIONAL = ["data", "name", "type", "seed"] as const;

interface Kind {
  readonly figures: (source: Source) => Figures;
  readonly takes: readonly (typeof OPTIONAL)[number][];
}

/** In the order of the report. */
const KINDS = {
  npmle: { figures: npmleFigures, takes: ["name"] },
  joint: { figures: jointFigures, takes: ["name"] },
  stress: { figures: stressFigures, takes: ["data", "name"] },
  fitted: { figures: overlayFigures, takes: ["data", "name"] },
  forest: { figures: forestFigures, takes: ["name"] },
  probability: { figures: paperFigures, takes: ["data"] },
  form: { figures: formFigures, takes: ["name"] },
  residuals: { figures: fittedFigures, takes: ["data", "type", "seed"] },
  covariate: { figures: covariateFigures, takes: ["data", "name", "type", "seed"] },
  qq: { figures: qqFigures, takes: ["data", "seed"] },
  "cox-snell": { figures: coxSnellFigures, takes: ["data", "seed"] },
  survival: { figures: survivalFigures, takes: ["data"] },
  baseline: { figures: baselineFigures, takes: ["name"] },
  smooth: { figures: smoothFigures, takes: ["name"] },
  latent: { figures: latentFigures, takes: ["name"] },
  effects: { figures: effectFigures, takes: ["name"] },
  profile: { figures: profileFigures, takes: ["name"] },
  convergence: { figures: convergenceFigures, takes: ["name"] },
} satisfies Record<string, Kind>;

export type PlotKind = keyof typeof KINDS;
export const PLOT_KINDS = Object.keys(KINDS) as PlotKind[];

export const takesOption = (kind: PlotKind, option: (typeof OPTIONAL)[number]): boolean =>
  (KINDS[kind] as Kind).takes.includes(option);

export interface PlotOptions {
  readonly kind: PlotKind;
  /** The fit's data. For "survival", the rows to draw curves for. */
  readonly data?: Data;
  /** Which covariate, latent, term or parameter. The default is the first. */
  readonly name?: string;
  /** For "residuals" and "covariate": the type of residual. The default is "randomised". */
  readonly type?: ResidualType;
  /** The seed of random residuals. The default is a diagnosis's own, or else 1. */
  readonly seed?: number;
  /** "svg", the default, gives the text of an SVG file. "element" gives an element, in a browser. */
  readonly format?: "svg" | "element";
}

const RULES = {
  kind: [(value) => PLOT_KINDS.includes(value as PlotKind), `one of ${PLOT_KINDS.join(", ")}`],
  data: DATA,
  name: TEXT,
  type: TEXT,
  seed: SEED,
  format: either("svg", "element"),
} satisfies Record<string, Rule>;

export const seedOf = (result: Result): number | undefined => (result as Partial<Diagnosis>).residuals?.seed;

/** Throws an InputError where the kind does not apply. */
export function figuresOf(kind: PlotKind, source: Source): Figures {
  const { status } = source.result;
  if (status === "optimal" || kind === "convergence") return KINDS[kind].figures(source);
  throw refusal(kind, `it is not an optimum (${status}). Mend the fit first; the kind "convergence" may show how.`);
}

export async function figureOf(result: Result, options: PlotOptions): Promise<Figure> {
  checkOptions("plot", options ?? {}, RULES);
  if (options?.kind === undefined)
    throw new InputError(`plot needs the option "kind": one of ${PLOT_KINDS.join(", ")}.`);
  const { kind, data, name, type } = options;
  const idle = OPTIONAL.find((option) => options[option] !== undefined && !takesOption(kind, option));
  if (idle) throw new InputError(`The ${kind} plot takes no option "${idle}". Leave it out.`);
  checkResult(result);
  const seed = options.seed ?? ((type ?? "randomised") === "randomised" ? seedOf(result) : undefined);
  const figures = figuresOf(kind, { result, data, name, type, seed });
  const names = [...figures.keys()];
  const make = figures.get(name ?? names[0]);
  if (make) return make();
  throw new InputError(`There is no ${kind} plot of "${name}". Set the option "name" to one of ${names.join(", ")}.`);
}

/** Draws one plot of a result. A plot that does not apply is refused with an `InputError` that says why. */
export function plot(result: Result, options: PlotOptions & { readonly format: "element" }): Promise<SVGSVGElement>;
export function plot(result: Result, options: PlotOptions & { readonly format?: "svg" }): Promise<string>;
export function plot(result: Result, options: PlotOptions): Promise<string | SVGSVGElement>;
export async function plot(result: Result, options: PlotOptions): Promise<string | SVGSVGElement> {
  const figure = await figureOf(result, options);
  return options.format === "element" ? asElement(figure) : asSvg(figure);
}
