/** The calls to families over a baseline. Their ends say where it may jump. */
import { isBranch, ROW, walk, type Node } from "../expressions/node.ts";
import type { Baseline } from "../families/baseline.ts";
import { baselineOf } from "../families/stated.ts";
import { errorAt } from "../language/place.ts";
import type { Bound, Lowered } from "./bind.ts";
import { refuseBadRows } from "./checks/bad-rows.ts";
import { subsample, type Sample } from "./sample.ts";
import { orderOf } from "../numerics/ranks.ts";

export interface BaselineCall {
  readonly baseline: Baseline;
  /** These use columns alone. `isTaken` is 0 in the rows whose branches never reach the call. */
  readonly lo: Node;
  readonly hi: Node;
  readonly isTaken: Node;
  /** Whether the likelihood is divided by it, so that it says who was at risk and not what was seen. */
  readonly isWindow: boolean;
}

/** `root` is as written. */
export function baselineCalls({ graph, logScale, families, scope, model }: Lowered, root: Node): BaselineCall[] {
  if (scope.baselines.length === 0) return [];
  const reached = new Map([[root, graph.one]]);
  const calls: BaselineCall[] = [];
  const above = new Set(walk([root], ({ op, args }) => (op === "div" ? [args[0]] : args)));
  for (const node of walk([root]).reverse()) {
    const isTaken = reached.get(node) as Node;
    node.args.forEach((arg, k) => {
      const test = isBranch(node) && k > 0 && node.args[0].uses === ROW && logScale.plain(node.args[0]);
      const here = test ? graph.select(test, k === 1 ? isTaken : graph.zero, k === 1 ? graph.zero : isTaken) : isTaken;
      reached.set(arg, graph.select(reached.get(arg) ?? graph.zero, graph.one, here));
    });
    const name = node.op === "family" ? baselineOf(families[node.value]) : undefined;
    const baseline = scope.baselines.find((each) => each.name === name);
    if (!baseline) continue;
    const [lo, hi] = node.args.slice(0, 2).map(logScale.plain);
    if ((lo.uses | hi.uses) & ~ROW)
      throw errorAt(
        model.objective.at,
        `the ends of ${families[node.value].name} use a latent or a parameter. The baseline ${name} jumps at times that the data give, ` +
          `and such ends, as from a censored origin, give none. Use a parametric family, such as weibull or royston.`,
      );
    calls.push({ baseline, lo, hi, isTaken, isWindow: !above.has(node) });
  }
  return calls;
}

/** Refuses a baseline that the likelihood cannot estimate, or whose strata some row lacks. */
export function checkBaselines(bound: Bound): void {
  const { graph, model, sample, scope, kernel, priors } = bound;
  const calls = baselineCalls(bound, kernel);
  scope.baselines.forEach((baseline, k) => {
    const { name, at } = model.baselines[k];
    if (!calls.some((call) => call.baseline === baseline))
      throw errorAt(
        at,
        `the likelihood calls no family over the baseline ${name}. Write one, as in "family cox(y > 0, eta) cumhazard ${name}(y) * exp(eta)".`,
      );
    refuseBadRows(graph, sample, baseline.stratum);
  });
  priors.forEach((prior, k) => {
    if (prior?.op === "family" && baselineOf(bound.families[prior.value]) !== undefined)
      throw errorAt(
        model.latents[k].at,
        "a family over a baseline has no density, so it cannot be a latent's law. Leave the latent its free masses.",
      );
  });
}

/** The rows in the order of their times. A sweep then reads the baseline in order too, which is several times as fast. */
export function inOrderOfTime(bound: Bound): Sample {
  const { graph, sample, kernel } = bound;
  const [call] = sample.clusters ? [] : baselineCalls(bound, kernel);
  if (!call) return sample;
  const time = call.hi.high < Infinity ? call.hi : graph.select(graph.is(call.hi, "lt", Infinity), call.hi, call.lo);
  return subsample(sample, orderOf(sample.rows.compute(time)));
}
