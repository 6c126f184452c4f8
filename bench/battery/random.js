/** Seeded draws that share no code with censopt, so that a change to it cannot change the data. */
export function random(label) {
  let state = [...label].reduce((hash, letter) => Math.imul(hash ^ letter.charCodeAt(0), 16777619), 2166136261);
  // A Weyl sequence through MurmurHash3's finaliser, in (0, 1).
  const unit = () => {
    let z = (state = (state + 0x9e3779b9) | 0);
    z = Math.imul(z ^ (z >>> 16), 0x85ebca6b);
    z = Math.imul(z ^ (z >>> 13), 0xc2b2ae35);
    return (((z ^ (z >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
  const uniform = (lo, hi) => lo + (hi - lo) * unit();
  const exponential = () => -Math.log(unit());
  const normal = (mean = 0, sd = 1) => mean + sd * Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * unit());
  const chance = (p) => Number(unit() < p);
  return {
    uniform,
    exponential,
    normal,
    chance,
    logUniform: (lo, hi) => lo * (hi / lo) ** unit(),
    weibull: (shape, scale) => scale * exponential() ** (1 / shape),
    binomial: (size, p) => Array.from({ length: size }, () => chance(p)).reduce((a, b) => a + b, 0),
    poisson(mean) {
      let count = 0;
      for (let time = exponential(); time < mean; time += exponential()) count++;
      return count;
    },
  };
}
