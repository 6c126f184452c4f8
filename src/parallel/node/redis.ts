/**
 * What a run and its workers share. A run is one Redis list: the task, then the replicates that workers have added.
 * A job names a run and some indices. Workers add only to a list that exists, and the list expires unless the run renews
 * it, so a run that is stopped or killed leaves no data behind.
 */
import type { Redis } from "ioredis";
import { InputError } from "../../base/errors.ts";

export const QUEUE = { name: "replicates", prefix: "censopt" };
export const runKey = (run: string): string => `censopt:run:${run}`;

export interface Batch {
  readonly run: string;
  readonly indices: readonly number[];
}

export interface Server {
  readonly bullmq: typeof import("bullmq");
  readonly redis: Redis;
  /** The URL without its user and password. */
  readonly address: string;
}

/** In milliseconds. */
const WAIT = { connection: 3000, retry: 500, reply: 60_000 };
const RETRIES = 10;

export function reasonOf(error: unknown): string {
  const reason =
    error instanceof Error ? error.message || ((error as NodeJS.ErrnoException).code ?? error.name) : String(error);
  // A server that does not know a command quotes its arguments, and those of AUTH and HELLO hold the password.
  return reason.replace(/,? with args beginning with.*/s, "");
}

function parse(url: string): URL {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  // A "/", "?" or "#" in a password would make its start pass for the host, and so be printed.
  const isSplit = parsed && `${parsed.pathname}${parsed.search}${parsed.hash}`.includes("@");
  if (!parsed?.hostname || isSplit || !/^rediss?:$/.test(parsed.protocol) || !/^(\/\d*)?$/.test(parsed.pathname)) {
    throw new InputError(
      "The URL of Redis is not valid. Write redis://HOST:PORT, or redis://USER:PASSWORD@HOST:PORT/DATABASE with " +
        "any punctuation in the password percent-encoded. For TLS, begin with rediss://.",
    );
  }
  return parsed;
}

/** A name that is not written in the import is not looked for by a user's bundler, which would fail without the package. */
const optional = <T>(name: string): Promise<T> =>
  import(/* @vite-ignore */ /* webpackIgnore: true */ name) as Promise<T>;

async function loadLibraries(): Promise<[typeof import("bullmq"), typeof import("ioredis")]> {
  try {
    return await Promise.all([
      optional<typeof import("bullmq")>("bullmq"),
      optional<typeof import("ioredis")>("ioredis"),
    ]);
  } catch (cause) {
    throw new InputError("A queue needs two more packages. Install them beside censopt: npm install bullmq ioredis", {
      cause,
    });
  }
}

/** The first attempt is the only one. A connection that breaks later is retried: by a worker for ever, by a run briefly. */
export async function connect(url: string, role: "run" | "worker"): Promise<Server> {
  const { href, protocol, host, pathname } = parse(url);
  const address = `${protocol}//${host}${pathname}`;
  const [bullmq, { Redis }] = await loadLibraries();
  let wasReady = false;
  let redis: Redis | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      // ioredis uses TLS only if the text begins with "rediss://" in lower case, as `href` does.
      redis = new Redis(href, {
        maxRetriesPerRequest: null,
        disconnectTimeout: 100,
        commandTimeout: role === "run" ? WAIT.reply : undefined,
        retryStrategy: (times) => (wasReady && (role === "worker" || times <= RETRIES) ? WAIT.retry : null),
      });
      redis.on("error", reject).once("ready", resolve);
      redis.once("end", () => reject(new Error("the connection was closed")));
      timer = setTimeout(() => reject(new Error(`no answer in ${WAIT.connection / 1000} s`)), WAIT.connection);
    });
  } catch (error) {
    redis?.disconnect();
    // The error is not kept as a cause, as it may hold the password.
    throw new InputError(
      `Cannot use Redis at ${address} (${reasonOf(error)}). Check that it is running, and the URL and its password.`,
    );
  } finally {
    clearTimeout(timer);
  }
  wasReady = true;
  return { bullmq, redis: redis!, address };
}
