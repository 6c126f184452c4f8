/** The command, for a POSIX shell, that makes the same fit as the page. */
import { filledFields, type Request } from "./request.ts";

const quoted = (word: string): string =>
  /^[\w./][\w./,:=-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

const WIDTH = 80;

function wrapped(parts: readonly string[]): string {
  const lines = [parts[0]];
  for (const part of parts.slice(1)) {
    if (lines[lines.length - 1].length + part.length < WIDTH) lines[lines.length - 1] += ` ${part}`;
    else lines.push(part);
  }
  return lines.join(" \\\n  ");
}

export function commandFor(fileName: string, request: Request): string {
  const { mode, text } = request;
  const path = fileName.startsWith("-") ? `./${fileName}` : fileName;
  const parts = [
    `censopt ${mode === "npmle" ? "npmle" : "fit"} ${quoted(path)}`,
    ...(mode !== "model" && text.trim() !== "" ? [`--formula ${quoted(text)}`] : []),
    ...filledFields(request).flatMap(([{ flag, kind }, texts]) =>
      texts.map((value) => (kind === "switch" ? `--${flag}` : `--${flag} ${quoted(value)}`)),
    ),
  ];
  if (mode !== "model") return `${wrapped(parts)}\n`;
  // The text goes in by standard input, as a file of its own might replace one of the user's.
  let end = "MODEL";
  while (text.includes(end)) end += "_";
  return `${wrapped([...parts, `--model /dev/stdin <<'${end}'`])}\n${text.replace(/\n$/, "")}\n${end}\n`;
}
