/** What passes between the page and its worker. */
import type { Status } from "../src/problem/solver.ts";
import type { DataSummary } from "./columns.ts";
import type { Request } from "./request.ts";

export interface Job {
  readonly file: Blob;
  readonly fileName: string;
  /** Tells one choice of a file from the next, so that the worker need not read the same one again. */
  readonly fileNumber: number;
  readonly request: Request;
  readonly task: "read" | "fit";
}

export interface Outcome {
  readonly status: Status;
  readonly seconds: number;
  /** The texts of the files that `--save` and `--html` write. */
  readonly json: string;
  readonly html: string;
  /** That of `--csv`, which only a fit that reached an optimum has. */
  readonly csv?: string;
}

export type Message =
  | { readonly kind: "data"; readonly summary: DataSummary }
  | { readonly kind: "progress"; readonly text: string }
  | { readonly kind: "estimates"; readonly outcome: Outcome }
  | { readonly kind: "error"; readonly text: string }
  | { readonly kind: "done"; readonly outcome?: Outcome };
