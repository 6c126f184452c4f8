import { expect, test } from "vitest";
import { InputError } from "../../../index.ts";
import { BUILT_IN } from "../../../src/families/registry.ts";
import { checkFamily } from "../../../testing.ts";

const like = (name, changes) => ({ ...BUILT_IN.find((family) => family.name === name), ...changes });
const real = { support: "real", parameters: ["sigma > 0"], let: { w: "(y - eta) / sigma" } };

const SOUND = [
  {
    ...real,
    name: "laplace",
    density: "exp(-abs(w)) / (2 * sigma)",
    cdf: "w < 0 ? exp(w) / 2 : 1 - exp(-w) / 2",
    survival: "w < 0 ? 1 - exp(w) / 2 : exp(-w) / 2",
  },
  {
    name: "burr",
    support: "positive",
    parameters: ["sigma > 0", "k > 0"],
    let: { w: "(log(y) - eta) / sigma" },
    density: "k * plogis(w) * plogis(-w)^k / (sigma * y)",
    cdf: "1 - plogis(-w)^k",
    survival: "plogis(-w)^k",
  },
  {
    name: "power",
    support: "positive",
    parameters: ["k > 0"],
    let: { w: "log(y) - eta" },
    density: "w < 0 ? k * exp(k * w) / y : 0",
    cdf: "w < 0 ? exp(k * w) : 1",
  },
  {
    name: "geometric",
    support: "count",
    parameters: [],
    density: "plogis(eta)^y * plogis(-eta)",
    cdf: "1 - plogis(eta)^(y + 1)",
    survival: "plogis(eta)^(y + 1)",
  },
];

test.each([...BUILT_IN, ...SOUND])("$name passes every check", (family) => {
  const { failures, checks } = checkFamily(family);
  expect(failures).toEqual([]);
  expect(checks.map(({ outcome }) => outcome)).toEqual(Array(5).fill("passed"));
});

test.each([
  ["no 1/y", like("weibull", { density: "exp(w - exp(w)) / sigma" }), /integrates to .* 1 \/ y/],
  ["no 1/sigma", like("normal", { density: "dnorm(w)" }), /sigma = 0.6, the density integrates to/],
  ["a rounded constant", like("normal", { density: "0.3989 * exp(-w^2 / 2) / sigma" }), /integrates to/],
  ["the tails swapped", like("normal", { cdf: "pnorm(-w)", survival: "pnorm(w)" }), /is it the other tail/],
  ["the wrong survival", like("logistic", { survival: "plogis(w)" }), /do not sum to 1/],
  ["a cdf that stops short", like("lognormal", { cdf: "0.8 * pnorm(w)", survival: undefined }), /through 0.9/],
  ["a cdf above 1", like("normal", { cdf: "2 * pnorm(w)" }), /between 0 and 1/],
  ["the wrong support", like("normal", { support: "positive" }), /never passes through/],
  ["a count's cdf without y", like("poisson", { cdf: "1 - pgamma(exp(eta), y + 1e-9)" }), /include y itself/],
  ["no factorial", like("poisson", { density: "exp(y * eta - exp(eta))" }), /all its constants/],
  [
    "a survival that cancels",
    like("logistic", { cdf: "1 / (1 + 2^(-w / log(2)))", survival: "min(1, 1 - 1 / (1 + exp(-w)))" }),
    /far tails.*survival/,
  ],
  ["a floored density", like("normal", { density: "max(dnorm(w), 1e-300) / sigma" }), /far tails/],
  [
    "a special case",
    like("normal", { density: "sigma == 1 ? dnorm(y - eta) : dnorm(w) / sigma" }),
    /derivative of the log of the density in sigma is 0/,
  ],
])("%s is caught", (_, family, message) => {
  const { passed, failures } = checkFamily(family);
  expect(passed).toBe(false);
  expect(failures.join("\n")).toMatch(message);
});

test("a family is tried where the caller asks", () => {
  const family = like("normal", { density: "dnorm(w) / min(sigma, 10)" });
  expect(checkFamily(family).passed).toBe(true);
  expect(checkFamily(family, { at: [{ eta: 0, sigma: 50 }] }).failures[0]).toMatch(/sigma = 50/);
  expect(checkFamily(like("gamma"), { at: [{ eta: 9, shape: 5000 }] }).failures).toEqual([]);
  expect(checkFamily(like("poisson"), { at: [{ eta: 8 }] }).failures).toEqual([]);
});

test.each([
  [undefined, {}, /must be a record/],
  [like("normal", { cdf: "pnorm(z)" }), {}, /normal.cdf.*"z"/],
  [like("normal"), { at: [{ eta: 0 }] }, /at\[0\].sigma is undefined/],
  [like("normal"), { at: [{ eta: 0, sigma: 1, nu: 2 }] }, /has "nu"/],
  [like("normal"), { at: [] }, /a list such as/],
])("bad input is refused: %#", (family, options, message) => {
  expect(() => checkFamily(family, options)).toThrow(InputError);
  expect(() => checkFamily(family, options)).toThrow(message);
});
