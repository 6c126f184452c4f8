/** Limits on model text. They lie well above real use, and keep memory and the call stack in hand. */
export const LIMITS = {
  characters: 1_000_000,
  /** Brackets, signs, powers and `not`s inside one another. mathjs overflows the stack at about 275 brackets. */
  nesting: 100,
  /** Conditions in one chain `a ? x : b ? y : …`. */
  branches: 300,
  /** The height of an expression's tree. A sum of n terms is n high. */
  height: 2_500,
  /** Values and operators in one expression. */
  size: 100_000,
  /** Points in all of a model's supports together. */
  support: 1_000_000,
} as const;

/** A count as messages show it: 1,000,000. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}
