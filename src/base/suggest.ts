/** "Did you mean …?" for names, keywords and options. */

/** Beyond this length a name is not a typing slip, and comparing it would be slow. */
const LONGEST = 200;

function fold(name: string): string {
  return name.normalize("NFKC").toLowerCase().replace(/\s+/gu, "");
}

/** The fewest insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], twoBack[j - 2] + 1);
      }
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length];
}

/**
 * The candidate that `name` most likely stands for, or undefined if none is close. Case and spaces cost nothing, and
 * one character in three may be wrong. Of two that are equally close, the first wins.
 */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  const wanted = fold(name);
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    if (candidate === name) return candidate;
    const other = fold(candidate);
    const length = Math.max(wanted.length, other.length);
    const allowed = length > LONGEST ? 0 : Math.min(3, Math.floor((length + 1) / 3));
    if (Math.abs(wanted.length - other.length) > allowed) continue;
    const distance = wanted === other ? 0 : allowed === 0 ? Infinity : editDistance(wanted, other);
    if (distance <= allowed && distance < least) [best, least] = [candidate, distance];
  }
  return best;
}
