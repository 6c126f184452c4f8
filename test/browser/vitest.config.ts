import { defineConfig } from "vitest/config";

// These tests need Chromium and a build, so they are apart from the rest: `npm run test:browser`.
export default defineConfig({
  test: {
    include: ["test/browser/*.chromium.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
