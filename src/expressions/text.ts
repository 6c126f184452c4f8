import type { Level, Place } from "../language/syntax.ts";
import type { Graph } from "./graph.ts";
import type { Node } from "./node.ts";

/** Text can only be compared, or be an index: a literal, or the column of that name. */
export interface Text {
  readonly text: "literal" | "column";
  readonly value: string;
  readonly at: Place;
}

export const isText = (value: Node | Text): value is Text => "text" in value;

/** Undefined unless it is a constant. */
export const levelOf = (value: Node | Text): Level | undefined =>
  (isText(value) ? value.text === "literal" : value.op === "constant") ? value.value : undefined;

export const valueOf = (graph: Graph, level: Level, at: Place): Node | Text =>
  typeof level === "string" ? { text: "literal", value: level, at } : graph.constant(level);
