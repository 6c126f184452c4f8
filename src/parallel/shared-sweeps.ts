import type { Bound } from "../binding/bind.ts";
import { isAmong, splitPartName } from "../data/intervals.ts";
import type { Column } from "../data/table.ts";
import type { Family } from "../families/family.ts";
import { namesIn, expressionsOf } from "../language/tree.ts";
import { isWorthSharing, type ShareRunner } from "../likelihood/sweep/sweeper.ts";
import { nodeHost } from "./run.ts";

function columnsOf({ model, sample }: Bound): Record<string, Column> {
  const { table } = sample.rows.columns;
  const ofLatents = model.latents.flatMap(expressionsOf);
  const parts = [
    model.objective.body,
    model.given,
    model.weight,
    ...model.definitions.map(({ body }) => body),
    ...ofLatents,
  ];
  const declared = new Set(
    [...model.parameters, ...model.latents, ...model.definitions.filter(({ formals }) => !formals)].map(
      ({ name }) => name,
    ),
  );
  const used = namesIn(...parts.filter((part) => part !== undefined)).filter(
    (name) => isAmong(table.names, name) && !declared.has(name),
  );
  // An interval column goes whole, as its cells have brackets as well as ends.
  const whole = used.map((name) => (table.names.includes(name) ? name : (splitPartName(name)?.[0] ?? name)));
  return Object.fromEntries(whole.map((name) => [name, table.column(name) as Column]));
}

/** Does the work of a fit, with threads to share its sweeps if it is large enough to gain by them. */
export async function withSweepThreads<T>(
  bound: Bound,
  families: readonly Family[],
  threads: number | undefined,
  work: (runShares: ShareRunner | undefined) => Promise<T>,
): Promise<T> {
  const host =
    threads !== 1 && bound.model.baselines.length === 0 && isWorthSharing(bound.sample) ? await nodeHost() : undefined;
  const started = host?.startSweepThreads(
    () => ({ model: bound.model.text, families, columns: columnsOf(bound) }),
    threads,
  );
  try {
    return await work(started?.runShares);
  } finally {
    started?.close();
  }
}
