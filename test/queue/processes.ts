import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { afterAll, vi } from "vitest";

const children: ChildProcess[] = [];
afterAll(() => children.forEach((child) => child.kill("SIGKILL")));

export const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 20 });

export function start(program: string, args: string[], env: Record<string, string> = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  children.push(child);
  const seen = { stdout: "", stderr: "" };
  child.stdout.on("data", (text) => (seen.stdout += text));
  child.stderr.on("data", (text) => (seen.stderr += text));
  return {
    child,
    ended: once(child, "close").then(([status]) => ({ status, ...seen })),
    says: (text: string) => until(() => (seen.stdout + seen.stderr).includes(text)),
  };
}

/** A server on a free loopback port that never answers. */
export async function listen(): Promise<{ server: Server; port: number }> {
  const server = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { server, port: (server.address() as AddressInfo).port };
}

export async function freePort(): Promise<number> {
  const { server, port } = await listen();
  await once(server.close(), "close");
  return port;
}

export async function startRedis(password: string, ...more: string[]) {
  const port = await freePort();
  const flags = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--requirepass", password];
  const server = start("redis-server", [...flags, ...more]);
  await Promise.race([server.says("Ready to accept connections"), server.ended]);
  return { ...server, url: `redis://:${password}@127.0.0.1:${port}` };
}
