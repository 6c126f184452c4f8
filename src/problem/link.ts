/** Maps the whole line onto an open interval: by exp for a half-line, and by the logistic function for a finite one. */
export interface Link {
  readonly isIdentity: boolean;
  natural(u: number): number;
  inverse(value: number): number;
  /** The first and second derivatives of `natural`. */
  slope(u: number): number;
  bend(u: number): number;
}

const IDENTITY: Link = {
  isIdentity: true,
  natural: (u) => u,
  inverse: (value) => value,
  slope: () => 1,
  bend: () => 0,
};

const logistic = (u: number): number => 1 / (1 + Math.exp(-u));

/** It always increases. */
export function linkOnto(lower: number, upper: number): Link {
  if (lower === -Infinity && upper === Infinity) return IDENTITY;
  if (lower === -Infinity || upper === Infinity) {
    const [end, sign] = upper === Infinity ? [lower, 1] : [upper, -1];
    const slope = (u: number): number => Math.exp(sign * u);
    return {
      isIdentity: false,
      natural: (u) => end + sign * slope(u),
      inverse: (value) => sign * Math.log(sign * (value - end)),
      slope,
      bend: (u) => sign * slope(u),
    };
  }
  const width = upper - lower;
  const slope = (u: number): number => width * logistic(u) * logistic(-u);
  return {
    isIdentity: false,
    natural: (u) => (u < 0 ? lower + width * logistic(u) : upper - width * logistic(-u)),
    inverse: (value) => Math.log((value - lower) / (upper - value)),
    slope,
    bend: (u) => slope(u) * (logistic(-u) - logistic(u)),
  };
}
