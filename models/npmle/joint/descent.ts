/**
 * Accelerated projected gradient steps (Beck and Teboulle; restarts after O'Donoghue and Candès), which find where
 * many masses lie. A step takes two sweeps, where one of Newton's takes the cube of the number of masses.
 *
 * They minimise Σ cost · ω − Σ w log P / Σ w over ω ≥ 0. With costs of 1, the minimum is the estimate. But it is seldom
 * unique, and these steps would spread the mass over every cell that can have some. So the costs differ at random, by
 * an amount that shrinks, which leads to an estimate with few masses.
 */
import { checkDeadline } from "../../../src/base/deadline.ts";
import type { Clock } from "../../../src/driver/clock.ts";
import { DEFAULT_SEED, Random } from "../../../src/numerics/random.ts";
import { gather, scaled, scatter } from "../../../src/numerics/vector.ts";
import { productsAmong, type Products } from "./products.ts";
import { someCells, type Cells, type Sweep } from "./sweep.ts";

/** Steps between one choice of the cells that may move and the next. */
const STEPS = 60;
const MOST_ROUNDS = 400;
/** By how much the costs differ, in turn. The last turn lets no cell in. */
const SPREADS = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 0];
/** A turn ends when no slope is above this share of its spread. */
const LEVEL = 0.1;
/** The last turn's goal. Within it, the solver has no step to take. */
const SETTLED = 1e-11;
/** A mass below this share of the mean is taken to be the costs' doing. If it is needed, the solver brings it back. */
const TRACE = 1e-3;

/** The masses now and a step ago, and how many steps have been taken since the momentum was last dropped. */
interface Path {
  readonly masses: Float64Array;
  readonly before: Float64Array;
  readonly age: number;
}

/** The cells in use, and on each line of the grid the one that most wants in. `gains` is minus the gradient. */
function movable({ rectangles }: Sweep, cells: Cells, { masses, before }: Path, gains: Float64Array): Int32Array {
  const isChosen = new Uint8Array(masses.length);
  const keenest = [rectangles.x, rectangles.y].map(({ lines }) => new Int32Array(lines).fill(-1));
  const offer = (best: Int32Array, line: number, j: number): void => {
    if (best[line] < 0 || gains[j] > gains[best[line]]) best[line] = j;
  };
  for (let j = 0; j < masses.length; j++) {
    if (masses[j] > 0 || before[j] > 0) isChosen[j] = 1;
    else if (gains[j] > 0) {
      offer(keenest[0], cells.x[j], j);
      offer(keenest[1], cells.y[j], j);
    }
  }
  for (const best of keenest) for (const j of best) if (j >= 0) isChosen[j] = 1;
  const chosen: number[] = [];
  for (let j = isChosen.indexOf(1); j >= 0; j = isChosen.indexOf(1, j + 1)) chosen.push(j);
  return Int32Array.from(chosen);
}

/** Some steps, which end early where a probability falls to half of `p`, as the curvature then outgrows its bound. */
function advance(products: Products, costs: Float64Array, shares: Float64Array, p: Float64Array, path: Path): Path {
  let { masses, before, age } = path;
  const size = masses.length;
  // The Hessian has no negative entry, so its row sums bound it.
  const counts = products.overCells(new Float64Array(size).fill(1));
  const bounds = products.overRectangles(shares.map((share, i) => (share * counts[i]) / (p[i] * p[i])));
  const ahead = new Float64Array(size);
  for (let step = 0; step < STEPS; step++) {
    const momentum = age / (age + 3);
    for (let k = 0; k < size; k++) ahead[k] = masses[k] + momentum * (masses[k] - before[k]);
    const ratios = products.overCells(ahead);
    for (let i = 0; i < ratios.length; i++) {
      if (!(ratios[i] > p[i] / 2)) return { masses: before, before, age: 0 };
      ratios[i] = shares[i] / ratios[i];
    }
    const next = products.overRectangles(ratios);
    let uphill = 0;
    for (let k = 0; k < size; k++) {
      next[k] = Math.max(0, ahead[k] + (next[k] - costs[k]) / bounds[k]);
      uphill += bounds[k] * (ahead[k] - next[k]) * (next[k] - masses[k]);
    }
    before = masses;
    masses = next;
    age = uphill > 0 ? 0 : age + 1;
  }
  return { masses, before, age };
}

/** From masses at which every rectangle has a positive probability, to others at which it has. */
export function descend(sweep: Sweep, cells: Cells, start: Float64Array, clock?: Clock): Float64Array {
  const { weights } = sweep.rectangles;
  const normalised = (values: Float64Array): Float64Array => scaled(1 / values.reduce((a, b) => a + b, 0), values);
  const shares = normalised(weights);
  const among = productsAmong(sweep);
  const random = new Random(DEFAULT_SEED);
  const draws = start.map(() => random.uniform());
  let path: Path = { masses: start, before: start, age: 0 };
  let working: Int32Array = Int32Array.from(start.keys()).filter((j) => start[j] > 0);
  let reached = start;
  for (let round = 0, turn = 0; round < MOST_ROUNDS && !clock?.expired(); round++) {
    checkDeadline();
    const p = sweep.overCells(someCells(cells, working), gather(path.masses, working));
    // At the estimate, no probability is below its row's share of the weight.
    if (!p.every((probability, i) => probability > Math.max(1e-6 * shares[i], 1e-12))) break;
    reached = path.masses;
    const ratios = shares.map((share, i) => share / p[i]);
    const gains = sweep.overRectangles(cells, ratios);
    const spread = SPREADS[turn];
    for (let j = 0; j < gains.length; j++)
      gains[j] = spread === 0 && reached[j] === 0 ? 0 : gains[j] - 1 - spread * draws[j];
    working = movable(sweep, cells, path, gains);
    const steepest = working.reduce((most, j) => Math.max(most, reached[j] > 0 ? Math.abs(gains[j]) : gains[j]), 0);
    if (steepest < Math.max(LEVEL * spread, SETTLED)) {
      if (++turn === SPREADS.length) break;
      if (SPREADS[turn] === 0) {
        const least = TRACE / working.length;
        const masses = reached.map((mass) => (mass < least ? 0 : mass));
        path = { masses, before: masses, age: 0 };
        continue;
      }
    }
    const costs = gather(draws, working).map((draw) => 1 + SPREADS[turn] * draw);
    const { masses, before, age } = advance(among(someCells(cells, working)), costs, shares, p, {
      masses: gather(path.masses, working),
      before: gather(path.before, working),
      age: path.age,
    });
    path = { masses: scatter(masses, working, start.length), before: scatter(before, working, start.length), age };
  }
  return normalised(reached);
}
