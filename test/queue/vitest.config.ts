import { defineConfig } from "vitest/config";

// These tests start redis-server, so they are apart from the rest: `npm run test:queue`.
export default defineConfig({
  test: { include: ["test/queue/*.redis.ts"], testTimeout: 120_000, hookTimeout: 120_000 },
});
