/**
 * Numbers as people write them. The pitfall is that 1,234 and 1.234 each have two readings, a thousand apart. So a
 * numeral is read with its mark as the decimal mark, and its form says whether that is sure.
 */

/** A numeral's form: it reads alike under either mark, or it has one. An unsure form is its mark's plus 1. */
export const EITHER = 0;
export const POINT = 1;
const POINT_UNSURE = 2;
export const COMMA = 3;
const COMMA_UNSURE = 4;

export interface Numeral {
  readonly value: number;
  readonly form: number;
}

const PLAIN = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$/i;
const UNSURE = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,\s'’])\d{3}(?:\2\d{3}){0,6})(?:([.,])(\d+))?$/;
const INFINITY = /^([+-]?)(?:inf|infinity|∞|1\.#inf)$/i;

const formOf = (mark: string | undefined): number => (mark === "." ? POINT : mark === "," ? COMMA : EITHER);

export function readNumeral(written: string): Numeral | undefined {
  const text = written.replace(/^[−–]/, "-");
  if (PLAIN.test(text)) {
    const form = formOf(/[.,]/.exec(text)?.[0]) + Number(UNSURE.test(text));
    return { value: Number(text.replace(",", ".")), form };
  }
  const [, whole, group, mark, fraction = ""] = GROUPED.exec(text) ?? [];
  if (whole === undefined || group === mark) return undefined;
  const implied = group === "." ? "," : group === "," ? "." : undefined;
  return { value: Number(`${whole.replaceAll(group, "")}.${fraction}`), form: formOf(mark ?? implied) };
}

export function readInfinity(text: string): number | undefined {
  const sign = INFINITY.exec(text.replace(/^[−–]/, "-"))?.[1];
  return sign === undefined ? undefined : sign === "-" ? -Infinity : Infinity;
}

/** The number under a column's mark, POINT or COMMA, or EITHER if that is not known. NaN if it has no sure value. */
export function valueUnder(mark: number, value: number, form: number): number {
  if (form === EITHER) return value;
  if (mark === EITHER) return NaN;
  if (form === mark || form === mark + 1) return value;
  return form === POINT_UNSURE || form === COMMA_UNSURE ? Math.round(value * 1000) : NaN;
}

/** A numeral with no sure value, as text. One with two readings ends in "?", so that nothing later takes it for a number. */
export function spell(value: number, form: number): string {
  const text = form === POINT_UNSURE || form === COMMA_UNSURE ? `${value.toFixed(3)}?` : String(value);
  return form >= COMMA ? text.replace(".", ",") : text;
}

export const hasTwoReadings = (text: string): boolean => /\d[.,]\d{3}\?/.test(text);
