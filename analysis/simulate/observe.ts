/**
 * Censoring. Each scheme cuts the line into pieces without looking at the value, and reports the piece (lo, hi] that
 * holds it. So every value in a piece would have given the same report, which is what non-informative means. The interval
 *
 *     (max(y − U₁, y + U₂ − c), min(y + U₂, y − U₁ + c)],   U₁ and U₂ uniform on (0, c),
 *
 * is such a piece too: that of two lattices of step c, each shifted at random.
 *
 * The pitfall: an interval that is centred on the value, or built from another censored variable, is informative.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions } from "../../src/base/options.ts";
import { errorAt } from "../../src/language/place.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import { parseFormula, parsePoints, SCHEME_RULES, type Scheme } from "./design.ts";
import type { Frame } from "./frame.ts";

/** Equal ends are an exact value, an infinite end is unbounded, and a missing value has NaN at both. */
interface Ends {
  readonly lo: Float64Array;
  readonly hi: Float64Array;
}

/** Follow-up ends at each row's `limits`, whatever the scheme. */
type Observer = (values: Float64Array, frame: Frame, limits?: Float64Array) => Ends;

/** The censored variable that a name would reveal, if any. Missingness may use more, as it need only be at random. */
export type Reveals = (name: string, isMissingness: boolean) => string | undefined;

const ROWS_AT_A_TIME = 1024;
const NEEDS = { attendance: ["visits"], exact: ["visits", "width"] } as const;
const PROBABILITY = ["a probability, from 0 to 1", (p: number): boolean => p >= 0 && p <= 1] as const;

function checkScheme(scheme: Scheme, source: string): void {
  checkOptions(source, scheme, SCHEME_RULES);
  for (const part of ["attendance", "exact"] as const) {
    if (scheme[part] !== undefined && NEEDS[part].every((other) => scheme[other] === undefined))
      throw new InputError(`${source} has "${part}", which needs "${NEEDS[part].join(`" or "`)}". Add that.`);
  }
  if (scheme.visits !== undefined && scheme.width !== undefined)
    throw new InputError(`${source} has both "visits" and "width". Keep one.`);
}

/** A cluster's value is observed once, in the first of its rows that has it. `ids` gives each row's cluster. */
export function oncePerCluster(observe: Observer, idsOf: (frame: Frame) => ArrayLike<number>): Observer {
  return (values, frame) => {
    const [{ lo, hi }, ids] = [observe(values, frame), idsOf(frame)];
    const firsts: number[] = [];
    values.forEach((value, row) => {
      if (Number.isNaN(value)) return;
      const first = (firsts[ids[row]] ??= row);
      [lo[row], hi[row]] = [lo[first], hi[first]];
    });
    return { lo, hi };
  };
}

export function observer(name: string, scheme: Scheme, reveals: Reveals): Observer {
  const source = `observe.${name}`;
  checkScheme(scheme, source);
  const read = (part: Exclude<keyof Scheme, "visits">, otherwise: number): Expression => {
    const expression = parseFormula(scheme[part] ?? otherwise, `${source}.${part}`);
    for (const used of namesIn(expression)) {
      const hidden = reveals(used, part === "missing");
      if (hidden === undefined) continue;
      throw errorAt(
        expression.at,
        `it depends on ${hidden}${used === hidden ? "" : ` through ${used}`}, whose value is not observed, so the censoring would be informative. Use variables that do not depend on it.`,
      );
    }
    return expression;
  };
  const parts = {
    right: read("right", Infinity),
    left: read("left", -Infinity),
    attendance: read("attendance", 1),
    width: read("width", 0),
    exact: read("exact", 0),
    missing: read("missing", 0),
  };
  const listed = typeof scheme.visits === "string" ? parsePoints(scheme.visits, `${source}.visits`) : scheme.visits;
  const visits = listed && Float64Array.from(new Set(listed)).sort();

  return (values, frame, limits) => {
    const { random } = frame;
    const [right, left] = [parts.right, parts.left]
      .map((part) => frame.checked(part))
      .map((ends) => (limits ? ends.map((end, row) => Math.min(end, limits[row])) : ends));
    const [attendance, exact, missing] = [parts.attendance, parts.exact, parts.missing].map((part) =>
      frame.checked(part, ...PROBABILITY),
    );
    const width = frame.checked(parts.width, "finite, and 0 or more", (c) => c >= 0 && c < Infinity);
    const piece = (y: number, row: number): [number, number] => {
      if (y === Infinity && !visits) {
        throw new InputError(
          `${source}, row ${row + 1}: the value is Inf, as for one who never fails, and follow-up has no end. Give the scheme "right" or "visits".`,
        );
      }
      if (y < Infinity && exact[row] > 0 && random.uniform() < exact[row]) return [y, y];
      if (visits) {
        const next = visits.findIndex((visit) => visit >= y);
        let after = next < 0 ? visits.length : next;
        let before = after - 1;
        while (before >= 0 && random.uniform() >= attendance[row]) before--;
        while (after < visits.length && random.uniform() >= attendance[row]) after++;
        return [visits[before] ?? -Infinity, visits[after] ?? Infinity];
      }
      const c = width[row];
      if (c === 0) return [y, y];
      const [down, up] = [c * random.uniform(), c * random.uniform()];
      return [Math.max(y - down, y + up - c), Math.min(y + up, y - down + c)];
    };
    const report = (y: number, row: number): [number, number] => {
      if (row % ROWS_AT_A_TIME === 0) checkDeadline();
      if (left[row] > right[row]) {
        throw new InputError(
          `${source}, row ${row + 1}: "left" (${left[row]}) is above "right" (${right[row]}). It must not be.`,
        );
      }
      if (Number.isNaN(y) || (missing[row] > 0 && random.uniform() < missing[row])) return [NaN, NaN];
      if (y > right[row]) return [right[row], Infinity];
      if (y <= left[row]) return [-Infinity, left[row]];
      const [lo, hi] = piece(y, row);
      return [Math.max(lo, left[row]), Math.min(hi, right[row])];
    };
    const ends = { lo: new Float64Array(frame.rows), hi: new Float64Array(frame.rows) };
    values.forEach((y, row) => ([ends.lo[row], ends.hi[row]] = report(y, row)));
    return ends;
  };
}
