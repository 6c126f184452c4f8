/** A workbook's durations and times of day. They are numbers of days, which the library would make dates in 1899. */

const BUILT_IN = new Map([
  ...[18, 19, 20, 21, 32, 33, 45, 47].map((id) => [String(id), "h:mm"] as const),
  ["46", "[h]:mm:ss"],
]);
const MARK = "#DAYS ";
/** A number of days that is a date after 1909, shown by its time alone, rather than a duration. */
const EARLIEST_DATE = 3653;

function attribute(tag: string, name: string): string | undefined {
  return new RegExp(`\\s${name}\\s*=\\s*(["'])(.*?)\\1`).exec(tag)?.[2];
}

/** For each cell style, the size below which its numbers are durations: 0 if they never are. */
export function durationStyles(styles: string): number[] {
  const formats = new Map<string | undefined, string | undefined>(BUILT_IN);
  for (const [tag] of styles.matchAll(/<(?:\w+:)?numFmt\s[^<]*/g))
    formats.set(attribute(tag, "numFmtId"), attribute(tag, "formatCode"));
  const ofCells = styles.split(/<\/?(?:\w+:)?cellXfs\b/)[1] ?? "";
  return Array.from(ofCells.matchAll(/<(?:\w+:)?xf\b[^<]*/g), ([tag]) => {
    const code = (formats.get(attribute(tag, "numFmtId")) ?? "")
      .replaceAll("&quot;", '"')
      .replace(/"[^"]*"|[\\_*].|&\w+;/g, "");
    if (/\[(?:h+|m+|s+)\]/i.test(code)) return Infinity;
    const letters = code.replace(/\[[^\]]*\]/g, "");
    return /[hs]/i.test(letters) && !/y/i.test(letters) ? EARLIEST_DATE : 0;
  });
}

const NUMBER_CELL = /<(\w+:)?c(\s[^<>]*)>(?:\s*<\1f\b[^<>]*>(?:[^<]*<\/\1f>)?)?\s*<\1v>([^<]+)<\/\1v>/g;

/** Makes marked text of each duration in a sheet, for `durationOf` to read back. */
export function withDurationsAsText(xml: string, styles: readonly number[]): string {
  if (!styles.some((size) => size > 0)) return xml;
  return xml.replace(NUMBER_CELL, (cell, prefix: string = "", attributes: string, value: string) => {
    const isNumber = (attribute(attributes, "t") ?? "n") === "n";
    if (!isNumber || !(Math.abs(Number(value)) < styles[Number(attribute(attributes, "s") ?? 0)])) return cell;
    return `<${prefix}c${attributes.replace(/\st=["']n["']/, "")} t="str"><${prefix}v>${MARK}${value}</${prefix}v>`;
  });
}

export const durationOf = (cell: unknown): number | undefined =>
  typeof cell === "string" && cell.startsWith(MARK) ? Number(cell.slice(MARK.length)) : undefined;

export const durationNote = (name: string): string =>
  `${name} holds durations or times of day, which are read in days: 12:00 is 0.5. Multiply by 24 for hours.`;
