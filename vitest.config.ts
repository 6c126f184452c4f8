import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // The limit is there to end a hang. Speed is the benchmark's business.
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
