/** What a result keeps of its clusters: the posterior mean and standard deviation of all that each one shares. */
import { InputError } from "../base/errors.ts";
import type { Bound } from "../binding/bind.ts";
import { labelOf, type Clusters } from "../binding/clusters.ts";
import { CELL, ROW, THETA, type Node } from "../expressions/node.ts";
import { clusterPosteriors } from "../likelihood/clusters/posteriors.ts";
import type { Likelihood } from "../likelihood/likelihood.ts";
import type { ClusterEffect, FitResult } from "../result/result.ts";
import { figure } from "./wald.ts";

type Named = readonly [name: string, node: Node];

/** The `let`s of shared latents and parameters alone. */
function sharedDefinitions({ model, scope }: Bound, shared: number): Named[] {
  return model.definitions.flatMap(({ name, formals, at }): Named[] => {
    if (formals) return [];
    try {
      const node = scope.read({ kind: "name", name, at }, "kernel", name);
      return node.uses & shared && !(node.uses & (ROW | (CELL & ~shared))) ? [[name, node]] : [];
    } catch (error) {
      // A `let` may be a text, or hold an E().
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

/** The indices of the shared latents that have a law with nothing to estimate, and that a `let` turns into an effect. */
export function auxiliaryLatents(bound: Bound): number[] {
  const { clusters, continuous = [] } = bound.sample;
  if (!clusters) return [];
  const used = sharedDefinitions(bound, clusters.shared).reduce((bits, [, { uses }]) => bits | uses, 0);
  return continuous.flatMap(({ leaf, kind, lower, upper }) => {
    const isFixed = bound.priors[leaf.value]?.args.slice(2).every(({ uses }) => !(uses & (THETA | ROW | CELL)));
    const isWhole = kind === "real" && lower.every((end, row) => end === -Infinity && upper[row] === Infinity);
    return leaf.uses & clusters.shared & used && isFixed && isWhole ? [leaf.value] : [];
  });
}

function effectsOf(bound: Bound, likelihood: Likelihood, y: Float64Array): Record<string, ClusterEffect> {
  const { count, shared } = bound.sample.clusters as Clusters;
  const latents = bound.model.latents.flatMap(({ name, per }, k): Named[] =>
    per ? [[name, bound.scope.latents[k]]] : [],
  );
  const named = [...latents, ...sharedDefinitions(bound, shared)];
  const nodes = named.map(([, node]) => node);
  const [means, sds] = [0, 1].map(() => named.map(() => new Array<number | null>(count).fill(null)));
  for (const { cluster, probabilities, values } of clusterPosteriors(bound, likelihood, y, nodes)) {
    for (let k = 0; k < values.length; k++) {
      // About one of the values, so that a constant has its own value and no spread.
      const [own, base] = [values[k], values[k][values[k].length >> 1]];
      let [shift, variance] = [0, 0];
      for (let j = 0; j < own.length; j++) shift += probabilities[j] * (own[j] - base);
      for (let j = 0; j < own.length; j++) variance += probabilities[j] * (own[j] - base - shift) ** 2;
      means[k][cluster] = figure(base + shift);
      sds[k][cluster] = figure(Math.sqrt(variance));
    }
  }
  const auxiliary = auxiliaryLatents(bound).map((k) => bound.model.latents[k].name);
  return Object.fromEntries(
    named.map(([name], k) => [
      name,
      { mean: means[k], sd: sds[k], ...(auxiliary.includes(name) && { auxiliary: true }) },
    ]),
  );
}

/** `y` is the optimum, if there is one. */
export function clusterTables(bound: Bound, likelihood: Likelihood, y?: Float64Array): Pick<FitResult, "clusters"> {
  const { rows, clusters } = bound.sample;
  if (!clusters) return {};
  const { name, count, starts } = clusters;
  return {
    clusters: {
      column: name,
      count,
      labels: Array.from({ length: count }, (_, k) => labelOf(rows, clusters, starts[k])),
      sizes: Array.from({ length: count }, (_, k) => starts[k + 1] - starts[k]),
      effects: y ? effectsOf(bound, likelihood, y) : {},
    },
  };
}
