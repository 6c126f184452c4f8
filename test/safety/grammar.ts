/** Random model text and formulas: mostly well formed, so that they reach the solver, and sometimes mangled. */
import fc from "fast-check";
import { INHERITED } from "./outcome.ts";

const pick = fc.constantFrom;
const mostly = <T>(usual: fc.Arbitrary<T>, rare: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: usual, weight: 15 }, { arbitrary: rare, weight: 1 });

/** A template whose gaps are drawn at random. */
const text = (fixed: TemplateStringsArray, ...gaps: fc.Arbitrary<string>[]) =>
  fc.tuple(...gaps).map((parts) => String.raw({ raw: fixed }, ...parts));

const NUMBER = mostly(pick("0", "1", "2", "0.5", "-1"), pick("Inf", "1e308", "1e-320", "(0/0)"));
const STRANGE = pick(...INHERITED, '"a"', "g", "gap", "`);process.exit(3);(`", "E(a)", "missing(gap)", '(g == "a")');
const FUNCTION = mostly(
  pick("exp", "log", "sqrt", "abs", "pnorm", "dnorm", "lgamma", "log1p", "expm1", "floor"),
  pick(...INHERITED, "add", "select", "eval", "E", "missing"),
);
const OPERATOR = pick("+", "+", "-", "*", "*", "/", "^", "<", ">=", "==", "and", "or");
const FAMILY = pick("normal", "weibull", "lognormal", "logistic", "loglogistic");

function expression(names: string[], depth = 2): fc.Arbitrary<string> {
  const leaf = mostly(fc.oneof(pick(...names), pick(...names), NUMBER), STRANGE);
  if (depth === 0) return leaf;
  const part = expression(names, depth - 1);
  const binary = text`(${part} ${OPERATOR} ${part})`;
  const others = [text`${FUNCTION}(${part})`, text`(${part} ? ${part} : ${part})`, text`max(${part}, ${part})`];
  return fc.oneof(leaf, binary, binary, ...others);
}

const mangled = (whole: fc.Arbitrary<string>) =>
  mostly(
    whole,
    fc
      .tuple(whole, fc.nat(200), fc.nat(4), fc.string({ maxLength: 3 }))
      .map(([all, at, cut, added]) => all.slice(0, at % all.length) + added + all.slice((at % all.length) + cut)),
  );

const BOUNDS = pick("", "", " > 0", " >= 0 <= 1", " := 2", " < 0 := -1e300", " >= 1 <= 1");
const OVERALL = expression(["a", "s"]);
const EXTRA = fc.oneof(pick(""), text`report r = ${OVERALL}`, text`subject to ${OVERALL} ${pick("<=", "==")} a`);

function likelihood(latent: fc.Arbitrary<string>, names: string[], extra: fc.Arbitrary<string>) {
  const part = expression(names);
  const ends = pick("y, y", "y, d ? y : Inf", "lo, hi + 1", "-Inf, y");
  const body = fc.oneof(text`${FAMILY}(${ends}, a + f(${part}), s)`, text`exp(-(y - a)^2 / s) * ${part}`);
  const row = pick("", "", "", "weight d", "weight gap", "given normal(0, Inf, a, s)");
  return text`var a${BOUNDS}\nvar s > 0\n${latent}\nlet f(u) = u\nlikelihood ${body}\n${row}\n${extra}`;
}

export const MODELS = mangled(
  fc.oneof(
    likelihood(pick(""), ["a", "s", "x", "y"], EXTRA),
    likelihood(
      text`latent z in ${pick("[lo, hi]", "(lo, hi]", "[lo, gap)")}${pick("", " on 0:3", " on grid(2)")}`,
      ["a", "x", "z", "z"],
      fc.oneof(EXTRA, text`report m = E(${expression(["z", "a"])})`, text`subject to E(z) <= ${NUMBER}`),
    ),
  ),
);

export const PROGRAMS = mangled(
  text`${fc.oneof(text`var a${BOUNDS}, s${BOUNDS}`, pick("simplex a, s"))}\n${pick("minimize", "maximize")} a^2 + s^2 + ${OVERALL}\n${EXTRA}`,
);

const VARIABLE = mostly(
  fc.oneof(
    pick("x", "g", "lo", "z", "gap", "factor(d)", "bs(x)"),
    pick("x", "g", "hi", "offset(x)", "log(x)", "factor(z)", "1", "0"),
    text`I(${pick("x", "z", "lo")} ${pick("+", "*", "/", "^", ">")} ${fc.oneof(pick("x"), NUMBER)})`,
  ),
  fc.oneof(
    STRANGE,
    text`${FUNCTION}(x)`,
    text`relevel(g, ref = "${pick(...INHERITED)}")`,
    pick("."),
    text`bs(x, ${pick("df", "knots", "degree")} = ${NUMBER})`,
  ),
);
const TERM = mostly(
  fc.oneof(VARIABLE, VARIABLE, text`${VARIABLE}${pick(":", "*", "/")}${VARIABLE}`),
  text`(${VARIABLE} + x)^${NUMBER}`,
);
const RESPONSE = mostly(
  pick("y", "Surv(y, d)", "Surv(lo, hi + 1, d)", 'Surv(lo, hi + 1, type = "interval2")', "d"),
  text`Surv(${VARIABLE}, ${VARIABLE}, type = "${pick("left", ...INHERITED)}")`,
);

export const FORMULAS = fc.record({
  formula: mangled(text`${RESPONSE} ~ ${pick("", "z + ")}${TERM} ${pick("+", "+", "-")} ${TERM}`),
  family: mostly(fc.oneof(FAMILY, pick("poisson", "bernoulli")), pick(...INHERITED)),
});
