/** Work that is repeated many times, each time by its index alone, so that it can be split among any workers. */

/** One replicate's figures, with null for one that does not exist; or the reason that it has none. */
export type Replicate = { readonly values: readonly (number | null)[] } | { readonly failure: string };

/**
 * A payload is plain data: objects, lists, text, booleans, null, any number (NaN and Infinity too), `Float64Array`s and
 * `Int32Array`s. A replicate must depend on the payload and its index only, not on the replicates before it.
 */
export interface TaskKind<Payload> {
  readonly name: string;
  /** Does once, in each worker, what all replicates share. A replicate that fails returns its reason; it does not throw. */
  prepare(payload: Payload): ((index: number) => Promise<Replicate>) | Promise<(index: number) => Promise<Replicate>>;
}

/** What a worker is sent. */
export interface Task {
  readonly kind: string;
  readonly payload: unknown;
}

export interface ReplicateProgress {
  readonly done: number;
  readonly total: number;
  readonly failed: number;
  /** On a queue, the number of workers that are connected, where the server tells. */
  readonly workers?: number;
}

export interface ReplicateOptions {
  /** The number of threads, the caller's included. By default a long job in Node takes one for each core. */
  readonly threads?: number;
  /** The URL of a Redis server, through which `censopt worker` processes run the replicates. */
  readonly queue?: string;
  readonly signal?: AbortSignal;
  /** Called at the start, and as replicates finish. */
  readonly onReplicate?: (progress: ReplicateProgress) => void;
}

/** The path of a file to which replicates are added as they finish. Those that it already holds are not run again. */
export type Checkpoint = string;
