import { describe, expect, test } from "vitest";
import { fit, npmle } from "../../../index.ts";
import { expectClose, expectSameFit, outcome, problemOf, refusal, seeded } from "../../helpers.ts";
import { checkDerivatives } from "./differences.ts";

const FORMULAS = {
  hazards: "family f(y > 0, eta) cumhazard H(y) * exp(eta)",
  odds: "family f(y > 0, eta) survival 1 / (1 + H(y) * exp(eta))",
  probit: "family f(y > 0, eta) cdf pnorm(log(H(y)) + eta)",
};

/** `exact` is the share of the failures that are seen when they happen. The others lie between two of four visits. */
function sample(count, exact, seed) {
  const random = seeded(seed);
  return Array.from({ length: count }, (_, row) => {
    const [x, g] = [random.normal(), random.integer(0, 1)];
    const time = random.exponential() * Math.exp(-0.6 * x - 0.3 * g);
    const visits = Array.from({ length: 4 }, () => 2 * random.uniform()).sort((a, b) => a - b);
    const [lo, hi] = [visits.findLast((visit) => visit < time) ?? 0, visits.find((visit) => visit >= time) ?? Infinity];
    const ends = hi < Infinity && random.uniform() < exact ? { lo: time, hi: time } : { lo, hi };
    const z = Math.round(x + random.normal() / 2);
    return {
      x,
      g,
      z,
      ...ends,
      entry: ends.lo * random.uniform() * random.integer(0, 1),
      id: row >> 2,
      w: 1 + (row % 3),
    };
  });
}

const modelOf = (formula, more = "", eta = "b * x + c * g") =>
  `var b, c\nbaseline H\n${formula}\n${more}\nlikelihood f(lo, hi, ${eta})`;

describe("the likelihood at its best jumps has exact derivatives", () => {
  const rows = sample(48, 0.4, 1);
  test.each([
    ["proportional hazards", modelOf(FORMULAS.hazards)],
    ["proportional odds, with weights", modelOf(FORMULAS.odds, "weight w")],
    ["late entry", modelOf(FORMULAS.hazards, "given f(entry, Inf, b * x + c * g)")],
    ["a censored covariate", modelOf(FORMULAS.hazards, "latent v in [z - 1, z] on -4:4", "b * v + c * g")],
    ["a covariate with a law", modelOf(FORMULAS.odds, "latent v in [z - 1, z] ~ normal(0, 1)", "b * v + c * g")],
    ["a frailty", modelOf(FORMULAS.hazards, "latent u ~ normal(0, 0.5) per id", "b * x + c * g + u")],
    [
      "a frailty and a censored covariate",
      modelOf(FORMULAS.hazards, "latent u ~ normal(0, 0.5) per id\nlatent v in [g, 1] on 0:1", "b * x + c * v + u"),
    ],
  ])("with %s", (_, model) => checkDerivatives(problemOf(rows, model), 1, 2));
});

describe("a fit over a baseline", () => {
  test.each(Object.keys(FORMULAS))("with no covariates and no exact times is Turnbull's, under %s", async (name) => {
    const rows = sample(300, 0, 2);
    const model = `baseline H\n${FORMULAS[name]}\nlikelihood f(lo, hi, 0)`;
    expectClose(
      (await fit(rows, { model })).logLik,
      (await npmle(rows, { intervals: { t: "(lo, hi]" } })).logLik,
      0,
      1e-7,
    );
  });

  test.each([
    ["hazards", 0],
    ["hazards", 0.5],
    ["odds", 0.5],
    ["odds", 1],
    ["probit", 0.3],
  ])("under %s, with %s exact, is the fit with a parameter for each jump", async (name, exact) => {
    // On a lattice, with these ends, every point is an exact time or the right end of one of Turnbull's intervals.
    const onLattice = (end) => (end === Infinity ? end : Math.ceil(3 * end));
    const rows = sample(400, exact, 3).map((row) => {
      const [lo, hi] = [row.lo === row.hi ? onLattice(row.lo) : Math.floor(3 * row.lo), onLattice(row.hi)];
      return hi === Infinity || hi > 5 ? { ...row, lo: Math.min(lo, 5), hi: Infinity } : { ...row, lo, hi };
    });
    const ofCumulative = FORMULAS[name].replace("H(y)", "y");
    const byHand = [
      `var b, c\nvar d[1:5] > 0\n${ofCumulative}\nlet H(t) = sum((j <= t ? d[j] : 0) for j in 1:5)\nlet eta = b * x + c * g`,
      "likelihood lo == hi ? f(H(lo), H(lo), eta) * d[lo] : lo == 0 and hi == Inf ? 1 : lo == 0 ? f(0, H(hi), eta) : hi == Inf ? f(H(lo), Inf, eta) : f(H(lo), H(hi), eta)",
    ].join("\n");
    const [free, written] = [await fit(rows, { model: modelOf(FORMULAS[name]) }), await fit(rows, { model: byHand })];
    expectSameFit(free, { ...written, parameters: written.parameters.slice(0, 2) }, 1e-5);
  });

  test.each([0, 0.5, 1])(
    "with %s exact does not depend on a covariate's origin, or on the scale of time",
    async (exact) => {
      const rows = sample(300, exact, 4);
      const moved = rows.map((row) => ({ ...row, x: row.x + 150, lo: row.lo ** 3 * 1e6, hi: row.hi ** 3 * 1e6 }));
      for (const formula of [FORMULAS.hazards, FORMULAS.odds])
        expectSameFit(
          await fit(moved, { model: modelOf(formula) }),
          await fit(rows, { model: modelOf(formula) }),
          1e-5,
        );
    },
  );

  test("with strata is the sum of their likelihoods", async () => {
    const rows = sample(200, 0.3, 5);
    const model = (by) => `baseline H ${by}\n${FORMULAS.odds}\nlikelihood f(lo, hi, 0.5 * x)`;
    const parts = await Promise.all(
      [0, 1].map((g) =>
        fit(
          rows.filter((row) => row.g === g),
          { model: model("") },
        ),
      ),
    );
    expectClose((await fit(rows, { model: model("by g") })).logLik, parts[0].logLik + parts[1].logLik, 0, 1e-8);
  });

  test("with a baseline for each cause is a fit for each", async () => {
    const rows = sample(200, 1, 6).map((row, k) => ({ ...row, cause: row.hi === Infinity ? 0 : 1 + (k % 2) }));
    const part = (k) => `var b${k}\nbaseline H${k}\nfamily f${k}(y > 0, eta) cumhazard H${k}(y) * exp(eta)\n`;
    const call = (k) => `f${k}(lo, cause == ${k} ? lo : Inf, b${k} * x)`;
    const both = await fit(rows, { model: `${part(1)}${part(2)}likelihood ${call(1)} * ${call(2)}` });
    const apart = await Promise.all([1, 2].map((k) => fit(rows, { model: `${part(k)}likelihood ${call(k)}` })));
    expectSameFit(both, {
      logLik: apart[0].logLik + apart[1].logLik,
      parameters: apart.flatMap(({ parameters }) => parameters),
    });
  });

  test.each([
    ["family f(y > 0, eta) cumhazard H(y) * exp(eta) + y", "", /cannot have a smooth part/],
    ["family f(y > 0, eta) cumhazard H(2 * y) * exp(eta)", "", /Write H\(y\)/],
    ["family f(y > 0, eta) cumhazard y * exp(eta)", "", /calls no family over the baseline H/],
  ])("refuses %s", async (formula, more, message) => {
    expect(await refusal(fit(sample(20, 0, 7), { model: modelOf(formula, more) }))).toMatch(message);
  });
});

describe("a group whose rows can be made certain has no maximum", () => {
  const rows = sample(150, 0, 8).map((row) => ({ ...row, early: Number(row.lo === 0 && row.id % 2 === 0) }));
  const exact = sample(150, 1, 8).map((row) => ({ ...row, early: Number(row.hi < 0.02) }));
  test.each([
    ["cox", rows],
    ["po", rows],
    ["weibull", rows],
    ["cox", exact],
  ])("under %s", async (family, data) => {
    const { status, message } = await outcome(
      fit(data, { formula: 'Surv(lo, hi, type = "interval2") ~ x + early', family }),
    );
    expect([status, message]).toEqual(["unbounded", expect.stringMatching(/early goes to/)]);
  });
});
