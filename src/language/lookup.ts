/** Finds what a model declares. */
import type { Definition, Level, Model } from "./syntax.ts";

/** The `let` of a value. A function may have the same name. */
export const definitionOf = ({ definitions }: Pick<Model, "definitions">, name: string): Definition | undefined =>
  definitions.find((each) => each.name === name && !each.formals);

export const statedLevels = (levels: Model["levels"], name: string): readonly Level[] | undefined =>
  levels.find(({ expression }) => expression.kind === "name" && expression.name === name)?.levels;

/** The column that follows `per`. A model has at most one. */
export const clusterColumn = ({ latents }: Pick<Model, "latents">): string | undefined =>
  latents.find(({ per }) => per)?.per?.name;
