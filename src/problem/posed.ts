import type { Bounds } from "../language/syntax.ts";
import type { Problem } from "./problem.ts";

/** A problem with the way back to the user's terms. The driver and the covariance see this; a solver does not. */
export interface Posed {
  readonly problem: Problem;
  /** The user's objective is `factor · f`: minus the total row weight for a likelihood. */
  readonly factor: number;
  readonly kind: "likelihood" | "program";
  /** The user's parameters. Variable j stands for parameter j alone if it has a closed bound or is in a simplex. */
  readonly parameters: readonly (Bounds & { readonly label: string })[];
  /** The latents in the order of their masses, each with its run of variables. */
  readonly latents: readonly {
    readonly name: string;
    readonly start: number;
    readonly end: number;
    readonly points?: ArrayLike<number>;
  }[];
  /** Whether the driver, having reached an optimum, should look for a higher one. */
  readonly seekRivals?: boolean;
  /** Whether f is known to be convex, so that it has no saddle to look for. */
  readonly isConvex?: boolean;
  /** The user's parameters at x. */
  natural(x: Float64Array): Float64Array;
  /** Row j is the gradient of the user's parameter j in the first `problem.parameters` variables. */
  jacobian(x: Float64Array): Float64Array[];
}
