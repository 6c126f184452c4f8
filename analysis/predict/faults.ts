import type { Delta } from "../../models/fitted/delta.ts";
import { listed } from "../../src/base/wording.ts";
import { listRows } from "../../src/binding/checks/wording.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { REASONS, type Reason } from "./figures.ts";

/** The rows that lack a figure, by the reason. */
export class Faults {
  private readonly found = new Map<Reason, Set<number>>();

  note(reason: Reason, row: number): void {
    this.found.set(reason, (this.found.get(reason) ?? new Set<number>()).add(row));
  }

  warnings(rows: Rows, { met, whyNoBands }: Delta): string[] {
    const warnings = [...this.found].map(
      ([reason, which]) =>
        `${REASONS[reason]}: ${which.size} of ${rows.count} rows (${listRows(
          rows,
          [...which].sort((a, b) => a - b),
        )}).`,
    );
    if (met.unsure.size > 0) {
      warnings.push(
        `The fit did not identify ${listed([...met.unsure])}. The predictions that depend on that have no interval, and other values may fit as well.`,
      );
    }
    if (met.noBands) warnings.push(whyNoBands);
    if (met.knownMasses) {
      warnings.push(
        `The result has no covariance of its masses, so they are taken as known, and the intervals may be too narrow. Fit on a coarser support, such as grid(100).`,
      );
    }
    return warnings;
  }
}
