import { readFileSync } from "node:fs";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { expect } from "vitest";
import { FitError, InputError } from "../index.ts";
import { readTable } from "../node.ts";
import { bind } from "../src/binding/bind.ts";
import { toTable } from "../src/data/from.ts";
import { BUILT_IN } from "../src/families/registry.ts";
import { parseModel } from "../src/language/parse.ts";
import { prepareLikelihood } from "../src/likelihood/prepare.ts";

const path = (file) => new URL(`../${file}`, import.meta.url).pathname;

/** Both take a path from the project's root. */
export const load = (file) => readTable(path(file));
export const text = (file) => readFileSync(path(file), "utf8");

export function seeded(seed) {
  const generator = xoroshiro128plus(seed);
  generator.jump();
  const uniform = () => uniformFloat64(generator) || 0.5;
  const exponential = () => -Math.log(uniform());
  const normal = () => Math.sqrt(2 * exponential()) * Math.cos(2 * Math.PI * uniform());
  const integer = (from, to) => from + Math.floor(uniform() * (to - from + 1));
  return { uniform, exponential, normal, integer, pick: (list) => list[integer(0, list.length - 1)] };
}

export const named = (result, name) => [...result.parameters, ...result.reports].find((row) => row.name === name);

export function expectClose(got, want, relative, absolute = 0) {
  expect(got, `${got} should be ${want}`).toBeTypeOf("number");
  expect(Math.abs(got - want), `${got} should be ${want}`).toBeLessThanOrEqual(relative * Math.abs(want) + absolute);
}

/** Estimates to a thousandth of their standard errors, and those to a thousandth of themselves, unless told otherwise. */
export function expectEstimates(result, wanted, tolerance = 1e-3) {
  for (const [name, [estimate, se]] of Object.entries(wanted)) {
    expectClose(named(result, name)?.estimate, estimate, 0, tolerance * se);
    expectClose(named(result, name).se, se, tolerance);
  }
}

export function expectSameFit(result, other, tolerance = 1e-6) {
  expectClose(result.logLik, other.logLik, 1e-10);
  expectEstimates(
    result,
    Object.fromEntries(other.parameters.map(({ name, estimate, se }) => [name, [estimate, se]])),
    tolerance,
  );
}

/** The message of the InputError that a promise must reject with. */
export async function refusal(promise) {
  const error = await promise.then(
    () => "no error",
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

/** The result, whatever its status. */
export const outcome = (promise) =>
  promise.catch((error) => (error instanceof FitError ? error.result : Promise.reject(error)));

/** The problem that a solver would be given. */
export const problemOf = (data, model) =>
  prepareLikelihood(bind(parseModel(model), toTable(data), BUILT_IN)).posed.problem;
