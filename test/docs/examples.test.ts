import { readdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { expectClose } from "../helpers.ts";

/** Each example's log-likelihood, from survreg or from an independent EM and Newton fit in R, and any warning. */
const DESIGNS = {
  "right-censored": [-93.381880763],
  "interval-censored": [-149.75697387],
  tobit: [-717.36339928],
  "censored-covariate": [-836.81791023, /response is missing/],
  "censored-origin": [-1024.4375602],
  "covariate-is-origin": [-417.11895355, /puts onset only at the ends/],
  "linear-censored-covariate": [-290.87103967],
  "linear-all-censored": [-539.24163762],
  poisson: [-552.36380714],
  "late-entry": [-2100.2836994],
  "scale-model": [-642.17090381],
};

test.each(readdirSync("examples/designs"))("examples/designs/%s", async (file) => {
  const printed = vi.spyOn(console, "log").mockImplementation(() => {});
  const name = file.replace(/\.js$/, "");
  const { result } = await import(`../../examples/designs/${name}.js`);
  const [logLik, ...warnings] = DESIGNS[name];
  expectClose(result.logLik, logLik, 0, 2e-5);
  expect(result.warnings).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
  expect(printed).toHaveBeenLastCalledWith(expect.stringContaining("(Intercept)"));
});
