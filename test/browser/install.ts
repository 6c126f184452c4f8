/** Installs the package from its tarball, once in a run, as a user would. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execFileSync } from "node:child_process";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    home: string;
  }
}

export default function setup(project: TestProject): () => void {
  const home = mkdtempSync(join(tmpdir(), "censopt-page-"));
  const run = (cwd: string, line: string) => execFileSync("sh", ["-ec", line], { cwd, stdio: "pipe" });
  writeFileSync(join(home, "package.json"), '{ "private": true, "type": "module" }');
  run(".", `npm pack --pack-destination '${home}'`);
  run(home, "npm install --prefix . --prefer-offline --no-audit --no-fund --omit=optional ./censopt-*.tgz");
  run(home, "cp -r node_modules/censopt/examples .");
  project.provide("home", home);
  return () => rmSync(home, { recursive: true });
}
