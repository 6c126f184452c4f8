/** The rows on which starts are drawn and tried: the distinct ones, or a sample of them where they are many. */
import type { Bound } from "../../binding/bind.ts";
import { distinctRows, sampledRows, type WeightedRows } from "../../binding/distinct-rows.ts";
import { hasCells, type Latent, subsample } from "../../binding/sample.ts";
import { linkOnto } from "../../problem/link.ts";
import { Random } from "../../numerics/random.ts";
import { Likelihood } from "../likelihood.ts";
import { StartDraws } from "./draws.ts";
import { startMasses } from "./masses.ts";

/** The rows in a sample: more for each parameter, and fewer where each has many cells. Twice as many are kept whole. */
const ROWS = { usual: 1000, withCells: 200, forEachParameter: 30 };
const MANY_CELLS = 5;
/** Each start is the best of this many draws, in turn. A choosy start is near a maximum, and a careless one varied. */
const DRAWS = [24, 3, 8, 1, 16];
/** The most draws that are made to find one at which every row is possible. */
const MOST_DRAWS = 60;

export class SearchSample {
  readonly likelihood: Likelihood;
  /** Whether rows were left out, so that its likelihood only estimates the whole one's, and on another scale. */
  readonly isPartial: boolean;
  /** The same, with any integrals left rough: most draws are wild, and are only ranked. */
  private readonly rough: Likelihood;
  private readonly bound: Bound;
  private readonly draws: StartDraws;

  constructor(bound: Bound, whole: Likelihood) {
    const { sample, model } = bound;
    const wanted =
      (hasCells(sample, MANY_CELLS * sample.rows.count) ? ROWS.withCells : ROWS.usual) +
      ROWS.forEachParameter * model.parameters.length;
    const distinct = distinctRows(bound, 2 * wanted);
    const { chosen, weights }: WeightedRows = distinct ?? sampledRows(bound, wanted);
    this.bound = bound;
    this.isPartial = !distinct;
    this.likelihood = new Likelihood(whole.kernels, subsample(sample, chosen, weights), whole.parameters);
    if (distinct && this.likelihood.baseline) whole.baseline?.follow(this.likelihood.baseline);
    this.rough = sample.continuous?.length ? this.likelihood.withFineness(0) : this.likelihood;
    this.draws = new StartDraws(bound, chosen);
  }

  /**
   * Each exact value of the whole data has a mass, and a solver would take most of its time to empty those whose rows
   * were left out. So where more masses are positive than the sample has rows, it starts from its own.
   */
  withOwnMasses(y: Float64Array): Float64Array {
    const { latents, rows } = this.likelihood.sample;
    const isCrowded = ({ offset, points }: Latent): boolean =>
      y.subarray(offset, offset + points.length).filter((mass) => mass > 0).length > rows.count;
    const crowded = this.isPartial ? latents.filter(isCrowded) : [];
    if (crowded.length === 0) return y;
    const own = y.slice();
    for (const latent of crowded) own.set(startMasses(latent, rows.weights), latent.offset);
    return Number.isFinite(this.rough.value(own)) ? own : y;
  }

  /**
   * The parameters of start number `index`, before the masses of `y`; undefined if no draw made every row possible.
   * Start 0 keeps the start values that the model gives. The others move them, and every third forgets them.
   */
  start(y: Float64Array, seed: number, index: number): Float64Array | undefined {
    const random = new Random(seed, index);
    const given = (): Float64Array =>
      Float64Array.from(this.bound.model.parameters, ({ lower, upper, start = NaN }) => {
        if (lower === upper) return lower;
        if (index === 0) return start;
        const link = linkOnto(lower, upper);
        const u = link.inverse(start);
        const moved = u + random.normal() * (link.isIdentity ? Math.abs(u) / 2 || NaN : 1);
        return index % 3 === 0 || !Number.isFinite(moved) ? NaN : link.natural(moved);
      });
    let best: { y: Float64Array; value: number } | undefined;
    for (let left = DRAWS[index % DRAWS.length], made = 0; left > 0 && made < MOST_DRAWS; made++) {
      const trial = y.slice();
      trial.set(this.draws.draw(given(), random));
      const value = this.rough.value(trial);
      if (!Number.isFinite(value)) continue;
      if (!best || value > best.value) best = { y: trial, value };
      left--;
    }
    return best?.y;
  }
}
