import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

export default defineConfig({
  // The examples import the package by its name.
  resolve: {
    alias: {
      "censopt/node": resolve("node.ts"),
      "censopt/testing": resolve("testing.ts"),
      censopt: resolve("index.ts"),
    },
  },
  test: {
    // Otherwise each test file would load mathjs's thousand modules one by one.
    deps: { optimizer: { ssr: { enabled: true, include: ["mathjs/number"] } } },
    include: ["test/**/*.test.ts"],
    // The limit is there to end a hang. Speed is the benchmark's business.
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
