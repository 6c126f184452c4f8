import { Random } from "../../../src/numerics/random.ts";

export const SCHEMES = ["right-censored", "current-status", "two inspections"];

/** Weibull lifetimes whose shape is 1.5 exp(change · x). Hazards are proportional, and the scale constant, at a change of 0. */
export function inspected(scheme, count, change, seed) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => {
    const [x, z] = [Number(random.uniform() < 0.5), random.normal()];
    const life = (random.exponential() * Math.exp(-0.5 * x - 0.5 * z)) ** (1 / (1.5 * Math.exp(change * x)));
    const first = (scheme === "right-censored" ? 3 : scheme === "current-status" ? 2 : 1) * random.uniform();
    const last = scheme === "two inspections" ? first + random.uniform() : first;
    if (life > last) return { x, z, lo: last, hi: Infinity };
    if (scheme === "right-censored") return { x, z, lo: life, hi: life };
    return life > first ? { x, z, lo: first, hi: last } : { x, z, lo: 0, hi: first };
  });
}
