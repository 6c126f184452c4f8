import { expect, test } from "vitest";
import { ROYSTON_NAMES } from "../../models/formula/families/royston.ts";
import { SEMIPARAMETRIC } from "../../models/formula/families/semiparametric.ts";
import { appliesTo, FAMILIES, FIELDS, SOLVER_NAMES } from "../../page/fields.ts";
import { SOLVERS } from "../../solvers/registry.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { censopt } from "../cli/run.ts";

// The form has its own lists, as to import these would put a second copy of the engine into the page.
test("the form offers every family and solver", () => {
  const families = [...[...BUILT_IN, ...SEMIPARAMETRIC].map(({ name }) => name), ...ROYSTON_NAMES];
  expect(FAMILIES.toSorted()).toEqual(families.toSorted());
  expect(SOLVER_NAMES).toEqual(SOLVERS.map(({ name }) => name));
});

test.each(["formula", "model", "npmle"] as const)(
  "each field of the mode %s is a flag of its command",
  async (mode) => {
    const { stdout } = await censopt(mode === "npmle" ? "npmle" : "fit", "--help");
    const flags = FIELDS.filter((field) => appliesTo(field, mode)).map(({ flag }) => flag);
    expect(flags.filter((flag) => !stdout.includes(`\n  --${flag} `))).toEqual([]);
  },
);
