/** Model text as a tree. Nothing here knows the data: whether a name is a column is settled later. */

import type { Token } from "./tokens.ts";

/** A place in model text. Lines and columns count from 1. */
export interface Place {
  readonly source: string;
  readonly line: number;
  readonly column: number;
}

export type BinaryOperator = "+" | "-" | "*" | "/" | "^" | "<" | "<=" | ">" | ">=" | "==" | "!=" | "and" | "or";

/** `Inf` is a number. `pi` is a name, because a column of that name wins over the constant. */
export type Expression = { readonly at: Place } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "text"; readonly value: string }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  | { readonly kind: "unary"; readonly operator: "-" | "not"; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: "conditional"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: "index"; readonly name: string; readonly indices: readonly Expression[] }
  | ({ readonly kind: "sum" | "prod"; readonly body: Expression } & Loop)
  | {
      readonly kind: "integral";
      readonly variable: string;
      readonly body: Expression;
      readonly lower: Expression;
      readonly upper: Expression;
    }
);

/** A value of an index. */
export type Level = string | number;

/** A range has the parts (from, to) or (from, step, to), and a list its members. A name is a list's or a column's. */
export type IndexSet = { readonly parts: readonly Expression[]; readonly at: Place } & (
  { readonly kind: "range" | "list" } | { readonly kind: "named"; readonly name: string }
);

/** A name that takes indexes. Its members, the last index moving fastest, are parameters' names or constants. */
export interface Indexed {
  readonly kind: "parameters" | "constants";
  readonly name: string;
  readonly sets: readonly (readonly Level[])[];
  readonly members: readonly Level[];
  readonly at: Place;
}

/** `levels site in {…}`: all the values that an expression of the data may take. */
export interface LevelsDeclaration {
  readonly expression: Expression;
  readonly levels: readonly Level[];
}

/** `linear(~ …)`. In an expression it is a name, which is defined once the data are known. */
export interface LinearCall {
  readonly name: string;
  /** From the `~`, with an "end" last. */
  readonly formula: readonly Token[];
  readonly prefix: string;
  readonly at: Place;
}

/** `for variable in set`. */
export interface Loop {
  readonly variable: string;
  readonly set: IndexSet;
}

/** A side with no bound is infinite. A strict bound is never reached. */
export interface Bounds {
  readonly lower: number;
  readonly upper: number;
  readonly strictLower: boolean;
  readonly strictUpper: boolean;
}

export interface ParameterDeclaration extends Bounds {
  readonly name: string;
  /** The name in the result: what follows `as`, or else the name itself. */
  readonly label: string;
  readonly start?: number;
  /** The start as it was given, where that lay outside a closed bound and `start` is on the bound instead. */
  readonly movedFrom?: number;
  readonly at: Place;
}

/** Ranges and lists both become `points`, sorted and distinct. `ends` is the default, stated by the user. */
export type SupportDeclaration =
  | { readonly kind: "default" }
  | { readonly kind: "ends" }
  | { readonly kind: "bins"; readonly count?: number }
  | { readonly kind: "points"; readonly points: readonly number[] }
  | { readonly kind: "grid"; readonly count: number };

export interface IntervalExpression {
  readonly lower: Expression;
  readonly upper: Expression;
  readonly openLower: boolean;
  readonly openUpper: boolean;
  /** The interval column that gives the ends. Its cells' own brackets then hold, and not those above. */
  readonly column?: string;
  /** The least that the column's variable can be, as in `x > 0`. */
  readonly floor?: { readonly value: number; readonly isOpen: boolean };
}

export interface LatentDeclaration extends IntervalExpression {
  readonly name: string;
  readonly support: SupportDeclaration;
  /** A row's masses are multiplied by exp(tilt), and normalised. */
  readonly tilt?: Expression;
  /** A family without its two ends, or `uniform()`. A latent with a law has no masses, and its `support` means nothing. */
  readonly law?: { readonly family: string; readonly args: readonly Expression[]; readonly at: Place };
  /** The column whose equal values make a cluster of rows, which share the latent. */
  readonly per?: { readonly name: string; readonly at: Place };
  readonly at: Place;
}

/** `let name = body`, or with `formals`, `let name(a, b) = body`. */
export interface Definition {
  readonly name: string;
  readonly formals?: readonly string[];
  readonly body: Expression;
  readonly at: Place;
}

/** `family name(value, location, …parameters) kind body`. */
export interface FamilyDeclaration {
  readonly name: string;
  readonly value: string;
  readonly isPositive: boolean;
  readonly location: string;
  /** As typed: "sigma > 0". */
  readonly parameters: readonly string[];
  readonly kind: "survival" | "cdf" | "cumhazard" | "hazard";
  readonly body: Expression;
  readonly at: Place;
}

export interface ConstraintDeclaration {
  readonly left: Expression;
  readonly relation: "<=" | ">=" | "==";
  readonly right: Expression;
  /** The constraint as typed, without `subject to`. */
  readonly text: string;
  readonly at: Place;
}

export interface ReportDeclaration {
  readonly name: string;
  readonly body: Expression;
  readonly at: Place;
}

export interface Objective {
  readonly kind: "likelihood" | "loglikelihood" | "maximize" | "minimize";
  readonly body: Expression;
  readonly at: Place;
}

/** `baseline H`, or with strata `baseline H by centre`. */
export interface BaselineDeclaration {
  readonly name: string;
  /** Columns, or `let`s of columns. Each combination of their levels is a stratum. */
  readonly by: readonly string[];
  readonly at: Place;
}

export interface Model {
  readonly text: string;
  /** In the order declared. A member of a simplex has the closed bounds 0 and 1. */
  readonly parameters: readonly ParameterDeclaration[];
  /** Each simplex is a run of `parameters`, from `start` up to but not including `end`. */
  readonly simplices: readonly { readonly start: number; readonly end: number }[];
  readonly latents: readonly LatentDeclaration[];
  readonly baselines: readonly BaselineDeclaration[];
  readonly definitions: readonly Definition[];
  readonly families: readonly FamilyDeclaration[];
  readonly indexed: readonly Indexed[];
  readonly levels: readonly LevelsDeclaration[];
  /** What the text leaves to the data. Until more text says it, the model lacks those parameters and cannot be bound. */
  readonly pending: {
    readonly levels: readonly { readonly name: string; readonly at: Place }[];
    readonly linear: readonly LinearCall[];
  };
  readonly objective: Objective;
  readonly given?: Expression;
  readonly weight?: Expression;
  readonly constraints: readonly ConstraintDeclaration[];
  readonly reports: readonly ReportDeclaration[];
}
