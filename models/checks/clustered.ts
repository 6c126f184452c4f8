/** What a latent of a model with clusters can depend on. */
import type { Bound } from "../../src/binding/bind.ts";
import { isShared } from "../../src/binding/clusters.ts";
import type { Latent } from "../../src/binding/sample.ts";
import type { Expression } from "../../src/language/syntax.ts";

/** A cluster has one law for a latent that it shares, so that can use only what is the same in all its rows. */
export function columnsFor(
  { scope, sample }: Bound,
  latent: Latent,
  columns: readonly Expression[],
): readonly Expression[] {
  const { rows, clusters } = sample;
  if (!clusters || !isShared(clusters, latent.leaf)) return columns;
  return columns.filter((column) => {
    const values = rows.values(scope.read(column, "data", "a term"));
    return values.every((value, row) => value === values[clusters.starts[clusters.ids[row]]]);
  });
}
