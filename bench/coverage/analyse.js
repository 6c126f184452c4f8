// The steps of `fit` that give its estimates and Wald intervals, and beside them the intervals that take the masses as
// known. Those need the information's block for θ, which no result holds, so this reaches into the engine.
import { specify } from "../../models/fit/specify.ts";
import { likelihoodSubject } from "../../models/search/likelihood-subject.ts";
import { deliver, outcomeOf } from "../../models/search/outcome.ts";
import { search } from "../../models/search/search.ts";
import { bind } from "../../src/binding/bind.ts";
import { withinLimits } from "../../src/binding/family-bounds.ts";
import { toTable } from "../../src/data/from.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { covariance } from "../../src/inference/covariance.ts";
import { estimates } from "../../src/inference/estimates.ts";
import { waldInterval } from "../../src/inference/wald.ts";
import { prepareLikelihood } from "../../src/likelihood/prepare.ts";
import { cholesky, solveCholesky } from "../../src/numerics/cholesky.ts";
import { dot } from "../../src/numerics/vector.ts";

const LEVEL = 0.95;
export const known = (name) => `${name}, known masses`;

function withKnownMasses(posed, x, parameters) {
  const size = posed.problem.parameters;
  const working = Int32Array.from(x.keys()).filter((j) => j < size || x[j] > 0);
  const whole = posed.problem.quadratic(x, working).dense();
  const block = new Float64Array(size ** 2).map((_, k) => whole[Math.floor(k / size) * working.length + (k % size)]);
  const factored = cholesky(block, size);
  if (!factored) return [];
  return posed.jacobian(x).map((row, j) => {
    const { name, estimate } = parameters[j];
    const se = Math.sqrt(dot(row, solveCholesky(factored, row)) / Math.abs(posed.factor));
    const { lower, upper } = posed.parameters[j];
    return { name: known(name), estimate, ...waldInterval(estimate, se, LEVEL, lower, upper) };
  });
}

export async function analyse(data, options) {
  const table = toTable(data);
  const prepared = prepareLikelihood(withinLimits(bind(specify(table, options).model, table, BUILT_IN)));
  const { posed, solver, solution } = await search(likelihoodSubject(prepared), {});
  deliver(outcomeOf(solver, solution, [], 0));
  const { parameters } = estimates({ ...prepared, posed, reports: [] }, solution.x, covariance(posed, solution), LEVEL);
  return [...parameters, ...withKnownMasses(posed, solution.x, parameters)];
}
