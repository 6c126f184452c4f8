/** Whether what a check has measured matters to the estimates, and the warning if it does. */
import { counted, listed } from "../../src/base/wording.ts";
import { listRows, showNumber } from "../../src/binding/checks/wording.ts";
import type { Rows } from "../../src/binding/rows.ts";
import type { Move } from "../../src/result/result.ts";
import type { Limit } from "./limit.ts";
import type { Remedy } from "./remedies.ts";

/** The chance of a false alarm of dependence, shared among the latents. */
export const LEVEL = 0.05;
/**
 * The least move that matters, in standard errors. A bias of 0.5 takes the misses of a 95% interval to 8%. One Newton
 * step falls short of a tilt's whole effect, and the test guards it too, so its bar is lower.
 */
const MATTERS = { dependence: 0.25, support: 0.5 };
/** A move that was found on a sample must also be this many times the sample's noise. */
const CLEAR_OF_NOISE = 3.5;
const MOST_NAMED = 4;

/** The largest first. */
export const thatMatter = (moves: readonly Move[], kind: keyof typeof MATTERS): Move[] =>
  moves
    .filter(
      ({ by, standardErrors, noise = 0 }) =>
        Math.abs(standardErrors) >= MATTERS[kind] && Math.abs(by) > CLEAR_OF_NOISE * noise,
    )
    .sort((a, b) => Math.abs(b.standardErrors) - Math.abs(a.standardErrors));

const short = (value: number): string => String(Number(value.toPrecision(2)));

function wouldMove(moves: readonly Move[]): string {
  const named = moves.slice(0, MOST_NAMED).map(({ name, by, standardErrors }, k) => {
    const size = `${by > 0 ? "+" : ""}${short(by)}`;
    const errors = short(Math.abs(standardErrors));
    return k === 0
      ? `${name} would move by about ${size} (${counted(Number(errors), "standard error")})`
      : `${name} by ${size} (${errors})`;
  });
  const more = moves.length - named.length;
  return listed(more > 0 ? [...named, `${counted(more, "other")} by fewer standard errors`] : named);
}

export function dependenceWarning(
  name: string,
  terms: readonly string[],
  { name: kind, p }: { readonly name: string; readonly p: number },
  moves: readonly Move[],
  remedy: Remedy,
): string {
  const test = p < 1e-4 ? "p < 0.0001" : `p = ${short(p)}`;
  return (
    `The fit takes ${name} to be independent of ${listed(terms)}, and the data say otherwise (${kind} test, ${test}). ` +
    `With a dependence allowed, ${wouldMove(moves)}. Add ${remedy.words}.`
  );
}

export function supportWarning(name: string, moves: readonly Move[], bins: Remedy, ends: Remedy): string {
  return (
    `The fit puts ${name} only at the ends of its intervals. Spread between them, ${wouldMove(moves)}. ` +
    `If ${name} is continuous, add ${bins.words}. If it really takes only those values, add ${ends.words}.`
  );
}

export function limitWarning(
  name: string,
  rows: Rows,
  limit: Limit,
  moves: readonly Move[],
  remedy: Remedy,
  isOnGrid: boolean,
): string {
  const effect =
    moves.length > 0 ? `Spread evenly over that interval, ${wouldMove(moves)}.` : "That can bias the estimates.";
  return (
    `The interval of ${name} is wide in ${listRows(rows, limit.rows)}, but holds only one support point, so the fit takes ` +
    `${name} to be exactly ${showNumber(limit.point)} there. ${effect} Beyond a detection limit, only a law can say where ` +
    `the values lie: ${isOnGrid ? "leave out the grid, and " : ""}add ${remedy.words}.`
  );
}
