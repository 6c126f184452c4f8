import { addScaled } from "../../numerics/vector.ts";
import type { Basis } from "../../problem/basis.ts";
import type { BoundLoading } from "./cell-sum.ts";

/** Loadings that give derivatives in φ, where θ = B φ: each of their columns is a combination of the covariates. */
export function mixedLoadings(loadings: readonly BoundLoading[], { columns }: Basis, rows: number): BoundLoading[] {
  const variables = [...new Set(loadings.map(({ variable }) => variable))];
  return variables.flatMap((variable) =>
    columns.flatMap((weights, parameter): BoundLoading[] => {
      const parts = loadings.filter((loading) => loading.variable === variable && weights[loading.parameter] !== 0);
      const share = (part: BoundLoading): number => part.scale * weights[part.parameter];
      if (parts.length < 2) return parts.map((part) => ({ ...part, parameter, scale: share(part) }));
      const column = new Float64Array(rows).fill(
        parts.reduce((sum, part) => (part.column ? sum : sum + share(part)), 0),
      );
      for (const part of parts) if (part.column) addScaled(column, share(part), part.column);
      return [{ variable, parameter, scale: 1, raw: column, column }];
    }),
  );
}
