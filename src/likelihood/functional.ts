/**
 * A function of the parameters and of means E(…): a constraint, a report or a plain program's objective.
 *
 * Each mean is a stage, e = Σ ω[j] · f(v, z[j]), whose variables v are parameters and earlier means. The function itself
 * is the last stage, with one point of mass 1. Gradients go forward through the stages. The Hessian is the sum of each
 * stage's own second derivatives, weighted by the derivative of the whole in that stage. Where a latent's law is more
 * than its masses, an `AveragedMean` gives the stage's own value and derivatives. A long sum under a nonlinear
 * operation is a stage too, with one point.
 */
import { checkDeadline } from "../base/deadline.ts";
import { checkSize, SIZES } from "../base/limits.ts";
import type { Bound, Lowered } from "../binding/bind.ts";
import { hasPlainMasses, priorsFor, withPriors } from "../binding/laws.ts";
import type { Latent, Sample } from "../binding/sample.ts";
import type { Mean } from "../binding/scope.ts";
import { compileMap, type Mapper } from "../compile/compile.ts";
import { differentiator } from "../expressions/differentiate.ts";
import { walk, type Node } from "../expressions/node.ts";
import { mapped } from "../numerics/v8-shapes.ts";
import { addScaled, dot, gather } from "../numerics/vector.ts";
import type { Curvature, MassBlock, Smooth } from "../problem/objective.ts";
import { AveragedMean } from "./averaged-mean.ts";
import { splitLongSums } from "./long-sums.ts";

interface SummedStage {
  /** The leaf that later stages know it by. */
  readonly leaf: Node | undefined;
  readonly latent: Latent | undefined;
  readonly variables: readonly Node[];
  /** The pairs of variables whose second derivative is not always 0. */
  readonly pairs: readonly (readonly [number, number])[];
  readonly isLinear: boolean;
  /** Gives the body, then its first derivatives, then those of the pairs, up to the order asked for. */
  mapper(order: number): Mapper;
}

interface AveragedStage {
  readonly leaf: Node;
  readonly averaged: AveragedMean;
  /** The means in its integrand. */
  readonly inner: readonly Node[];
  /** The parameters of the law. */
  readonly uses: readonly Node[];
  readonly isLinear: false;
}

type Stage = SummedStage | AveragedStage;

/** A stage at one point: each output of its mapper at every support point, and the mean of each. */
interface Evaluated {
  readonly outputs: readonly Float64Array[];
  readonly means: readonly number[];
}

/** For an averaged stage, the outputs are its own variables, and from the first order on its gradient in them. */
const [VARIABLES, GRADIENT] = [0, 1];

/** A parameter's index stands for the unit vector along it. */
type Direction = number | Float64Array;

const variablesOf = (node: Node): Node[] =>
  walk([node]).filter(({ op }) => op === "parameter" || op === "mean" || op === "formal");

/** A product in the chain rule: what does not move adds nothing, even to an infinite slope. */
const chained = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

function addChained(y: Float64Array, factor: number, x: Float64Array): void {
  if (factor !== 0) for (let j = 0; j < x.length; j++) if (x[j] !== 0) y[j] += factor * x[j];
}

const MOST_PAIRS = (SIZES.innerVariables * (SIZES.innerVariables + 1)) / 2;

/** Each variable, with those up to it that its derivative uses. */
function pairsOf(variables: readonly Node[], first: readonly Node[]): (readonly [number, number])[] {
  const places = new Map(variables.map((variable, a) => [variable, a]));
  const pairs: (readonly [number, number])[] = [];
  first.forEach((node, a) => {
    for (const b of variablesOf(node).map((other) => places.get(other) as number)) if (b <= a) pairs.push([a, b]);
  });
  return pairs;
}

/** scale · u vᵀ among the masses. These come in transposed pairs, so that their sum is symmetric. */
function outerProduct(by: number, u: Float64Array, v: Float64Array): MassBlock {
  return {
    addTo: (matrix, stride, scale) =>
      u.forEach((entry, j) => addScaled(matrix.subarray(j * stride, j * stride + v.length), scale * by * entry, v)),
    addTimes: (w, out, scale) => addScaled(out, scale * by * dot(v, w), u),
    addDiagonal: (out, scale) => u.forEach((entry, j) => (out[j] += scale * by * entry * v[j])),
  };
}

function averagedStage(bound: Bound, mean: Mean): AveragedStage {
  const { leaf, integrand } = mean;
  const variables = variablesOf(withPriors(bound.scope, priorsFor(bound, integrand), integrand));
  return {
    leaf,
    averaged: AveragedMean.of(bound, mean),
    inner: variables.filter(({ op }) => op === "mean"),
    uses: variables.filter(({ op }) => op === "parameter"),
    isLinear: false,
  };
}

export class Functional implements Smooth {
  readonly root: Node;
  /** The indices of the parameters that it uses. */
  readonly uses: readonly number[];
  readonly isLinear: boolean;
  private readonly parameters: number;
  private readonly stages: readonly Stage[];
  private readonly places: ReadonlyMap<Node | undefined, number>;

  constructor(lowered: Lowered | Bound, latents: readonly Latent[], root: Node) {
    const { graph, logScale, scope } = lowered;
    const derivers = new Map<Node, (node: Node) => Node>();
    const derive = (node: Node, variable: Node): Node => {
      if (!derivers.has(variable)) derivers.set(variable, differentiator(graph, variable));
      return (derivers.get(variable) as (node: Node) => Node)(node);
    };
    const stageOf = (body: Node, leaf?: Node, latent?: Latent): SummedStage => {
      const variables = variablesOf(body);
      const first = variables.map((variable) => derive(body, variable));
      const pairs = pairsOf(variables, first);
      const second = (): Node[] => {
        const remedy = "Let fewer parameters meet in one nonlinear term.";
        checkSize("An objective or constraint has", pairs.length, "second derivatives", MOST_PAIRS, remedy);
        return pairs.map(([a, b]) => derive(first[a], variables[b]));
      };
      const outputs = (order: number): Node[] => [body, ...(order > 0 ? first : []), ...(order > 1 ? second() : [])];
      const mappers: Mapper[] = [];
      const isSteady = walk([body]).every(
        ({ op, uses }) => uses === 0 || ["add", "sub", "neg", "mul", "div", "parameter", "mean"].includes(op),
      );
      const isLinear = latent ? variables.length === 0 : isSteady && pairs.length === 0;
      return {
        leaf,
        latent,
        variables,
        pairs,
        isLinear,
        mapper: (order) => (mappers[order] ??= compileMap(outputs(order), variables, latent ? [latent.leaf] : [])),
      };
    };
    const needed = new Set(
      walk([root], (node) => (node.op === "mean" ? [scope.means[node.value].integrand] : node.args)),
    );
    const means = scope.means.filter(({ leaf }) => needed.has(leaf));
    const { sums, rest } = splitLongSums(graph, logScale.plain(root));
    this.root = root;
    this.parameters = scope.parameters.length;
    this.stages = [
      ...means.map((mean) =>
        "sample" in lowered && !hasPlainMasses(lowered, mean.latent)
          ? averagedStage(lowered, mean)
          : stageOf(
              logScale.plain(mean.integrand),
              mean.leaf,
              latents.find(({ leaf }) => leaf.value === mean.latent),
            ),
      ),
      ...sums.map(({ leaf, body }) => stageOf(body, leaf)),
      stageOf(rest),
    ];
    this.places = new Map(this.stages.map(({ leaf }, s) => [leaf, s]));
    for (const stage of this.stages) if ("averaged" in stage) stage.uses.forEach((node) => needed.add(node));
    this.uses = [...needed].filter(({ op }) => op === "parameter").map(({ value }) => value);
    this.isLinear = this.stages.every(({ isLinear }) => isLinear);
  }

  /** The same function, with its means taken over other rows on the same supports. */
  on(sample: Sample): Functional {
    const stages = this.stages.map((stage) =>
      "averaged" in stage ? { ...stage, averaged: stage.averaged.on(sample) } : stage,
    );
    return Object.assign(Object.create(Functional.prototype) as Functional, this, { stages });
  }

  /** False where one of its means does not exist, or cannot be found. `value` is then a number that means nothing. */
  settles(y: Float64Array): boolean {
    if (!this.stages.some((stage) => "averaged" in stage)) return true;
    const evaluated = this.evaluate(y, 0);
    return this.stages.every(
      (stage, s) => !("averaged" in stage) || stage.averaged.settles(evaluated[s].outputs[VARIABLES]),
    );
  }

  value(y: Float64Array): number {
    return this.evaluate(y, 0)[this.stages.length - 1].means[0];
  }

  gradient(y: Float64Array): Float64Array {
    return this.gradients(y, this.evaluate(y, 1))[this.stages.length - 1];
  }

  curvature(y: Float64Array, working: Int32Array): Curvature {
    return this.addCurvature(y, working, 1, new Float64Array(this.parameters * working.length));
  }

  addCurvature(y: Float64Array, working: Int32Array, multiple: number, rows: Float64Array): Curvature {
    const { stages, parameters } = this;
    const evaluated = this.evaluate(y, 2);
    const gradients = this.gradients(y, evaluated).map((gradient) =>
      working.length === y.length ? gradient : gather(gradient, working),
    );
    const along = (variable: Node): Direction =>
      variable.op === "parameter" ? variable.value : gradients[this.stageIndex(variable)];
    const masses: MassBlock[] = [];
    const addOuter = (by: number, u: Direction, v: Direction): void => {
      const addToRow = (a: number, scale: number): void => {
        if (typeof v === "number") rows[a * working.length + v] += multiple * scale;
        else addChained(rows.subarray(a * working.length, (a + 1) * working.length), multiple * scale, v);
      };
      if (typeof u === "number") return addToRow(u, by);
      for (let a = 0; a < parameters; a++) addToRow(a, chained(by, u[a]));
      if (typeof v !== "number" && working.length > parameters)
        masses.push(outerProduct(by, u.subarray(parameters), v.subarray(parameters)));
    };

    const influence = stages.map((_, s) => Number(s === stages.length - 1));
    for (let s = stages.length - 1; s >= 0; s--) {
      const stage = stages[s];
      const { outputs, means } = evaluated[s];
      if ("averaged" in stage) {
        const { averaged, inner } = stage;
        const added = averaged.parameters - parameters;
        const own = Int32Array.from({ length: working.length + added }, (_, j) =>
          j < averaged.parameters ? j : working[j - added] + added,
        );
        const hessian = averaged.hessian(outputs[VARIABLES], own, influence[s]);
        const rowOf = (a: number): Float64Array => hessian.rows.subarray(a * own.length, (a + 1) * own.length);
        for (let a = 0; a < parameters; a++) addOuter(1, a, this.withoutMeans(rowOf(a), averaged));
        masses.push(...hessian.masses);
        for (const mean of inner) {
          influence[this.stageIndex(mean)] += influence[s] * outputs[GRADIENT][parameters + mean.value];
          const row = rowOf(parameters + mean.value);
          addOuter(1, this.withoutMeans(row, averaged), along(mean));
          addOuter(1, along(mean), this.withoutMeans(row, averaged));
          for (const other of inner) addOuter(row[parameters + other.value], along(mean), along(other));
        }
        continue;
      }
      const { variables, pairs, latent } = stage;
      variables.forEach((variable, a) => {
        if (variable.op !== "parameter") influence[this.stageIndex(variable)] += chained(influence[s], means[1 + a]);
        if (!latent) return;
        const inMasses = gather(this.onMasses(y, latent, outputs[1 + a]), working);
        addOuter(influence[s], inMasses, along(variable));
        addOuter(influence[s], along(variable), inMasses);
      });
      pairs.forEach(([a, b], k) => {
        const by = chained(influence[s], means[1 + variables.length + k]);
        addOuter(by, along(variables[a]), along(variables[b]));
        if (a !== b) addOuter(by, along(variables[b]), along(variables[a]));
      });
    }
    return { value: evaluated[stages.length - 1].means[0], gradient: gradients[stages.length - 1], rows, masses };
  }

  private stageIndex(mean: Node): number {
    return this.places.get(mean) as number;
  }

  /** From a vector over an averaged mean's variables, the entries of the parameters and the masses. */
  private withoutMeans(vector: Float64Array, averaged: AveragedMean): Float64Array {
    const kept = vector.slice(averaged.parameters - this.parameters);
    kept.set(vector.subarray(0, this.parameters));
    return kept;
  }

  private onMasses(y: Float64Array, { offset }: Latent, values: Float64Array): Float64Array {
    const vector = new Float64Array(y.length);
    vector.set(values, offset);
    return vector;
  }

  private evaluate(y: Float64Array, order: number): Evaluated[] {
    checkDeadline();
    const evaluated: Evaluated[] = [];
    for (const stage of this.stages) {
      if ("averaged" in stage) {
        const { averaged, inner } = stage;
        const own = new Float64Array(y.length + averaged.parameters - this.parameters);
        own.set(y.subarray(0, this.parameters));
        own.set(y.subarray(this.parameters), averaged.parameters);
        for (const mean of inner) own[this.parameters + mean.value] = evaluated[this.stageIndex(mean)].means[0];
        evaluated.push({ outputs: order > 0 ? [own, averaged.gradient(own)] : [own], means: [averaged.value(own)] });
        continue;
      }
      const { latent, variables, mapper } = stage;
      const scalars = Float64Array.from(variables, (node) =>
        node.op === "parameter" ? y[node.value] : evaluated[this.stageIndex(node)].means[0],
      );
      const outputs = mapper(order)(scalars, latent ? [latent.points] : [], latent?.points.length ?? 1);
      // A point with no mass adds nothing, even where the integrand is infinite.
      const mean = (values: Float64Array): number =>
        latent
          ? values.reduce((sum, value, j) => (y[latent.offset + j] === 0 ? sum : sum + y[latent.offset + j] * value), 0)
          : values[0];
      evaluated.push({ outputs, means: mapped(outputs, mean) });
    }
    return evaluated;
  }

  private gradients(y: Float64Array, evaluated: readonly Evaluated[]): Float64Array[] {
    const gradients: Float64Array[] = [];
    this.stages.forEach((stage, s) => {
      const { outputs, means } = evaluated[s];
      if ("averaged" in stage) {
        const gradient = this.withoutMeans(outputs[GRADIENT], stage.averaged);
        for (const mean of stage.inner)
          addScaled(gradient, outputs[GRADIENT][this.parameters + mean.value], gradients[this.stageIndex(mean)]);
        gradients.push(gradient);
        return;
      }
      const { latent, variables } = stage;
      const gradient = latent ? this.onMasses(y, latent, outputs[0]) : new Float64Array(y.length);
      variables.forEach((variable, a) => {
        if (variable.op === "parameter") gradient[variable.value] += means[1 + a];
        else addChained(gradient, means[1 + a], gradients[this.stageIndex(variable)]);
      });
      gradients.push(gradient);
    });
    return gradients;
  }
}
