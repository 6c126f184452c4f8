/**
 * A free cumulative hazard H, and the families that are written over one.
 *
 * Such a family's formula has y only in H(y), so it is an ordinary family of h = H(y). An interval's probability is that
 * of (H(lo), H(hi)], and an exact time has the density at H(y) times the jump there.
 */
import type { Graph } from "../expressions/graph.ts";
import { THETA, type Node, type Procedure } from "../expressions/node.ts";
import { TINY } from "../expressions/operations.ts";
import type { Level } from "../language/syntax.ts";
import { between, type Law } from "./interval.ts";

/** H at a time, or its jump there, as the procedure of a node whose arguments are the time and the stratum. */
export interface Step extends Procedure {
  readonly baseline: Baseline;
  readonly isJump: boolean;
}

export const stepOf = ({ own }: Node): Step | undefined => (own && "baseline" in own ? (own as Step) : undefined);

export class Baseline {
  readonly name: string;
  /** What makes its strata, with their levels. Several variables, and their levels, are joined by commas. */
  readonly by: { readonly name: string; readonly levels: readonly Level[] } | undefined;
  /** A sweep has its own values. Before a fit, as for drawing starts, H(y) stands for y. */
  valueAt = (time: number, _stratum: number, isJump: boolean): number => (isJump ? 1 : Math.max(TINY, time));
  private readonly graph: Graph;
  private readonly position: () => Node;
  private readonly steps: readonly Step[];

  constructor(graph: Graph, name: string, by: Baseline["by"], position: () => Node) {
    this.graph = graph;
    this.name = name;
    this.by = by;
    this.position = position;
    this.steps = [false, true].map((isJump) => ({
      baseline: this,
      isJump,
      uses: THETA,
      range: [TINY, Number.MAX_VALUE],
      compute: (time, level) => this.valueAt(time, level, isJump),
    }));
  }

  /** Each row's position among the levels. It may use a `let`, so it is not lowered until it is wanted. */
  get stratum(): Node {
    return this.position();
  }

  cumulative(time: Node): Node {
    return this.graph.procedure(this.steps[0], [time, this.stratum]);
  }

  /** From the law of h to that of y. Only the order of times matters, so they may be any numbers. */
  lawOver(ofCumulative: Law, isMemoryless: boolean): Law {
    const { graph } = this;
    const jump = (time: Node): Node => graph.procedure(this.steps[1], [time, this.stratum]);
    return {
      support: "real",
      density: (y) => graph.add(ofCumulative.density(this.cumulative(y)), graph.apply("log", jump(y))),
      cdf: (y) => ofCumulative.cdf(this.cumulative(y)),
      survival: (y) => ofCumulative.survival(this.cumulative(y)),
      between: (lo, hi) => {
        const [from, to] = [this.cumulative(lo), this.cumulative(hi)];
        // Under proportional hazards h is exponential, so no difference of two probabilities is needed.
        return isMemoryless
          ? graph.add(ofCumulative.survival(from), ofCumulative.cdf(graph.sub(to, from)))
          : between(graph, ofCumulative, from, to);
      },
    };
  }
}
