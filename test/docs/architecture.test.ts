import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { proseOf } from "./pages.ts";

const LAYERS = ["cli/", "page/", "report/", "analysis/", "models/", "solvers/", "src/"];

/** Whatever stands in backticks and has a slash or a script's ending. The build's output need not exist. */
const named = [...proseOf("docs/architecture.md").matchAll(/`([\w./-]+)`/g)]
  .map(([, path]) => path)
  .filter((path) => /\/|\.[jt]s$/.test(path) && !path.startsWith("dist/"));

const foldersFrom = (folder: string): string[] => [
  folder,
  ...readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .flatMap(({ name }) => foldersFrom(`${folder}${name}/`)),
];

test("every path in the architecture exists", () => {
  expect(named).toContain("index.ts");
  expect(named.filter((path) => !existsSync(path))).toEqual([]);
});

test("the architecture names every folder of the source", () => {
  expect(LAYERS.flatMap(foldersFrom).filter((folder) => !named.includes(folder))).toEqual([]);
});
