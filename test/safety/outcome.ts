import fc from "fast-check";
import { FitError, InputError } from "../../index.ts";

/** Gives the result, or nothing for a refusal. Any other error is thrown on, and fails the property. */
export async function orRefusal<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof InputError || error instanceof FitError) return undefined;
    throw error;
  }
}

/** Set FUZZ_SEED and FUZZ_TIMES (a multiple of the runs) for a longer search. */
export const runs = (count: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: count * Number(process.env.FUZZ_TIMES ?? 1),
  endOnFailure: true,
});

export const INHERITED = ["__proto__", "constructor", "toString", "valueOf", "hasOwnProperty", "prototype"];

export const DATA = {
  y: [1.2, 2.9, 0.4, 3.3, 2.1, 5.2, 1.7, 4.4, 0.9, 2.6],
  x: [0, 1, -1, 2, 0.5, 3, 1, 1.5, 0.2, 0],
  d: [1, 1, 0, 1, 0, 1, 1, 0, 1, 1],
  lo: [0, 1, 0, 2, 1, 2, 1, 2, 0, 1],
  hi: [1, 2, 0, 3, 1, 2, 3, 3, 2, 1],
  g: ["a", "b", "__proto__", "a", "b", "__proto__", "a", "b", "a", "__proto__"],
  gap: [1, null, 2, 3, null, 1, 2, Infinity, 1, 0],
};

const ODD = [undefined, null, -1, 0, 0.5, 1e9, 1e308, "", "x", true, [], {}, [[]], [null], [{}], ...INHERITED];

function placesIn(value: unknown, path: string[] = []): string[][] {
  if (typeof value !== "object" || value === null) return [];
  const keys = Object.keys(value).slice(0, Array.isArray(value) ? 3 : undefined);
  return keys.flatMap((key) => [[...path, key], ...placesIn(Reflect.get(value, key), [...path, key])]);
}

/** Copies of plain data with one field replaced, dropped, repeated or renamed. */
export function damaged<T>(whole: T): fc.Arbitrary<T> {
  const change = fc.tuple(fc.constantFrom(...placesIn(whole)), fc.constantFrom(...ODD), fc.nat(5));
  return change.map(([path, odd, how]) => {
    const copy = structuredClone(whole);
    const parent = path.slice(0, -1).reduce((part, key) => Reflect.get(part, key), copy as object);
    const key = path[path.length - 1];
    const value: unknown = Reflect.get(parent, key);
    if (how > 1) Reflect.set(parent, key, structuredClone(odd));
    else if (Array.isArray(parent)) parent.splice(Number(key), 1, ...(how ? [value, value] : []));
    else {
      Reflect.deleteProperty(parent, key);
      Object.defineProperty(parent, how ? "__proto__" : "constructor", { value, enumerable: true });
    }
    return copy;
  });
}
