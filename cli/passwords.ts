/** A mistyped flag or a stray argument is quoted in a message, and it may be the URL of Redis. */

/** Each gives what leads up to a password, and the password. A URL may be mistyped too, or lack its scheme. */
const PLACES = [/(:\/+[^:/@]*:)(.+@)/s, /(:\/+)([^/].*@)/s, /(:)([^/].*@)/s, /(?<=[?&-]password=)()(.+)/is];

const MASK = "***";

/** Gives a function that takes out of a message the password of any of these arguments. */
export function passwordHider(args: readonly string[]): (message: string) => string {
  const secrets = args
    // A message may quote an argument as it is, or as JSON.
    .flatMap((arg) => [arg, JSON.stringify(arg).slice(1, -1)])
    .flatMap((arg) => PLACES.map((place) => place.exec(arg)))
    .filter((match) => match !== null);
  return (message) =>
    secrets.reduce(
      (text, [whole, lead, password]) => text.split(whole).join(lead + MASK + (password.endsWith("@") ? "@" : "")),
      message,
    );
}
