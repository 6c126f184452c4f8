/**
 * Φ₂(x, y, ρ), the distribution function of two standard normals with correlation ρ, on the log scale.
 *
 * Its derivative in ρ is the density φ₂, so it is its value at ρ = 0 or ρ = −1 plus an integral of φ₂. The pitfall is to
 * go down from 0 to a negative ρ, which cancels in the lower tail; going up from −1, every term is positive. With
 * ρ = tanh v, A = (x + y)² / 8 and B = (x − y)² / 8,
 *
 *     φ₂ dρ = exp(−A (1 + e⁻²ᵛ) − B (1 + e²ᵛ)) / (2π cosh v) dv,      which is log-concave.
 */
import { log1mexp, log1pexp, logPnorm, normalHazard, normalHazardSlope, pnorm } from "./functions.ts";
import { logConcaveIntegral } from "./log-concave.ts";
import { flat, lastFew, type Trivariate } from "./trivariate.ts";

const LOG_2PI = Math.log(2 * Math.PI);

/** The logarithm of ∫ φ₂ dρ, with v between the two ends. */
function logIntegral(x: number, y: number, from: number, to: number): number {
  if (from === to) return -Infinity;
  const [A, B] = [(x + y) ** 2 / 8, (x - y) ** 2 / 8];
  // Where the slope 2A e⁻²ᵛ − 2B e²ᵛ − tanh v would vanish if tanh v were ±1.
  const root = (1 + Math.hypot(1, (x * x - y * y) / 2)) / 4;
  const mode = Math.log(A > B ? Math.max(1, A / root) : Math.min(1, root / B)) / 2;
  const peak = Math.min(to, Math.max(from, mode));
  const ratio = Math.exp(2 * peak);
  const [falling, rising, share] = [A / ratio, B * ratio, ratio / (1 + ratio)];
  const integrand = (t: number): number => {
    const [up, grown] = [Math.expm1(2 * t), Math.exp(2 * t)];
    return up * (falling / grown - rising) + t - Math.log(1 / (1 + ratio) + share * grown);
  };
  const [slope, curvature] = [2 * (falling - rising), 4 * (falling + rising) + 1];
  const { total } = logConcaveIntegral(integrand, from - peak, to - peak, slope, curvature);
  return Math.log(total / Math.PI) - A - B - falling - rising + peak - log1pexp(2 * peak);
}

/** For finite x ≤ y. */
function logProbability(x: number, y: number, rho: number): number {
  const below = logPnorm(x);
  if (rho === 1 || below === -Infinity) return below;
  if (x > 1) return Math.log1p(Math.exp(logProbability(-y, -x, rho)) - pnorm(-x) - pnorm(-y));
  const start = rho >= 0 ? below + logPnorm(y) : x + y > 0 ? below + log1mexp(logPnorm(-y) - below) : -Infinity;
  const gain = logIntegral(x, y, rho >= 0 ? 0 : -Infinity, Math.atanh(rho));
  const larger = Math.max(start, gain);
  return larger === -Infinity ? larger : Math.min(below, larger + log1pexp(Math.min(start, gain) - larger));
}

/** Beyond this, the square of an argument could overflow, and its tail is 0 to any precision. */
const ENDLESS = 1e150;

export const bivariateNormal = lastFew((x, y, rho): Trivariate => {
  if (!(Math.abs(rho) <= 1) || Number.isNaN(x) || Number.isNaN(y)) return flat(NaN);
  if (Math.min(x, y) < -ENDLESS) return flat(-Infinity);
  if (y > ENDLESS) return { ...flat(logPnorm(x)), x: normalHazard(x), xx: normalHazardSlope(x) };
  if (x > ENDLESS) return { ...flat(logPnorm(y)), y: normalHazard(y), yy: normalHazardSlope(y) };
  const log = logProbability(Math.min(x, y), Math.max(x, y), rho);
  if (log === -Infinity) return flat(log);
  const variance = (1 - rho) * (1 + rho);
  const sd = Math.sqrt(variance);
  // Each variable, standardised given the other. At ρ = ±1 a tie is shared evenly.
  const [u, v] = [(x - rho * y) / sd || 0, (y - rho * x) / sd || 0];
  const byX = Math.exp(logPnorm(v) - (x * x + LOG_2PI) / 2 - log);
  const byY = Math.exp(logPnorm(u) - (y * y + LOG_2PI) / 2 - log);
  const byRho = sd > 0 ? Math.exp(-(x * x + v * v) / 2 - LOG_2PI - log) / sd : 0;
  const timesByRho = (factor: number): number => (byRho === 0 ? 0 : byRho * factor);
  return {
    log,
    x: byX,
    y: byY,
    z: byRho,
    xx: -byX * (x + byX) - rho * byRho,
    xy: byRho - byX * byY,
    xz: timesByRho(-u / sd - byX),
    yy: -byY * (y + byY) - rho * byRho,
    yz: timesByRho(-v / sd - byY),
    zz: timesByRho((rho + u * v) / variance - byRho),
  };
});
