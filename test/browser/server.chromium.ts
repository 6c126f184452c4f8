import { once } from "node:events";
import { request, type RequestOptions } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, expect, test } from "vitest";
import { shell } from "../package/shell.ts";
import { home, startUi } from "./chromium.ts";

const { child, address } = await startUi();
const { hostname, port } = new URL(address);
afterAll(() => void child.kill());

async function ask(options: RequestOptions) {
  const [response] = await once(request(address, options).end(), "response");
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

test("the page is served on loopback, with a policy that names no address, and with its licences", async () => {
  expect(hostname).toBe("127.0.0.1");
  const { status, headers, body } = await ask({});
  expect(status).toBe(200);
  expect(headers["content-security-policy"].replace(/'sha256-\S+'/, "HASH").split("; ")).toEqual([
    "default-src 'none'",
    "script-src HASH 'unsafe-eval'",
    "worker-src blob:",
    "style-src 'unsafe-inline'",
    "img-src data:",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ]);
  const credited = body.match(/^==== .*/gm)!.join();
  for (const name of ["@codemirror/view", "mathjs", "@observablehq/plot"]) expect(credited).toContain(name);
});

test.each([
  [{ headers: { host: `localhost:${port}` } }, 200],
  [{ headers: { host: `other.example:${port}` } }, 403],
  [{ headers: { host: `localhost.other.example:${port}` } }, 403],
  [{ path: "/cli.js" }, 404],
  [{ path: "/../package.json" }, 404],
  [{ method: "POST" }, 405],
])("a request with %j gets %i", async (options, wanted) => {
  const { status, body } = await ask(options);
  expect([status, body.includes("<html")]).toEqual([wanted, wanted === 200]);
});

test("a port that is in use is refused, and Ctrl-C ends the server cleanly", async () => {
  const { status, stderr } = shell(home, `censopt ui --port ${port}`);
  expect([status, stderr]).toEqual([2, expect.stringContaining(`port ${port}: it is in use`)]);
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([0, null]);
});
