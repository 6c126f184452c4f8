/** How messages write counts and lists. */

/** A count as messages show it: 1,000,000. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "a", "a and b", "a, b and c". */
export function listed(items: readonly string[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The first few, and "…" for any more. */
export function abridged(items: readonly (string | number)[], most = 20, joint = ", "): string {
  return (items.length > most ? [...items.slice(0, most), "…"] : items).join(joint);
}

export const oneLine = (text: string): string => text.trim().replace(/\s+/g, " ");
