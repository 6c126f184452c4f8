/** Bad input. The message gives the place, the value and the remedy, and is shown to the user as it is. */
export class InputError extends Error {
  override readonly name = "InputError";
}
