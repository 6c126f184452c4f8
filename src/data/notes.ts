/**
 * What the reading of a column passed over or assumed. A note goes with the column's array, so it outlives a copy of the
 * object of columns, and becomes a warning only where the column is used.
 */
const notes = new WeakMap<object, readonly string[]>();

export const notesOf = (column: object): readonly string[] => notes.get(column) ?? [];

export function withNotes<C extends object>(column: C, added: readonly string[]): C {
  if (added.length > 0) notes.set(column, [...notesOf(column), ...added]);
  return column;
}

export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
