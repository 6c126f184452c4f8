import { defineConfig } from "vitest/config";

// These tests need Chromium and the registry, so they are apart from the rest: `npm run test:browser`.
export default defineConfig({
  test: {
    include: ["test/browser/*.chromium.ts"],
    globalSetup: "test/browser/install.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
