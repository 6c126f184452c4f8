import { defineConfig } from "vitest/config";

// These tests install the package, which needs the registry, so they are apart from the rest: `npm run test:package`.
export default defineConfig({
  test: { include: ["test/package/*.installed.ts"], testTimeout: 600_000, hookTimeout: 600_000 },
});
