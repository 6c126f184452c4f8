/** Each cluster's posterior over what it shares, on the nodes of its own quadrature. */
import type { Bound } from "../../binding/bind.ts";
import type { Clusters } from "../../binding/clusters.ts";
import { compileMap } from "../../compile/compile.ts";
import { walk, type Node } from "../../expressions/node.ts";
import type { Likelihood } from "../likelihood.ts";
import { ClusterSum } from "./cluster-sum.ts";

interface ClusterPosterior {
  readonly cluster: number;
  /** By node of the quadrature. They last until the next cluster. */
  readonly probabilities: Float64Array;
  /** For each of the expressions that were asked for. */
  readonly values: readonly Float64Array[];
}

/** `nodes` are as written, and may use parameters, shared latents, and columns, which are read in a cluster's first row. */
export function* clusterPosteriors(
  { graph, logScale }: Bound,
  likelihood: Likelihood,
  y: Float64Array,
  nodes: readonly Node[],
): Generator<ClusterPosterior> {
  const [sum] = likelihood.sums;
  if (!(sum instanceof ClusterSum) || !sum.kernel.shared) return;
  const { standard } = sum.kernel.shared;
  const { rows, clusters } = likelihood.sample;
  const { starts } = clusters as Clusters;
  const roots = nodes.map((node) => logScale.plain(graph.substitute(node, standard)));
  const leaves = walk(roots).filter(({ op, args }) => args.length === 0 && op !== "constant");
  const [parameters, varying] = [true, false].map((is) => leaves.filter(({ op }) => (op === "parameter") === is));
  const map = compileMap(roots, parameters, varying);
  const scalars = Float64Array.from(parameters, ({ value }) => y[value]);
  for (const list of sum.posteriors(y, likelihood.positive(y))) {
    const count = list.ends[list.count - 1];
    const runOf = (k: number): [number, number] => [k > 0 ? list.ends[k - 1] : 0, list.ends[k]];
    const columnOf = (leaf: Node): Float64Array => {
      const values = new Float64Array(count);
      for (let k = 0; k < list.count; k++) values.fill(rows.values(leaf)[starts[list.clusters[k]]], ...runOf(k));
      return values;
    };
    const values = map(
      scalars,
      varying.map((leaf) => list.inputs.get(leaf) ?? columnOf(leaf)),
      count,
    );
    for (let k = 0; k < list.count; k++) {
      const part = (array: Float64Array): Float64Array => array.subarray(...runOf(k));
      yield { cluster: list.clusters[k], probabilities: part(list.probabilities), values: values.map(part) };
    }
  }
}
