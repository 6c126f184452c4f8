import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";

/** A folder for a build, from which the project's own packages can be found. */
export function buildFolder(): string {
  const cache = resolve("node_modules/.cache");
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, "censopt-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  return folder;
}
