import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("the lock file names no registry, so it installs from any", () => {
  const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));
  expect(packages).toHaveProperty(["node_modules/mathjs", "integrity"]);
  expect(Object.keys(packages).filter((name) => "resolved" in packages[name])).toEqual([]);
});
