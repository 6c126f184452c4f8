/** What must hold among a family's formulas. Each check returns the first fault that it finds. */
import { logAdd } from "../../src/families/quantile.ts";
import { shown } from "./report.ts";
import type { Specimen } from "./specimen.ts";

type Fault = string | undefined;

const FORMULAS = [
  ["density", "logDensity"],
  ["cdf", "logCdf"],
  ["survival", "logSurvival"],
] as const;

export function distributionFunction(specimen: Specimen): Fault {
  let [last, highest] = [NaN, 0];
  for (const y of specimen.grid) {
    const p = specimen.cdf(y);
    if (!(p <= 1 + 1e-12))
      return `${specimen.where(y)} the cdf is ${Number.isNaN(p) ? "negative or not a number" : shown(p)}. It must lie between 0 and 1.`;
    if (p < highest - 1e-12) {
      return `${specimen.where(y)} the cdf is ${shown(p)}, down from ${shown(highest)} at y = ${shown(last)}. It must be P(Y ≤ y): is it the other tail?`;
    }
    [last, highest] = [y, p];
  }
  if (specimen.unreached === undefined) return undefined;
  return `${specimen.where()} the cdf never passes through ${shown(specimen.unreached)}. It must rise from 0 to 1 over the family's support, "${specimen.law.support}". An atom belongs in the model's likelihood. For a share that never fails, give the survival alone.`;
}

export function complement(specimen: Specimen): Fault {
  for (const y of specimen.grid) {
    const [cdf, survival] = [specimen.cdf(y), Math.exp(specimen.at.logSurvival(y))];
    if (Math.abs(cdf + survival - 1) <= 1e-9) continue;
    return `${specimen.where(y)} the cdf is ${shown(cdf)} and the survival ${shown(survival)}, which do not sum to 1. They must be P(Y ≤ y) and P(Y > y).`;
  }
  return undefined;
}

export function density(specimen: Specimen): Fault {
  return specimen.law.isDiscrete ? jumps(specimen) : areas(specimen);
}

function jumps(specimen: Specimen): Fault {
  for (const y of specimen.grid) {
    const [got, wanted] = [Math.exp(specimen.at.logDensity(y)), specimen.cdf(y) - (y > 0 ? specimen.cdf(y - 1) : 0)];
    if (Math.abs(got - wanted) <= 1e-7 * wanted + 1e-12) continue;
    return `${specimen.where(y)} the density is ${shown(got)}, but the cdf rises by ${shown(wanted)}. The density must be P(Y = y) with all its constants, and the cdf must include y itself.`;
  }
  return undefined;
}

function areas(specimen: Specimen): Fault {
  const { quantiles, law, at } = specimen;
  const isLog = law.support === "positive";
  const integrand = (u: number): number => Math.exp(at.logDensity(specimen.value(u)) + (isLog ? u : 0));
  for (let k = 1; k < quantiles.length; k++) {
    const [lo, hi] = [quantiles[k - 1], quantiles[k]];
    const wanted = specimen.cdf(hi) - specimen.cdf(lo);
    const got = simpson(integrand, specimen.place(lo), specimen.place(hi), 1e-10 * Math.abs(wanted));
    if (Math.abs(got - wanted) <= 1e-6 * wanted + 1e-14) continue;
    const factors = isLog ? "1 / sigma, and the 1 / y of a law written in log(y)" : "1 / sigma";
    return `${specimen.where()} the density integrates to ${shown(got)} from y = ${shown(lo)} to ${shown(hi)}, but the cdf rises by ${shown(wanted)}. It must be the cdf's derivative in y itself, with every factor, such as ${factors}.`;
  }
  return undefined;
}

/** Halves each panel until Simpson's rule on it agrees with that on its halves. */
function simpson(f: (u: number) => number, a: number, b: number, tolerance: number, depth = 0): number {
  const [f0, f1, f2, f3, f4] = [0, 1, 2, 3, 4].map((k) => f(a + (k * (b - a)) / 4));
  const coarse = ((b - a) * (f0 + 4 * f2 + f4)) / 6;
  const fine = ((b - a) * (f0 + 4 * f1 + 2 * f2 + 4 * f3 + f4)) / 12;
  const agree = !(Math.abs(fine - coarse) > tolerance + 1e-10 * fine);
  if ((depth >= 2 && agree) || depth >= 40) return fine;
  const middle = (a + b) / 2;
  return simpson(f, a, middle, tolerance, depth + 1) + simpson(f, middle, b, tolerance, depth + 1);
}

/** The least double is about exp(−745), so this is a probability that exists on the log scale alone. */
const FAR = -1000;

/** A poor start or an outlier puts a row far out, where a logarithm that underflows or cancels stops the fit. */
export function farTails(specimen: Specimen): Fault {
  if (specimen.law.support === "binary") return undefined;
  // Where a share never fails, the survival has no far tail.
  const upper = specimen.never > 0 ? undefined : tailFault(specimen, 1);
  return upper ?? (specimen.law.isDiscrete ? undefined : tailFault(specimen, -1));
}

function tailFault(specimen: Specimen, side: 1 | -1): Fault {
  const { law, at, quantiles } = specimen;
  const [name, logTail] = side > 0 ? ["survival", at.logSurvival] : ["cdf", at.logCdf];
  const places = quantiles.map((y) => specimen.place(y));
  const [middle, edge] = [places[places.length >> 1], places[side > 0 ? places.length - 1 : 0]];
  const farthest = { positive: 200, real: 1e90, count: 1e6, binary: 1 }[law.support];
  const remedy =
    "Write it as a product of powers, exp, pnorm, plogis or pgamma, whose logarithms the engine takes exactly" +
    (side > 0 ? `, and give "survival" a formula of its own rather than 1 − cdf.` : ".");
  let inside = edge;
  for (let reach = Math.abs(edge - middle) || 1; Math.abs(middle + side * reach) < farthest; reach *= 1.3) {
    const place = middle + side * reach;
    const y = specimen.value(place);
    const [logDensity, tail] = [at.logDensity(y), logTail(y)];
    if (logDensity === -Infinity && tail === -Infinity && endsBetween(specimen, inside, place)) break;
    if (!Number.isFinite(logDensity)) return `${specimen.where(y)} the log of the density is ${logDensity}. ${remedy}`;
    if (!Number.isFinite(tail)) {
      return `${specimen.where(y)} the log of the ${name} is ${tail}, though that of the density is ${shown(logDensity)}. ${remedy}`;
    }
    const implied = law.isDiscrete
      ? logAdd(tail, logDensity) - logTail(y - 1)
      : logFall(specimen, logTail, place, -1e-7 * side * reach) - logDensity;
    if (!(Math.abs(implied) <= 0.01)) {
      return `${specimen.where(y)} the log of the ${name} is ${shown(tail)}, and does not fall at the rate that the density gives. ${remedy}`;
    }
    if (tail < FAR) break;
    inside = place;
  }
  return undefined;
}

/** The log of the density that a tail implies, by a difference of its logarithm. `step` points inward. */
function logFall(specimen: Specimen, logTail: (y: number) => number, place: number, step: number): number {
  const [near, far] = [specimen.value(place + step), specimen.value(place - step)];
  return logTail(specimen.value(place)) + Math.log((logTail(near) - logTail(far)) / Math.abs(near - far));
}

/** Whether the density stops at a true end of the support, rather than by underflow. */
function endsBetween(specimen: Specimen, inside: number, outside: number): boolean {
  const logDensity = (place: number): number => specimen.at.logDensity(specimen.value(place));
  for (let left = 40; left > 0; left--) {
    const middle = (inside + outside) / 2;
    if (logDensity(middle) > -Infinity) inside = middle;
    else outside = middle;
  }
  return logDensity(inside) > -600;
}

export function derivatives(specimen: Specimen): Fault {
  const { law, names, parameters, quantiles } = specimen;
  const slopes = new Float64Array(law.size);
  // The outermost values are left out, since a difference could carry an end of the support past them.
  for (const y of quantiles.length > 4 ? quantiles.slice(1, -2) : quantiles) {
    for (const [formula, method] of FORMULAS) {
      if (!Number.isFinite(law[method](y, parameters, slopes))) continue;
      for (const [k, name] of names.entries()) {
        const differences = [1e-4, 1e-6, 1e-8].map((share) => {
          const step = share * (Math.abs(parameters[k]) || 1);
          const [up, down] = [step, -step].map((by) => law[method](y, parameters.with(k, parameters[k] + by)));
          return (up - down) / (2 * step);
        });
        if (differences.some((wanted) => Math.abs(slopes[k] - wanted) <= 1e-5 * (1 + Math.abs(wanted)))) continue;
        return `${specimen.where(y)} the derivative of the log of the ${formula} in ${name} is ${shown(slopes[k])}, but differences give ${shown(differences[1])}. The formula must be smooth in ${name}: look for a condition on it, or for abs, sqrt or a power at 0.`;
      }
    }
  }
  return undefined;
}
