/**
 * An integrand's integral and its derivatives, as operations of the graph on the arguments (lower, upper, …formals).
 *
 * With the integrand f · exp(l), the integral is M · exp(shift), where the shift is held constant in differentiating.
 * A derivative of M in a formal is the integral of the integrand's own; in an end, it is the integrand there (Leibniz).
 */
import { differentiator } from "../expressions/differentiate.ts";
import type { Graph } from "../expressions/graph.ts";
import type { Integrand, Node, Procedure } from "../expressions/node.ts";
import type { Scaled } from "../expressions/scaled.ts";
import { LineIntegral, Sampler } from "../numerics/integrate.ts";
import type { MapCode } from "./backend.ts";
import { compileMapCode } from "./compile.ts";

/** An integral at some arguments, with the derivatives that have been asked for, by their order. */
interface Known {
  readonly args: readonly number[];
  readonly integral: LineIntegral;
  readonly derivatives: number[][];
}

/** A row asks for a few integrals of one integrand, and for their derivatives in any order. */
const REMEMBERED = 8;
/** An end's integrand is taken this far inside, relatively, to be on the right side of a jump. */
const INSIDE = 1e-12;
const ROUNDING = 1e-12;

export class Integrals {
  private readonly graph: Graph;
  private readonly integrand: Integrand;
  private readonly log: Node;
  private readonly derivers: readonly ((node: Node) => Node)[];
  private readonly breaks: readonly { readonly at: Node; readonly isSingular: boolean }[];
  /** By the order of the derivative: the factors of its integrands, and their code. */
  private readonly orders: { factors: Node[]; sampler?: Sampler }[];
  /** By the formals that they are differentiated in. */
  private readonly procedures = new Map<string, Procedure | undefined>();
  private readonly shift: Procedure = { compute: (...args) => this.at(args).integral.shift };
  private readonly known: Known[] = [];
  /** The values of the formals, and of the breaks there. */
  private readonly scalars: Float64Array;
  private readonly places: readonly Float64Array[];
  private placeBreaks: MapCode | undefined;

  /** `body` and `breaks` are in the integrand's own terms, with families written out. */
  constructor(graph: Graph, integrand: Integrand, body: Scaled, breaks: Integrals["breaks"]) {
    this.graph = graph;
    this.integrand = integrand;
    this.log = body.log;
    this.breaks = breaks;
    this.derivers = integrand.formals.map((formal) => differentiator(graph, formal));
    this.scalars = new Float64Array(integrand.formals.length);
    this.places = breaks.map(() => new Float64Array(1));
    this.orders = [{ factors: [body.factor] }];
  }

  over(args: readonly Node[]): Scaled {
    const value = this.procedureOf([], () => this.orders[0].factors[0]) as Procedure;
    return { factor: this.graph.procedure(value, args), log: this.graph.procedure(this.shift, args) };
  }

  /** Undefined where the derivative is 0. */
  private procedureOf(formals: readonly number[], make: () => Node): Procedure | undefined {
    const key = formals.join();
    if (this.procedures.has(key)) return this.procedures.get(key);
    const { graph } = this;
    const [order, factor] = [formals.length, make()];
    if (order > 0 && factor === graph.zero) return void this.procedures.set(key, undefined);
    const { factors } = (this.orders[order] = { factors: this.orders[order]?.factors ?? ([] as Node[]) });
    const index = order === 0 ? 0 : factors.push(factor) - 1;
    const procedure: Procedure = {
      compute: (...args) => (order === 0 ? this.at(args).integral.value : this.derivative(this.at(args), order, index)),
      partial: (args, k) => {
        if (k < 2) return this.atEnd(factor, args, k);
        const derive = this.derivers[k - 2];
        const next = this.procedureOf(
          [...formals, k - 2].sort((a, b) => a - b),
          () => graph.add(derive(factor), graph.apply("chain", factor, derive(this.log))),
        );
        return next ? graph.procedure(next, args) : graph.zero;
      },
    };
    this.procedures.set(key, procedure);
    return procedure;
  }

  private atEnd(factor: Node, args: readonly Node[], side: number): Node {
    const { graph, integrand } = this;
    const [end, toOther] = [args[side], graph.sub(args[1 - side], args[side])];
    const [size, width] = [end, toOther].map((node) => graph.apply("abs", node));
    const depth = graph.mul(graph.constant(INSIDE), graph.add(size, graph.apply("min", width, graph.one)));
    const step = graph.mul(
      graph.apply("sign", toOther),
      graph.apply("min", depth, graph.div(width, graph.constant(2))),
    );
    const there = new Map(integrand.formals.map((formal, k) => [formal, args[k + 2]]));
    there.set(integrand.variable, graph.add(end, graph.apply("frozen", step)));
    const unit = graph.apply("exp", graph.sub(graph.substitute(this.log, there), graph.procedure(this.shift, args)));
    const value = graph.select(unit, graph.mul(graph.substitute(factor, there), unit), graph.zero);
    return graph.select(graph.is(size, "eq", Infinity), graph.zero, side === 0 ? graph.apply("neg", value) : value);
  }

  /** The integrand itself leads each order, so that the rule's test of smoothness always has a part that is not 0. */
  private samplerAt(args: readonly number[], order: number): Sampler {
    const { scalars, integrand } = this;
    for (let k = 0; k < scalars.length; k++) scalars[k] = args[k + 2];
    const own = this.orders[order];
    if (own.sampler) return own.sampler;
    const factors =
      order === 0
        ? own.factors
        : [...this.orders[0].factors, ...own.factors.map((factor) => withoutRounding(this.graph, factor))];
    const code = compileMapCode([this.log, ...factors], integrand.formals, [integrand.variable]);
    return (own.sampler = new Sampler(factors.length, (points, count, values) =>
      code(scalars, [points], count, values),
    ));
  }

  private derivative({ args, integral, derivatives }: Known, order: number, index: number): number {
    if (derivatives[order]?.[index + 1] === undefined)
      derivatives[order] = integral.others(this.samplerAt(args, order)) ?? [];
    return derivatives[order][index + 1] ?? (Number.isFinite(integral.value) ? 0 : NaN);
  }

  private at(args: readonly number[]): Known {
    const { known, places } = this;
    for (let k = known.length - 1; k >= 0; k--) if (areSame(known[k].args, args)) return known[k];
    const sampler = this.samplerAt(args, 0);
    this.placeBreaks ??= compileMapCode(
      this.breaks.map(({ at }) => at),
      this.integrand.formals,
      [],
    );
    this.placeBreaks(this.scalars, [], 1, places);
    const breaks = this.breaks.map(({ isSingular }, k) => ({ at: places[k][0], isSingular }));
    const integral = new LineIntegral(args[0], args[1], breaks, sampler);
    if (known.push({ args, integral, derivatives: [] }) > REMEMBERED) known.shift();
    return known[known.length - 1];
  }
}

/** A derivative that is 0, as the second in a linear factor is, comes out as rounding, which no rule could integrate. */
function withoutRounding(graph: Graph, sum: Node): Node {
  if (sum.op !== "add" && sum.op !== "sub") return sum;
  const least = graph.mul(graph.constant(ROUNDING), graph.apply("abs", sum.args[0]));
  return graph.select(graph.apply("lt", graph.apply("abs", sum), least), graph.zero, sum);
}

function areSame(a: readonly number[], b: readonly number[]): boolean {
  for (let k = 0; k < a.length; k++) if (!Object.is(a[k], b[k])) return false;
  return true;
}
