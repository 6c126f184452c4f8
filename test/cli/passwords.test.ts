import { afterEach, describe, expect, test, vi } from "vitest";
import { ASCITES, censopt } from "./run.ts";

afterEach(() => vi.unstubAllEnvs());

// Every command line here is refused before anything connects.
describe.each([
  "redis://:sesame@127.0.0.1",
  "REDISS://user:sesame@127.0.0.1:6380/2",
  "redis://sesame@127.0.0.1",
  'redis://:se"s/a@me:sesame#$&@127.0.0.1',
  "redis://127.0.0.1?password=sesame",
  "redis:/user:sesame@127.0.0.1",
  "user:sesame@127.0.0.1",
  `redis://:${"sesame".repeat(20)}@127.0.0.1`,
])("the password of %s", (url) => {
  test.each([
    [["worker", `--reddis=${url}`]],
    [["worker", `-r${url}`]],
    [["worker", `--redis ${url}`]],
    [["worker", "--threads", url]],
    [["worker", "--threads", `--redis=${url}`]],
    [[url]],
    [[...ASCITES, url]],
    [[...ASCITES, `--redis=${url}`]],
    [[...ASCITES, "--solver", url]],
    [[...ASCITES, "--ci", url]],
    [[...ASCITES, "--cluster", url]],
    [[...ASCITES, "--save", `no-such-folder/${url}`]],
    [["fit", url, "--formula", "y ~ 1"]],
    [["fit", "examples/ascites.csv", "--model", url]],
    [["fit", "examples/ascites.csv", "--formula", url]],
    [["fit", "examples/ascites.csv", "--formula", "end ~ 1", "--family", url]],
    [["npmle", "examples/ascites.csv", "--interval", url]],
    [["study", url]],
    [["predict", url, url]],
  ])("is not shown by %j", async (argv) => {
    const { code, stdout, stderr } = await censopt(...argv);
    expect(code).toBe(2);
    expect(stdout + stderr).not.toContain("sesame");
  });
});

test("the rest of a mistyped flag is shown", async () => {
  const { stderr } = await censopt("worker", "--reddis=redis://user:sesame@127.0.0.1:6380");
  expect(stderr).toMatch(/unknown option '--reddis=redis:.*\*\*\*@127.0.0.1:6380'/);
});

test.each([[["worker"]], [[...ASCITES, "--ci", "bootstrap", "--queue"]]])(
  "%j reads CENSOPT_REDIS_URL",
  async (argv) => {
    vi.stubEnv("CENSOPT_REDIS_URL", "");
    expect(await censopt(...argv)).toMatchObject({ code: 2, stderr: expect.stringContaining("set CENSOPT_REDIS_URL") });
  },
);

test("the variable alone sends nothing to a queue", async () => {
  vi.stubEnv("CENSOPT_REDIS_URL", "no URL");
  expect((await censopt(...ASCITES)).code).toBe(0);
});
