/**
 * Draws one row's latents. Under truncation the row is known to have been sampled, so their law is in proportion to
 *
 *     masses · exp(tilts) · densities · P(window | latents).
 *
 * A cell of the masses is chosen by the factors that are constant in it, and by an upper bound on a tilt that is not.
 * Values are then drawn within its bins, and from each law given the earlier latents. Rejection supplies what is left
 * of the tilt and of the window, so the draws are exact.
 *
 * The pitfall: drawing the latents from their laws alone, and only the response from the window, is not the fitted law.
 */
import type { Reopened } from "../../models/fitted/reopen.ts";
import { InputError } from "../../src/base/errors.ts";
import { showInterval } from "../../src/binding/checks/wording.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Range } from "../../src/expressions/range.ts";
import { lawOf } from "../../src/families/law.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";
import { chooser, type Random } from "../../src/numerics/random.ts";
import type { ContinuousLaw, LatentLaw, MassLaw } from "./latent-laws.ts";
import type { RowPoint } from "../../models/fitted/row-point.ts";

/** The probability of the sampling window at the current point, and the nodes that it depends on. */
export interface Sampling {
  readonly nodes: readonly Node[];
  logProbability(): number;
  /** It is a draw with that probability for its mean. */
  readonly isRandom?: boolean;
}

/** Sets the latents of the point, which must be at that row already. */
type DrawLatents = (row: number, random: Random) => void;

const MOST_CELLS = 100_000;
const MOST_TRIALS = 1_000_000;
export const NO_LAW = "the fitted model gives it no law to draw from. Check its covariates and its window.";

function fromLaw({ rows, fitted }: Reopened, point: RowPoint, { index, family, nodes }: ContinuousLaw): DrawLatents {
  const { name } = fitted.model.latents[index];
  const argumentsNow = point.compile(nodes);
  return (row, random) => {
    const [args, p] = [argumentsNow(), random.uniform()];
    if (family === "uniform") {
      const [from, to] = args;
      if (!(from <= to && to - from < Infinity))
        throw rows.error(
          row,
          `${name} lies in ${showInterval(from, to)}, and uniform() needs two finite ends in order.`,
        );
      point.latents[index] = from + p * (to - from);
    } else {
      point.latents[index] = quantile(lawAt(lawOf(family), args), p);
      if (Number.isNaN(point.latents[index]))
        throw rows.error(
          row,
          `${name} would be ${family.name}(${args.join(", ")}), which is no law. Check its covariates.`,
        );
    }
  };
}

/** Without `sampling`, every row of the population is sampled. */
export function latentDrawer(
  reopened: Reopened,
  point: RowPoint,
  laws: readonly LatentLaw[],
  sampling?: Sampling,
): DrawLatents {
  const { graph, rows } = reopened;
  const massed = laws.filter((law): law is MassLaw => law.kind !== "continuous");
  const fromLaws = laws.flatMap((law) => (law.kind === "continuous" ? [fromLaw(reopened, point, law)] : []));
  const variesInCell = ({ uses }: Node): boolean =>
    laws.some(({ kind, index }) => kind !== "points" && uses & reopened.latents[index].uses);
  const tilt = massed.flatMap(({ nodes }) => nodes).reduce((sum, node) => graph.add(sum, node), graph.zero);
  const tiltNow = point.compile([tilt]);
  const isBounded = variesInCell(tilt);
  const [byCell, byRejection] =
    sampling?.isRandom || sampling?.nodes.some(variesInCell) ? [undefined, sampling] : [sampling, undefined];
  const isJoint = tilt !== graph.zero || byCell !== undefined;
  const cells = massed.reduce((count, { masses }) => count * masses.length, 1);
  if (isJoint && cells > MOST_CELLS)
    throw new InputError(`The latents have ${cells} cells, and the limit is ${MOST_CELLS}. Fit on coarser supports.`);

  const choosers = massed.map(({ masses }) => chooser(masses));
  const ranges: Range[] = [];
  /** Moves a latent to its j-th mass, and gives the logarithm of that. */
  const enterMass = ({ index, lower, upper, masses }: MassLaw, j: number): number => {
    point.latents[index] = lower[j];
    ranges[index] = [lower[j], upper[j]];
    return Math.log(masses[j]);
  };
  const enterCell = (cell: number): number =>
    massed.reduce((logMass, law) => {
      const j = cell % law.masses.length;
      cell = Math.floor(cell / law.masses.length);
      return logMass + enterMass(law, j);
    }, 0);
  const mostTilt = (row: number): number => {
    if (!isBounded) return tiltNow()[0];
    const bound = point.upperBound(tilt, (index) => ranges[index]);
    if (bound < Infinity) return bound;
    const where = massed.map(
      ({ index }) => `${reopened.fitted.model.latents[index].name} in ${showInterval(...ranges[index])}`,
    );
    throw rows.error(
      row,
      `no upper bound was found for its tilt with ${where.join(" and ")}, so it cannot be drawn. ` +
        "Use a tilt that is finite at the bins' edges, or a family.",
    );
  };

  /** Gives what enters a random cell of this row, and returns the tilt by which that cell was weighted. */
  const cellsOf = (row: number): ((random: Random) => number) => {
    if (!isJoint)
      return (random) => {
        massed.forEach((law, k) => enterMass(law, choosers[k](random)));
        return 0;
      };
    const tilts = new Float64Array(cells);
    const logs = tilts.map(
      (_, cell) => enterCell(cell) + (tilts[cell] = mostTilt(row)) + (byCell?.logProbability() ?? 0),
    );
    const top = logs.reduce((a, b) => Math.max(a, b));
    if (!Number.isFinite(top)) throw rows.error(row, NO_LAW);
    const choose = chooser(logs.map((log) => Math.exp(log - top)));
    return (random) => {
      const cell = choose(random);
      enterCell(cell);
      return tilts[cell];
    };
  };

  return (row, random) => {
    const enter = cellsOf(row);
    for (let trial = 0; trial < MOST_TRIALS; trial++) {
      const bound = enter(random);
      for (const { kind, index } of massed)
        if (kind === "bins") point.latents[index] += random.uniform() * (ranges[index][1] - ranges[index][0]);
      for (const draw of fromLaws) draw(row, random);
      const logKept = (isBounded ? tiltNow()[0] - bound : 0) + (byRejection?.logProbability() ?? 0);
      if (Number.isNaN(logKept)) throw rows.error(row, NO_LAW);
      if (logKept >= 0 || -random.exponential() < logKept) return;
    }
    throw rows.error(
      row,
      `none of ${MOST_TRIALS} draws of its latents was kept, as its window is too improbable under the fit` +
        `${isBounded ? ", or its tilt too steep within a bin" : ""}. Check its covariates and its window, or remove the row.`,
    );
  };
}
