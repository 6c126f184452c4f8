import { fstatSync, writeSync } from "node:fs";
import { cannotWrite } from "../src/node/files.ts";
import { main } from "./program.ts";

/** A reader that has seen enough, such as `head`, closes the pipe. That is no fault, and files are still saved. */
function unlessClosed(error: NodeJS.ErrnoException): void {
  if (error.code === "EPIPE" || error.code === "ECONNRESET") return;
  if (!isCutShort) err(`error: ${cannotWrite("standard output", error).message}\n`);
  isCutShort = true;
  process.exitCode = 2;
}

let isCutShort = false;
let messages: NodeJS.WriteStream | undefined;

/** If messages cannot be written, there is nowhere to say so. */
function err(text: string): void {
  (messages ??= process.stderr.on("error", () => undefined)).write(text);
}

const mayBeTerminal = (descriptor: number): boolean =>
  process.platform === "win32" || fstatSync(descriptor).isCharacterDevice();

let stream: NodeJS.WriteStream | undefined;

const openStream = (): NodeJS.WriteStream => (stream ??= process.stdout.on("error", unlessClosed));

/** Node's streams are slow to load, so only a terminal gets one, or a pipe that is full and will not wait. */
function out(text: string): void {
  if (stream || mayBeTerminal(1)) return void openStream().write(text);
  let rest = Buffer.from(text);
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(1, rest));
  } catch {
    // The stream waits for room, or else meets the same error and reports it.
    openStream().write(rest);
  }
}

/** With no listener left, a second Ctrl-C kills. */
function onInterrupt(stop: () => void): () => void {
  process.once("SIGINT", stop);
  return () => process.off("SIGINT", stop);
}

function onTerminate(stop: () => void): () => void {
  process.on("SIGTERM", stop);
  return () => process.off("SIGTERM", stop);
}

let isTerminal: boolean | undefined;

void main(process.argv.slice(2), {
  out,
  err,
  onInterrupt,
  onTerminate,
  get isTerminal() {
    return (isTerminal ??= mayBeTerminal(2) && process.stderr.isTTY === true);
  },
}).then((code) => (process.exitCode ??= code));
