import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

const files = readdirSync("test", { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".test.ts"))
  .map((file) => `test/${file.replaceAll("\\", "/")}`);
const containing = (pattern: RegExp): string[] => files.filter((file) => pattern.test(readFileSync(file, "utf8")));

const built = containing(/\/setup\/built\.ts"/);
const mocking = containing(/\bvi\.(mock|doMock|resetModules)\(/);

export default defineConfig({
  // Checkouts that share a node_modules must not replace each other's pre-bundled libraries.
  cacheDir: `node_modules/.vite/${createHash("sha256").update(resolve()).digest("hex").slice(0, 12)}`,
  // The examples import the package by its name.
  resolve: {
    alias: {
      "censopt/node": resolve("node.ts"),
      "censopt/testing": resolve("testing.ts"),
      censopt: resolve("index.ts"),
    },
  },
  test: {
    // Otherwise each worker would load mathjs's thousand modules one by one.
    deps: { optimizer: { ssr: { enabled: true, include: ["mathjs/number"] } } },
    // The default leaves one core idle, which is half of a small machine.
    maxWorkers: availableParallelism(),
    setupFiles: ["test/setup/restore.ts"],
    // The limit is there to end a hang. Speed is the benchmark's business.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      // The build is made only if one of these files is to run.
      { extends: true, test: { name: "built", include: built, isolate: false, globalSetup: "test/setup/build.ts" } },
      // A worker loads the source once, for all of its files.
      {
        extends: true,
        test: { name: "source", include: ["test/**/*.test.ts"], exclude: [...built, ...mocking], isolate: false },
      },
      // A mock of a module needs the source loaded afresh, and must not outlast its file.
      { extends: true, test: { name: "mocking", include: mocking } },
    ],
  },
});
