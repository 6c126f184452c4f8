import { InputError } from "../base/errors.ts";
import { type Rule, RUN_RULES, SEVERAL, TEXT } from "../base/options.ts";
import { ReplicateStore } from "./replicate-store.ts";
import type { Checkpoint, Replicate, ReplicateOptions, TaskKind } from "./task.ts";

type Options = ReplicateOptions & { readonly checkpoint?: Checkpoint };

export const REPLICATE_RULES = {
  threads: SEVERAL,
  queue: TEXT,
  signal: RUN_RULES.signal,
  onReplicate: RUN_RULES.onProgress,
} satisfies Record<keyof ReplicateOptions, Rule>;

/** How long the thread may be kept from its events, an abort among them, in milliseconds. */
const TURN = 100;

/**
 * Gives replicates 0 to `count` − 1, in that order. An abort rejects with the signal's reason. A payload that is not
 * plain data, such as one with a user's function, stays in this thread, and an option that would move it is refused.
 */
export async function runReplicates<P>(
  kind: TaskKind<P>,
  payload: P,
  count: number,
  options: Options,
): Promise<Replicate[]> {
  if (options.threads !== undefined && options.queue !== undefined) {
    throw new InputError(
      '"threads" has no effect with "queue", as each worker has its own. Leave it out, and give it to "censopt worker".',
    );
  }
  options.signal?.throwIfAborted();
  const store = new ReplicateStore(count, options.onReplicate);
  const host = await nodeHost();
  if (host) await host.runInNode(kind, payload, store, options);
  else await runInBrowser(kind, payload, store, options);
  return store.all();
}

/* eslint-disable import-x/no-restricted-paths */
/** The one door to Node. The "browser" field of package.json has bundlers put an empty module behind it. */
export async function nodeHost(): Promise<typeof import("./node/host.ts") | undefined> {
  const host = "process" in globalThis ? await import("./node/host.ts") : undefined;
  return host?.runInNode ? host : undefined;
}
/* eslint-enable import-x/no-restricted-paths */

async function runInBrowser<P>(kind: TaskKind<P>, payload: P, store: ReplicateStore, options: Options): Promise<void> {
  const { threads = 1, queue, checkpoint, signal } = options;
  if (threads > 1) throw new InputError(`"threads" is ${threads}, but censopt has one in a browser. Leave it out.`);
  if (queue !== undefined) throw new InputError('"queue" needs Node. Leave it out in a browser.');
  if (checkpoint !== undefined) throw new InputError('"checkpoint" needs Node. Leave it out in a browser.');
  const replicate = await kind.prepare(payload);
  store.report();
  let due = performance.now() + TURN;
  for (const index of store.missing()) {
    if (performance.now() > due) {
      await new Promise((resume) => setTimeout(resume));
      due = performance.now() + TURN;
    }
    signal?.throwIfAborted();
    store.add(index, await replicate(index));
  }
}
