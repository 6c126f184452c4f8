/**
 * Some nodes of a reopened model, compiled for one row at a time, with their gradient in the parameters. As in the
 * likelihood, derivatives are summed over the cells in a few inner variables, and chained to θ once.
 */
import { compileAtPoint, type AtPoint } from "../../src/compile/at-point.ts";
import { parameterAt, type BoundLoading } from "../../src/compile/backend.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { walk, type Node } from "../../src/expressions/node.ts";
import { inInnerVariables } from "../../src/likelihood/inner-variables.ts";
import { bindLoadings } from "../../src/likelihood/loadings.ts";
import type { Reopened } from "./reopen.ts";
import type { StepGradient } from "./baseline/step-gradient.ts";
import type { Strata } from "./baseline/strata.ts";

/** An inner variable that is a baseline's value, or its jump, at each row's time. */
interface Read {
  readonly variable: number;
  readonly strata: Strata;
  readonly times: Float64Array;
  readonly isJump: boolean;
}

export class RowFunction {
  /** Of what `evaluate` writes: the nodes' values, then each node's derivatives in the inner variables. */
  readonly size: number;
  /** The indices of the latents that the nodes use. */
  readonly latents: readonly number[];
  private readonly theta: Float64Array;
  private readonly roots: number;
  private readonly loadings: readonly BoundLoading[];
  private readonly reads: readonly Read[];
  private readonly columns: readonly Float64Array[];
  private readonly code: AtPoint;
  /** The inner variables, then the latents, then the columns. */
  private readonly inputs: Float64Array;
  private readonly inner: Float64Array;
  private row = 0;

  /** The nodes must hold no call to a family: pass them through the log scale first. */
  constructor({ graph, rows, fitted, strata: all }: Reopened, nodes: readonly Node[]) {
    const { roots, variables } = inInnerVariables(graph, nodes);
    const [latents, columns] = ["latent", "column"].map((kind) => walk(roots).filter(({ op }) => op === kind));
    const derivers = variables.map(({ leaf }) => differentiator(graph, leaf));
    const leaves = [...variables.map(({ leaf }) => leaf), ...latents, ...columns];
    this.size = roots.length * (1 + variables.length);
    this.latents = latents.map(({ value }) => value);
    this.theta = fitted.theta;
    this.roots = roots.length;
    this.loadings = bindLoadings(variables, rows);
    this.reads = variables.flatMap(({ step }, variable) => {
      const strata = all.find(({ baseline }) => baseline === step?.baseline);
      return step && strata ? { variable, strata, times: rows.values(step.time), isJump: step.isJump } : [];
    });
    this.columns = columns.map((node) => rows.values(node));
    this.code = compileAtPoint(graph, [...roots, ...roots.flatMap((root) => derivers.map((by) => by(root)))], leaves);
    this.inputs = new Float64Array(leaves.length);
    this.inner = new Float64Array(variables.length);
  }

  moveTo(row: number): void {
    const { inputs, columns } = this;
    this.row = row;
    inputs.fill(0);
    for (const loading of this.loadings) {
      const { variable, scale, raw } = loading;
      inputs[variable] += scale * this.theta[parameterAt(loading, row)] * (raw ? raw[row] : 1);
    }
    for (const { variable, strata, times, isJump } of this.reads)
      inputs[variable] = strata.of(row).read(times[row], isJump);
    for (let k = 0; k < columns.length; k++) inputs[inputs.length - columns.length + k] = columns[k][row];
  }

  /** `point` has each latent's value, by its index in the model. */
  evaluate(point: Float64Array, values: Float64Array): void {
    const { inputs, latents, inner } = this;
    for (let k = 0; k < latents.length; k++) inputs[inner.length + k] = point[latents[k]];
    this.code(inputs, values);
  }

  begin(): void {
    this.inner.fill(0);
  }

  /** Adds `by` times the gradient of one node, from what `evaluate` wrote. */
  add(values: Float64Array, node: number, by: number): void {
    const { inner } = this;
    if (by === 0) return;
    for (let v = 0, from = this.roots + node * inner.length; v < inner.length; v++) inner[v] += by * values[from + v];
  }

  /** Adds to `gradient` what has been added since `begin`, and to `steps` its part in the baselines. */
  chain(gradient: Float64Array, steps?: StepGradient): void {
    const { inner, row } = this;
    for (const { variable, strata, times, isJump } of this.reads) {
      const curve = strata.of(row);
      const jump = curve.jumpAt(times[row]);
      steps?.add(curve, jump, inner[variable]);
      if (isJump) steps?.add(curve, jump - 1, -inner[variable]);
    }
    for (const loading of this.loadings) {
      const { variable, scale, raw } = loading;
      if (inner[variable] !== 0) gradient[parameterAt(loading, row)] += inner[variable] * scale * (raw ? raw[row] : 1);
    }
  }
}
