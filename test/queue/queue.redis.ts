import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { build } from "tsdown";
import { afterAll, beforeAll, expect, test } from "vitest";
import { buildFolder } from "../src/parallel/build.ts";
import { freePort, listen, start, startRedis, until } from "./processes.ts";

const PASSWORD = "open-sesame";
const FIT = ["fit", "examples/ascites.csv", "--model", "examples/ascites.model", "--ci", "bootstrap", "--json"];

const folder = buildFolder();
const censopt = (...args: string[]) => start(process.execPath, [join(folder, "cli.js"), ...args]);
const bootstrap = (...args: string[]) => censopt(...FIT, "--replicates", "400", ...args);
const worker = () => censopt("worker", "--redis", url, "--threads", "1");
const figures = (json: string) => JSON.parse(json, (name, value) => (/seconds/i.test(name) ? undefined : value));

let url: string;
let redis: Redis;

beforeAll(async () => {
  await build({ outDir: folder, dts: false, logLevel: "error" });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  ({ url } = await startRedis(PASSWORD));
  redis = new Redis(url);
});
afterAll(() => redis?.disconnect());

/** All keys but the queue's own few. */
const leftovers = async () =>
  (await redis.keys("*")).filter((key) => !/^censopt:replicates:(meta|id|events|marker|stalled(-check)?)$/.test(key));

test("two workers, one killed midway, give the local result", async () => {
  const local = await bootstrap("--threads", "2").ended;
  expect(local.status).toBe(0);
  const queued = bootstrap("--queue", url);
  await queued.says("No worker is connected");

  // The first worker is frozen with a job in hand, so that it is sure to die with one.
  const doomed = worker();
  const [key] = await redis.keys("censopt:run:*");
  await until(async () => (await redis.llen(key)) > 20);
  await until(async () => {
    doomed.child.kill("SIGSTOP");
    await new Promise((resume) => setTimeout(resume, 100));
    return (await redis.llen("censopt:replicates:active")) > 0 || !doomed.child.kill("SIGCONT");
  });
  const survivor = worker();
  await survivor.says("Working on run");
  doomed.child.kill("SIGKILL");

  const { status, stdout, stderr } = await queued.ended;
  expect(status).toBe(0);
  expect(figures(stdout)).toEqual(figures(local.stdout));
  survivor.child.kill("SIGINT");
  const stopped = await survivor.ended;
  expect(stopped.status).toBe(0);
  expect(stderr + stopped.stderr).not.toContain(PASSWORD);
  expect(await leftovers()).toEqual([]);
});

test("the URL comes from the environment, and at SIGTERM a worker hands in its jobs and ends", async () => {
  const env = { CENSOPT_REDIS_URL: url.replace("redis", "REDIS") };
  const run = (...args: string[]) => start(process.execPath, [join(folder, "cli.js"), ...args], env);
  const queued = run(...FIT, "--queue", "--replicates", "10000");
  await queued.says("No worker is connected");
  const [key] = await redis.keys("censopt:run:*");
  const serving = run("worker", "--threads", "1");
  await serving.says("Working on run");
  serving.child.kill("SIGTERM");
  await serving.says("Stopping once");
  serving.child.kill("SIGTERM");
  expect((await serving.ended).status).toBe(0);
  expect(await redis.llen("censopt:replicates:active")).toBe(0);
  // The list holds the task, and then whole jobs of 50 replicates.
  const handedIn = (await redis.llen(key)) - 1;
  expect([handedIn > 0, handedIn % 50]).toEqual([true, 0]);
  queued.child.kill("SIGINT");
  await queued.ended;
});

test.each(["rediss", "REDISS", " Rediss"])("%j begins with a TLS handshake", async (scheme) => {
  const { server, port } = await listen();
  const { ended } = censopt("worker", "--redis", `${scheme}://:${PASSWORD}@127.0.0.1:${port}`);
  const [socket] = await once(server, "connection");
  const [bytes] = (await once(socket, "data")) as Buffer[];
  socket.destroy();
  expect([...bytes.subarray(0, 2)]).toEqual([0x16, 3]);
  expect(bytes.includes(PASSWORD)).toBe(false);
  expect((await ended).status).toBe(2);
  server.close();
});

test("Ctrl-C takes the run off the queue", async () => {
  const queued = bootstrap("--queue", url);
  await queued.says("No worker is connected");
  expect(await leftovers()).not.toEqual([]);
  queued.child.kill("SIGINT");
  expect(await queued.ended).toMatchObject({ status: 130, stdout: "", stderr: expect.stringContaining("after 0 of") });
  expect(await leftovers()).toEqual([]);
});

test("a worker refuses a task from another version", async () => {
  const queued = bootstrap("--queue", url);
  await queued.says("No worker is connected");
  const [key] = await redis.keys("censopt:run:*");
  await redis.lset(key, 0, JSON.stringify({ ...JSON.parse((await redis.lindex(key, 0))!), version: "0.0.1" }));
  const { child, ended } = worker();
  expect(await queued.ended).toMatchObject({ status: 2, stderr: expect.stringContaining('from censopt "0.0.1"') });
  child.kill("SIGINT");
  await ended;
});

test("a run and a worker both end when Redis has gone", async () => {
  const server = await startRedis(PASSWORD);
  const queued = censopt(...FIT, "--replicates", "20000", "--queue", server.url);
  const serving = censopt("worker", "--redis", server.url, "--threads", "1");
  await serving.says("Working on run");
  server.child.kill("SIGKILL");
  expect(await queued.ended).toMatchObject({ status: 2, stderr: expect.stringMatching(/Redis at .* failed/) });
  serving.child.kill("SIGINT");
  expect((await serving.ended).status).toBe(0);
});

test("a closed port, a silent one and a wrong password are errors that keep the password secret", async () => {
  const silent = await listen();
  const quoting = await startRedis(PASSWORD, "--rename-command", "HELLO", "", "--rename-command", "AUTH", "");
  const cases = [
    [quoting.url, "Cannot use Redis"],
    [`redis://:${PASSWORD}@127.0.0.1:${await freePort()}`, "ECONNREFUSED"],
    [`redis://:${PASSWORD}@127.0.0.1:${silent.port}`, "no answer"],
    [url.replace(PASSWORD, `${PASSWORD}-not`), "WRONGPASS"],
  ];
  for (const [bad, reason] of cases) {
    for (const { ended } of [bootstrap("--queue", bad), censopt("worker", "--redis", bad)]) {
      const { status, stderr } = await ended;
      expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(reason) });
      expect(stderr).not.toContain(PASSWORD);
    }
  }
  silent.server.close();
});
