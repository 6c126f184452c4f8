/**
 * A costly function of some parameters, asked for at many values of the first. Where enough different values have come,
 * it is interpolated in that one on Chebyshev points; a stretch whose series has not died away is halved instead. A
 * few rows are thus computed directly, and no pattern of rows costs twice as much as that.
 */

/** `outputs` has the function's value, and then its derivatives. */
export interface Sample {
  readonly outputs: Float64Array;
}

interface Stretch<S> {
  readonly from: number;
  readonly to: number;
  readonly seen: Map<number, S>;
  nodes?: readonly S[];
  halves?: readonly [Stretch<S>, Stretch<S>];
}

const DEGREE = 16;
const POINTS = Array.from({ length: DEGREE + 1 }, (_, j) => Math.cos((Math.PI * j) / DEGREE));
const SIGNS = POINTS.map((_, j) => (j % 2 ? -1 : 1) * (j === 0 || j === DEGREE ? 0.5 : 1));
/** Of the last coefficients: against the least value in the stretch, and against each derivative's greatest. */
const TOLERANCE = { value: 1e-10, slope: 1e-7 };
const MOST = { seen: 20, tables: 2000 };

const stretchOf = <S>(from: number, to: number): Stretch<S> => ({ from, to, seen: new Map() });

function isResolved(nodes: readonly Sample[]): boolean {
  const least = Math.min(...nodes.map(({ outputs }) => Math.abs(outputs[0])));
  return nodes[0].outputs.every((_, k) => {
    const values = nodes.map(({ outputs }) => outputs[k]);
    const coefficient = (n: number): number =>
      values.reduce((sum, value, j) => sum + Math.abs(SIGNS[j]) * value * Math.cos((Math.PI * j * n) / DEGREE), 0);
    const rest = (2 / DEGREE) * Math.hypot(coefficient(DEGREE - 1), coefficient(DEGREE));
    const allowed = k === 0 ? TOLERANCE.value * least : TOLERANCE.slope * Math.max(...values.map(Math.abs));
    return values.every(Number.isFinite) && rest <= allowed;
  });
}

export class Tabulated<S extends Sample> {
  /** The last answer is the sum of these samples, each times its weight. */
  samples: readonly S[] = [];
  readonly weights = new Float64Array(DEGREE + 1);
  private readonly size: number;
  private readonly sample: (parameters: Float64Array) => S;
  /** By the other parameters, and then by the first one's octave. */
  private readonly tables = new Map<string, Map<number, Stretch<S>>>();
  private table: Map<number, Stretch<S>> | undefined;
  private readonly last: Float64Array;

  /** `sample` may keep the array that it is given. */
  constructor(size: number, sample: (parameters: Float64Array) => S) {
    this.size = size;
    this.sample = sample;
    this.last = new Float64Array(size);
  }

  at(parameters: Float64Array, slopes: Float64Array): number {
    this.locate(parameters);
    const { samples, weights, size } = this;
    // As differences from one sample, so that a level function keeps its value exactly.
    const base = samples[0].outputs;
    let rise = 0;
    for (let k = 0; k < size; k++) slopes[k] = base[1 + k];
    for (let j = 1; j < samples.length; j++) {
      const { outputs } = samples[j];
      rise += weights[j] * (outputs[0] - base[0]);
      for (let k = 0; k < size; k++) slopes[k] += weights[j] * (outputs[1 + k] - base[1 + k]);
    }
    return base[0] + rise;
  }

  /** Sets `samples` and `weights`. */
  locate(parameters: Float64Array): void {
    const x = parameters[0];
    const stretch = this.stretchAt(parameters);
    const { weights } = this;
    if (!stretch?.nodes) {
      const sample = stretch?.seen.get(x) ?? this.sampleAt(x, parameters);
      stretch?.seen.set(x, sample);
      this.samples = [sample];
      weights[0] = 1;
      return;
    }
    const u = (2 * (x - stretch.from)) / (stretch.to - stretch.from) - 1;
    this.samples = stretch.nodes;
    let total = 0;
    for (let j = 0; j <= DEGREE; j++) total += weights[j] = SIGNS[j] / (u - POINTS[j]);
    for (let j = 0; j <= DEGREE; j++) weights[j] = u === POINTS[j] ? 1 : weights[j] / total;
  }

  private sampleAt(x: number, parameters: Float64Array): S {
    return this.sample(parameters.slice(0, this.size).fill(x, 0, 1));
  }

  private stretchAt(parameters: Float64Array): Stretch<S> | undefined {
    const x = parameters[0];
    const table = Number.isFinite(x) ? this.tableOf(parameters) : undefined;
    if (!table) return undefined;
    const outer = (x < 0 ? -1 : 1) * 2 ** Math.max(0, Math.ceil(Math.log2(Math.abs(x))));
    let stretch = table.get(outer);
    if (!stretch) {
      const inner = Math.abs(outer) === 1 ? 0 : outer / 2;
      table.set(outer, (stretch = stretchOf(Math.min(inner, outer), Math.max(inner, outer))));
    }
    while (stretch.halves) stretch = stretch.halves[Number(x >= stretch.halves[1].from)];
    if (stretch.seen.size < MOST.seen) return stretch;
    const { from, to } = stretch;
    const middle = (from + to) / 2;
    const nodes = POINTS.map((u) => this.sampleAt(middle + (u * (to - from)) / 2, parameters));
    stretch.seen.clear();
    if (isResolved(nodes)) stretch.nodes = nodes;
    else stretch.halves = [stretchOf(from, middle), stretchOf(middle, to)];
    return this.stretchAt(parameters);
  }

  private tableOf(parameters: Float64Array): Map<number, Stretch<S>> | undefined {
    const { last, size, tables } = this;
    let isSame = this.table !== undefined;
    for (let k = 1; k < size; k++) {
      isSame &&= last[k] === parameters[k];
      last[k] = parameters[k];
    }
    if (isSame) return this.table;
    const key = last.join();
    if (!tables.has(key) && tables.size < MOST.tables) tables.set(key, new Map());
    return (this.table = tables.get(key));
  }
}
