/**
 * The integral over (0, end) of a function that dies away, together with its derivatives in some parameters. Panels
 * double in width, and each is halved until the 7-point Gauss and 15-point Kronrod rules agree.
 *
 * The pitfall: a heavy tail may still matter where numbers overflow. In v = log distance a power tail is exp(−r v), so
 * what lies beyond the last panel is known once r is steady, and the integral is infinite unless r > 0.
 */

/** Returns the logarithm of the integrand, and writes that logarithm's derivatives to `slopes`. */
type LogIntegrand = (v: number, slopes: Float64Array) => number;

export const NODES = [
  0.9914553711208126, 0.9491079123427585, 0.8648644233597691, 0.7415311855993945, 0.5860872354676911,
  0.4058451513773972, 0.20778495500789848, 0,
];
export const KRONROD = [
  0.022935322010529224, 0.06309209262997856, 0.10479001032225019, 0.14065325971552592, 0.1690047266392679,
  0.19035057806478542, 0.20443294007529889, 0.20948214108472782,
];
export const GAUSS = [0, 0.1294849661688697, 0, 0.27970539148927664, 0, 0.3818300505051189, 0, 0.4179591836734694];

/** This bounds the error of the Gauss rule. That of the Kronrod rule, which is kept, is far smaller. */
const TOLERANCE = 1e-7;
const NEGLIGIBLE = 1e-13;
const MOST_PANELS = 300;
/** A distance of 1e100, whose square is still a number. */
const FARTHEST = 230;
const STRIDE = 10;

export class TailQuadrature {
  /** The derivatives of the last integral. */
  readonly slopes: Float64Array;
  private readonly point: Float64Array;
  private readonly panel: Float64Array;
  private total = 0;
  private panels = 0;

  constructor(size: number) {
    [this.slopes, this.point, this.panel] = [0, 1, 2].map(() => new Float64Array(size));
  }

  /** Infinity if the integral diverges, and NaN if it could not be brought to its tolerance. */
  integrate(integrand: LogIntegrand, end: number): number {
    this.slopes.fill(0);
    this.total = this.panels = 0;
    for (let from = 0; from < end;) {
      const to = Math.min(end, Math.max(2, 2 * from), end < Infinity ? end : FARTHEST);
      this.add(integrand, from, to);
      if (to === end || !(Math.exp(integrand(to, this.point)) > NEGLIGIBLE * this.total)) break;
      if (to === FARTHEST) return this.total + this.beyond(integrand);
      from = to;
    }
    return this.total;
  }

  private add(integrand: LogIntegrand, from: number, to: number): void {
    if (++this.panels > MOST_PANELS) this.total = NaN;
    if (Number.isNaN(this.total)) return;
    const { point, panel, slopes } = this;
    const [middle, half] = [(from + to) / 2, (to - from) / 2];
    let [fine, coarse] = [0, 0];
    panel.fill(0);
    for (let j = 0; j < 15; j++) {
      const node = j >> 1;
      const value = half * Math.exp(integrand(middle + (j & 1 ? half : -half) * NODES[node], point));
      if (value === 0) continue;
      fine += KRONROD[node] * value;
      coarse += GAUSS[node] * value;
      for (let k = 0; k < panel.length; k++) panel[k] += KRONROD[node] * value * point[k];
    }
    if (Math.abs(fine - coarse) > TOLERANCE * (this.total + fine)) {
      this.add(integrand, from, middle);
      this.add(integrand, middle, to);
      return;
    }
    this.total += fine;
    for (let k = 0; k < panel.length; k++) slopes[k] += panel[k];
  }

  private beyond(integrand: LogIntegrand): number {
    const { point: atLast, panel: atBefore, slopes } = this;
    const first = integrand(FARTHEST - 2 * STRIDE, atBefore);
    const before = integrand(FARTHEST - STRIDE, atBefore);
    const last = integrand(FARTHEST, atLast);
    const rate = (before - last) / STRIDE;
    if (!(Math.abs((first - before) / STRIDE - rate) < 1e-9)) return NaN;
    if (rate < 1e-9) return Infinity;
    const rest = Math.exp(last) / rate;
    for (let k = 0; k < slopes.length; k++) slopes[k] += rest * (atLast[k] - (atBefore[k] - atLast[k]) / STRIDE / rate);
    return rest;
  }
}
