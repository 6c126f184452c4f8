/** A fitted latent's distribution function: steps for masses on points, and a curve for bins or a continuous law. */
import { cumulated } from "../../models/bootstrap/bands.ts";
import { ownField } from "../../src/base/own.ts";
import { type FitResult, isNpmle, type Mass, type Step } from "../../src/result/result.ts";
import { describeLaw, latentNames } from "../sections/laws.ts";
import { BLUE, type Figure, type Figures, type PlotPoint, refusal, type Source } from "./figure.ts";
import { bandName, PROBABILITY, stepFigure } from "./steps.ts";

/** Both edges of each bin with mass, with the distribution function there. */
function acrossBins(masses: readonly Mass[]): PlotPoint[] {
  const sums = cumulated(masses.map(({ mass }) => mass));
  return masses.flatMap(({ lower, upper }, k): PlotPoint[] => [
    [lower ?? NaN, sums[k - 1] ?? 0],
    [upper ?? NaN, sums[k]],
  ]);
}

/** A bin's band is read at its upper edge, and holds until the next bin with mass begins. */
function bandAcrossBins(masses: readonly Mass[], steps: readonly Step[]): Step[] {
  const next = new Map(masses.slice(1).map(({ lower }, k) => [masses[k].upper, lower]));
  const first = { at: masses[0].lower, estimate: 0, se: null, lower: 0, upper: 0 };
  return [first, ...steps.flatMap((step) => [step, { ...step, at: next.get(step.at) ?? step.at }])];
}

function curveFigure(name: string, line: PlotPoint[], band: readonly Step[], of: string): Omit<Figure, "title" | "y"> {
  const hasBand = band.some(({ se }) => se !== null);
  const points = band.map(({ at, lower, upper }) => [at ?? NaN, lower ?? NaN, upper ?? NaN] as const);
  return {
    x: { label: name },
    layers: [
      { mark: "band", colour: BLUE, points: hasBand ? points : [] },
      { mark: "line", colour: BLUE, points: line },
    ],
    notes: hasBand ? [`The pale shading is a pointwise ${of}.`] : [],
  };
}

function latentFigure(result: FitResult, name: string): Figure {
  const law = ownField(result.laws, name);
  const steps = ownField(result.distribution, name);
  const masses = law?.masses ?? ownField(result.latents, name) ?? [];
  const band = bandName(result);
  const figure = law?.curve
    ? curveFigure(
        name,
        law.curve.map(({ at, estimate }) => [at, estimate]),
        steps ?? [],
        band,
      )
    : law?.law === "bins"
      ? curveFigure(name, acrossBins(masses), steps ? bandAcrossBins(masses, steps) : [], band)
      : stepFigure(name, [{ masses, steps }], band, (p) => p);
  return {
    ...figure,
    title: `Estimated distribution of ${name}`,
    y: { label: "Cumulative probability", domain: PROBABILITY },
    notes: [
      ...(law ? [`Its law: ${describeLaw(result, name, law)}.`] : []),
      ...(law?.law === "bins" && law.masses ? ["Straight lines join its values at the bins' edges."] : []),
      ...figure.notes,
      ...(steps ? [] : ["The bootstrap would give it a band."]),
    ],
  };
}

export function latentFigures({ result }: Source): Figures {
  if (isNpmle(result)) throw refusal("latent", 'it is a nonparametric estimate. Use the kind "npmle".');
  if ("clusters" in result && latentNames(result).length === 0)
    throw refusal("latent", 'no latent has a distribution to draw. Use the kind "effects".');
  if (!("latents" in result) || latentNames(result).length === 0) throw refusal("latent", "its model has no latent.");
  return new Map(latentNames(result).map((name) => [name, () => latentFigure(result, name)]));
}
