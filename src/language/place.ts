import { InputError } from "../base/errors.ts";
import type { Place } from "./syntax.ts";

/** An error in model text, in the form that editors can jump to: "ascites.model:7:38: message". */
export function errorAt(place: Place, message: string): InputError {
  return new InputError(`${place.source}:${place.line}:${place.column}: ${message}`);
}
