#!/usr/bin/env node
/**
 * Starts the built command from V8's code cache, as compiling it would take longer than a small fit does.
 *
 * The build writes the cache. Where it is absent, stale or from another Node, the source is compiled as usual. The
 * pitfall: V8 checks only the length of the source, so the cache begins with a copy of the one that it was made from.
 */
import { createRequire } from "node:module";
import type { Script } from "node:vm";

// To import these would set up every part of them, streams included.
const require = createRequire(import.meta.url);
const { readFileSync, writeFileSync } = require("node:fs") as typeof import("node:fs");
const { dirname, join } = require("node:path") as typeof import("node:path");
const { fileURLToPath } = require("node:url") as typeof import("node:url");
const vm = require("node:vm") as typeof import("node:vm");

const MAIN = "./cli-main.cjs";
const folder = dirname(fileURLToPath(import.meta.url));
const cachePath = join(folder, "cli-main.cache");

function readCache(stamp: Buffer): Buffer | undefined {
  try {
    const cache = readFileSync(cachePath);
    return stamp.equals(cache.subarray(0, stamp.length)) ? cache.subarray(stamp.length) : undefined;
  } catch {
    return undefined;
  }
}

function compile(name: string): Script {
  const filename = join(folder, name);
  const source = readFileSync(filename);
  const code = `(function (exports, require, module, __filename, __dirname, importModule) {${source.toString()}\n})`;
  if (name !== MAIN) return new vm.Script(code, { filename });

  const stamp = Buffer.concat([Buffer.from(`${process.version} ${process.platform} ${process.arch}\n`), source]);
  const script = new vm.Script(code, { filename, cachedData: readCache(stamp) });
  // Only the build sets this. By the end of a run, the script holds every function that the run has called.
  if (process.env.CENSOPT_BUILD_CACHE)
    process.on("exit", () => writeFileSync(cachePath, Buffer.concat([stamp, script.createCachedData()])));
  return script;
}

/** Cached code cannot use `import()`, so the build has it call this. */
const importModule = (name: string): Promise<unknown> => import(name);

/** These are slow to set up, and a plain fit calls nothing of theirs. */
const ON_DEMAND = ["node:child_process", "node:worker_threads", "node:os", "node:timers/promises"];

const loaded = new Map<string, { exports: unknown }>();

/** Stands for `require`, so that a part that is loaded later shares the one copy of the main part. */
function load(name: string): unknown {
  if (ON_DEMAND.includes(name)) return new Proxy({}, { get: (_, key): unknown => require(name)[key] });
  if (!name.startsWith("./")) return require(name);
  let module = loaded.get(name);
  if (!module) {
    loaded.set(name, (module = { exports: {} }));
    const run = compile(name).runInThisContext() as (...scope: unknown[]) => void;
    run(module.exports, load, module, join(folder, name), folder, importModule);
  }
  return module.exports;
}

load(MAIN);
