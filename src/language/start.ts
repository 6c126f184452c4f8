import type { Bounds, ParameterDeclaration } from "./syntax.ts";

export const isWithinBounds = ({ lower, upper, strictLower, strictUpper }: Bounds, x: number): boolean =>
  (strictLower ? x > lower : x >= lower) && (strictUpper ? x < upper : x <= upper);

/** A start outside a closed bound is moved onto it. A strict bound has no nearest point, so there it is left. */
export function withStartInBounds(parameter: ParameterDeclaration): ParameterDeclaration {
  const { start, lower, upper, strictLower, strictUpper, movedFrom = start } = parameter;
  if (start === undefined || !Number.isFinite(start)) return parameter;
  if (start < lower && !strictLower) return { ...parameter, start: lower, movedFrom };
  return start > upper && !strictUpper ? { ...parameter, start: upper, movedFrom } : parameter;
}

export function movedStartWarnings(parameters: readonly ParameterDeclaration[]): string[] {
  return parameters.flatMap(({ label, start, movedFrom, lower, upper }) => {
    if (movedFrom === undefined) return [];
    const bound = movedFrom < lower ? `below its lower bound ${lower}` : `above its upper bound ${upper}`;
    // A family may keep the solver off one of its limits, and then gives a start of its own.
    const outcome = start === lower || start === upper ? "moved onto that bound" : "not used";
    return [`The start of ${label}, ${movedFrom}, lies ${bound}, so it was ${outcome}.`];
  });
}
