const { exp, log, sqrt, min } = Math;

/** A year, in years, months, days, hours and seconds. */
const YEAR = [1, 12, 365, 8766, 3.156e7];
const censor = (time, limit) => ({ time: min(time, limit), status: Number(time <= limit) });

export const lifetimes = [
  {
    name: "weibull-mixture",
    model: `var mu1, mu2, s1 > 0, s2 > 0, p > 0 < 1
      let hi = status ? time : Inf
      likelihood p * weibull(time, hi, mu1, s1) + (1 - p) * weibull(time, hi, mu2, s2)`,
    draw(r, pick) {
      const mu1 = log(pick(...YEAR) * r.uniform(0.3, 1));
      const [mu2, s1, s2, p] = [
        mu1 + r.uniform(1.5, 2.5),
        r.uniform(0.5, 1),
        r.uniform(0.2, 0.4),
        r.uniform(0.25, 0.6),
      ];
      const life = () => (r.chance(p) ? r.weibull(1 / s1, exp(mu1)) : r.weibull(1 / s2, exp(mu2)));
      return { truth: { mu1, mu2, s1, s2, p }, row: () => censor(life(), 1.2 * exp(mu2)) };
    },
  },
  {
    name: "lognormal-mixture",
    model: `var m1, m2, s1 > 0, s2 > 0, a
      let f(m, s) = status ? dnorm((log(time) - m) / s) / (s * time) : 1 - pnorm((log(time) - m) / s)
      loglikelihood log(plogis(a) * f(m1, s1) + (1 - plogis(a)) * f(m2, s2))`,
    draw(r, pick) {
      const m1 = log(pick(...YEAR) * r.uniform(0.1, 1));
      const [m2, s1, s2, a] = [m1 + r.uniform(2, 3), r.uniform(0.3, 0.7), r.uniform(0.3, 0.7), r.uniform(-1, 1)];
      const life = () => exp(r.chance(1 / (1 + exp(-a))) ? r.normal(m1, s1) : r.normal(m2, s2));
      return { truth: { m1, m2, s1, s2, a }, row: () => censor(life(), exp(m2 + r.uniform(0, 1.5))) };
    },
  },
  {
    name: "weibull-threshold",
    model: `var shape > 0, scale > 0, threshold
      let z = (time - threshold) / scale
      loglikelihood status * (log(shape / scale) + (shape - 1) * log(z)) - z^shape`,
    draw(r, pick) {
      const [shape, scale] = [r.uniform(1.6, 3), pick(...YEAR) * r.uniform(1, 5)];
      const threshold = scale * r.logUniform(0.3, 5);
      const row = () => censor(threshold + r.weibull(shape, scale), threshold + 1.4 * scale);
      return { truth: { shape, scale, threshold }, row };
    },
  },
  {
    name: "lognormal-threshold",
    model: `var mu, sigma > 0, threshold
      likelihood lognormal(time - threshold, status ? time - threshold : Inf, mu, sigma)`,
    draw(r, pick) {
      const [mu, sigma] = [log(pick(...YEAR) * r.uniform(0.2, 3)), r.uniform(0.4, 0.9)];
      const threshold = exp(mu) * r.logUniform(0.5, 10);
      const row = () => censor(threshold + exp(r.normal(mu, sigma)), threshold + exp(mu + 1.3 * sigma));
      return { truth: { mu, sigma, threshold }, row };
    },
  },
  {
    name: "mixture-cure",
    model: `var c0, c_arm, c_age, b0, b_arm, sigma > 0
      let cured = plogis(c0 + c_arm * arm + c_age * age)
      likelihood (1 - status) * cured + (1 - cured) * weibull(time, status ? time : Inf, b0 + b_arm * arm, sigma)`,
    draw(r, pick) {
      const [c0, c_arm, c_age] = [r.uniform(0.8, 1.6), r.uniform(0.3, 1), -0.035];
      const [b0, b_arm, sigma] = [log(pick(...YEAR) * r.uniform(1, 2)), r.uniform(0, 0.4), r.uniform(0.5, 0.9)];
      const row = (i) => {
        const [arm, age] = [i % 2, Math.round(r.normal(60, 10))];
        const isCured = r.chance(1 / (1 + exp(-c0 - c_arm * arm - c_age * age)));
        const life = isCured ? Infinity : r.weibull(1 / sigma, exp(b0 + b_arm * arm));
        return { arm, age, ...censor(life, exp(b0) * r.uniform(2, 7)) };
      };
      return { truth: { c0, c_arm, c_age, b0, b_arm, sigma }, row };
    },
  },
  {
    name: "competing-weibull",
    model: `var k1 > 0, k2 > 0, a1 > 0, a2 > 0
      let hazard = k1 / a1 * (time / a1)^(k1 - 1) + k2 / a2 * (time / a2)^(k2 - 1)
      loglikelihood status * log(hazard) - (time / a1)^k1 - (time / a2)^k2`,
    draw(r, pick) {
      const [k1, k2, a2] = [r.uniform(0.5, 1), r.uniform(3.5, 7), pick(...YEAR) * r.uniform(3, 10)];
      const a1 = a2 * r.uniform(1.5, 4);
      return { truth: { k1, k2, a1, a2 }, row: () => censor(min(r.weibull(k1, a1), r.weibull(k2, a2)), 1.1 * a2) };
    },
  },
  {
    name: "gompertz-makeham",
    model: `var a > 0, b > 0, c > 0
      loglikelihood status * log(c + a * exp(b * time)) - c * time - a / b * (exp(b * time) - 1)`,
    draw(r, pick) {
      const year = pick(1, 12, 365);
      const [a, b, c] = [r.logUniform(2e-5, 1e-4), r.uniform(0.085, 0.11), r.uniform(0.002, 0.006)].map(
        (x) => x / year,
      );
      const life = () => min(r.exponential() / c, log(1 + (b * r.exponential()) / a) / b);
      return { truth: { a, b, c }, row: () => censor(life(), year * r.uniform(75, 110)) };
    },
  },
  {
    name: "arrhenius",
    model: `var A > 0, Ea, shape > 0
      let life = A * exp(Ea / (8.617e-5 * kelvin))
      loglikelihood status * (log(shape / life) + (shape - 1) * log(time / life)) - (time / life)^shape`,
    draw(r, pick) {
      const [Ea, shape, longest] = [r.uniform(0.5, 1.1), r.uniform(1.2, 3.5), pick(...YEAR) * r.uniform(0.5, 2)];
      const A = longest / exp(Ea / (8.617e-5 * 358));
      const row = (i) => {
        const kelvin = [358, 378, 398, 423][i % 4];
        return { kelvin, ...censor(r.weibull(shape, A * exp(Ea / (8.617e-5 * kelvin))), 0.7 * longest) };
      };
      return { truth: { A, Ea, shape }, row };
    },
  },
  {
    name: "fatigue-limit",
    model: `var b0, b1, limit, sigma > 0
      likelihood lognormal(time, status ? time : Inf, b0 + b1 * log(stress - limit), sigma)`,
    draw(r, pick) {
      // Megapascals, kilopounds to the square inch, pascals and strain.
      const limit = pick(400, 60, 4e8, 0.003) * r.uniform(0.7, 1.3);
      const [b1, sigma] = [-r.uniform(1.3, 2.5), r.uniform(0.2, 0.5)];
      const b0 = log(2e4) - b1 * log(limit);
      const row = (i) => {
        const stress = limit * [1.08, 1.15, 1.3, 1.5, 1.8, 2.2][i % 6];
        return { stress, ...censor(exp(r.normal(b0 + b1 * log(stress - limit), sigma)), 2.6e4 * 0.08 ** b1) };
      };
      return { truth: { b0, b1, limit, sigma }, row };
    },
  },
  {
    name: "birnbaum-saunders",
    model: `var alpha, beta
      let z = (sqrt(time / beta) - sqrt(beta / time)) / alpha
      let density = dnorm(z) * (sqrt(time / beta) + sqrt(beta / time)) / (2 * alpha * time)
      loglikelihood status ? log(density) : log(1 - pnorm(z))`,
    draw(r, pick) {
      const [alpha, beta] = [r.logUniform(0.15, 1.2), pick(0.01, 1, 130, 2e4, 5e6) * r.uniform(0.5, 2)];
      const life = (w) => beta * (w + sqrt(w * w + 1)) ** 2;
      return { truth: { alpha, beta }, row: () => censor(life(r.normal(0, alpha / 2)), life(0.4 * alpha)) };
    },
  },
  {
    name: "gamma-frailty",
    model: `var rate > 0, shape > 0, theta > 0, beta
      let H = rate * time^shape * exp(beta * bmi)
      loglikelihood status * log(shape * H / time) - (1 / theta + status) * log(1 + theta * H)`,
    draw(r, pick) {
      const [shape, theta, beta, year] = [r.uniform(1.3, 2.5), r.uniform(0.7, 2), r.uniform(0.1, 0.25), pick(...YEAR)];
      const rate = exp(-27 * beta) / (2 * year) ** shape;
      const row = () => {
        const bmi = r.normal(27, 5);
        const H = (exp(theta * r.exponential()) - 1) / theta;
        return { bmi, ...censor((H / (rate * exp(beta * bmi))) ** (1 / shape), year * r.uniform(5, 20)) };
      };
      return { truth: { rate, shape, theta, beta }, row };
    },
  },
  {
    name: "weibull-rate-power",
    model: `var lambda, k, beta
      loglikelihood status * (log(lambda) + log(k) + (k - 1) * log(time) + beta * age) -
        lambda * time^k * exp(beta * age)`,
    draw(r, pick) {
      const [k, beta, year] = [r.logUniform(0.7, 3), r.uniform(0.02, 0.06), pick(...YEAR)];
      const lambda = exp(-60 * beta) / (3 * year) ** k;
      const row = () => {
        const age = Math.round(r.normal(60, 12));
        return { age, ...censor(r.weibull(k, (lambda * exp(beta * age)) ** (-1 / k)), year * r.uniform(2, 8)) };
      };
      return { truth: { lambda, k, beta }, row };
    },
  },
];
