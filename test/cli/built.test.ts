import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "tsdown";
import { beforeAll, expect, test } from "vitest";
import manifest from "../../package.json";
import { ASCITES, scratch } from "./run.ts";

// Built outside the project, where a library that was not bundled cannot be found.
const { folder, write } = scratch();
const node = (...args: string[]) => spawnSync(process.execPath, args, { encoding: "utf8" });
const command = join(folder, manifest.bin.censopt);

beforeAll(async () => {
  write("package.json", JSON.stringify(manifest));
  await build({ outDir: join(folder, "dist"), dts: false, logLevel: "error" });
});

test("the built command fits the ascites model", () => {
  const { status, stdout, stderr } = node(command, ...ASCITES);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("Log-likelihood -419.108");
});

test("the built command sets its exit code", () => {
  expect(node(command, ...ASCITES, "--max-iterations", "1").status).toBe(1);
  expect(node(command, "solve", "absent.model").status).toBe(2);
});

test("censopt and censopt/node share their errors and the names of files", () => {
  const script = write(
    "user.js",
    `import { fit, InputError } from "censopt";
     import { readTable } from "censopt/node";
     const unread = await readTable("absent.csv").catch((error) => error);
     const model = "var mu\\nlikelihood exponential(t, t, mu)";
     const unfit = await fit(await readTable(process.argv[2]), { model }).catch((error) => error);
     console.log(unread instanceof InputError, unfit instanceof InputError, unfit.message);`,
  );
  expect(node(script, write("times.csv", "t\n1\nlost\n3\n")).stdout).toMatch(/^true true .*times\.csv, row 2/);
});

test("nothing that the built censopt imports is from Node", () => {
  const imported = new Set(["./index.js"]);
  for (const file of imported) {
    expect(file).toMatch(/^\.\//);
    const code = readFileSync(join(folder, "dist", file), "utf8");
    for (const [, from] of code.matchAll(/^import .*"(.+)";$/gm)) imported.add(from);
  }
  expect(imported.size).toBeGreaterThan(1);
});
