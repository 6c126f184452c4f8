/** Plain-text tables and paragraphs. */

const LINE_WIDTH = 100;

export interface TextColumn {
  readonly heading: string;
  readonly cells: readonly string[];
  /** "point" lines numbers up on their decimal points. */
  readonly align: "left" | "right" | "point";
}

/** The heading line, then a line for each row. */
export function table(columns: readonly TextColumn[]): string[] {
  const padded = columns.map(({ heading, cells, align }) => {
    const lines = [heading, ...(align === "point" ? onPoint(cells) : cells)];
    const width = widest(lines);
    return lines.map((line) => (align === "left" ? line.padEnd(width) : line.padStart(width)));
  });
  return padded[0].map((_, row) =>
    padded
      .map((lines) => lines[row])
      .join("  ")
      .trimEnd(),
  );
}

export const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** Breaks text at spaces, indenting all lines but the first. */
export function paragraph(text: string): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + 1 + word.length <= LINE_WIDTH) lines[last] += ` ${word}`;
    else lines.push(last < 0 ? word : `  ${word}`);
  }
  return lines;
}

function onPoint(cells: readonly string[]): string[] {
  const parts = cells.map((cell) => {
    const point = cell.search(/[.e]|$/);
    return [cell.slice(0, point), cell.slice(point)];
  });
  const before = widest(parts.map(([whole]) => whole));
  const after = widest(parts.map(([, fraction]) => fraction));
  return parts.map(([whole, fraction]) => whole.padStart(before) + fraction.padEnd(after));
}

function widest(lines: readonly string[]): number {
  return lines.reduce((width, line) => Math.max(width, line.length), 0);
}
