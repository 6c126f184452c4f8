/** Fits a trial tilt outright, for where one Newton step cannot be trusted. */
import { OutOfTime } from "../../src/base/deadline.ts";
import { bind, type Bound } from "../../src/binding/bind.ts";
import { usesLatent, type Latent } from "../../src/binding/sample.ts";
import type { Clock } from "../../src/driver/clock.ts";
import type { Model } from "../../src/language/syntax.ts";
import { prepareLikelihood } from "../../src/likelihood/prepare.ts";
import { visitedPointsOf } from "../../src/likelihood/sweep/visited-points.ts";
import { moved } from "../../src/numerics/vector.ts";
import type { Move } from "../../src/result/result.ts";
import { binary, chain, named, number } from "../formula/grammar/expression.ts";
import { trialFrom, type Trial } from "../search/run.ts";
import { CannotCheck, movesOf, type Optimum } from "./optimum.ts";
import { cellsInRow, drawRows, onRows } from "./rows.ts";
import type { Factor } from "./tilt-terms.ts";

/** In each sweep of the fit. */
const CELLS = 300_000;

/** The tilt's coefficients come after the model's own, under names that no text can have. */
function withTilt(model: Model, own: Factor, against: readonly Factor[]): Model {
  const index = (own.latent as Latent).leaf.value;
  const latent = model.latents[index];
  const free = { lower: -Infinity, upper: Infinity, strictLower: false, strictUpper: false, at: latent.at };
  const added = against.map((_, k) => ({ ...free, name: `\0${k}`, label: `tilt ${k + 1}` }));
  const [last, ...columns] = [own, ...against].map(({ expression, mean }) => binary(expression, "-", number(mean)));
  const terms = columns.map((column, k) => binary(named(added[k].name), "*", column));
  return {
    ...model,
    parameters: [...model.parameters, ...added],
    latents: model.latents.with(index, { ...latent, tilt: binary(chain("+", terms), "*", last) }),
    reports: [],
  };
}

/** The statistic is the likelihood ratio's. On a sample of the rows, the model without the tilt is fitted again too. */
export async function fitTilt(
  optimum: Optimum,
  own: Factor,
  against: readonly Factor[],
  clock: Clock,
): Promise<{ rows: number; statistic: number; moves: Move[] }> {
  const { bound, posed, x } = optimum;
  const { model, sample, families } = bound;
  const y = posed.point(x);
  const tilted = clock.limit(() => bind(withTilt(model, own, against), sample.rows.columns.table, families));
  const whole = tilted.sample.latents.filter((each) => tilted.denominator && usesLatent(tilted.denominator, each));
  const drawn = drawRows(
    sample,
    CELLS /
      cellsInRow(
        tilted.sample,
        visitedPointsOf(sample.latents, y, () => true),
        whole,
      ),
  );
  const climb = async (on: Bound, start: Float64Array): Promise<Trial> => {
    const prepared = clock.limit(() => prepareLikelihood({ ...on, sample: onRows(on.sample, drawn) }, { start }));
    const end = await trialFrom(prepared.posed, clock);
    if (clock.expired()) throw new OutOfTime();
    return end;
  };

  const count = model.parameters.length;
  const plain = await climb(bound, y);
  const start = [...plain.y.subarray(0, count), ...against.map(() => 0), ...plain.y.subarray(count)];
  const end = await climb(tilted, Float64Array.from(start));
  const statistic = (2 * (end.height - plain.height)) / Math.max(1, drawn?.unit ?? 1);
  if (!Number.isFinite(statistic)) throw new CannotCheck("the model with a tilt could not be fitted");
  return {
    rows: drawn?.chosen.length ?? sample.rows.count,
    statistic: Math.max(0, statistic),
    moves: movesOf(optimum, moved(end.y.subarray(0, count), -1, plain.y.subarray(0, count))),
  };
}
