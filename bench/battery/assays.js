const { exp, log, max } = Math;

/** A micromolar concentration, in molar, millimolar, micromolar and nanomolar. */
const MICROMOLAR = [1e-6, 1e-3, 1, 1e3];
/** An hour, in hours, minutes, seconds and days. */
const HOUR = [1, 60, 3600, 1 / 24];
const detect = (y, limit) => ({ y: max(y, limit), below: Number(y < limit) });

export const assays = [
  {
    name: "normal-mixture",
    model: `var m1, m2, s1 > 0, s2 > 0
      simplex p, q
      likelihood p * normal(y, y, m1, s1) + q * normal(y, y, m2, s2)`,
    draw(r, pick) {
      const s1 = pick(1e-7, 0.02, 1, 40, 3e4) * r.uniform(0.7, 1.4);
      const [m1, s2, p] = [s1 * r.logUniform(4, 100), s1 * r.uniform(0.8, 2), r.uniform(0.3, 0.75)];
      const m2 = m1 + (s1 + s2) * r.uniform(1.5, 2.5);
      return { truth: { m1, m2, s1, s2, p }, row: () => ({ y: r.chance(p) ? r.normal(m1, s1) : r.normal(m2, s2) }) };
    },
  },
  {
    name: "logistic-4",
    model: `var bottom, top, ec50, hill, sigma > 0
      likelihood normal(below ? -Inf : y, y, bottom + (top - bottom) / (1 + (ec50 / dose)^hill), sigma)`,
    draw(r, pick) {
      const [unit, top] = [pick(...MICROMOLAR), pick(2, 100, 5e4) * r.uniform(0.8, 1.2)];
      const [bottom, ec50, hill, sigma] = [0.08 * top, unit * r.logUniform(0.2, 3), r.uniform(0.8, 2), 0.04 * top];
      const row = (i) => {
        const dose = (100 * unit) / 3 ** (i % 10);
        return { dose, ...detect(r.normal(bottom + (top - bottom) / (1 + (ec50 / dose) ** hill), sigma), bottom) };
      };
      return { truth: { bottom, top, ec50, hill, sigma }, row };
    },
  },
  {
    name: "logistic-5",
    model: `var a > 0, d > 0, c > 0, b > 0, g > 0, sigma > 0
      let signal = d + (a - d) / (1 + (dose / c)^b)^g
      likelihood lognormal(below ? 0 : y, y, log(signal), sigma)`,
    draw(r, pick) {
      const [unit, d] = [pick(...MICROMOLAR), pick(3, 250, 1e6) * r.uniform(0.8, 1.2)];
      const [a, c, b, g] = [0.02 * d, unit * r.logUniform(0.4, 2), r.uniform(1, 1.8), r.logUniform(0.4, 1.6)];
      const sigma = r.uniform(0.03, 0.07);
      const row = (i) => {
        const dose = (200 * unit) / 2.5 ** (i % 15);
        return { dose, ...detect((d + (a - d) / (1 + (dose / c) ** b) ** g) * exp(r.normal(0, sigma)), a) };
      };
      return { truth: { a, d, c, b, g, sigma }, row };
    },
  },
  {
    name: "emax",
    model: `var e0, emax, ed50 > 0, sigma > 0
      likelihood normal(y, y, e0 + emax * dose / (ed50 + dose), sigma)`,
    draw(r, pick) {
      const [unit, e0] = [pick(1e-3, 1, 1e3, 1e6), pick(140, 8, 0.9) * r.uniform(0.9, 1.1)];
      const [emax, ed50, sigma] = [-e0 * r.uniform(0.15, 0.3), unit * r.uniform(8, 40), 0.04 * e0];
      const row = (i) => {
        const dose = unit * [0, 5, 10, 25, 75, 200][i % 6];
        return { dose, y: r.normal(e0 + (emax * dose) / (ed50 + dose), sigma) };
      };
      return { truth: { e0, emax, ed50, sigma }, row };
    },
  },
  {
    name: "michaelis-menten",
    model: `var vmax, km, sigma
      loglikelihood -log(sigma) - 0.5 * log(2 * pi) - (y - vmax * s / (km + s))^2 / (2 * sigma^2)`,
    draw(r, pick) {
      const [unit, vmax] = [pick(...MICROMOLAR), pick(2e-8, 0.05, 200) * r.uniform(0.5, 2)];
      const [km, sigma] = [unit * r.logUniform(10, 80), vmax * r.uniform(0.03, 0.08)];
      const row = (i) => {
        const s = 2 * unit * 2 ** (i % 8);
        return { s, y: r.normal((vmax * s) / (km + s), sigma) };
      };
      return { truth: { vmax, km, sigma }, row };
    },
  },
  {
    name: "biexponential",
    model: `var A > 0, B > 0, alpha > 0, beta > 0, sigma > 0
      likelihood lognormal(below ? 0 : y, y, log(A * exp(-alpha * time) + B * exp(-beta * time)), sigma)`,
    draw(r, pick) {
      const [hour, B] = [pick(...HOUR), pick(1e-7, 2, 4000) * r.uniform(0.5, 2)];
      const [A, alpha, beta] = [B * r.uniform(2, 8), r.uniform(0.8, 2.5) / hour, r.uniform(0.06, 0.15) / hour];
      const sigma = r.uniform(0.08, 0.2);
      const row = (i) => {
        const time = hour * [0.1, 0.25, 0.5, 1, 2, 4, 8, 12, 24, 36][i % 10];
        const mean = A * exp(-alpha * time) + B * exp(-beta * time);
        return { time, ...detect(mean * exp(r.normal(0, sigma)), 0.04 * B) };
      };
      return { truth: { A, B, alpha, beta, sigma }, row };
    },
  },
  {
    name: "absorption",
    model: `var ka, ke, V, sigma > 0
      let conc = dose * ka / (V * (ka - ke)) * (exp(-ke * time) - exp(-ka * time))
      likelihood normal(below ? -Inf : y, y, conc, sigma)`,
    draw(r, pick) {
      const [hour, dose, V] = [pick(...HOUR), pick(320, 5e5, 0.002), r.uniform(20, 60)];
      const [ka, ke, sigma] = [r.uniform(0.8, 2.5) / hour, r.uniform(0.08, 0.2) / hour, (0.05 * dose) / V];
      const row = (i) => {
        const time = hour * [0.25, 0.5, 1, 2, 3, 5, 7, 9, 12, 24][i % 10];
        const mean = ((dose * ka) / (V * (ka - ke))) * (exp(-ke * time) - exp(-ka * time));
        return { dose, time, ...detect(r.normal(mean, sigma), 2 * sigma) };
      };
      return { truth: { ka, ke, V, sigma }, row };
    },
  },
  {
    name: "probit-natural",
    model: `var natural >= 0 <= 1, ld50 > 0, slope
      let p = natural + (1 - natural) * pnorm(slope * log10(dose / ld50))
      loglikelihood dead * log(p) + (size - dead) * log(1 - p)`,
    draw(r, pick) {
      const unit = pick(...MICROMOLAR);
      const [natural, ld50, slope] = [r.uniform(0.05, 0.2), unit * r.logUniform(10, 50), r.uniform(1.5, 3.5)];
      const row = (i) => {
        const dose = unit * 2 ** (i % 9);
        const dies = () => r.chance(natural) || Number(r.normal() < slope * Math.log10(dose / ld50));
        return { dose, size: 10, dead: Array.from({ length: 10 }, dies).filter(Boolean).length };
      };
      return { truth: { natural, ld50, slope }, row };
    },
  },
  {
    name: "zero-inflated",
    model: `var p, b0, b1
      likelihood p * (y == 0) + (1 - p) * poisson(y, y, b0 + b1 * kelvin + log(exposure))`,
    draw(r, pick) {
      const [unit, p, b1] = [pick(1, 24, 1440, 86400, 1 / 365), r.uniform(0.2, 0.5), r.uniform(0.015, 0.04)];
      const b0 = log(r.uniform(2, 8) / unit) - 310 * b1;
      const row = () => {
        const [kelvin, exposure] = [r.uniform(280, 340), unit * r.uniform(0.5, 2)];
        return { kelvin, exposure, y: r.chance(p) ? 0 : r.poisson(exposure * exp(b0 + b1 * kelvin)) };
      };
      return { truth: { p, b0, b1 }, row };
    },
  },
  {
    name: "gaussian-peak",
    model: `var base, drift, height, centre, width > 0, sigma > 0
      likelihood normal(y, y, base + drift * x + height * exp(-0.5 * ((x - centre) / width)^2), sigma)`,
    draw(r, pick) {
      // Nanometres, minutes, metres and reciprocal centimetres.
      const [from, span] = pick([400, 300], [0, 12], [4e-7, 3e-7], [1500, 250]);
      const height = pick(0.4, 90, 2e5) * r.uniform(0.5, 2);
      const [centre, width] = [from + span * r.uniform(0.2, 0.8), span * r.uniform(0.03, 0.08)];
      const [drift, sigma] = [(height * r.uniform(0.1, 0.4)) / span, height * r.uniform(0.03, 0.1)];
      const base = 0.5 * height - drift * from;
      const row = (i, n) => {
        const x = from + (span * i) / (n - 1);
        return { x, y: r.normal(base + drift * x + height * exp(-0.5 * ((x - centre) / width) ** 2), sigma) };
      };
      return { truth: { base, drift, height, centre, width, sigma }, row };
    },
  },
  {
    name: "gompertz-growth",
    model: `var A, b, k, sigma > 0
      likelihood normal(y, y, A * exp(-b * exp(-k * time)), sigma)`,
    draw(r, pick) {
      const [hour, A] = [pick(...HOUR), pick(1.2, 2500, 1e9) * r.uniform(0.5, 2)];
      const [b, k, sigma] = [r.logUniform(4, 20), r.uniform(0.12, 0.3) / hour, A * r.uniform(0.02, 0.06)];
      const row = (i, n) => {
        const time = (48 * hour * i) / (n - 1);
        return { time, y: r.normal(A * exp(-b * exp(-k * time)), sigma) };
      };
      return { truth: { A, b, k, sigma }, row };
    },
  },
];
