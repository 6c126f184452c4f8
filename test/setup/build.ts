/** Builds the package once in a run, for the test files that import ./built.ts. */
import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { build } from "tsdown";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    dist: string;
  }
}

export default async function setup(project: TestProject): Promise<() => void> {
  const folder = mkdtempSync(join(tmpdir(), "censopt-build-"));
  const outDir = join(folder, "dist");
  const rebuild = async (): Promise<void> => void (await build({ outDir, dts: false, logLevel: "error" }));
  // The build runs the command, to fill its code cache.
  copyFileSync("package.json", join(folder, "package.json"));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  await rebuild();
  project.provide("dist", outDir);
  project.onTestsRerun(rebuild);
  return () => rmSync(folder, { recursive: true });
}
