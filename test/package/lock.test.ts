import { readFileSync } from "node:fs";
import { subset } from "semver";
import { expect, test } from "vitest";
import manifest from "../../package.json";

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));

test("the lock file names no registry, so it installs from any", () => {
  expect(packages).toHaveProperty(["node_modules/mathjs", "integrity"]);
  expect(Object.keys(packages).filter((name) => "resolved" in packages[name])).toEqual([]);
});

/** Where Node finds a package from the folder of another. */
function locate(name: string, from: string): string {
  const path = `${from && `${from}/`}node_modules/${name}`;
  return path in packages || from === "" ? path : locate(name, from.replace(/\/?node_modules\/(@[^/]+\/)?[^/]+$/, ""));
}

// npm silently leaves out an optional package that does not accept the Node in use, such as the bundler's binary.
test("every Node that `engines` allows is accepted by all that builds or runs the package", () => {
  const direct = [
    "tsdown",
    "typescript",
    ...Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }),
  ];
  const needed = new Set(direct.map((name) => locate(name, "")));
  for (const path of needed) {
    for (const name of Object.keys({ ...packages[path].dependencies, ...packages[path].optionalDependencies })) {
      const found = locate(name, path);
      // The bundler's WebAssembly form is not installed unless asked for.
      if (!packages[found].cpu?.includes("wasm32")) needed.add(found);
    }
  }
  expect(needed).toContain("node_modules/@rolldown/binding-linux-x64-gnu");
  expect([...needed].filter((path) => !subset(manifest.engines.node, packages[path].engines?.node ?? "*"))).toEqual([]);
  expect(packages[""].engines).toEqual(manifest.engines);
});
