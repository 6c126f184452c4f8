/** Where a row's continuous latents are integrated: the first rule, laid about where each one's law lies in that row. */
import { breakNodes } from "../../../src/families/break-points.ts";
import { fromLog, toScale, typicalValue, type Continuous } from "../../../src/binding/continuous.ts";
import { Domain } from "../../../src/binding/domain.ts";
import type { Node } from "../../../src/expressions/node.ts";
import { lawOf, type Law } from "../../../src/families/law.ts";
import { lawAt, quantile } from "../../../src/families/quantile.ts";
import type { Rule } from "../../../src/numerics/cubature.ts";
import { pnorm } from "../../../src/numerics/special/functions.ts";
import type { ClusterEvidence } from "../cells.ts";
import type { LatentValues } from "./latent-values.ts";
import type { Reopened } from "../reopen.ts";
import { RowFunction } from "../row-function.ts";

interface Axis {
  readonly index: number;
  readonly values: LatentValues;
  /** Its centre and spread are set for each row. */
  readonly latent: Continuous & { centre: number; spread: number };
  readonly family?: { readonly law: Law; readonly args: RowFunction; readonly at: Float64Array };
}

/** How many spreads out an unbounded interval is probed. */
const FAR = [1e100, 1e30, 1e10, 1e4, 1e3, 200, 50, 15];

export class Region {
  readonly axes: readonly Axis[];
  private readonly reopened: Reopened;
  private readonly domain: Domain;

  /** `roots` are as written, and give the break points. */
  constructor(reopened: Reopened, latents: readonly Pick<Axis, "index" | "values">[], roots: readonly Node[]) {
    const { graph, logScale, fitted, priors, rows } = reopened;
    this.reopened = reopened;
    this.axes = latents.map(({ index, values }): Axis => {
      const [prior, latent] = [priors[index], { ...(values.continuous as Continuous), leaf: reopened.latents[index] }];
      if (prior?.op !== "family") return { index, values, latent };
      const args = new RowFunction(reopened, prior.args.slice(2).map(logScale.plain));
      const family = { law: lawOf(fitted.families[prior.value]), args, at: new Float64Array(args.size) };
      return { index, values, latent, family };
    });
    const dimensions = this.axes.map(({ index, latent }) => {
      const { bins } = fitted.latents[index];
      return {
        latent,
        breaks: roots.flatMap((root) => breakNodes({ graph, logScale, families: fitted.families }, root, latent.leaf)),
        // With gaps between the bins, bin j is the stretch 2j.
        edges: bins && Float64Array.from([...bins.lower].flatMap((end, j) => [end, bins.upper[j]])),
      };
    });
    this.domain = new Domain(dimensions, rows, false);
  }

  /** `point` has the other latents' values, and gets a typical value of each of these. */
  firstRule(row: number, point: Float64Array, evidence?: ClusterEvidence): Rule {
    let choices: number[][] = [[]];
    for (const { index, values, latent, family } of this.axes) {
      const [mean, sd] = (family && evidence?.place(row, index)) ?? [];
      if (mean !== undefined && sd !== undefined)
        [latent.centre, latent.spread] = [toScale(latent, mean), latent.kind === "positive" ? sd / mean : sd];
      else if (family && toScale(latent, latent.upper[row]) - toScale(latent, latent.lower[row]) === Infinity) {
        family.args.moveTo(row);
        family.args.evaluate(point, family.at);
        const [low, high] = [-1, 1].map((z) => toScale(latent, quantile(lawAt(family.law, family.at), pnorm(z))));
        const isFound = low < high && high - low < Infinity;
        [latent.centre, latent.spread] = isFound ? [low / 2 + high / 2, (high - low) / 2] : [0, 1];
      }
      const [from, to] = [values.starts[row], values.ends[row]];
      const { points, bins } = this.reopened.fitted.latents[index];
      point[index] = bins ? points[(from + to) >> 1] : typicalValue(latent, row);
      choices = choices.flatMap((chosen) => Array.from({ length: to - from }, (_, j) => [...chosen, 2 * (from + j)]));
    }
    return choices.flatMap((bins) => this.domain.firstRule(row, bins));
  }

  /**
   * For each unbounded end of the row's intervals, nodes from the farthest inward, with the other latents at `point`.
   * A node's weight is its distance, so that its term stands for the integral over a stretch of its own size.
   */
  tails(row: number, point: Float64Array): { coordinates: number[]; weight: number }[][] {
    const inner = this.axes.map(({ index, latent }) => toScale(latent, point[index]));
    return this.axes.flatMap(({ latent, family }, axis) => {
      const ends = [latent.lower[row], latent.upper[row]].map((end) => toScale(latent, end));
      return ends
        .filter((end) => family && !Number.isFinite(end))
        .map((end) =>
          FAR.map((spreads) => {
            const far = inner[axis] + Math.sign(end) * spreads * latent.spread;
            const at = latent.kind === "positive" ? Math.log(fromLog(far)) : far;
            return { coordinates: inner.with(axis, at), weight: Math.abs(at - inner[axis]) };
          }),
        );
    });
  }
}
