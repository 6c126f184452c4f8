/** Each row's score: the gradient of its log-likelihood in the parameters and the positive masses. */
import type { Likelihood } from "./likelihood.ts";
import { visitedPointsOf } from "./sweep/visited-points.ts";
import { BLOCK_ROWS, parameterAt, slopeAt, type Block } from "../compile/backend.ts";
import { MassTerms } from "../compile/mass-derivatives.ts";
import { CellSum } from "./sweep/cell-sum.ts";
import type { Clusters, Grouping } from "../binding/clusters.ts";
import type { Sensitivity } from "./baseline/sensitivity.ts";
import { gather, indicesBelow } from "../numerics/vector.ts";

/** The entries of one block of rows. Row `from + r` has those from `starts[r]` up to `starts[r + 1]`. */
interface Chunk {
  readonly from: number;
  readonly starts: Int32Array;
  readonly variables: Int32Array;
  readonly values: Float64Array;
}

/**
 * The matrix S with a row for each row of the data, and a column for each variable of y. Weights take no part in it.
 * With a baseline, they are the scores of the likelihood at its best jumps, whose entries follow y as further columns.
 * Where rows share latents, a cluster has its score in its first row, and 0 in the others.
 */
export class Scores {
  private readonly chunks: Chunk[] = [];
  private readonly rows: number;
  private readonly size: number;
  private readonly parameters: number;
  private readonly weights: Float64Array | undefined;
  /** The variables that have scores. */
  private readonly working: Int32Array;
  private readonly sensitivity: Sensitivity | undefined;
  private readonly clusters: Clusters | undefined;

  /** `working` may list masses of 0 as well, which then have scores too. */
  constructor(likelihood: Likelihood, y: Float64Array, working?: Int32Array) {
    const { parameters, sample } = likelihood;
    const listed = new Set(working);
    const visited = visitedPointsOf(sample.latents, y, (variable) => y[variable] > 0 || listed.has(variable));
    const width = visited.reduce((count, { points }) => count + points.length, parameters);
    this.rows = sample.rows.count;
    this.size = y.length;
    this.parameters = parameters;
    this.weights = sample.rows.weights;
    this.clusters = sample.clusters;
    const inY = visited.flatMap(({ points }, latent) =>
      Array.from(points, (point) => sample.latents[latent].offset + point),
    );
    this.working = Int32Array.from([...indicesBelow(parameters), ...inY]);
    this.sensitivity = likelihood.sensitivity(y, this.working);
    likelihood.sums.forEach((sum, k) => {
      const sign = k === 0 ? 1 : -1;
      const own = sum instanceof CellSum ? sum.own(visited) : [];
      const gradient = new Float64Array(width);
      const totals = { value: 0, parameters, gradient };
      const masses = new MassTerms(totals, own, sum.loadings);
      const steps = this.sensitivity?.steps;
      const ofSteps = steps?.variablesOf(sum.kernel) ?? [];
      const visit = (block: Block): void => {
        const [starts, variables, values]: number[][] = [[0], [], []];
        for (let r = 0, cell = 0; r < block.count; r++) {
          for (const loading of sum.loadings) {
            variables.push(parameterAt(loading, block.from + r));
            values.push(sign * block.first[loading.variable * BLOCK_ROWS + r] * slopeAt(loading, block.from + r));
          }
          for (const { variable, entries } of ofSteps) {
            if (!steps?.isFree(entries[block.from + r])) continue;
            variables.push(y.length + entries[block.from + r]);
            values.push(sign * block.first[variable * BLOCK_ROWS + r]);
          }
          if (own.length > 0) cell = masses.addRow(block, r, cell, sign);
          own.forEach(({ points, position }, latent) => {
            for (let j = block.starts[latent][r]; j < block.ends[latent][r]; j++) {
              variables.push(sum.kernel.latents[latent].offset + points[j]);
              values.push(gradient[parameters + position + j]);
              gradient[parameters + position + j] = 0;
            }
          });
          starts.push(values.length);
        }
        this.chunks.push({
          from: block.from,
          starts: Int32Array.from(starts),
          variables: Int32Array.from(variables),
          values: Float64Array.from(values),
        });
      };
      if (sum instanceof CellSum) return sum.sweep(y, visited, 1, true, visit);
      const onCluster = (from: number): void => {
        const touched = [...inY.keys()].filter((j) => gradient[parameters + j] !== 0);
        const values = Float64Array.from(touched, (j) => gradient[parameters + j]);
        this.chunks.push({
          from,
          starts: Int32Array.of(0, touched.length),
          variables: Int32Array.from(touched, (j) => inY[j]),
          values,
        });
        gradient.fill(0);
      };
      sum.sweep(y, visited, 1, true, visit, {
        totals,
        loadings: sum.loadings,
        withMasses: true,
        weights: undefined,
        sign,
        onCluster,
      });
    });
  }

  /** The row that holds this one's part of the scores. */
  private holderOf(row: number): number {
    return this.clusters ? this.clusters.starts[this.clusters.ids[row]] : row;
  }

  /** S v. */
  times(move: Float64Array): Float64Array {
    const ofEntries = this.sensitivity?.ofEntries(gather(move, this.working)) ?? [];
    const v = new Float64Array(this.size + ofEntries.length);
    v.set(move);
    v.set(ofEntries, this.size);
    const product = new Float64Array(this.rows);
    for (const { from, starts, variables, values } of this.chunks) {
      for (let r = 0; r + 1 < starts.length; r++) {
        const row = this.holderOf(from + r);
        for (let at = starts[r]; at < starts[r + 1]; at++) product[row] += values[at] * v[variables[at]];
      }
    }
    return product;
  }

  /**
   * The sum of s sᵀ over the positive masses, where s is a row's score, or with `groups` the weighted total of a group's. A
   * row has few, so this costs far less than a product for each mass. With a baseline it has them all, and there is no sum.
   */
  amongMasses(groups: Grouping | undefined): { masses: Int32Array; matrix: Float64Array } | undefined {
    if (this.sensitivity) return undefined;
    const { chunks, parameters, weights } = this;
    const masses = this.working.subarray(parameters);
    const width = masses.length;
    const places = new Int32Array(this.size);
    masses.forEach((variable, place) => (places[variable] = place));

    // Each unit's rows of the chunks, as a linked list.
    const latest = new Int32Array(groups?.count ?? this.rows).fill(-1);
    const count = chunks.reduce((total, { starts }) => total + starts.length - 1, 0);
    const [earlier, chunkOf, rowOf] = [0, 1, 2].map(() => new Int32Array(count));
    let next = 0;
    chunks.forEach(({ from, starts }, chunk) => {
      for (let r = 0; r + 1 < starts.length; r++, next++) {
        const unit = groups ? groups.ids[from + r] : this.holderOf(from + r);
        earlier[next] = latest[unit];
        chunkOf[next] = chunk;
        rowOf[next] = r;
        latest[unit] = next;
      }
    });

    const matrix = new Float64Array(width * width);
    const [score, touched, seenIn] = [new Float64Array(width), new Int32Array(width), new Int32Array(width).fill(-1)];
    for (let unit = 0; unit < latest.length; unit++) {
      let length = 0;
      for (let link = latest[unit]; link >= 0; link = earlier[link]) {
        const { from, starts, variables, values } = chunks[chunkOf[link]];
        const weight = weights ? weights[from + rowOf[link]] : 1;
        const by = groups ? weight : Math.sqrt(weight);
        for (let at = starts[rowOf[link]]; at < starts[rowOf[link] + 1]; at++) {
          if (variables[at] < parameters) continue;
          const place = places[variables[at]];
          if (seenIn[place] !== unit) score[(touched[length++] = place)] = 0;
          seenIn[place] = unit;
          score[place] += by * values[at];
        }
      }
      for (let a = 0; a < length; a++)
        for (let b = 0; b < length; b++)
          matrix[touched[a] * width + touched[b]] += score[touched[a]] * score[touched[b]];
    }
    return { masses, matrix };
  }

  /** Sᵀ u. */
  transposeTimes(u: Float64Array): Float64Array {
    const { sensitivity, size, working } = this;
    const product = new Float64Array(size + (sensitivity?.steps.values.length ?? 0));
    for (const { from, starts, variables, values } of this.chunks) {
      for (let r = 0; r + 1 < starts.length; r++) {
        const by = u[this.holderOf(from + r)];
        for (let at = starts[r]; at < starts[r + 1]; at++) product[variables[at]] += values[at] * by;
      }
    }
    sensitivity?.inVariables(product.subarray(size)).forEach((slope, j) => (product[working[j]] += slope));
    return product.subarray(0, size);
  }
}
