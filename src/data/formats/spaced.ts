/**
 * Rewrites columns that are separated or aligned by spaces with tabs between them, line for line. The pitfall is that a
 * space may also be part of a value, or stand for an empty one. So where the columns line up, a value's place decides.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { isQuantity } from "../cells.ts";
import { daysOf } from "../dates.ts";
import { SAMPLE } from "../header.ts";
import { isLabelled } from "../margins.ts";
import { isMissingCode } from "../missing.ts";
import { readNumeral } from "../numerals.ts";

interface Word {
  /** With any quotes. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

type Span = [start: number, end: number];

/** The header's fields, and each later line with tabs between its fields. */
interface Fields {
  readonly names: readonly string[];
  readonly rows: readonly string[];
}

/** R writes a quote inside quotes as \" unless it is asked for "". */
const QUOTED = String.raw`"(?:[^"\\]|\\[^]|"")*"(?!\S)`;
const WORD = new RegExp(String.raw`${QUOTED}|[[(][-+\w.]+[,;] +[-+\w.]+[\])]|\S+`, "g");
const LINE = new RegExp(String.raw`(?:(?<!\S)${QUOTED}|[^\n])*\n`, "gy");
const RULE = /^[\s+|]*[-=_]{3}[-=_\s+|]*$/;
/** Without these, a line's words are just what lies between its spaces. */
const SPECIAL = /["[(]|[^\S ]/;
const MOST_TITLES = 20;
const LINES_AT_A_TIME = 1024;

function wordsIn(text: string): Word[] {
  const words: Word[] = [];
  for (let m = WORD.exec(text); m; m = WORD.exec(text)) words.push({ text: m[0], start: m.index, end: WORD.lastIndex });
  return words;
}

/** Its words are found when they are asked for, as most large files can be read without them. */
class Line {
  readonly index: number;
  readonly text: string;
  private found: readonly Word[] | undefined;

  constructor(index: number, text: string) {
    this.index = index;
    this.text = text;
  }

  get words(): readonly Word[] {
    if (this.index % LINES_AT_A_TIME === 0) checkDeadline();
    return (this.found ??= wordsIn(this.text));
  }
}

const isQuoted = (text: string): boolean => text.length > 1 && text.startsWith('"') && text.endsWith('"');
const isValue = ({ text }: Word): boolean => isQuantity(text) || isMissingCode(text);
const hasNumber = ({ words }: Line): boolean => words.some(({ text }) => isQuantity(text));
const isPadded = ({ words }: Line): boolean => words.some(({ start }, k) => start > (k > 0 ? words[k - 1].end + 1 : 0));
const textsOf = ({ words }: Line): string[] => words.map(({ text }) => text);

function asField(text: string): string {
  if (isQuoted(text)) return `"${text.slice(1, -1).replaceAll('\\"', '""')}"`;
  return /["\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function commonestCount(lines: readonly Line[]): number {
  const counts = new Map<number, number>();
  for (const { words } of lines.slice(0, SAMPLE)) counts.set(words.length, (counts.get(words.length) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

const tabbed = (fields: readonly string[]): string => fields.map(asField).join("\t");

const fieldsBy = ([header, ...rows]: readonly Line[], split: (line: Line) => string[]): Fields => ({
  names: split(header),
  rows: rows.map((row) => tabbed(split(row))),
});

/** Every space ends a field, so two in a row hold an empty one, as from write.table(na = ""). */
function splitAtSpaces(text: string): string[] {
  const fields: string[] = [];
  let next = 0;
  for (const word of wordsIn(text)) {
    for (; next < word.start; next++) fields.push("");
    fields.push(word.text);
    next = word.end + 1;
  }
  for (; next <= text.length; next++) fields.push("");
  return fields;
}

function bySingleSpaces(lines: readonly Line[], extra: number): Fields | undefined {
  if (isPadded(lines[0]) || lines.some(({ text }) => text.includes("\t"))) return undefined;
  const names = [...new Array<string>(extra).fill(""), ...textsOf(lines[0])];
  const rows: string[] = [];
  for (let k = 1; k < lines.length; k++) {
    if (k % LINES_AT_A_TIME === 0) checkDeadline();
    const { text } = lines[k];
    const isSpecial = SPECIAL.test(text);
    const row = isSpecial ? splitAtSpaces(text) : text.split(" ");
    if (row.length !== names.length || (extra > 0 && !isQuoted(row[0]) && row[0] !== String(k))) return undefined;
    rows.push(isSpecial ? tabbed(row) : row.join("\t"));
  }
  return { names, rows };
}

const within = ({ words }: Line, [start, end]: Span): Word[] =>
  words.filter((word) => word.start >= start && word.end <= end);

function textIn(line: Line, span: Span): string {
  const words = within(line, span);
  return words.length === 0 ? "" : line.text.slice(words[0].start, words[words.length - 1].end);
}

/** The stretches between the places that are blank in every line. A date and its time under one name are one. */
function spansOf([header, ...rows]: readonly Line[]): Span[] {
  const isUsed: boolean[] = [];
  for (const { words } of [header, ...rows])
    for (const { start, end } of words) for (let at = start; at < end; at++) isUsed[at] = true;
  const spans: Span[] = [];
  for (let at = 0; at < isUsed.length; at++) {
    if (isUsed[at] && !isUsed[at - 1]) spans.push([at, at]);
    if (isUsed[at]) spans[spans.length - 1][1]++;
  }
  for (let k = spans.length - 1; k > 0; k--) {
    const both: Span = [spans[k - 1][0], spans[k][1]];
    const isTimed = (row: Line): boolean =>
      within(row, both).length > 1 && daysOf(textIn(row, both), "dmy") !== undefined;
    if (within(header, both).length < 2 && rows.some(isTimed)) spans.splice(k - 1, 2, both);
  }
  return spans;
}

function byPlace(lines: readonly Line[]): Fields | undefined {
  if (!lines.some(isPadded) || lines.some(({ text }) => /[\t\n]/.test(text))) return undefined;
  const [header, ...rows] = lines;
  const spans = spansOf(lines);
  const unnamed = spans.findIndex((span) => within(header, span).length > 0);
  const named = spans.slice(unnamed);
  const isOneValue = (words: readonly Word[], span: Span): boolean =>
    words.length < 2 ||
    (within(header, span).length === 1 &&
      words.filter(({ text }) => readNumeral(text) ?? isMissingCode(text)).length < 2 &&
      !words.some(({ text }) => isQuoted(text)) &&
      words.every(({ start }, k) => k === 0 || start === words[k - 1].end + 1));
  if (
    !named.every((span) => within(header, span).length > 0 && rows.every((row) => isOneValue(within(row, span), span)))
  )
    return undefined;
  if (unnamed > 0) {
    // Row names: words, which may hold spaces, or else one number. A row of units has none.
    const span: Span = [0, spans[unnamed - 1][1]];
    const names = rows.map((row) => textIn(row, span));
    if (new Set(names).size < names.length || names.includes("", 1) || names.every((name) => /^\d+ /.test(name)))
      return undefined;
    named.unshift(span);
  }
  return fieldsBy(lines, (line) => named.map((span) => textIn(line, span)));
}

function fieldsOf(lines: readonly Line[]): Fields | undefined {
  const hasQuotedNames = isQuoted(lines[0].words[0].text);
  return (
    bySingleSpaces(lines, 0) ??
    (hasQuotedNames ? undefined : byPlace(lines)) ??
    bySingleSpaces(lines, 1) ??
    (hasQuotedNames ? byPlace(lines) : undefined)
  );
}

/** How many lines are left without the prose at the end. Whether that is a note is decided as for any file. */
function withoutProse(lines: readonly Line[], width: number): number {
  const hasNumbers = lines.slice(0, SAMPLE).some(hasNumber);
  let apart = lines.length - 1;
  while (apart > 0 && lines[apart].index === lines[apart - 1].index + 1) apart--;
  const isProse = (line: Line, k: number): boolean =>
    (hasNumbers && !line.words.some(isValue)) ||
    (line.words.length !== width &&
      (isLabelled(line.text.trim()) || /^\s*[[(].*[a-z]{4}.*[)\]]\s*$/.test(line.text))) ||
    (line.words.length !== width && k >= apart && apart > lines.length / 2 && !isValue(line.words[0]));
  let end = lines.length;
  while (end > 2 && isProse(lines[end - 1], end - 1)) end--;
  return end;
}

/** Undefined if the text is better read as one column, or has no line of names. */
export function spacesToTabs(text: string): string | undefined {
  const records = `${text.replace(/\r\n?/g, "\n")}\n`.match(LINE)?.map((line) => line.slice(0, -1)) ?? [];
  const all = records.flatMap((line, index) => (!/\S/.test(line) || RULE.test(line) ? [] : new Line(index, line)));
  if (all.length < 2) return undefined;
  const width = commonestCount(all.slice(1));
  const lines = all.slice(0, withoutProse(all, width));
  const sample = lines.slice(1, SAMPLE);
  const isLone = (line: Line): boolean => !readNumeral(line.text.trim()) && isQuantity(line.text.trim());
  const isTable = sample.some((line) => hasNumber(line) || isPadded(line) || isQuoted(line.words[0].text));
  if (width < 2 || !isTable || 2 * sample.filter(isLone).length > sample.length) return undefined;

  const isTitle = (k: number): boolean =>
    lines[k].text.startsWith("#") || (records[lines[k].index + 1].trim() === "" && !hasNumber(lines[k + 1]));
  const firstRow = lines.findIndex(
    (line, k) => k > 0 && line.words.length === width && hasNumber(line) && !isTitle(Math.min(k, lines.length - 2)),
  );
  const headers = [...lines.slice(0, Math.min(MOST_TITLES, Math.max(1, firstRow))).keys()].filter((k) => !isTitle(k));
  const rewritten = (header: number, { names, rows }: Fields): string => {
    const out = records.map((record) => (record.includes("\n") ? record.replace(/[^\n]/g, "") : ""));
    for (const { index, text: note } of all.slice(lines.length)) out[index] = asField(note.trim());
    [tabbed(names), ...rows].forEach((row, k) => (out[lines[header + k].index] = row));
    return out.join("\n");
  };
  for (const header of headers) {
    const table = lines.slice(header);
    const count = table[0].words.length;
    const fields = fieldsOf(table) ?? (count === width ? fieldsBy(table, textsOf) : undefined);
    if (fields && fields.names.length > 1) return rewritten(header, fields);
  }
  // The rows have names, or do not fit the header, which the reader of the tabs then reports.
  const header = headers.findLast((k) => lines[k].words.length > 1 && !hasNumber(lines[k]));
  return header === undefined ? undefined : rewritten(header, fieldsBy(lines.slice(header), textsOf));
}
