import { spawnSync } from "node:child_process";
import { delimiter, join } from "node:path";
import { expect } from "vitest";

/** A user's shell: without the settings and the programs that `npm run` lends to this project's scripts. */
export function shell(cwd: string, line: string) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_(ENV|PATH))/.test(name)));
  const outside = (env.PATH ?? "").split(delimiter).filter((path) => !path.includes("node_modules"));
  env.PATH = [join(cwd, "node_modules/.bin"), ...outside].join(delimiter);
  return spawnSync("sh", ["-ec", line], { cwd, env, encoding: "utf8" });
}

export function succeed(cwd: string, line: string): string {
  const { status, stdout, stderr } = shell(cwd, line);
  expect(status, `${line}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}
